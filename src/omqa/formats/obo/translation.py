"""The OWL axioms of OBO's clauses, after section 5 of the specification of OBO 1.4."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from omqa.data.arrays import Ints, concatenated, factorize, ints, mask_of
from omqa.deadline import check_time
from omqa.formats.obo.annotations import BOUNDS, Annotations
from omqa.formats.obo.clauses import MACRO, Clause, Clauses
from omqa.formats.obo.frames import Frames
from omqa.formats.obo.macros import Macros
from omqa.formats.obo.names import IN_OWL, OBO, Names
from omqa.formats.owl.content import Content, natural
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.owl.rows import NO_NODE
from omqa.formats.owl.structure import Parsed, Structure
from omqa.logic.terms import is_literal, literal
from omqa.logic.vocabulary import RDFS
from omqa.owl.model import Element, Part, element

_CHARACTERISTICS = {
    f"is_{tag}": tag.title().replace("_", "") + "ObjectProperty"
    for tag in ("transitive", "symmetric", "asymmetric", "reflexive", "functional", "inverse_functional")
}
_BETWEEN_TERMS = {"is_a": "SubClassOf", "equivalent_to": "EquivalentClasses", "disjoint_from": "DisjointClasses"}
_BETWEEN_RELATIONS = {
    "is_a": "SubObjectPropertyOf",
    "equivalent_to": "EquivalentObjectProperties",
    "disjoint_from": "DisjointObjectProperties",
    "inverse_of": "InverseObjectProperties",
    "domain": "ObjectPropertyDomain",
    "range": "ObjectPropertyRange",
}
_OF_METADATA = {
    "is_a": "SubAnnotationPropertyOf",
    "domain": "AnnotationPropertyDomain",
    "range": "AnnotationPropertyRange",
}
_DEFINING = {"intersection_of": "ObjectIntersectionOf", "union_of": "ObjectUnionOf"}
_CHAINS = {"transitive_over", "holds_over_chain", "equivalent_to_chain"}
# The tags of which some clauses are more than annotations.
_LOGICAL_TAGS = {*_CHARACTERISTICS, *_BETWEEN_RELATIONS, *_CHAINS, "relationship", "property_value"}
_KINDS = {"Term": "Class", "Instance": "NamedIndividual", "Typedef": "ObjectProperty"}
_POLL = 4096


class Translation:
    """Adds axioms to the content, whose `line` is that of the clause in hand when a mistake is raised."""

    def __init__(self, frames: Frames, names: Names, content: Content) -> None:
        self._frames, self._names, self._iri = frames, names, names.iri
        self._content, self._structure = content, Structure(content)
        self._annotations, self._macros = Annotations(frames.header, names, content), Macros(frames.header, names)
        self._subjects = list(map(names.iri, frames.identifiers))  # by frame, as are their codes
        self._codes = content.codes(self._subjects)
        self._is_metadata = np.zeros(len(self._subjects), bool)
        typedefs = frames.of_kind("Typedef").tolist()
        self._is_metadata[[frame for frame in typedefs if self._subjects[frame] in names.metadata]] = True
        self._defined: set[str] = set()  # the terms that have an intersection_of
        # The axioms that are elements. Each batch has their frames, ranks within those, lines and nodes.
        self._axioms: list[Element] = []
        self._batches: list[tuple[Ints, Ints, Ints, Ints]] = []

    def add(self) -> None:
        """Add the axioms of the header, then those of each frame in the order of its lines, its definitions last."""
        content = self._content
        for clause in self._frames.header:
            content.line = clause.line
            for axiom in self._of_header(clause):
                content.add(self._checked(axiom))
        self._add_identities()
        for kind, clauses in self._frames.tables:
            check_time()
            if kind == "Typedef" and (of_metadata := self._is_metadata[clauses.frames]).any():
                self._add_table("AnnotationProperty", clauses.take(np.flatnonzero(of_metadata)))
                self._add_table("ObjectProperty", clauses.take(np.flatnonzero(~of_metadata)))
            else:
                self._add_table(_KINDS[kind], clauses)
        if self._batches:
            frames, ranks, lines, nodes = map(np.concatenate, zip(*self._batches, strict=True))
            order = np.lexsort((lines, ranks, frames))
            rows = zip(order.tolist(), lines[order].tolist(), nodes[order].tolist(), strict=True)
            for at, content.line, node in rows:
                if not at % _POLL:
                    check_time()
                content.add(self._axioms[at], node)
        for axiom, content.line in self._macros.definitions(self._defined):
            content.add(self._checked(axiom))

    def _checked(self, axiom: Element) -> Element:
        """Check an element as the reader of functional syntax would, which also notes the kinds of its names."""
        self._built(axiom)
        return axiom

    def _built(self, part: Part) -> Parsed:
        if isinstance(part, str):
            return "Literal" if is_literal(part) else "IRI", part
        return self._structure.build(part.name, list(map(self._built, part.parts)))

    def _of_header(self, clause: Clause) -> Iterator[Element]:
        tag, value = clause.tag, clause.values[0]
        if tag == "import":
            yield element("Import", value if ":" in value or "." in value else f"{OBO}{value}.owl")
        elif tag in ("subsetdef", "synonymtypedef"):
            name, subset = self._iri(value), tag == "subsetdef"
            above = IN_OWL + ("SubsetProperty" if subset else "SynonymTypeProperty")
            yield element("SubAnnotationPropertyOf", name, above)
            yield element(
                "AnnotationAssertion", RDFS + ("comment" if subset else "label"), name, literal(clause.values[1])
            )
        elif tag.startswith(MACRO):
            yield element("Annotation", IN_OWL + tag, literal(" ".join(clause.values)))
        elif tag not in ("ontology", "data-version", "idspace", "owl-axioms"):
            columns = [[value] for value in clause.values]
            (name,), (value,) = self._annotations.meanings(tag, columns, ints([clause.line]))
            yield element("Annotation", name, value)

    def _add_identities(self) -> None:
        """Declare each frame, and give it the annotations that no clause states."""
        frames, shorthands = self._frames, self._names.shorthands
        members = {name: frames.of_kind(kind) for kind, name in _KINDS.items()}
        members["AnnotationProperty"] = np.flatnonzero(self._is_metadata)
        members["ObjectProperty"] = np.setdiff1d(members["ObjectProperty"], members["AnnotationProperty"], True)
        for kind, rows in members.items():
            iris = [self._subjects[frame] for frame in rows.tolist()]
            self._content.declare(kind, iris, self._codes[rows], frames.lines[rows], NO_NODE)

        def annotate(name: str, rows: Ints, values: Ints | int) -> None:
            role = self._content.code(IN_OWL + name)
            self._content.add_assertions(
                "AnnotationAssertion", self._codes[rows], role, values, frames.lines[rows], NO_NODE
            )

        identifiers, codes = frames.identifiers, self._content.codes
        annotate("id", np.arange(len(identifiers)), codes([literal(shorthands.get(one, one)) for one in identifiers]))
        short = [frame for frame, identifier in enumerate(identifiers) if identifier in shorthands]
        annotate("shorthand", ints(short), codes([literal(identifiers[frame]) for frame in short]))
        if namespace := next((one.values[0] for one in reversed(frames.header) if one.tag == "default-namespace"), ""):
            stated = concatenated(table.frames for _, table in frames.tables if table.tag == "namespace")
            lacking = np.flatnonzero(~mask_of(len(identifiers), stated))
            annotate("hasOBONamespace", lacking, self._content.code(literal(namespace)))

    def _add_table(self, kind: str, clauses: Clauses) -> None:
        """Add the clauses with one tag, of the frames that are entities of one kind."""
        tag = clauses.tag
        if kind == "Class" and tag in _DEFINING:
            self._add_definitions(clauses)
            return
        if kind == "Class" and (tag in _BETWEEN_TERMS or tag == "relationship"):
            clauses = self._add_between_terms(clauses)
        elif kind != "Class" and tag in _LOGICAL_TAGS:
            clauses = self._add_each(clauses, partial(self._logical, kind))
        elif kind == "Class" and tag == "xref" and self._macros:
            self._add_each(clauses, lambda subject, xref: list(self._macros.expanded(subject, xref)))
        if not len(clauses.ids):
            return
        subjects = self._codes[clauses.frames]
        if clauses.tag == "relationship":  # with a relation that is metadata, as a property_value would have it
            relations, targets = clauses.values
            absent = [""] * len(relations)
            clauses = clauses._replace(tag="property_value", values=[relations, absent, targets, absent])
        self._annotations.add_assertions(clauses, subjects)

    def _add_between_terms(self, clauses: Clauses) -> Clauses:
        """Add the axioms of is_a, relationship and the like. Return the clauses that are annotations."""
        others = clauses.take(ints(()))
        if clauses.tag == "relationship" and self._names.metadata:
            metadata = {name for name in set(clauses.values[0]) if self._iri(name) in self._names.metadata}
            is_other = np.array([name in metadata for name in clauses.values[0]])[clauses.ids]
            clauses, others = clauses.take(np.flatnonzero(~is_other)), clauses.take(np.flatnonzero(is_other))
        name, distinct = _BETWEEN_TERMS.get(clauses.tag, "SubClassOf"), clauses.distinct()
        conditions, targets = list(map(self._condition, distinct)), list(map(self._expression, distinct))
        for frame, at in zip(clauses.frames.tolist(), clauses.ids.tolist(), strict=True):
            subject, condition = self._subjects[frame], conditions[at]
            left = element("ObjectIntersectionOf", subject, condition) if condition else subject
            self._axioms.append(element(name, left, targets[at]))
        self._place(clauses)
        return others

    def _add_each(self, clauses: Clauses, translate: Callable[[str, Clause], list[Element] | None]) -> Clauses:
        """Add the axioms that a function makes of each subject and clause. Return the clauses for which it has None."""
        rows, others = list[int](), list[int]()
        for row, (frame, clause) in enumerate(zip(clauses.frames.tolist(), clauses.each(), strict=True)):
            check_time()
            self._content.line = clause.line
            if (axioms := translate(self._subjects[frame], clause)) is None:
                others.append(row)
            else:
                self._axioms += map(self._checked, axioms)
                rows += [row] * len(axioms)
        if rows:
            self._place(clauses.take(ints(rows)))
        return clauses.take(ints(others))

    def _place(self, clauses: Clauses) -> None:
        """Note where the last axioms are, which are one for each of these rows."""
        nodes = self._annotations.nodes(clauses, np.arange(len(clauses.ids)), clauses.lines)
        self._batches.append((clauses.frames, np.zeros_like(nodes), clauses.lines, nodes))

    def _add_definitions(self, clauses: Clauses) -> None:
        """Add one axiom for all the intersection_of, or all the union_of, of a frame."""
        expressions, (frames, axioms) = list(map(self._expression, clauses.distinct())), factorize(clauses.frames)
        operands: list[dict[Part, None]] = [{} for _ in frames]
        for axiom, at in zip(axioms.tolist(), clauses.ids.tolist(), strict=True):
            operands[axiom][expressions[at]] = None
        subjects = [self._subjects[frame] for frame in frames.tolist()]
        for subject, parts in zip(subjects, operands, strict=True):
            definition = element(_DEFINING[clauses.tag], *parts) if len(parts) > 1 else next(iter(parts))
            self._axioms.append(element("EquivalentClasses", subject, definition))
        if clauses.tag == "intersection_of":
            self._defined.update(subjects)
        lines = np.empty(len(frames), np.int32)
        lines[axioms[::-1]] = clauses.lines[::-1]
        ranks = np.full(len(frames), 1 + list(_DEFINING).index(clauses.tag))
        self._batches.append((frames, ranks, lines, self._annotations.nodes(clauses, axioms, lines)))

    def _logical(self, kind: str, subject: str, clause: Clause) -> list[Element] | None:
        """Return the axioms of a clause about a relation or an instance, or None if it is an annotation."""
        tag, target = clause.tag, self._iri(clause.values[0])
        if tag == "relationship":
            is_fact = kind == "NamedIndividual" and target not in self._names.metadata
            return (
                [element("ObjectPropertyAssertion", target, subject, self._iri(clause.values[1]))] if is_fact else None
            )
        if kind == "NamedIndividual" and tag == "is_a":
            return [element("ClassAssertion", target, subject)]
        if kind == "NamedIndividual" and tag == "property_value" and target in self._names.object_properties:
            _, _, other, datatype = clause.values
            if other and not datatype:
                return [element("ObjectPropertyAssertion", target, subject, self._iri(other))]
        if kind == "AnnotationProperty" and tag in _OF_METADATA:
            return [element(_OF_METADATA[tag], subject, target)]
        return self._of_relation(subject, clause) if kind == "ObjectProperty" else None

    def _of_relation(self, subject: str, clause: Clause) -> list[Element] | None:
        tag = clause.tag
        if tag in _CHARACTERISTICS and clause.values == ("true",):
            return [element(_CHARACTERISTICS[tag], subject)]
        if tag in _BETWEEN_RELATIONS:
            return [element(_BETWEEN_RELATIONS[tag], subject, self._iri(clause.values[0]))]
        if tag not in _CHAINS:
            return None
        chain = [subject] if tag == "transitive_over" else []
        chain += map(self._iri, clause.values)
        return [element("SubObjectPropertyOf", element("ObjectPropertyChain", *chain), subject)]

    def _condition(self, clause: Clause) -> Element | None:
        """Return what the qualifiers add to the left side of an axiom, which makes it a general class inclusion."""
        if not clause.qualifiers or not (relation := (qualifiers := clause.first_qualifiers()).get("gci_relation")):
            return None
        self._content.line = clause.line
        if not (filler := qualifiers.get("gci_filler")):
            raise MistakeError("a clause has a gci_relation and no gci_filler", "Add one")
        return self._checked(element("ObjectSomeValuesFrom", self._iri(relation), self._iri(filler)))

    def _expression(self, clause: Clause) -> Part:
        """Return the class expression of a term, or of a relation and a term."""
        if len(clause.values) == 1 or not clause.values[1]:
            return self._iri(clause.values[0])
        self._content.line, (relation, term) = clause.line, map(self._iri, clause.values)
        self._content.use("ObjectProperty", relation)
        qualifiers = clause.first_qualifiers()
        if "0" in (qualifiers.get("cardinality"), qualifiers.get("maxCardinality")):
            return element("ObjectAllValuesFrom", relation, element("ObjectComplementOf", term))
        bounds = [(bound, natural(qualifiers[key])) for key, bound in BOUNDS.items() if qualifiers.get(key)]
        parts = [element(f"Object{bound}Cardinality", number, relation, term) for bound, number in bounds]
        if not parts:
            names = ["ObjectHasValue" if relation in self._names.class_level else "ObjectSomeValuesFrom"]
            if qualifiers.get("all_only") == "true":
                names = ["ObjectSomeValuesFrom"] if qualifiers.get("all_some") == "true" else []
                names.append("ObjectAllValuesFrom")
            parts = [element(name, relation, term) for name in names]
        return parts[0] if len(parts) == 1 else element("ObjectIntersectionOf", *parts)
