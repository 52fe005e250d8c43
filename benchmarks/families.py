"""Inputs of any size whose answers are known by construction. Each asks for the instances of :Answer, or says what."""

import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, permutations

NS = "http://example.org/bench#"
TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
PREFIXES = f"""@prefix : <{NS}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix swrl: <http://www.w3.org/2003/11/swrl#> . @prefix swrlb: <http://www.w3.org/2003/11/swrlb#> .
"""

Fact = tuple[str, ...]


@dataclass
class Work:
    axioms: list[str]  # in Turtle
    properties: str
    facts: Iterable[Fact]
    answers: set[str]  # complete once the facts have been read
    pattern: str = "?x a :Answer"
    expression: Iterable[str] = ()  # in place of the facts
    checked: bool = True  # else the answers are not those to the pattern

    def ontology(self) -> str:
        """With the declarations that the peers need."""
        words = {word for axiom in self.axioms for word in axiom.split() if word[:1] == ":" and word[1].isupper()}
        lines = [f"{name} a owl:Class" for name in sorted(words)]
        lines += [f":{name} a owl:ObjectProperty" for name in self.properties.split()]
        return PREFIXES + "".join(f"{line} .\n" for line in [f"<{NS[:-1]}> a owl:Ontology", *lines, *self.axioms])

    def triples(self) -> Iterator[str]:
        for name, subject, *target in self.facts:
            predicate, value = (NS + name, target[0]) if target else (TYPE, name)
            yield f"<{NS}{subject}> <{predicate}> {value if value[0] == chr(34) else f'<{NS}{value}>'} .\n"


def sub(concept: str, *cases: str) -> str:
    return f"{concept} rdfs:subClassOf {cases[0] if len(cases) == 1 else _class('unionOf', *cases)}"


def _class(constructor: str, *operands: str) -> str:
    return f"[ a owl:Class ; owl:{constructor} ( {' '.join(operands)} ) ]"


def along(role: str, kind: str, filler: str) -> str:
    return f"[ a owl:Restriction ; owl:onProperty :{role} ; owl:{kind}ValuesFrom {filler} ]"


def bounded(role: str, kind: str, number: int, filler: str) -> str:
    on = "DataRange" if filler.startswith("xsd:") else "Class"
    count = f'owl:{kind} "{number}"^^xsd:nonNegativeInteger'
    return f"[ a owl:Restriction ; owl:onProperty :{role} ; owl:on{on} {filler} ; {count} ]"


def integer(number: int) -> str:
    return f'"{number}"^^<http://www.w3.org/2001/XMLSchema#integer>'


def excludes(concept: str, role: str, other: str) -> str:
    return sub(concept, along(role, "all", f"[ a owl:Class ; owl:complementOf {other} ]"))


