"""Which properties have data values, where declarations are missing or contradict one another.

Invariant: properties that the remaining inclusions connect are all data properties, or none is.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from omqa.formats.rdf.mapping import Mapping
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import WITH_FILLER, OtherAxiom, Statement
from omqa.logic.rules import Rule
from omqa.logic.support import Support
from omqa.logic.terms import short
from omqa.logic.vocabulary import OWL, OWL_NOTHING, OWL_THING

Kind = Literal["object", "data"]
_WITH_ROLE = *WITH_FILLER, co.HasSelf, co.Holds
_NAMED = co.Class, co.Datatype
_OF_NO_KIND = OWL_THING, OWL_NOTHING


class PropertyKinds:
    """`statements` lack the inclusions between an object and a data property. `parts` has all their concepts."""

    def __init__(
        self, statements: Sequence[Statement], mapping: Mapping, with_literals: set[str], with_others: set[str]
    ) -> None:
        """The last two are the properties that have a fact with a literal, and those that have one without."""
        self._leaders: dict[str, str] = {}
        self._above: defaultdict[str, set[str]] = defaultdict(set)
        self._constrained: set[str] = set()  # by an axiom other than an inclusion
        self._derived: set[str] = set()  # some axiom may give them pairs
        self._used_as: dict[Kind, set[str]] = {"object": set(), "data": set()}
        self.parts: list[co.Concept] = []
        self._note([statement.axiom for statement in statements])
        self._kinds = self._own_kinds(mapping, with_literals, with_others)
        self.statements, self.warnings = list(statements), list[str]()
        self._connect(mapping.annotation_properties)
        for name, above, place in mapping.below_vocabulary:
            fault = f"{short(name)} rdfs:subPropertyOf {short(above)}: {short(above)} is not a property of individuals"
            if name in self._derived or name in with_literals or name in with_others:
                self.statements.append(Statement(OtherAxiom(Support.MALFORMED, fault), place))
            else:
                self.warnings.append(f"{place}: {fault}, but nothing has the property {short(name)}")

        # With nothing else to go by, properties that have nothing but literals are data properties.
        for name in sorted(with_others):
            self._kinds.setdefault(self._leader(name), "object")
        for name in sorted(with_literals):
            self._kinds.setdefault(self._leader(name), "data")
        rules = [statement.axiom for statement in statements if isinstance(statement.axiom, Rule)]
        while True:  # a rule may hand values on to a property of no kind yet
            names = {*self._leaders, *self._kinds}
            self.data_properties = {name for name in names if self._kinds.get(self._leader(name)) == "data"}
            given = {self._leader(name) for rule in rules for name in rule.with_values(self.data_properties)}
            if given <= self._kinds.keys():
                break
            self._kinds = dict.fromkeys(given, "data") | self._kinds  # type: ignore[assignment]

    def conflict(self, name: str, kind: Kind) -> Literal["matters", "harmless"] | None:
        """Tell whether a fact with a value of this kind conflicts with the kind of its property, or of one above.

        That matters if an axiom other than an inclusion applies to the fact.
        """
        above, stack = {name}, [name]
        while stack:
            stack += self._above[stack.pop()] - above
            above.update(stack)
        if all(self._stated.get(other, kind) == kind for other in above):
            return None
        return "harmless" if above.isdisjoint(self._constrained) else "matters"

    def _note(self, axioms: Sequence[ax.Axiom]) -> None:
        limiting, others = list[ax.Axiom](), list[ax.Axiom]()  # the former only say what the ends of some pairs are
        silent = list[ax.Axiom]()  # these say nothing of any property
        for axiom in axioms:
            if type(axiom) is not ax.SubClassOf:
                others.append(axiom)
                self._note_properties(axiom)
            elif type(sup := axiom.sup) is not co.Class:
                if type(sup) is co.AllValuesFrom and _is_thing(axiom.sub) and isinstance(sup.filler, _NAMED):
                    (silent if _is_thing(sup.filler) else limiting).append(axiom)
                else:
                    others.append(axiom)
            elif type(sub := axiom.sub) is co.Class or sup.name == OWL_THING:
                silent.append(axiom)
            else:
                (limiting if type(sub) is co.SomeValuesFrom and _is_thing(sub.filler) else others).append(axiom)
        self.parts += ax.parts_of(silent)
        self._constrained |= self._note_restrictions(limiting)
        self._constrained |= (derived := self._note_restrictions(others))
        self._derived |= derived

    def _note_restrictions(self, axioms: Sequence[ax.Axiom]) -> set[str]:
        """Note how the concepts of the axioms use properties, and return those."""
        self.parts += (every := ax.parts_of(axioms))
        parts = [part for part in every if isinstance(part, _WITH_ROLE)]
        for part in parts:
            if isinstance(part, WITH_FILLER) and not part.role.inverted:
                if type(filler := part.filler) is not co.Class:
                    self._used_as["data" if co.is_data_range(filler) else "object"].add(part.role.name)
                elif filler.name not in _OF_NO_KIND:
                    self._used_as["object"].add(part.role.name)
        return {part.role.name for part in parts}

    def _note_properties(self, axiom: ax.Axiom) -> None:
        match axiom:
            case ax.SubPropertyOf(sub, sup):
                self._derived.add(sup.name)
                self._constrained.update((sub.name, sup.name) if sub.inverted != sup.inverted else ())
            case ax.PropertyChain(roles, role):
                self._derived.add(role.name)
                self._constrained.update(part.name for part in (*roles, role))
            case ax.HasKey(_, roles):
                self._constrained.update(role.name for role in roles)
            case ax.Functional(role):
                self._constrained.add(role.name)
            case Rule():
                self._constrained.update(role.name for role, _ in axiom.atoms if isinstance(role, co.Role))
                self._derived.update(role.name for role, _ in axiom.head if isinstance(role, co.Role))

    def _own_kinds(self, mapping: Mapping, with_literals: set[str], with_others: set[str]) -> dict[str, Kind]:
        """A declaration counts most. Use decides where there is none, or one of each kind."""
        objects, data = mapping.declared[OWL + "ObjectProperty"], mapping.data_properties
        self._stated: dict[str, Kind] = dict.fromkeys(self._used_as["object"], "object")
        self._stated |= dict.fromkeys(self._used_as["data"], "data")
        for name in (objects & data) - self._stated.keys():
            self._stated[name] = "data" if name in with_literals and name not in with_others else "object"
        self._stated |= dict.fromkeys(objects - data, "object")
        self._stated |= dict.fromkeys(data - objects, "data")
        return dict(self._stated)

    def _connect(self, annotations: set[str]) -> None:
        """Inclusions with an annotation property come last, since OWL gives them no meaning."""
        links = [
            (not annotations.isdisjoint((axiom.sub.name, axiom.sup.name)), position, axiom.sub.name, axiom.sup.name)
            for position, statement in enumerate(self.statements)
            if type(axiom := statement.axiom) is ax.SubPropertyOf
        ]
        dropped = set()
        for annotation, position, sub, sup in sorted(links):
            one, other = self._leader(sub), self._leader(sup)
            kinds = {self._kinds[name] for name in (one, other) if name in self._kinds}
            if len(kinds) < 2:
                self._leaders[one] = self._leaders[other] = other
                self._kinds.update(dict.fromkeys([other], *kinds) if kinds else {})
                self._above[sub].add(sup)
                continue
            axiom, place, text = self.statements[position]
            fault = f"{text or axiom}: it connects an object property with a data property"
            self.statements[position] = Statement(OtherAxiom(Support.MALFORMED, fault), place)
            if annotation:
                self.warnings.append(f"{place}: {fault} through an annotation property, and says nothing")
                dropped.add(position)
        if dropped:
            self.statements = [one for position, one in enumerate(self.statements) if position not in dropped]

    def _leader(self, name: str) -> str:
        while (above := self._leaders.get(name, name)) != name:
            self._leaders[name] = name = self._leaders[above]
        return name


def _is_thing(concept: co.Concept) -> bool:
    return type(concept) is co.Class and concept.name == OWL_THING
