"""The knowledge base at a glance: its size, its hierarchies, and some queries to start from."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

from omqa.errors import InconsistentError
from omqa.formats import imports
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.vocabulary import OWL_NOTHING, OWL_THING, is_reserved
from omqa.ontologist.coherence import incoherence
from omqa.report import count
from omqa.server.workbench.bench import Bench
from omqa.server.workbench.names import Json, View, folded
from omqa.services.ontology import is_consistent

_LANGUAGES = 40


def overview(bench: Bench) -> Json:
    assembled, kinds = bench.workspace.assembled, Counter(bench.names.kinds.values())
    languages = bench.names.labels["language"].value_counts().sort("count", "language", descending=True)["language"]
    sizes = (
        count(kinds["class"] - 2, "class", "classes"),
        count(kinds["property"], "property", "properties"),
        count(int(assembled.database.individual.sum()), "individual"),
        count(len(assembled.ontology.statements), "axiom"),
        count(assembled.database.facts, "fact"),
    )
    files = [document.name for document, _ in imports.not_imported(assembled.documents)]
    return {
        "files": files,
        "sizes": sizes,
        "languages": languages[:_LANGUAGES].to_list(),
        "reasons": bench.workspace.reasons,
        "setAside": bool(bench.workspace.searches),
        "warnings": bench.workspace.warnings,
    }


def verdict(bench: Bench) -> Json:
    return {"consistent": is_consistent(bench.workspace)}


def tree(bench: Bench, view: View, properties: bool) -> Json:
    """Return a hierarchy as a list of nodes.

    A node has the positions of its `children`, each with whether that subsumption is inferred. The obsolete
    names at the top are below one node that has no term.
    """
    hierarchy = bench.hierarchy(properties)
    links = list(hierarchy)
    names = list(dict.fromkeys([*hierarchy.tops, *(name for link in links for name in link[:2])]))
    nodes: list[Json] = [node | {"children": [], "same": []} for node in view.terms([*names])]
    positions, unsatisfiable = {name: i for i, name in enumerate(names)}, set(hierarchy.unsatisfiable)
    mutual = {link[:2] for link in links}
    keys = dict(zip(names, folded(pl.Series([node["text"] for node in nodes], dtype=pl.String)), strict=True))
    obsolete = bench.names.obsolete
    for sub, sup, inferred in sorted(links, key=lambda link: (link.sub in obsolete, keys[link.sub])):
        kind = "same" if (sup, sub) in mutual else "children"
        nodes[positions[sup]][kind].append((positions[sub], inferred and sub not in unsatisfiable))
    for top in (nodes[positions[name]] for name in hierarchy.tops):
        if retired := [child for child in top["children"] if names[child[0]] in obsolete]:
            top["children"][-len(retired) :] = [(len(nodes), False)]
            nodes.append({"term": "", "text": f"Obsolete ({len(retired):,})", "children": retired, "same": []})
    roots = set[str]()
    if unsatisfiable:
        with bench.workspace.reasoning() as notes:
            roots = {entity.name for entity in incoherence(bench.workspace.reasoner, notes, properties) if entity.root}
    bottoms = sorted({link.sup for link in links if link.sub in unsatisfiable})
    for name in unsatisfiable:
        nodes[positions[name]] |= {"unsatisfiable": True, "root": name in roots}
    for name in bottoms:
        nodes[positions[name]]["children"].sort(key=lambda child: not nodes[child[0]]["root"])
    tops = [positions[name] for name in (*bottoms, *hierarchy.tops)]
    return {"nodes": nodes, "tops": tops, "reasons": hierarchy.reasons}


def counts(bench: Bench) -> Json:
    instances, complete = bench.counts
    return {"counts": {name: number for name, number in instances.items() if number}, "complete": complete}


def examples(bench: Bench, view: View) -> Json:
    keys = "title", "mode", "text", "show"
    return {"examples": [dict(zip(keys, example, strict=False)) for example in _examples(bench, view)]}


def _examples(bench: Bench, view: View) -> Iterator[tuple[str, ...]]:
    """Yield queries to start from, chosen so that they need reasoning and have answers."""
    ontology, database = bench.workspace.assembled[:2]
    try:
        instances = bench.counts[0]
    except InconsistentError:
        return
    classes = [name for name in instances if not is_reserved(name)]

    def shown(name: str) -> str:
        return str(view.terms([name])[0]["text"])

    if populated := [name for name in classes if instances[name]]:
        best = max(populated, key=lambda name: (name not in database.class_facts, -abs(instances[name] - 30)))
        yield (
            f"The instances of {shown(best)}",
            "sparql",
            f"SELECT ?x WHERE {{\n  ?x a {view.written(best)['sparql']}\n}}",
        )
        counting = "SELECT ?class (COUNT(?x) AS ?instances) WHERE {\n  ?x a ?class\n}"
        counting += "\nGROUP BY ?class ORDER BY DESC(?instances)"
        yield "How many instances each class has", "sparql", counting
    links = [
        name for name in database.role_facts if name in ontology.signature.properties - ontology.annotation_properties
    ]
    if links := [name for name in links if name not in ontology.data_properties]:
        link = max(links, key=lambda name: len(database.role_facts[name][0]))
        yield f"All pairs of {shown(link)}", "rule", f"q(?x, ?y) :- {view.written(link)['rule']}(?x, ?y)"
        yield f"Whatever has some {shown(link)}, named or not", "rule", f"q(?x) :- {view.written(link)['rule']}(?x, ?y)"
    parts = (
        part for statement in ontology.statements for c in ax.concepts_of(statement.axiom) for part in co.subconcepts(c)
    )
    used = Counter(
        (part.role.name, part.filler.name)
        for part in parts
        if isinstance(part, co.SomeValuesFrom) and isinstance(part.filler, co.Class) and not part.role.inverted
        if part.filler.name in instances and part.filler.name not in (OWL_THING, OWL_NOTHING)
    )
    for (role, filler), _ in used.most_common(1):
        show = "instances" if instances[filler] else "subclasses"
        text = f"{view.written(role)['dl']} some {view.written(filler)['dl']}"
        yield f"The {show} of {shown(role)} some {shown(filler)}", "dl", text, show
    if classes:
        pairs = "?class rdfs:subClassOf ?above\n  FILTER(?class NOT IN (?above, owl:Nothing) && ?above != owl:Thing)"
        yield "Each class with all that it is below", "sparql", f"SELECT ?class ?above WHERE {{\n  {pairs}\n}}"
