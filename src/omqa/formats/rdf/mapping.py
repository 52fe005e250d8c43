"""From the triples of an ontology to its statements: each axiom of `axiom_reader` is lowered as soon as it is read.

Invariant: every triple is used, says nothing, or is reported as an axiom that was not understood.
"""

from collections.abc import Iterable

from omqa.deadline import check_time
from omqa.errors import Place
from omqa.formats.document import Triple
from omqa.formats.rdf.axiom_reader import AxiomReader, Inert
from omqa.formats.rdf.expressions import CONSTRUCTORS as CONSTRUCTORS
from omqa.formats.rdf.expressions import PARTS, MalformedError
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

    With `lenient`, some things that OWL 2 DL forbids are read as the OWL API reads them, and `warnings` has the first
    place of each. `annotations` are properties that are annotation properties unless declared otherwise.
    """

    def __init__(
        self, triples: Iterable[tuple[Triple, Place]], lenient: bool = False, annotations: Iterable[str] = ()
    ) -> None:
        self._places: dict[Triple, Place] = {}
        for triple, place in triples:
            self._places.setdefault(triple, place)
        self._reader = AxiomReader(self._places, self._warn if lenient else None, annotations)
        self._graph = graph = self._reader.graph
        self._lowering = Lowering()
        self.declared, self.annotation_properties = graph.declared, self._reader.annotation_properties
        self.statements: list[Statement] = []
        self.origins: dict[Triple, list[Axiom]] = {}  # the main triple of some axioms
        self.facts: list[Triple] = []
        self.warnings: dict[str, Place] = {}
        self._seen: set[Axiom] = set()  # an annotated axiom may have its own copy of an expression
        self._place = Place("")
        others = []
        for triple, place in self._places.items():
            (_, predicate, target), self._place = triple, place
            if predicate == TYPE and target in STRUCTURAL_CLASSES:
                continue
            if predicate in LIST_PROPERTIES or (predicate in PARTS and is_blank(triple[0])) or not self._read(triple):
                others.append(triple)
        self._read_leftovers([triple for triple in others if triple not in graph.used])
        self.below_vocabulary = [(name, t[2], self._places[t]) for name, t in self._reader.below_vocabulary]

    @property
    def data_properties(self) -> set[str]:
        """The properties that are declared to be data properties, or that have a data range."""
        graph = self._graph
        ranged = {name for name in graph.about if any(map(graph.is_data_range, graph.values(name, RDFS + "range")))}
        return self.declared[OWL + "DatatypeProperty"] | (ranged - self.declared[OWL + "ObjectProperty"])

    def _warn(self, fault: str, reading: str) -> None:
        self.warnings.setdefault(f"{fault}, and {reading}", self._place)

    def _read(self, triple: Triple) -> bool:
        """Return False for a triple that is at most a part of some other's axiom."""
        check_time()
        try:
            axiom = self._reader.axiom(triple)
            if axiom is None or isinstance(axiom, Inert):
                return axiom is not None
            statements = self._lowering.placed(axiom, self._place)
        except MalformedError as error:
            fault = OtherAxiom(Support.MALFORMED, f"{' '.join(map(short, triple))}: {error}")
            statements = [Statement(fault, self._place)]
            self._graph.use_below(triple[0], triple[2])
        self.origins[triple] = axioms = [statement.axiom for statement in statements]
        if self.declared[OWL + "Axiom"] and triple[1] != TYPE and (is_blank(triple[0]) or is_blank(triple[2])):
            if self._seen.issuperset(axioms):
                return True
            self._seen.update(axioms)
        self.statements += statements
        return True

    def _read_leftovers(self, triples: list[Triple]) -> None:
        graph = self._graph
        loose = {triple[0]: self._places[triple] for triple in triples if triple[1] in PARTS and is_blank(triple[0])}
        loose = {node: place for node, place in loose.items() if node not in graph.expressions}
        for node, self._place in loose.items():  # an expression that no axiom uses says nothing
            try:
                graph.concept(node)
            except MalformedError:
                graph.used.update(
                    (node, part, value) for part in PARTS - CONSTRUCTORS for value in graph.values(node, part)
                )
                graph.use_below(*(value for part in PARTS for value in graph.values(node, part)))
        for triple in triples:
            subject, predicate, target = triple
            if triple in graph.used or (subject in loose and predicate in PARTS):
                continue
            if predicate in LIST_PROPERTIES:
                self.facts.append(triple)
                continue
            term = target if predicate == TYPE else predicate
            near = meant(term, predicate == TYPE) if is_unknown(term) else None
            text = " ".join(map(short, triple)) + (f", perhaps for {short(near)}" if near else "")
            self.statements.append(Statement(OtherAxiom(Support.UNRECOGNISED, text), self._places[triple]))


def statements_of(triples: Iterable[Triple], place: Place) -> list[Statement]:
    """Return the axioms of some triples that have one place, such as those of a query."""
    return Mapping((triple, place) for triple in triples).statements
