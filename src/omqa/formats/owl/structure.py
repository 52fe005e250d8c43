"""OWL's structural specification, which functional syntax and OWL/XML spell element by element.

A reader hands over each element when it closes, with its parts already built. So nothing here recurses.
"""

import difflib
from collections.abc import Callable
from functools import cache, partial
from itertools import chain, cycle
from typing import Any, NamedTuple

from omqa.formats.owl.content import CHARACTERISTICS, ENTITIES, Annotation, Content, cardinality, has_value
from omqa.formats.owl.mistakes import MistakeError
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.concepts import Concept, Role
from omqa.logic.queries import Term, Variable
from omqa.logic.rules import DIFFERENT, SAME, Rule, RuleAtom
from omqa.logic.terms import short

Part = tuple[str, Any]
"""A kind and a value. The kind is that of an entity, or IRI, Literal, AnonymousIndividual, number, or a form's."""

_AXIOM = "axiom"


class _Sort(NamedTuple):
    """What may stand in one position."""

    name: str
    takes: dict[str, Callable[[Any], Any] | None]  # by kind of part, what makes its value fit


class _Form(NamedTuple):
    kind: str
    make: Callable[..., Any]
    sorts: list[_Sort]
    required: int
    repeated: list[_Sort]


class Structure:
    def __init__(self, content: Content) -> None:
        self._content = content
        self._sorts = _sorts(content)
        self.forms: dict[str, _Form] = {}
        for kind in ENTITIES:
            self._form(kind, kind, "iri", str)
        self._form("Annotation", "Annotation", "annotation_property annotation_value", Annotation)
        self._form("Import", "Import", "iri", str)
        self._expressions()
        self._class_axioms()
        self._property_axioms()
        self._assertions()
        self._rules()

    def unknown(self, name: str) -> MistakeError:
        close = difflib.get_close_matches(name[:60], self.forms, n=1)
        cause = f"OWL 2 has no {name[:60]}"
        return MistakeError(cause, f"The nearest is {close[0]}") if close else MistakeError(cause)

    def build(self, name: str, parts: list[Part]) -> Part:
        kind, make, sorts, required, repeated = self.forms[name]
        annotations = []
        if parts and parts[0][0] == "Annotation" and kind in (_AXIOM, "Annotation"):
            count = next((at for at, part in enumerate(parts) if part[0] != "Annotation"), len(parts))
            annotations, parts = [value for _, value in parts[:count]], parts[count:]
        values = []
        for (found, value), sort in zip(parts, chain(sorts, cycle(repeated)) if repeated else sorts, strict=False):
            if found not in sort.takes:
                raise MistakeError(f"{name} has {_described(found, value)} where it needs {sort.name}")
            fit = sort.takes[found]
            values.append(value if fit is None else fit(value))
        if len(values) < len(parts):
            raise MistakeError(f"{name} takes {len(sorts)} parts at most, and has {len(parts)}")
        if len(values) < required:
            raise MistakeError(f"{name} lacks {sorts[len(values)].name}")
        if len(repeated) > 1 and (odd := (len(values) - len(sorts)) % len(repeated)):
            raise MistakeError(f"{name} lacks {repeated[odd].name}")
        if kind == "Annotation":
            return kind, make(*values, annotations)
        if annotations:
            self._content.annotate(None, annotations)
            if name == "Declaration":
                self._content.tie_to_declaration(*parts[0])
        return kind, make(*values)

    def add(self, part: Part) -> None:
        """A part of the ontology itself. An axiom was stated when it was built."""
        kind, value = part
        if kind == "Import":
            self._content.imports(value)
        elif kind == "Annotation":
            self._content.annotate(self._content.ontology, [value])
        elif kind != _AXIOM:
            raise MistakeError(f"found {_described(kind, value)}, expected an axiom")

    def _form(self, name: str, kind: str, signature: str, make: Callable[..., Any]) -> None:
        """A sort with ? may be left out. Those after | are repeated any number of times."""
        fixed, _, repeated = (words.split() for words in signature.partition("|"))
        sorts = [self._sorts[word.removesuffix("?")] for word in fixed]
        required = sum(not word.endswith("?") for word in fixed)
        self.forms[name] = _Form(kind, make, sorts, required, [self._sorts[word] for word in repeated])

    def _axiom(self, name: str, signature: str, make: Callable[..., ax.Axiom]) -> None:
        state = self._content.state
        self._form(name, _AXIOM, signature, lambda *values: state(make(*values)))

    # The OWL API writes a connective or an n-ary axiom with as few operands as RDF gave it, so two are not required.
    def _expressions(self) -> None:
        form = self._form
        form("ObjectInverseOf", "inverse property", "role", Role.inverse)
        form("ObjectPropertyChain", "property chain", "role | role", lambda *roles: roles)
        form("ObjectHasSelf", "class expression", "role", co.HasSelf)
        form("DatatypeRestriction", "data range", "datatype iri literal | iri literal", _restricted)
        for family, kind, role, filler, value in (
            ("Object", "class expression", "role", "class", "individual"),
            ("Data", "data range", "data_property", "range", "literal"),
        ):
            form(f"{family}IntersectionOf", kind, f"| {filler}", lambda *operands: co.intersection(operands))
            form(f"{family}UnionOf", kind, f"| {filler}", lambda *operands: co.union(operands))
            form(f"{family}ComplementOf", kind, filler, co.ComplementOf)
            form(f"{family}OneOf", kind, f"| {value}", lambda *terms: co.OneOf(terms))
            form(f"{family}SomeValuesFrom", "class expression", f"{role} {filler}", co.SomeValuesFrom)
            form(f"{family}AllValuesFrom", "class expression", f"{role} {filler}", co.AllValuesFrom)
            form(f"{family}HasValue", "class expression", f"{role} {value}", has_value)
            for bound in ("Min", "Max", "Exact"):
                name = f"{family}{bound}Cardinality"
                form(name, "class expression", f"number {role} {filler}?", partial(cardinality, bound))

    def _class_axioms(self) -> None:
        axiom = self._axiom
        self._form("Declaration", _AXIOM, "entity", lambda _: None)
        self._form("DisjointUnion", _AXIOM, "class | class", self._content.disjoint_union)
        axiom("SubClassOf", "class class", ax.SubClassOf)
        axiom("EquivalentClasses", "class | class", lambda *operands: ax.EquivalentClasses(operands))
        axiom("DisjointClasses", "class | class", lambda *operands: ax.DisjointClasses(operands))
        axiom("DatatypeDefinition", "datatype range", lambda name, to: ax.EquivalentClasses((co.Datatype(name), to)))
        axiom("HasKey", "class | property", lambda concept, *roles: ax.HasKey(concept, roles))

    def _property_axioms(self) -> None:
        form, axiom, content = self._form, self._axiom, self._content
        axiom("SubObjectPropertyOf", "chain role", ax.property_chain)
        axiom("SubDataPropertyOf", "data_property data_property", ax.SubPropertyOf)
        axiom("FunctionalDataProperty", "data_property", ax.Functional)
        form("InverseObjectProperties", _AXIOM, "role role", content.inverses)
        for name in CHARACTERISTICS:
            axiom(f"{name}ObjectProperty", "role", partial(ax.characteristic, name))
        for family, role, filler in ("Object", "role", "class"), ("Data", "data_property", "range"):
            form(f"Equivalent{family}Properties", _AXIOM, f"{role} | {role}", content.equivalent_properties)
            axiom(f"Disjoint{family}Properties", f"{role} | {role}", lambda *roles: ax.disjoint_properties(roles))
            form(f"{family}PropertyDomain", _AXIOM, f"{role} class", content.domain)
            form(f"{family}PropertyRange", _AXIOM, f"{role} {filler}", content.range)
        both = "annotation_property annotation_property"
        axiom("SubAnnotationPropertyOf", both, lambda sub, sup: ax.SubPropertyOf(Role(sub), Role(sup)))
        for end in ("Domain", "Range"):
            form(f"AnnotationProperty{end}", _AXIOM, "annotation_property iri", partial(content.limit_annotation, end))

    def _assertions(self) -> None:
        form, axiom, content = self._form, self._axiom, self._content

        def annotate(name: str, subject: str, value: str) -> None:
            content.relate(Role(name), subject, value)

        form("ClassAssertion", _AXIOM, "class individual", content.member)
        form("AnnotationAssertion", _AXIOM, "annotation_property annotation_subject annotation_value", annotate)
        axiom("SameIndividual", "individual | individual", lambda *terms: ax.SameIndividual(terms))
        axiom("DifferentIndividuals", "individual | individual", lambda *terms: ax.DifferentIndividuals(terms))
        for family, parts in ("Object", "role individual individual"), ("Data", "data_property individual literal"):
            form(f"{family}PropertyAssertion", _AXIOM, parts, content.relate)
            axiom(f"Negative{family}PropertyAssertion", parts, ax.negative_assertion)

    def _rules(self) -> None:
        """SWRL, as the OWL API writes it."""
        form = self._form
        self._axiom("DLSafeRule", "body head", Rule)
        form("Variable", "Variable", "iri", Variable)
        for side in ("Body", "Head"):
            form(side, side, "| atom", lambda *atoms: atoms)
        for name, signature, make in (
            ("Class", "class argument", _atom),
            ("DataRange", "range argument", RuleAtom.of_range),
            ("ObjectProperty", "role argument argument", _atom),
            ("DataProperty", "data_property argument argument", _atom),
            ("BuiltIn", "iri argument | argument", _atom),
            ("SameIndividual", "argument argument", partial(_atom, SAME)),
            ("DifferentIndividuals", "argument argument", partial(_atom, DIFFERENT)),
        ):
            form(f"{name}Atom", "rule atom", signature, make)


