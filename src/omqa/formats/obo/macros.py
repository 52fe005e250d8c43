"""The header's treat-xrefs-as clauses, which make axioms of cross-references (section 4.4.2 of OBO 1.4)."""

from collections import defaultdict
from collections.abc import Container, Iterator

from omqa.formats.obo.clauses import HEADER_SHAPES, MACRO, Clause
from omqa.formats.obo.names import Names
from omqa.owl.model import Element, Part, element


class Macros:
    def __init__(self, header: list[Clause], names: Names) -> None:
        self._iri = names.iri
        self._by_prefix = defaultdict[str, list[Clause]](list)
        for clause in header:
            if clause.tag.startswith(MACRO) and clause.tag in HEADER_SHAPES:
                self._by_prefix[clause.values[0]].append(clause)
        self._definitions: dict[str, tuple[dict[Part, None], int]] = {}  # the operands for each term, and a line

    def __bool__(self) -> bool:
        return bool(self._by_prefix)

    def expanded(self, subject: str, xref: Clause) -> Iterator[Element]:
        """Yield the axioms that a cross-reference of a term stands for. Definitions wait for `definitions`."""
        prefix, colon, _ = xref.values[0].partition(":")
        for clause in self._by_prefix.get(prefix, ()) if colon else ():
            macro, other = clause.tag.removeprefix(MACRO), self._iri(xref.values[0])
            arguments = [self._iri(value) for value in clause.values[1:]]
            if macro.endswith("differentia"):
                whole, genus = (other, subject) if macro.startswith("reverse") else (subject, other)
                operands, _ = self._definitions.setdefault(whole, ({}, xref.line))
                operands.update(dict.fromkeys((genus, element("ObjectSomeValuesFrom", *arguments))))
            elif macro == "relationship":
                yield element("SubClassOf", subject, element("ObjectSomeValuesFrom", arguments[0], other))
            else:
                both = (other, subject) if macro == "has-subclass" else (subject, other)
                yield element("EquivalentClasses" if macro == "equivalent" else "SubClassOf", *both)

    def definitions(self, defined: Container[str]) -> Iterator[tuple[Element, int]]:
        """Yield the definitions, each with its line, of the terms that have no intersection_of of their own."""
        for term, (operands, line) in self._definitions.items():
            if term not in defined:
                yield element("EquivalentClasses", term, element("ObjectIntersectionOf", *operands)), line
