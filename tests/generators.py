"""Random inputs in the forms that the references take, and their text."""

from itertools import count

from hypothesis import strategies as st

randoms = st.randoms(use_true_random=True)
CLASSES = "ABCD"
PROPERTIES = "rs"


def role(random):
    return random.choice(PROPERTIES), random.random() < 0.35


def role_text(role):
    return "inverse " * role[1] + role[0]


def concept(random, depth, classes=CLASSES):
    kind = random.choice(["name", "name", "not"] + ["and", "or", "or", "some", "only", "only"] * bool(depth))
    if kind in ("name", "not"):
        return kind, random.choice(classes)
    first = role(random) if kind in ("some", "only") else concept(random, depth - 1, classes)
    return kind, first, concept(random, depth - 1, classes)


def concept_text(concept):
    kind, *parts = concept
    if kind in ("name", "not"):
        return "not " * (kind == "not") + parts[0]
    first = role_text(parts[0]) if kind in ("some", "only") else concept_text(parts[0])
    return f"({first} {kind} {concept_text(parts[1])})"


def expression(random, size, k, classes=CLASSES, links=1.5):
    numbers, operations, depth, left = count(), [], 0, size
    while left or depth > 1:
        if left and (depth < 2 or random.random() < 0.45):
            own = [name for name in classes if random.random() < 0.15]
            loops = [name for name in PROPERTIES if random.random() < 0.05]
            operations.append(("node", f"c{next(numbers)}", random.randint(1, k), own, loops))
            depth, left = depth + 1, left - 1
            continue
        operations.append(("union",))
        depth -= 1
        while random.random() < links / (links + 1):
            labels = random.sample(range(1, k + 1), 2)
            operations.append(
                ("link", random.choice(PROPERTIES), *labels) if random.random() < 0.7 else ("relabel", *labels)
            )
    return operations


def expression_text(operations):
    def line(kind, *parts):
        if kind == "node":
            parts = (*parts[:2], *parts[2], *(f"self({name})" for name in parts[3]))
        return " ".join(map(str, (kind, *parts))) + "\n"

    return "".join(line(*operation) for operation in operations)


def expression_facts(operations):
    stack, facts = [], set()
    for kind, *parts in operations:
        if kind == "node":
            constant, label, classes, loops = parts
            stack.append({constant: label})
            facts |= {(name, constant) for name in ("Thing", *classes)} | {(name, constant, constant) for name in loops}
        elif kind == "union":
            stack.append(stack.pop() | stack.pop())
        elif kind == "link":
            labels = stack[-1].items()
            facts |= {(parts[0], a, b) for a, i in labels for b, j in labels if [i, j] == parts[1:]}
        else:
            stack[-1] = {constant: parts[1] if label == parts[0] else label for constant, label in stack[-1].items()}
    return sorted(facts)


def facts(random, size, edges, classes=CLASSES):
    constants = [f"c{i}" for i in range(size)]
    found = {("Thing", constant) for constant in constants}
    found |= {(name, constant) for name in classes for constant in constants if random.random() < 0.12}
    return sorted(found | {(random.choice(PROPERTIES), *random.choices(constants, k=2)) for _ in range(edges)})


def atoms_text(atoms, separator="\n"):
    return separator.join(f"{name}({', '.join(terms)})" for name, *terms in atoms) + separator.strip(", ")


def clauses(random, witnesses, transitive):
    """Axioms for `reference.ground`, rich in cases that span several constants."""
    axioms = [("node", random.sample(CLASSES, random.random() < 0.25), random.sample(CLASSES, random.randint(2, 3)))]
    for _ in range(random.randint(0, 3)):
        some = random.sample(CLASSES, 4)
        axioms.append(
            random.choice([("node", some[:2], some[2:3]), ("node", some[:2], []), ("node", some[:1], some[1:3])])
        )
    axioms += [
        ("edge", random.choice(CLASSES), role(random), random.choice(CLASSES)) for _ in range(random.randint(1, 4))
    ]
    for depth in [0, 1, 0, 2][:witnesses]:
        axioms.append(
            ("witness", depth, random.choice([*CLASSES, "Thing", "Thing"]), role(random), random.choice(CLASSES))
        )
    axioms += [("sub", role(random), role(random)) for _ in range(random.choice([0, 0, 1, 1, 2]))]
    return axioms + [("transitive", random.choice(PROPERTIES))] * transitive


def colouring(random):
    """Axioms under which no colour is certain of any one constant, but D can follow from those of several."""
    one, other = random.sample(PROPERTIES, 2)
    step, goal = (one, random.random() < 0.3), (other if random.random() < 0.8 else one, random.random() < 0.5)
    axioms = [("node", [], ["A", "B", "C"][: random.choice([2, 3])]), ("node", ["A", "B"], [])]
    axioms += random.choice(
        [[("edge", "A", step, "B"), ("edge", "B", step, "A")]] * 3 + [[("edge", "A", step, "B")], []]
    )
    axioms += [("edge", name, goal, "D") for name in ("AC" if random.random() < 0.8 else "BC")]
    axioms += [("edge", random.choice(CLASSES), role(random), random.choice("CD"))] * (random.random() < 0.3)
    return axioms + [("witness", 0, random.choice("AB"), role(random), random.choice("ABC"))] * (random.random() < 0.3)


