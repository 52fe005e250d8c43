"""The IRIs of OBO's identifiers and tags, after sections 5.8 and 5.9 of the specification of OBO 1.4."""

from collections.abc import Iterable
from functools import cache

from omqa.formats.obo.clauses import Clause
from omqa.formats.obo.frames import Frame
from omqa.logic.vocabulary import OWL, RDFS, STANDARD_PREFIXES

OBO, IN_OWL = "http://purl.obolibrary.org/obo/", "http://www.geneontology.org/formats/oboInOwl#"

_PROPERTIES = {  # of the tags that are annotations
    "name": RDFS + "label",
    "comment": RDFS + "comment",
    "remark": RDFS + "comment",
    "is_obsolete": OWL + "deprecated",
    "def": OBO + "IAO_0000115",
    "replaced_by": OBO + "IAO_0100001",
    "expand_expression_to": OBO + "IAO_0000424",
    "expand_assertion_to": OBO + "IAO_0000425",
    "is_anti_symmetric": OBO + "IAO_0000427",
    "format-version": IN_OWL + "hasOBOFormatVersion",
    "namespace": IN_OWL + "hasOBONamespace",
    "alt_id": IN_OWL + "hasAlternativeId",
    "xref": IN_OWL + "hasDbXref",
    "subset": IN_OWL + "inSubset",
}


class Names:
    """`metadata`, `class_level` and `object_properties` have the IRIs of the relations of each kind."""

    def __init__(self, header: list[Clause], typedefs: list[Frame], default_name: str) -> None:
        values = {clause.tag: clause.values[0] for clause in header}
        name, version = values.get("ontology") or default_name, values.get("data-version")
        if ":" in name:
            self._local, self.ontology = _no_literal(name) + "#", [_no_literal(name)]
        else:
            self._local, self.ontology = f"{OBO}{name}#", [f"{OBO}{name}.owl"]
            self.ontology += [f"{OBO}{name}/{version}/{name}.owl"] if version else []
        self._spaces = {**STANDARD_PREFIXES, "oboInOwl": IN_OWL}
        self._spaces |= {clause.values[0]: clause.values[1] for clause in header if clause.tag == "idspace"}
        self.shorthands: dict[str, str] = {}  # the relations whose cross-reference says what they are
        for frame in typedefs:
            xrefs = [clause.values[0] for clause in frame.clauses if clause.tag == "xref" and ":" in clause.values[0]]
            if xrefs and ":" not in frame.identifier:
                self.shorthands[frame.identifier] = min(xrefs, key=lambda xref: not xref.startswith(("BFO:", "RO:")))
        self.iri, self.property = cache(self._iri), cache(self._property)
        self.metadata, self.class_level = (self._with(typedefs, tag) for tag in ("is_metadata_tag", "is_class_level"))
        self.object_properties = {self.iri(frame.identifier) for frame in typedefs} - self.metadata

    def prefixes(self, identifiers: Iterable[str]) -> dict[str, str]:
        """Return the prefixes by which a query may write these identifiers as the file does."""
        parts = (identifier.partition(":") for identifier in identifiers)
        spaces = {space for space, colon, local in parts if space and colon and not local.startswith("//")}
        return {"obo": OBO, **{space: f"{OBO}{space}_" for space in sorted(spaces)}, **self._spaces}

    def _iri(self, identifier: str) -> str:
        identifier = self.shorthands.get(identifier, identifier).replace(" ", "%20")
        space, colon, local = identifier.partition(":")
        if not colon:
            return self._local + identifier
        if space in self._spaces:
            return _no_literal(self._spaces[space] + local)
        if local.startswith("//") or space == "urn":
            return _no_literal(identifier)
        return f"{OBO}{space}_#{local}" if "_" in local else f"{OBO}{space}_{local}"

    def _property(self, name: str) -> str:
        """Return the annotation property of a tag or a qualifier."""
        if name in _PROPERTIES:
            return _PROPERTIES[name]
        is_declared = name in self.shorthands and self.iri(name) in self.metadata
        return self.iri(name) if ":" in name or is_declared else IN_OWL + name

    def _with(self, typedefs: list[Frame], flag: str) -> set[str]:
        return {
            self.iri(frame.identifier)
            for frame in typedefs
            if any(clause.tag == flag and clause.values == ("true",) for clause in frame.clauses)
        }


def _no_literal(iri: str) -> str:
    """A term that starts with a quote would be taken for a literal."""
    return "%22" + iri[1:] if iri.startswith('"') else iri
