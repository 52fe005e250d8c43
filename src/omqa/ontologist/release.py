"""The input as one ontology with some more axioms, in RDF or in functional syntax.

Invariant: all that the input files say is in it, in the form that they give it. What they import stays imported.
The exceptions are asked for: the edges that are removed, and the imports that are merged.
"""

from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from omqa import remedies
from omqa.errors import InputError, Place, warn
from omqa.formats import imports
from omqa.formats.assertions import Assertions, without_assertions
from omqa.formats.document import Document
from omqa.formats.owl import functional_writer
from omqa.formats.rdf.axiom_writer import TripleWriter
from omqa.formats.rdf.whole_ontology import WholeOntology
from omqa.formats.results import blank_nodes, graphs
from omqa.formats.written import axioms_of, frame_of, typing_of
from omqa.inputs import Assembled
from omqa.logic.graph_patterns import SUBCLASS
from omqa.logic.terms import is_blank, literal, short
from omqa.logic.vocabulary import ANNOTATED, OWL, RDFS, SWRL, SWRLB, TYPE, is_reserved
from omqa.ontologist import pruning
from omqa.ontologist.edges import Edge
from omqa.ontologist.inferences import Changes
from omqa.owl.model import DECLARATIONS, Element, element
from omqa.report import count, excerpt
from omqa.store.batch import COLUMNS

SYNTAXES = "ttl", "nt", "rdf", "jsonld", "ofn"

_SUBJECT, _PREDICATE, _OBJECT = map(pl.col, COLUMNS)
_ANONYMOUS, _ADDED = "_:ontology", Place("inferred")
_IS_INFERRED, _TRUE = "http://www.geneontology.org/formats/oboInOwl#is_inferred", literal("true")


