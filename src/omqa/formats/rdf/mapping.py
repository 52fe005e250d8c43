"""From the triples of an ontology to its statements: each axiom of `axiom_reader` is lowered as soon as it is read.

Invariant: every triple is used, says nothing, or is reported as an axiom that was not understood.
"""

from collections.abc import Callable, Iterable

import numpy as np

from omqa.data.arrays import Ints, Mask, ints
from omqa.deadline import check_time
from omqa.errors import Place
from omqa.formats.document import Triple
from omqa.formats.rdf.axiom_reader import AxiomReader, Inert
from omqa.formats.rdf.expressions import CONSTRUCTORS as CONSTRUCTORS
from omqa.formats.rdf.expressions import PARTS
from omqa.formats.rdf.graph import Graph, MalformedError
from omqa.logic.axioms import Axiom, OtherAxiom, Statement
from omqa.logic.support import Support
from omqa.logic.terms import is_blank, short
from omqa.logic.vocabulary import (
    LIST_PROPERTIES,
    OWL,
    RDFS,
    STRUCTURAL_CLASSES,
    TYPE,
    is_unknown,
    meant,
)
from omqa.owl.lowering import Lowering


class Mapping:
    """`statements` are the axioms. `facts` are triples that proved to be plain data: lists that no axiom uses.

    `places` tells where the triples are, by their positions among those that the graph was given. With `lenient`, some
    things that OWL 2 DL forbids are read as the OWL API reads them, and `warnings` has the first place of each.
    `annotations` are properties that are annotation properties unless declared otherwise.
    """

    def __init__(
        self,
        graph: Graph,
        places: Callable[[Ints], list[Place]],
        lenient: bool = False,
        annotations: Iterable[str] = (),
    ) -> None:
        self._graph, self._places = graph, places
        self._reader = AxiomReader(graph, self._warn if lenient else None, annotations)
        self._reader.expressions.read_plain()
        self._lowering = Lowering()
        self.declared, self.annotation_properties = graph.declared, self._reader.annotation_properties
        self.statements: list[Statement] = []
        self.facts: list[Triple] = []
        self.warnings: dict[str, Place] = {}
        self._by_row: dict[int, list[Statement]] = {}
        self._seen: set[Axiom] = set()  # an annotated axiom may have its own copy of an expression
        self._has_copies = bool(self.declared[OWL + "Axiom"])
        self._place = Place("")
        declaring = graph.where(2, STRUCTURAL_CLASSES.__contains__, graph.with_predicate([TYPE]))
        parts = graph.with_predicate(PARTS) & graph.is_blank[graph.codes[0]]
        others = parts | graph.with_predicate(LIST_PROPERTIES)
        for row, place in self._placed(np.flatnonzero(~declaring & ~others)):
            self._place = place
            if not self._read(row):
                others[row] = True
        self._read_leftovers(others & graph.unused, parts)
        names = {row: name for name, row in self._reader.below_vocabulary}
        self.below_vocabulary = [(names[row], graph.targets[row], place) for row, place in self._placed(ints(names))]

    @property
    def origins(self) -> dict[Triple, list[Axiom]]:
        """The axioms of each main triple."""
        return {self._graph.triple(row): [one.axiom for one in said] for row, said in self._by_row.items()}

    @property
    def data_properties(self) -> set[str]:
        """The properties that are declared to be data properties, or that have a data range."""
        is_data_range = self._reader.expressions.is_data_range
        ranged = {name for name, values in self._graph.pairs(RDFS + "range") if is_data_range(values)}
        return self.declared[OWL + "DatatypeProperty"] | (ranged - self.declared[OWL + "ObjectProperty"])

    def _placed(self, rows: Ints) -> Iterable[tuple[int, Place]]:
        return zip(rows.tolist(), self._places(self._graph.positions[rows]), strict=True) if len(rows) else ()

    def _warn(self, fault: str, reading: str) -> None:
        self.warnings.setdefault(f"{fault}, and {reading}", self._place)

    def _read(self, row: int) -> bool:
        """Return False for a triple that is at most a part of some other's axiom."""
        check_time()
        try:
            axiom = self._reader.axiom(row)
            if axiom is None or type(axiom) is Inert:
                return axiom is not None
            statements = self._lowering.placed(axiom, self._place)
        except MalformedError as error:
            triple = self._graph.triple(row)
            fault = OtherAxiom(Support.MALFORMED, f"{' '.join(map(short, triple))}: {error}")
            statements = [Statement(fault, self._place)]
            self._graph.use_below(triple[0], triple[2])
        self._by_row[row] = statements
        if not (self._has_copies and self._is_copy(row, statements)):
            self.statements += statements
        return True

    def _is_copy(self, row: int, statements: list[Statement]) -> bool:
        subject, predicate, target = self._graph.triple(row)
        if predicate == TYPE or not (is_blank(subject) or is_blank(target)):
            return False
        before = len(self._seen)
        self._seen.update([statement.axiom for statement in statements])
        return len(self._seen) == before

    def _read_leftovers(self, left: Mask, parts: Mask) -> None:
        """Account for the triples that no axiom has used. The `parts` are those that describe a blank expression."""
        graph, read = self._graph, self._reader.expressions
        loose = {graph.subjects[row]: place for row, place in self._placed(np.flatnonzero(left & parts))}
        loose = {node: place for node, place in loose.items() if node not in read.read}
        for node, self._place in loose.items():  # an expression that no axiom uses says nothing
            try:
                read.concept(node)
            except MalformedError:
                graph.use(row for part in PARTS - CONSTRUCTORS for row in graph.rows(node, part))
                graph.use_below(*(value for part in PARTS for value in graph.values(node, part)))
        for row, place in self._placed(np.flatnonzero(left & graph.unused)):
            subject, predicate, target = triple = graph.triple(row)
            if subject in loose and predicate in PARTS:
                continue
            if predicate in LIST_PROPERTIES:
                self.facts.append(triple)
                continue
            term = target if predicate == TYPE else predicate
            near = meant(term, predicate == TYPE) if is_unknown(term) else None
            text = " ".join(map(short, triple)) + (f", perhaps for {short(near)}" if near else "")
            self.statements.append(Statement(OtherAxiom(Support.UNRECOGNISED, text), place))


def statements_of(triples: Iterable[Triple], place: Place) -> list[Statement]:
    """Return the axioms of some triples that have one place, such as those of a query."""
    return Mapping(Graph.of(triples), lambda positions: [place] * len(positions)).statements