def classes(number: int, pupils: int, posts: int) -> Work:
    """Cliques. One with more volunteers than posts has a substitute, which makes its teacher an answer."""
    names, rng = [f":Post{i}" for i in range(posts)], random.Random(number)
    axioms = [sub(":Pupil", ":Walks", ":Rides"), ":Walks owl:disjointWith :Rides"]
    axioms += [sub(":Teacher", along("worksAt", "some", ":School")), sub(":Volunteer", *names, ":Substitute")]
    axioms += [excludes(name, "knows", name) for name in names]
    axioms += [sub(along("teaches", "some", ":Substitute"), ":Answer")]
    volunteers = [posts - 1 + (group + 1) % 4 for group in range(number)]

    def facts() -> Iterator[Fact]:
        for group, many in enumerate(volunteers):
            members = [f"p{group}_{i}" for i in range(pupils)]
            yield from (("Teacher", f"t{group}"), ("worksAt", f"t{group}", f"s{group // 20}"))
            yield from (("Volunteer", pupil) for pupil in rng.sample(members, many))
            yield from ((rng.choice(["Walks", "Rides"]), pupil) for pupil in rng.sample(members, pupils // 3))
            yield from (fact for pupil in members for fact in (("Pupil", pupil), ("teaches", f"t{group}", pupil)))
            yield from (("knows", *pair) for pair in permutations(members, 2))

    return Work(axioms, "knows teaches worksAt", facts(), {f"t{i}" for i, n in enumerate(volunteers) if n > posts})


def lineage(size: int, tangled: bool = False) -> Work:
    """Lines of descent, tested only at their ends. One from a carrier to a non-carrier has a last carrier."""
    rng = random.Random(size)
    last = _class("intersectionOf", ":Carrier", along("parentOf", "some", ":Free"))
    axioms = [sub(":Person", ":Carrier", ":Free"), ":Carrier owl:disjointWith :Free"]
    axioms += [sub(along("includes", "some", last), ":Answer")]
    if tangled:
        axioms += [sub(":Answer", ":Told", ":Worried"), ":Calm owl:disjointWith :Worried"]
        axioms += [sub(":Worried", along("meets", "all", _class("unionOf", ":Told", ":Worried")))]
        axioms += [sub(":Told", along("meets", "all", _class("unionOf", ":Calm", ":Answer")))]
    tests = [rng.choice(["Carrier", "Free"]) for _ in range(size + 1)]

    def facts() -> Iterator[Fact]:
        for family, (first, second) in enumerate(pairwise(tests)):
            line = [f"m{family}_{i}" for i in range(rng.randint(3, 12))]
            end = f"last{family}" if tangled else f"m{family + 1}_0"
            yield from ((first, line[0]), (second, end), ("Person", end))
            yield from (fact for one in line for fact in (("Person", one), ("includes", f"f{family}", one)))
            yield from (("parentOf", *pair) for pair in pairwise([*line, end]))
            yield from (("meets", f"f{family}", f"f{other}") for other in rng.sample(range(size), 3 * tangled))

    answers = {f"f{family}" for family, ends in enumerate(pairwise(tests)) if ends == ("Carrier", "Free")}
    return Work(axioms, "includes parentOf meets", facts(), answers)


def parity(size: int, near: bool = False) -> Work:
    """Shifts alternate between day and night, nobody knows from which. Each nurse works two that are close."""
    rng = random.Random(size)
    axioms = [sub(":Shift", ":Day", ":Night"), excludes(":Day", "next", ":Day"), excludes(":Night", "next", ":Night")]
    gaps = {start: rng.randint(1, 6) for start in range(0, size - 6, 4)}

    def facts() -> Iterator[Fact]:
        for i in rng.sample(range(size), size):
            yield from [("Shift", f"s{i}"), ("next", f"s{i - 1}", f"s{i}")][: 1 + (i > 0)]
        for start, gap in gaps.items():
            ends = f"s{start}", f"s{start + gap}"
            yield from (("works", f"nurse{start}", end) for end in ends)
            yield from [("near", *ends), ("near", *ends[::-1])] * near

    axioms.append(sub(along("works", "some", ":Night"), ":Answer"))
    return Work(axioms, "next works near", facts(), {f"nurse{start}" for start, gap in gaps.items() if gap % 2})


def triangle(size: int) -> Work:
    """A cyclic query on the same. Each answer has two possible matches, and neither is certain."""
    return replace(parity(size, near=True), pattern="?x :works _:y, _:z . _:y :near _:z ; a :Day . _:z a :Night")


def relay(size: int) -> Work:
    """No cases, but as many rounds as there are constants."""
    order = random.Random(size).sample(range(1, size), size - 1)
    facts = (fact for i in order for fact in (("Stone", f"d{i}"), ("hits", f"d{i - 1}", f"d{i}")))
    axioms = [sub(":Answer", along("hits", "all", ":Answer")), sub(":Stone", "owl:Thing")]
    return Work(axioms, "hits", (f for some in ([("Answer", "d1")], facts) for f in some), {f"d{i}" for i in order})


def squad(size: int) -> Work:
    """One clique of volunteers, given as a 2-expression: it stands for size² facts."""
    lines = [f"prefix : <{NS}>\nnode p0 1 Volunteer\n"]
    lines += [f"node p{i} 2 Volunteer\nunion\nlink knows 1 2\nlink knows 2 1\nrelabel 2 1\n" for i in range(1, size)]
    return replace(classes(0, 0, 2), answers={"t"}, expression=[*lines, "node t 2\nunion\nlink teaches 2 1\n"])


def taxonomy(size: int) -> Work:
    """A tree of so many classes, a tenth of them covered by their children, with an individual for each."""
    rng, axioms = random.Random(size), [sub(along("treats", "some", ":C1"), ":Answer")]
    for i in range(1, size):
        axioms += [sub(f":C{i}", f":C{(i - 1) // 3}")]
        axioms += [sub(f":C{i}", along(f"part{i % 20}", "some", f":C{rng.randrange(size)}"))] * (i % 3 == 0)
        axioms += [sub(f":C{i}", *(f":C{3 * i + n}" for n in (1, 2, 3)))] * (i % 10 == 0 and 3 * i + 3 < size)
        axioms += [f":C{i} owl:disjointWith :C{i + 1}"] * (i % 3 == 1 and i + 1 < size)
    below = {1}
    for i in range(2, size):
        below |= {i} if (i - 1) // 3 in below else set()
    facts = (fact for i in range(size) for fact in ((f"C{i}", f"case{i}"), ("treats", f"doctor{i}", f"case{i}")))
    return Work(axioms, " ".join(["treats", *(f"part{i}" for i in range(20))]), facts, {f"doctor{i}" for i in below})


def alarms(size: int) -> Work:
    """Machines with 16 of 64 alarms each, so that no two are alike. A fault is brief or lasting, nobody knows which."""
    rng, answers = random.Random(size), set[str]()
    faults = [rng.sample(range(64), 2) for _ in range(48)]
    old = "[ a rdfs:Datatype ; owl:onDatatype xsd:integer ; owl:withRestrictions ( [ xsd:minExclusive 9000 ] ) ]"
    axioms = [":hours a owl:DatatypeProperty , owl:FunctionalProperty", sub(along("hours", "some", old), ":Worn")]
    axioms += [sub(f":Alarm{i}", f":Unit{i % 5}") for i in range(64)]
    for j, signs in enumerate(faults):
        raised = (along("raises", "some", f":Alarm{i}") for i in signs)
        axioms.append(f":Fault{j} owl:equivalentClass {_class('intersectionOf', ':Machine', *raised)}")
    for j in range(24):
        axioms += [sub(f":Fault{j}", f":Brief{j}", f":Lasting{j}"), f":Brief{j} owl:disjointWith :Lasting{j}"]
        axioms += [sub(_class("intersectionOf", f":Brief{j}", f":Fault{j + 24}"), ":Answer")]
        axioms += [sub(_class("intersectionOf", f":Lasting{j}", ":Worn"), ":Answer")]

    def facts() -> Iterator[Fact]:
        for m in range(size):
            own, hours = rng.sample(range(64), 16), rng.randrange(12_000)
            yield from (("Machine", f"m{m}"), ("hours", f"m{m}", integer(hours)))
            yield from (f for i in own for f in (("raises", f"m{m}", f"e{m}_{i}"), (f"Alarm{i}", f"e{m}_{i}")))
            if hours > 9000 and any({*faults[j], *faults[j + 24]} <= set(own) for j in range(24)):
                answers.add(f"m{m}")

    return Work(axioms, "raises", facts(), answers)


def parcels(size: int) -> Work:
    """Each goes to one of 300 ports, not always a known one, and may be entered twice under either of two keys."""
    rng, answers, ports = random.Random(size), set[str](), [f":port{i}" for i in range(300)]
    axioms = [f"{port} a owl:NamedIndividual" for port in ports]
    axioms += [f"[] a owl:AllDifferent ; owl:distinctMembers ( {' '.join(ports)} )"]
    for name, some in ((":Port", ports), (":Near", ports[:100]), (":Far", ports[100:])):
        axioms.append(f"{name} owl:equivalentClass {_class('oneOf', *some)}")
    axioms += [f":{name} a owl:DatatypeProperty" for name in ("tracking", "waybill", "grams")]
    axioms += [":Parcel owl:hasKey ( :tracking )", ":Parcel owl:hasKey ( :carrier :waybill )"]
    axioms += [sub(":Parcel", bounded("boundFor", "qualifiedCardinality", 1, ":Port"))]
    axioms += [sub(":Parcel", bounded("grams", "qualifiedCardinality", 1, "xsd:integer"))]
    axioms += [sub(along("boundFor", "some", ":Near"), ":ByRoad"), sub(along("boundFor", "some", ":Far"), ":BySea")]
    axioms += [":holds a owl:TransitiveProperty , owl:ObjectProperty", ":inside owl:inverseOf :holds"]
    axioms += [sub(along("holds", "some", _class("unionOf", ":ByRoad", ":BySea")), ":Answer")]

    def facts() -> Iterator[Fact]:
        twice, outer = set[int](), set[int]()
        for p in range(size):
            keys = [("tracking", f'"T{p}"')], [("carrier", f"firm{p % 40}"), ("waybill", integer(p // 40))]
            yield from (("Parcel", f"p{p}"), ("grams", f"p{p}", integer(rng.randrange(30_000))))
            yield from ((name, f"p{p}", value) for key in keys for name, value in key)
            if rng.random() < 0.8:
                yield "boundFor", f"p{p}", rng.choice(ports)[1:]
            if p and rng.random() < 0.4:
                outer.add(box := rng.randrange(p))
                yield "inside", f"p{p}", f"p{box}"
            if rng.random() < 0.03:
                twice.add(p)
                yield from (("Parcel", f"q{p}"), *((name, f"q{p}", value) for name, value in rng.choice(keys)))
        answers.update(*([f"{letter}{p}" for p in some] for letter, some in (("p", outer), ("q", outer & twice))))

    return Work(axioms, "boundFor carrier inside", facts(), answers)


def crews(size: int) -> Work:
    """Boats with at most two pilots. Of two who share a watch one is senior, and of three names two are one person."""
    rng, answers = random.Random(size), set[str]()
    axioms = [sub(":Boat", bounded("pilot", "maxQualifiedCardinality", 2, ":Pilot"))]
    axioms += [
        sub(":Boat", bounded("berth", "qualifiedCardinality", 1, ":Harbour")),
        sub(":Pilot", ":Senior", ":Junior"),
    ]
    axioms += [excludes(":Junior", "relieves", ":Junior"), sub(along("pilot", "some", ":Senior"), ":Answer")]

    def facts() -> Iterator[Fact]:
        yield from (("Harbour", f"h{h}") for h in range(size // 500 + 1))
        for b in range(size):
            yield from (("Boat", f"b{b}"), ("berth", f"b{b}", f"h{b // 500}"))
            crew = [f"c{b}_{i}" for i in range(3 if b % 1000 == 0 else rng.randint(1, 2))]
            yield from (fact for one in crew for fact in (("Pilot", one), ("pilot", f"b{b}", one)))
            if len(crew) > 1 and rng.random() < 0.5:
                answers.add(f"b{b}")
                yield "relieves", *crew[:2]

    return Work(axioms, "pilot berth relieves", facts(), answers)


def estates(size: int) -> Work:
    """Trees of owners under SWRL rules: one that recurses, and one that is a cycle and compares two numbers."""
    rng, answers = random.Random(size), set[str]()

    def atom(name: str, *variables: str) -> str:
        terms = [f"<urn:v:{variable}>" for variable in variables]
        if name == "lessThan":
            return f"[ a swrl:BuiltinAtom ; swrl:builtin swrlb:{name} ; swrl:arguments ( {' '.join(terms)} ) ]"
        kind = "Class" if len(terms) == 1 else "DatavaluedProperty" if name == "age" else "IndividualProperty"
        arguments = " ; ".join(f"swrl:argument{i} {term}" for i, term in enumerate(terms, 1))
        return (
            f"[ a swrl:{kind}Atom ; swrl:{'class' if len(terms) == 1 else 'property'}Predicate :{name} ; {arguments} ]"
        )

    def rule(head: str, *body: str) -> str:
        atoms = " ".join(atom(*one.split()) for one in body)
        return f"[] a swrl:Imp ; swrl:body ( {atoms} ) ; swrl:head ( {atom(*head.split())} )"

    axioms = [f"<urn:v:{variable}> a swrl:Variable" for variable in "xyzmn"]
    axioms += [":age a owl:DatatypeProperty", ":controls rdfs:domain :Owner"]
    axioms += [rule("controls x y", "Founder x", "owns x y"), rule("controls x z", "controls x y", "owns y z")]
    axioms += [rule("Answer y", "controls x y", "age x m", "age y n", "lessThan m n")]

    def facts() -> Iterator[Fact]:
        ages: list[int] = []
        for number in range(size):
            ages.append(rng.randrange(100))
            yield "age", f"e{number}", integer(ages[-1])
            if (first := number - number % 1000) == number:
                yield "Founder", f"e{number}"
            else:
                yield "owns", f"e{rng.randrange(max(first, number - 20), number)}", f"e{number}"
                answers.update([f"e{number}"] * (ages[first] < ages[-1]))

    return Work(axioms, "owns controls", facts(), answers)


FAMILIES: dict[str, Callable[[int], Work]] = {
    "schools": lambda size: classes(size, 30, 2),
    "lecture": lambda size: classes(4, size, 2),
    "offices": lambda size: classes(20, size + 5, size),
    "lineage": lineage,
    "tangle": lambda size: lineage(size, tangled=True),
    "parity": parity,
    "triangle": triangle,
    "relay": relay,
    "squad": squad,
    "taxonomy": taxonomy,
    "alarms": alarms,
    "alarms-types": lambda size: replace(alarms(size), pattern="?x a ?c", checked=False),
    "parcels": parcels,
    "crews": crews,
    "estates": estates,
}
