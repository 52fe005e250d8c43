"""The reductions from list colouring behind the lower bounds (Theorems 4 and 5), and that of the paper's conclusion.

Invariant: the query has a certain answer exactly when the instance has no solution.

A colour is a string of bits, each a pair of classes like Zero1 and One1, so the ontology is logarithmic in their
number. A colour that a vertex must not have becomes a neighbour that has it.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce

from omqa.formats.problems.dimacs import ListedGraph
from omqa.generate.graphs import Files, both_ways, data
from omqa.k_expression import KExpression, introduce


def of_cnf(clauses: Sequence[Sequence[int]]) -> ListedGraph:
    """Return a complete bipartite graph that has a list colouring exactly when the formula is satisfiable.

    A variable takes the colour of its false literal, and a clause that of a true one.
    """
    variables = {
        variable: i for i, variable in enumerate(sorted({abs(n) for clause in clauses for n in clause} or {1}))
    }
    lists = [[2 * i + 1, 2 * i + 2] for i in variables.values()]
    lists += [sorted({2 * variables[abs(n)] + 1 + (n < 0) for n in clause}) for clause in clauses]
    edges = [(u, v) for u in range(1, len(variables) + 1) for v in range(len(variables) + 1, len(lists) + 1)]
    return ListedGraph(len(lists), edges, dict(enumerate(lists, 1)))


class _Palette:
    """The colours as strings of bits. A vertex without a list may have any of them."""

    def __init__(self, graph: ListedGraph, colours: Iterable[int]) -> None:
        self._lists, self._codes = graph.lists, {colour: code for code, colour in enumerate(sorted(set(colours)))}
        self.bits = range(1, max(len(self._codes) - 1, 1).bit_length() + 1)

    def classes(self, code: int) -> list[str]:
        return [f"{'One' if code >> bit - 1 & 1 else 'Zero'}{bit}" for bit in self.bits]

    def barred(self, vertex: int) -> list[int]:
        allowed = {self._codes[colour] for colour in self._lists.get(vertex, self._codes)}
        return [code for code in range(1 << len(self.bits)) if code not in allowed]

    def precoloured(self, vertex: int, label: int, *classes: str) -> list[KExpression]:
        return [introduce(f"v{vertex}c{code}", label, *classes, *self.classes(code)) for code in self.barred(vertex)]

    def same(self) -> str:
        return " & ".join(f"(Zero{bit}(x) <-> Zero{bit}(y))" for bit in self.bits)

    def sentences(self) -> list[str]:
        return [f"forall x (Zero{bit}(x) <-> ~One{bit}(x))" for bit in self.bits]

    def inclusions(self) -> list[str]:
        return [
            line for i in self.bits for line in (f"Thing SubClassOf Zero{i} or One{i}", f"Zero{i} DisjointWith One{i}")
        ]


def to_gf2(graph: ListedGraph, colours: Iterable[int]) -> Files:
    """Reduce list colouring to an atomic query under GF2, at cliquewidth 2."""
    palette = _Palette(graph, colours)
    ontology = [
        *palette.sentences(),
        f"forall x y (bars(x, y) & {palette.same()} -> Defect(x))",
        f"forall x y (edge(x, y) & Vertex(x) & Vertex(y) & {palette.same()} -> Defect(x))",
        "forall x y ((edge(x, y) | bars(x, y)) & (Defect(x) | Defect(y)) -> Defect(x) & Defect(y))",
    ]
    return _files(ontology, ["q(?x) :- Defect(?x)"]) | data(graph, "edge", _under_one_label(palette))


def to_alc_agrees(graph: ListedGraph, colours: Iterable[int]) -> Files:
    """Reduce list colouring to an atomic query under the paper's ALC=, at cliquewidth 2."""
    palette = _Palette(graph, colours)
    zeros = ", ".join(f"Zero{bit}" for bit in palette.bits)
    ontology = [
        *palette.inclusions(),
        f"bars agrees [{zeros}] SubClassOf Defect",
        f"Vertex and (edge agrees [{zeros}, Vertex]) SubClassOf Defect",
        *(f"{role} some Defect SubClassOf Defect\nDefect SubClassOf {role} only Defect" for role in ("edge", "bars")),
    ]
    return _files(ontology, ["q(?x) :- Defect(?x)"]) | data(graph, "edge", _under_one_label(palette))


