"""The grammar of OWL's structural specification, which functional syntax and OWL/XML follow element by element.

A reader hands over each element when it closes, with its parts already built and checked. So nothing here recurses.
"""

import difflib
from collections.abc import Callable
from functools import partial
from itertools import chain, cycle
from typing import Any, NamedTuple

from omqa.formats.owl.content import Content
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.owl.rows import NO_NODE
from omqa.logic.terms import short
from omqa.owl.model import CHARACTERISTICS, DECLARATIONS, Element, element

Parsed = tuple[str, Any]
"""A kind and a part. The kind is that of an entity, or IRI, Literal, AnonymousIndividual, number, or a production's."""

AXIOM, _CLASS = "axiom", "class expression"


def _signatures() -> dict[str, tuple[str, str]]:
    """Return the kind of each keyword, and the sorts of its parts.

    A sort with ? may be left out, and those after | are repeated any number of times. The OWL API writes a connective
    or an n-ary axiom with as few operands as RDF gave it, so two are not required. Rules are as it writes them.
    """
    signatures = {kind: (kind, "iri") for kind in (*DECLARATIONS, "Import", "Variable")} | {
        "Annotation": ("Annotation", "annotation_property annotation_value"),
        "ObjectInverseOf": ("inverse property", "role"),
        "ObjectPropertyChain": ("property chain", "role | role"),
        "ObjectHasSelf": (_CLASS, "role"),
        "DatatypeRestriction": ("data range", "datatype iri literal | iri literal"),
        "Body": ("Body", "| atom"),
        "Head": ("Head", "| atom"),
    }
    axioms = {f"{name}ObjectProperty": "role" for name in CHARACTERISTICS} | {
        "Declaration": "entity",
        "SubClassOf": "class class",
        "DatatypeDefinition": "datatype range",
        "HasKey": "class | property",
        "SubObjectPropertyOf": "chain role",
        "SubDataPropertyOf": "data_property data_property",
        "FunctionalDataProperty": "data_property",
        "InverseObjectProperties": "role role",
        "SubAnnotationPropertyOf": "annotation_property annotation_property",
        "ClassAssertion": "class individual",
        "AnnotationAssertion": "annotation_property annotation_subject annotation_value",
        "DLSafeRule": "body head",
    }
    axioms |= dict.fromkeys(("EquivalentClasses", "DisjointClasses", "DisjointUnion"), "class | class")
    axioms |= dict.fromkeys(("SameIndividual", "DifferentIndividuals"), "individual | individual")
    axioms |= dict.fromkeys(("AnnotationPropertyDomain", "AnnotationPropertyRange"), "annotation_property iri")
    atoms = {"Class": "class argument", "DataRange": "range argument", "BuiltIn": "iri argument | argument"}
    atoms |= dict.fromkeys(("SameIndividual", "DifferentIndividuals"), "argument argument")
    for family, kind, role, filler, value in (
        ("Object", _CLASS, "role", "class", "individual"),
        ("Data", "data range", "data_property", "range", "literal"),
    ):
        signatures |= {
            f"{family}IntersectionOf": (kind, f"| {filler}"),
            f"{family}UnionOf": (kind, f"| {filler}"),
            f"{family}ComplementOf": (kind, filler),
            f"{family}OneOf": (kind, f"| {value}"),
            f"{family}SomeValuesFrom": (_CLASS, f"{role} {filler}"),
            f"{family}AllValuesFrom": (_CLASS, f"{role} {filler}"),
            f"{family}HasValue": (_CLASS, f"{role} {value}"),
        }
        for bound in ("Min", "Max", "Exact"):
            signatures[f"{family}{bound}Cardinality"] = _CLASS, f"number {role} {filler}?"
        axioms |= {
            f"Equivalent{family}Properties": f"{role} | {role}",
            f"Disjoint{family}Properties": f"{role} | {role}",
            f"{family}PropertyDomain": f"{role} class",
            f"{family}PropertyRange": f"{role} {filler}",
            f"{family}PropertyAssertion": f"{role} individual {value}",
            f"Negative{family}PropertyAssertion": f"{role} individual {value}",
        }
        atoms[f"{family}Property"] = f"{role} argument argument"
    signatures |= {name: (AXIOM, sorts) for name, sorts in axioms.items()}
    return signatures | {f"{name}Atom": ("rule atom", sorts) for name, sorts in atoms.items()}


class _Sort(NamedTuple):
    """What may stand in one position."""

    name: str
    takes: dict[str, Callable[[Any], object] | None]  # the kinds of part, each with what is to be told of such a part


class _Production(NamedTuple):
    kind: str
    sorts: list[_Sort]
    required: int
    repeated: list[_Sort]


class _Shape(NamedTuple):
    """What follows from a keyword and the kinds of its parts."""

    kind: str
    annotations: int
    notes: list[tuple[int, Callable[[Any], object]]]  # what is to be told of the part at each position