def colouring_union(random, variables):
    """One shape in several colourings of its variables, so that different cases need different members."""
    terms = [f"?v{i}" for i in range(random.randint(2, variables))]
    pairs = [(term, random.choice(terms[:i])) for i, term in enumerate(terms) if i and random.random() < 0.9]
    pairs += [random.sample(terms, 2)] * (random.random() < 0.4)
    edges = [(random.choice(PROPERTIES), *random.sample(pair, 2)) for pair in pairs]
    coloured = random.sample(terms, 2)
    loose = [("Thing", term) for term in terms if not any(term in edge for edge in edges)]
    head = random.choices(terms, k=random.choice([0, 1, 1, 2, 2, 3]))
    cases = random.choice([["AA", "BB"], ["AB", "BA"], ["AB"], ["AA", "BB", "AB"]]) + ["C"] * (random.random() < 0.8)
    return [(head, [*edges, *loose, *zip(case, coloured, strict=False)]) for case in cases]


def clauses_text(axioms, constants):
    def line(kind, *parts):
        if kind == "node":
            return f"{' and '.join(parts[0]) or 'Thing'} SubClassOf {' or '.join(parts[1]) or 'Nothing'}"
        if kind == "edge":
            return f"{parts[0]} SubClassOf {role_text(parts[1])} only {parts[2]}"
        if kind == "value":
            return f"{parts[0]} SubClassOf {role_text(parts[1])} some {{{', '.join(parts[2])}}}"
        if kind == "loop":
            return f"{parts[0]} SubClassOf {parts[1]} Self"
        if kind == "chain":
            return f"{' o '.join(map(role_text, parts[0]))} SubPropertyOf {role_text(parts[1])}"
        if kind == "witness":
            depth, trigger, step, filler = parts
            return f"Depth{depth} and {trigger} SubClassOf {role_text(step)} some (Depth{depth + 1} and {filler})"
        return (
            f"{role_text(parts[0])} SubPropertyOf {role_text(parts[1])}" if kind == "sub" else f"Transitive {parts[0]}"
        )

    return "\n".join([*(line(*axiom) for axiom in axioms), *(f"Depth0({constant})" for constant in constants), ""])


def union(random, variables):
    """Of any shape: cyclic, disconnected, with constants and with repeated answer variables."""
    arity, members = random.choice([0, 0, 1, 1, 1, 2, 2, 3]), []
    for _ in range(random.choice([1, 1, 2, 3])):
        terms = [f"?v{i}" for i in range(random.randint(1, variables))] + ["c0"] * (random.random() < 0.2)
        pairs = [(term, random.choice(terms[:i])) for i, term in enumerate(terms) if i and random.random() < 0.9]
        pairs += [random.choices(terms, k=2) for _ in range(random.choice([0, 1, 1, 2]))]
        body = [(random.choice(PROPERTIES), *random.sample(pair, 2)) for pair in pairs]
        used = {term for atom in body for term in atom[1:]}
        body += [(random.choice(CLASSES), term) for term in terms if term not in used or random.random() < 0.45]
        members.append((random.choices(terms, k=arity), body))
    if len(members) == 1 and random.random() < 0.6:  # the same shape in other classes: certain only as a whole
        head, body = members[0]
        members += [(head, [(random.choice(CLASSES), a[1]) if len(a) == 2 else a for a in body]) for _ in range(3)]
    return members


def union_along(random, grounding, variables):
    """A query that maps onto the grounding's objects, several variables to one, so that it has to be folded."""
    image = {"?v0": random.choice(grounding.objects)}
    for number in range(1, random.randint(3, variables)):
        near = [x for edge in sorted(grounding.edges) for x in edge[1:] if set(edge[1:]) & set(image.values())]
        image[f"?v{number}"] = random.choice(near or grounding.objects)
    body = [
        (name, u, v)
        for name in PROPERTIES
        for u in image
        for v in image
        if (name, image[u], image[v]) in grounding.edges
    ]
    body = random.sample(body, min(len(body), len(image) + 1))
    body += [
        (f"Depth{x.count('.')}", v) for v, x in image.items() if random.random() < 0.6 or not any(v in a for a in body)
    ]
    named = [v for v, x in image.items() if x in grounding.constants]
    return [(random.sample(named, random.randint(0, min(len(named), 3))), body)]


def union_text(members):
    return "\n".join(f"q({', '.join(head)}) :- {atoms_text(body, ', ')}" for head, body in members)


def condition(random, depth, unary=None):
    """A formula in x and y. `unary(variable)` makes its parts in one variable."""
    if not depth or random.random() < 0.2:
        one, other = random.sample("xy", 2)
        if random.random() < 0.35:
            atom = random.choice(PROPERTIES), one, other if random.random() < 0.9 else one
        else:
            atom = unary(one) if unary and random.random() < 0.25 else (random.choice(CLASSES), one)
        return ("~", atom) if random.random() < 0.3 else atom
    parts = (condition(random, depth - 1, unary) for _ in range(2))
    return random.choice(["&", "|", "|", "->", "<->"]), *parts


def guard(random):
    atom = random.choice(PROPERTIES), *random.sample("xy", 2)
    return atom if random.random() < 0.85 else ("|", atom, random.choice([guard(random), ("=", "x", "y")]))


def universal_sentences(random):
    """None needs an object without a name."""

    def over_pairs():
        return "forall", "x", ("forall", "y", ("->", guard(random), condition(random, random.randint(1, 3))))

    def over_objects():
        one, other = ((name, "x") for name in random.sample(CLASSES, 2))
        return "forall", "x", random.choice([("|", one, other), ("->", one, other), ("<->", one, ("~", other))])

    sentences = [over_pairs() for _ in range(random.randint(1, 3))] + [
        over_objects() for _ in range(random.randint(0, 2))
    ]
    return sentences + [("|", random.choice([over_pairs, over_objects])(), over_objects())] * (random.random() < 0.3)


def witness_sentence(random):
    """It applies to constants alone, so one object for each of them is enough."""
    return "forall", "x", ("->", ("Named", "x"), ("exists", "y", ("&", guard(random), condition(random, 2))))