def _sorts(content: Content) -> dict[str, _Sort]:
    def declared(kind: str) -> Callable[[str], str]:
        return partial(content.declare, kind)

    def named(kind: str, fit: Callable[[str], Any] | None) -> dict[str, Callable[[Any], Any] | None]:
        """Functional syntax has a bare IRI where OWL/XML has an entity."""
        return {"IRI": fit, kind: fit}

    role = cache(lambda iri: Role(content.declare("ObjectProperty", iri)))
    data_property = cache(lambda iri: Role(content.declare("DataProperty", iri)))
    roles = named("ObjectProperty", role) | {"inverse property": None}
    chains = named("ObjectProperty", lambda iri: [role(iri)]) | {"inverse property": lambda inverse: [inverse]}
    terms = dict.fromkeys(("IRI", "NamedIndividual", "AnonymousIndividual", "Literal", "Variable"))
    return {
        "iri": _Sort("an IRI", {"IRI": None}),
        "number": _Sort("a number", {"number": None}),
        "literal": _Sort("a literal", {"Literal": None}),
        "entity": _Sort("an entity with its kind", {kind: declared(kind) for kind in ENTITIES}),
        "individual": _Sort("an individual", named("NamedIndividual", None) | {"AnonymousIndividual": None}),
        "class": _Sort("a class expression", named("Class", cache(co.named)) | {"class expression": None}),
        "datatype": _Sort("a datatype", named("Datatype", declared("Datatype"))),
        "range": _Sort("a data range", named("Datatype", content.datatype) | {"data range": None}),
        "role": _Sort("an object property", roles),
        "chain": _Sort("an object property or a chain", chains | {"property chain": None}),
        "data_property": _Sort("a data property", named("DataProperty", data_property)),
        "property": _Sort("a property", roles | {"IRI": Role, "DataProperty": data_property}),
        "annotation_property": _Sort(
            "an annotation property", named("AnnotationProperty", declared("AnnotationProperty"))
        ),
        "annotation_subject": _Sort("an IRI", {"IRI": None, "AnonymousIndividual": None}),
        "annotation_value": _Sort("an IRI or a literal", {"IRI": None, "AnonymousIndividual": None, "Literal": None}),
        "body": _Sort("a Body", {"Body": None}),
        "head": _Sort("a Head", {"Head": None}),
        "atom": _Sort("an atom", {"rule atom": None}),
        "argument": _Sort("a variable, an individual or a literal", terms),
    }


def _restricted(name: str, *facets: str) -> Concept:
    return co.Datatype(name, tuple(zip(facets[::2], facets[1::2], strict=True)))


def _atom(predicate: Concept | Role | str, *arguments: Term) -> RuleAtom:
    return RuleAtom(predicate, arguments)


def _described(kind: str, value: object) -> str:
    if kind in ("IRI", "Literal", *ENTITIES):
        return f"the {kind} {short(str(value))[:60]}"
    return f"{'an' if kind[0] in 'aeiouAEIOU' else 'a'} {kind}"