class Structure:
    def __init__(self, content: Content) -> None:
        self._content, sorts = content, _sorts(content)
        self._shapes: dict[tuple[str, tuple[str, ...]], _Shape] = {}
        self.productions: dict[str, _Production] = {}
        for name, (kind, signature) in _signatures().items():
            fixed, _, repeated = (words.split() for words in signature.partition("|"))
            required = sum(not word.endswith("?") for word in fixed)
            self.productions[name] = _Production(
                kind, [sorts[word.removesuffix("?")] for word in fixed], required, [sorts[word] for word in repeated]
            )

    def unknown(self, name: str) -> MistakeError:
        close = difflib.get_close_matches(name[:60], self.productions, n=1)
        cause = f"OWL 2 has no {name[:60]}"
        return MistakeError(cause, f"The nearest is {close[0]}") if close else MistakeError(cause)

    def build(self, name: str, parts: list[Parsed]) -> Parsed:
        """Check the parts against the production of this keyword, and return its element."""
        kinds, values = zip(*parts, strict=True) if parts else ((), ())
        if (shape := self._shapes.get((name, kinds))) is None:
            shape = self._shapes[name, kinds] = self._checked(name, parts)
        kind, count, notes = shape
        for at, note in notes:
            note(values[at])
        annotations, values = values[:count], values[count:]
        if name in DECLARATIONS:
            return kind, values[0]
        if name == "Declaration":
            values = (element(*parts[count]),)
        elif name == "HasKey":
            objects = [value for given, value in parts[count + 1 :] if given != "DataProperty"]
            data = [value for given, value in parts[count + 1 :] if given == "DataProperty"]
            values = values[0], element("", *objects), element("", *data)
        return kind, tuple.__new__(Element, (name, values, annotations))

    def add(self, part: Parsed, node: int = NO_NODE) -> None:
        """Add a part of the ontology itself to the document. The node may have its annotations."""
        kind, value = part
        if kind not in (AXIOM, "Annotation", "Import"):
            raise MistakeError(f"found {_described(kind, value)}, expected an axiom")
        self._content.add(value, node)

    def _checked(self, name: str, parts: list[Parsed]) -> _Shape:
        kind, sorts, required, repeated = self.productions[name]
        count, notes = 0, []
        if kind in (AXIOM, "Annotation"):
            count = next((at for at, part in enumerate(parts) if part[0] != "Annotation"), len(parts))
        parts = parts[count:]
        for at, ((given, value), sort) in enumerate(zip(parts, chain(sorts, cycle(repeated)), strict=False), count):
            if given not in sort.takes:
                raise MistakeError(f"{name} has {_described(given, value)} where it needs {sort.name}")
            if note := sort.takes[given]:
                notes.append((at, note))
        if len(parts) > len(sorts) and not repeated:
            raise MistakeError(f"{name} takes {len(sorts)} parts at most, and has {len(parts)}")
        if len(parts) < required:
            raise MistakeError(f"{name} lacks {sorts[len(parts)].name}")
        if len(repeated) > 1 and (odd := (len(parts) - len(sorts)) % len(repeated)):
            raise MistakeError(f"{name} lacks {repeated[odd].name}")
        return _Shape(kind, count, notes)


def _sorts(content: Content) -> dict[str, _Sort]:
    def named(kind: str, note: Callable[[str], object] | None = None) -> dict[str, Callable[[Any], object] | None]:
        """Functional syntax has a bare IRI where OWL/XML has an entity."""
        return {"IRI": note, kind: note}

    def declaring(kind: str) -> dict[str, Callable[[Any], object] | None]:
        return named(kind, partial(content.use, kind))

    roles = declaring("ObjectProperty") | {"inverse property": None}
    terms = dict.fromkeys(("IRI", "NamedIndividual", "AnonymousIndividual", "Literal", "Variable"))
    return {
        "iri": _Sort("an IRI", {"IRI": None}),
        "number": _Sort("a number", {"number": None}),
        "literal": _Sort("a literal", {"Literal": None}),
        "entity": _Sort("an entity with its kind", dict.fromkeys(DECLARATIONS)),
        "individual": _Sort("an individual", named("NamedIndividual") | {"AnonymousIndividual": None}),
        "class": _Sort("a class expression", named("Class") | {_CLASS: None}),
        "datatype": _Sort("a datatype", declaring("Datatype")),
        "range": _Sort("a data range", named("Datatype", content.use_datatype) | {"data range": None}),
        "role": _Sort("an object property", roles),
        "chain": _Sort("an object property or a chain", roles | {"property chain": None}),
        "data_property": _Sort("a data property", declaring("DataProperty")),
        "property": _Sort("a property", roles | declaring("DataProperty") | {"IRI": None}),
        "annotation_property": _Sort("an annotation property", declaring("AnnotationProperty")),
        "annotation_subject": _Sort("an IRI", {"IRI": None, "AnonymousIndividual": None}),
        "annotation_value": _Sort("an IRI or a literal", {"IRI": None, "AnonymousIndividual": None, "Literal": None}),
        "body": _Sort("a Body", {"Body": None}),
        "head": _Sort("a Head", {"Head": None}),
        "atom": _Sort("an atom", {"rule atom": None}),
        "argument": _Sort("a variable, an individual or a literal", terms),
    }


def _described(kind: str, value: object) -> str:
    if kind in ("IRI", "Literal", *DECLARATIONS):
        return f"the {kind} {short(str(value))[:60]}"
    return f"{'an' if kind[0] in 'aeiouAEIOU' else 'a'} {kind}"