def to_alc_cq(graph: ListedGraph, colours: Iterable[int]) -> Files:
    """Reduce list colouring to a conjunctive query under ALC, at cliquewidth 3.

    Each vertex has a copy in the opposite colour, with a loop.
    """
    palette = _Palette(graph, colours)
    ontology = [*palette.inclusions(), "Original DisjointWith Copy"]
    atoms = ["Copy(?x)", "edge(?x, ?x)", "Copy(?y)", "edge(?y, ?y)"]
    for bit in palette.bits:
        for one, other in ((f"Zero{bit}", f"One{bit}"), (f"One{bit}", f"Zero{bit}")):
            ontology.append(f"Copy and {one} SubClassOf edge only (Copy or {other})")
            u, v, w = (f"?{one.lower()}{step}" for step in "abc")
            atoms += [f"edge(?x, {u})", f"edge({u}, {v})", f"edge({v}, {w})", f"edge({w}, ?y)"]
            atoms += [f"{one}({u})", f"Original({v})", f"{other}({w})"]

    def gadget(vertex: int) -> KExpression:
        around = [introduce(f"v{vertex}copy", 2, "Copy", loops="edge")]
        for code, original in zip(palette.barred(vertex), palette.precoloured(vertex, 2, "Original"), strict=True):
            copy = introduce(f"v{vertex}c{code}copy", 1, "Copy", loops="edge")
            around.append(both_ways(original.union(copy), "edge", 1, 2).relabel(1, 3))
        return _with_pendants(introduce(f"v{vertex}", 1, "Original"), around)

    return _files(ontology, [f"q() :- {', '.join(atoms)}"]) | data(graph, "edge", gadget)


def to_precolouring(graph: ListedGraph, colours: Iterable[int]) -> Files:
    """Reduce list colouring to a query under GF2 by way of precolouring extension, at cliquewidth 3."""
    palette = _Palette(graph, colours)

    def gadget(vertex: int) -> KExpression:
        return _with_pendants(introduce(f"v{vertex}", 1), palette.precoloured(vertex, 2))

    return _proper_colouring(palette, []) | data(graph, "edge", gadget)


def of_precolouring(graph: ListedGraph, colours: int) -> Files:
    """Reduce precolouring extension to a query under GF2. Each list has one colour, from 1 to `colours`."""
    palette = _Palette(graph, range(1, colours + 1))
    last, too_high = palette.classes(colours - 1), []
    for position, name in enumerate(last):
        if name.startswith("Zero"):
            higher = [f"One{position + 1}", *last[position + 1 :]]
            too_high.append(f"forall x ({' & '.join(f'{bit}(x)' for bit in higher)} -> Defect(x))")

    def gadget(vertex: int) -> KExpression:
        return introduce(
            f"v{vertex}", 1, *(palette.classes(graph.lists[vertex][0] - 1) if vertex in graph.lists else ())
        )

    return _proper_colouring(palette, too_high) | data(graph, "edge", gadget)


def of_monochromatic_triangle(graph: ListedGraph) -> Files:
    """Return a union that is certain if every 2-colouring of the edges has a monochromatic triangle."""
    ontology = ["forall x y (edge(x, y) -> red(x, y) & red(y, x) | blue(x, y) & blue(y, x))"]
    query = [f"q() :- {colour}(?x, ?y), {colour}(?y, ?z), {colour}(?z, ?x)" for colour in ("red", "blue")]
    return _files(ontology, query) | data(graph, "edge", lambda vertex: introduce(f"v{vertex}", 1))


def _proper_colouring(palette: _Palette, more: list[str]) -> Files:
    clash = f"forall x y (edge(x, y) & {palette.same()} -> Defect(x))"
    return _files([*palette.sentences(), clash, *more], ["q() :- Defect(?x)"])


def _under_one_label(palette: _Palette) -> Callable[[int], KExpression]:
    """Return a gadget whose precoloured neighbours share the vertex's label and edges, which the ontology ignores."""

    def gadget(vertex: int) -> KExpression:
        alone, barred = introduce(f"v{vertex}", 1, "Vertex"), palette.precoloured(vertex, 2)
        return reduce(KExpression.union, barred, alone).link("bars", 1, 2).relabel(2, 1) if barred else alone

    return gadget


def _with_pendants(vertex: KExpression, pendants: list[KExpression]) -> KExpression:
    return both_ways(reduce(KExpression.union, pendants, vertex), "edge", 1, 2).relabel(2, 3) if pendants else vertex


def _files(ontology: list[str], query: list[str]) -> Files:
    return {"ontology.omq": "\n".join(ontology) + "\n", "query.rule": "\n".join(query) + "\n"}