class Release:
    """Several ontologies become one, with the name of the first. Raises InputError for what OWL cannot say."""

    def __init__(
        self, assembled: Assembled, changes: Changes, *, new_only: bool, merge_imports: bool, annotate: bool
    ) -> None:
        self._typing = typing_of(assembled.ontology, assembled.database)
        self._axioms, self._frames = (
            list[Element](),
            list[pl.DataFrame](),
        )  # what is held as elements, and what as triples
        self._assertions: list[Assertions] = []
        self._version: str | None = None
        self._prefixes = {"swrl": SWRL, "swrlb": SWRLB, **assembled.lexicon.prefixes}
        self._declared, self._has_header = set[str](), not new_only
        roots = [] if new_only else imports.not_imported(assembled.documents)
        self._name = next((name for _, name in roots if name and not is_blank(name)), _ANONYMOUS)
        imported = [one for one in assembled.documents if not any(one is root for root, _ in roots)]
        merged = [imports.not_imported([one])[0] for one in imported] if merge_imports and not new_only else []
        roots += merged
        # An ontology in RDF is left as it is, so that other tools guess what it does not declare as they did before.
        self._is_made = new_only or any(one.form or one.statements or name is None for one, name in roots)
        for document, name in roots:
            self._take(document, name, keeps_header=not any(document is other for other, _ in merged))
        if merge_imports:
            self._remove_imports(assembled.documents)
        if changes.removed:
            self._remove(changes.removed)
        self._add(changes, annotate)
        if new_only:
            new, used = changes.triples, {edge.predicate for edge in (*changes.existentials, *changes.relaxed)}
            ends = new.filter(_PREDICATE.is_in([RDFS + "subPropertyOf", OWL + "equivalentProperty"]))
            self._declare((), {*new["predicate"].unique(), *ends["subject"], *ends["object"], *used})
            return
        for document in assembled.documents:
            if not any(document is other and other.form for other, _ in roots):
                rows = document.triples.has("predicate", [TYPE]) & document.triples.has("object", DECLARATIONS.values())
                self._declared.update(
                    document.triples.frame(rows).filter(_OBJECT != OWL + "NamedIndividual")["subject"]
                )
        ontology, database = assembled.ontology, assembled.database
        classes = {*ontology.signature.classes, *database.class_facts}
        self._declare(classes, {*ontology.signature.properties, *database.role_facts}, ontology.datatypes)

    def pieces(self, syntax: str) -> Iterable[bytes]:
        """Raises ValueError at once if only another syntax can hold it."""
        if syntax == "ofn":
            return functional_writer.write(*self._as_elements(), self._prefixes, self._assertions)
        writer = TripleWriter(lambda label: f"_:written.{label}")
        for axiom in [*self._axioms, *self._missing] if self._is_made else self._axioms:
            writer.write(axiom, self._name)
        header = [(self._name, TYPE, OWL + "Ontology")] if self._has_header else []
        header += [(self._name, OWL + "versionIRI", self._version)] if self._version else []
        asserted = (frame for assertions in self._assertions for frame in assertions.triples())
        rows = pl.concat([frame_of([*header, *writer.triples]), *asserted, *self._frames])
        return graphs.write(blank_nodes.in_order(rows), syntax, self._prefixes, nested=True)

    def _add(self, changes: Changes, annotate: bool) -> None:
        notes = (element("Annotation", _IS_INFERRED, _TRUE),) if annotate else ()
        self._axioms += (_axiom_of(edge, notes) for edge in sorted(changes.existentials))
        self._axioms += map(_axiom_of, sorted(changes.relaxed))
        self._frames.append(changes.triples)
        if annotate and (len(changes.triples) or changes.existentials):
            self._axioms.append(element("Declaration", element("AnnotationProperty", _IS_INFERRED)))
            rows = changes.triples.unique().with_row_index("node")
            node = pl.format("_:inferred.{}", "node")
            values = {TYPE: pl.lit(OWL + "Axiom"), _IS_INFERRED: pl.lit(_TRUE)}
            values |= zip(ANNOTATED, (_SUBJECT, _PREDICATE, _OBJECT), strict=True)
            self._frames += (rows.select(subject=node, predicate=pl.lit(p), object=o) for p, o in values.items())

    def _remove(self, edges: Iterable[Edge]) -> None:
        removed = set(map(_axiom_of, edges := list(edges)))
        self._axioms = [one for one in self._axioms if element(one.name, *one.parts) not in removed]
        self._frames = [pruning.without_edges(rows, edges) for rows in self._frames]

    def _remove_imports(self, documents: Sequence[Document]) -> None:
        """An ontology that was not found is not merged, and so stays imported."""
        self._axioms = [axiom for axiom in self._axioms if axiom.name != "Import"]
        self._axioms += (element("Import", str(one.axiom).strip("<>")) for one in imports.unresolved(documents))
        self._frames = [pruning.without(rows, rows.filter(_PREDICATE == OWL + "imports")) for rows in self._frames]

    def _take(self, document: Document, name: str | None, keeps_header: bool) -> None:
        """The header of an imported ontology, with its title and licence, is not true of the release."""
        if document.expression is not None:
            raise InputError(
                Place(document.name), "OWL has no k-expressions", f"{remedies.NEW_ONLY}, or use materialize"
            )
        if document.form is not None:
            document, assertions = without_assertions(document)
            self._assertions.append(assertions)
        placed, others = axioms_of(document, self._typing)
        for statement in others:
            remedy = f"{remedies.NEW_ONLY}, to write only what follows"
            raise InputError(statement.place, f"OWL cannot say {statement.text or statement.axiom}", remedy)
        axioms = [axiom for axiom, _ in placed if keeps_header or axiom.name != "Annotation"]
        if document.form is None:
            self._take_triples(document, name, axioms, keeps_header)
            return
        self._axioms += axioms
        if name == self._name:
            versions = document.triples.frame(document.triples.has("predicate", [OWL + "versionIRI"]))
            self._version = next(iter(versions.filter(document.form.ontology == _SUBJECT)["object"]), None)
        entities = (axiom.parts[0] for axiom in axioms if axiom.name == "Declaration")
        named = (one for one in entities if isinstance(one, Element) and one.name != "NamedIndividual")
        self._declared.update(str(entity.parts[0]) for entity in named)

    def _take_triples(
        self, document: Document, name: str | None, axioms: Iterable[Element], keeps_header: bool
    ) -> None:
        """An axiom about an anonymous individual joins the triples, so that both are given the same label for it."""
        writer = TripleWriter(document.blank)
        for axiom in axioms:
            if any(isinstance(term, str) and is_blank(term) for part in axiom.within() for term in part.parts):
                writer.write(axiom)
            else:
                self._axioms.append(axiom)
        if len(document.graphs.values) > 1:
            warn([f"the named graphs of {document.name} are written as one"])
        rows = document.triples.frame().select(COLUMNS)
        if name is not None and not keeps_header:
            rows = pruning.without(rows, rows.filter(name == _SUBJECT))
        elif name is not None and name != self._name:
            rows = rows.filter((name != _SUBJECT) | (_PREDICATE != OWL + "versionIRI"))
            nodes = _OBJECT.replace(name, self._name).alias("object")
            rows = rows.with_columns(
                _SUBJECT.replace(name, self._name),
                pl.when(_PREDICATE == OWL + "annotatedSource").then(nodes).otherwise(_OBJECT).alias("object"),
            )
        self._frames += rows, frame_of(writer.triples)

    def _declare(self, classes: Iterable[str], properties: Iterable[str], datatypes: Iterable[str] = ()) -> None:
        """Find the declarations that are missing, which other tools need to read RDF."""
        kinds = [(name, "Class") for name in classes] + [(name, "Datatype") for name in datatypes]
        kinds += [(name, f"{self._typing.kind_of(name)}Property") for name in properties]
        missing = [both for both in kinds if both[0] not in self._declared and not is_reserved(both[0])]
        self._missing = [element("Declaration", element(kind, name)) for name, kind in missing if not is_blank(name)]

    def _as_elements(self) -> tuple[list[str], list[Element]]:
        """Return the IRI and the version of the ontology, as far as it has them, and all that it says."""
        rows = blank_nodes.relabelled(pl.concat(self._frames)).sort(COLUMNS)
        anonymous = rows.filter(_PREDICATE == TYPE, _OBJECT == OWL + "Ontology", _SUBJECT.str.starts_with("_:"))
        name = anonymous["subject"][0] if self._name == _ANONYMOUS and len(anonymous) else self._name
        reader = WholeOntology(dict.fromkeys(rows.iter_rows(), _ADDED), self._typing, name)
        for axiom in (axiom for axiom, _ in reader.axioms if axiom.is_too_repetitive()):
            shown = excerpt(functional_writer.printer(self._prefixes)(axiom))
            raise ValueError(f"functional syntax cannot share parts, and {shown} is too large without that; write RDF")
        warn(_left_out(reader.left))
        versions = rows.filter(name == _SUBJECT, _PREDICATE == OWL + "versionIRI")["object"]
        version = next(iter(versions), self._version)
        names = [] if is_blank(name) else [name, version] if version else [name]
        return names, [*self._axioms, *self._missing, *(axiom for axiom, _ in reader.axioms)]


def _axiom_of(edge: Edge, annotations: tuple[Element, ...] = ()) -> Element:
    sub, predicate, target = edge
    sup = target if predicate == SUBCLASS else element("ObjectSomeValuesFrom", predicate, target)
    return Element("SubClassOf", (sub, sup), annotations)


def _left_out(triples: Sequence[Sequence[str]]) -> Iterator[str]:
    for first in sorted(triples, key=lambda triple: is_blank(triple[0]))[:1]:
        lacking = f"the output lacks {count(len(triples), 'triple')} that OWL has no axiom for"
        yield f"{lacking}, such as {' '.join(map(short, first))}; RDF would keep all"
