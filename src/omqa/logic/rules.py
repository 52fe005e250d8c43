"""SWRL rules. `str` gives the .omq syntax, with local names."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from omqa.logic.concepts import THING, Class, Concept, Datatype, Role, is_data_range
from omqa.logic.notation import in_axiom
from omqa.logic.queries import Term, Variable
from omqa.logic.terms import is_literal, local_name
from omqa.logic.vocabulary import OWL, RDFS, SWRLB

SAME, DIFFERENT = OWL + "sameAs", OWL + "differentFrom"
WORDS = {"sameas": SAME, "differentfrom": DIFFERENT}  # as the text syntaxes write them, in lower case
VARIABLES = "urn:swrl:var#"  # the namespace of those that are written without one
_LIBRARIES = "http://swrl.stanford.edu/ontologies/built-ins/"  # Protégé has more there
ANY_VALUE = Datatype(RDFS + "Literal")


class RuleAtom(NamedTuple):
    """An atom whose predicate is a class expression, a data range, a property, SAME, DIFFERENT or a built-in's IRI."""

    predicate: Concept | Role | str
    terms: tuple[Term, ...]

    @staticmethod
    def of_range(values: Concept, term: Term) -> "RuleAtom":
        return RuleAtom(ANY_VALUE if values == THING else values, (term,))

    @property
    def is_test(self) -> bool:
        """Whether it is about values alone: a built-in, or a data range."""
        if isinstance(self.predicate, str):
            return self.predicate not in (SAME, DIFFERENT)
        return not isinstance(self.predicate, Role) and is_data_range(self.predicate)

    def __str__(self) -> str:
        predicate, terms = self
        if isinstance(predicate, Role):
            name, terms = in_axiom(predicate.name), terms[::-1] if predicate.inverted else terms
        elif predicate in (SAME, DIFFERENT):
            name = local_name(str(predicate))
        elif isinstance(predicate, str):
            name = f"swrlb:{predicate.removeprefix(SWRLB)}" if predicate.startswith(SWRLB) else f"<{predicate}>"
        else:
            is_name = isinstance(predicate, Class) or (isinstance(predicate, Datatype) and not predicate.facets)
            name = str(predicate) if is_name else f"({predicate})"
        return f"{name}({', '.join(map(written, terms))})"


@dataclass(frozen=True, slots=True)
class Rule:
    """A SWRL rule. One without a head says that its body never holds."""

    body: tuple[RuleAtom, ...]
    head: tuple[RuleAtom, ...]

    @property
    def atoms(self) -> tuple[RuleAtom, ...]:
        return self.body + self.head

    def values(self, data_properties: Iterable[str] = ()) -> set[Term]:
        """Return the terms that stand for literals."""
        roles = {Role(name) for name in data_properties}
        literals = {term for atom in self.atoms if atom.is_test for term in atom.terms}
        literals.update(atom.terms[1] for atom in self.atoms if atom.predicate in roles)
        return literals.union(t for atom in self.atoms for t in atom.terms if isinstance(t, str) and is_literal(t))

    def with_values(self, data_properties: Iterable[str] = ()) -> set[str]:
        """Return the properties whose object in the rule stands for a literal."""
        values = self.values(data_properties)
        return {p.name for p, terms in self.atoms if isinstance(p, Role) and not p.inverted and terms[1] in values}

    def __str__(self) -> str:
        names: dict[Term, Variable] = {}  # each is one word, and no two are the same
        for variable in variables_of(self.atoms):
            name = re.sub(r"\W", "_", local_name(variable.name))
            while Variable(name) in names.values():
                name += "_"
            names[variable] = Variable(name)
        body, head = (
            ", ".join(str(RuleAtom(predicate, tuple(names.get(t, t) for t in terms))) for predicate, terms in side)
            for side in (self.body, self.head)
        )
        return f"Rule: {body} -> {head}".strip()


def named_in_rule(name: str) -> str:
    """Return the IRI for a name that is written without a prefix. Protégé shows the built-ins so."""
    from omqa.logic.built_ins.table import BUILT_INS

    return SWRLB + local_name(name) if SWRLB + local_name(name) in BUILT_INS else name


def is_built_in(name: str, arguments: int) -> bool:
    """Say whether a name with so many arguments is a built-in, in a syntax that writes those like properties."""
    return arguments != 2 or name.startswith((SWRLB, _LIBRARIES))


def written(term: Term) -> str:
    return f"?{local_name(term.name)}" if isinstance(term, Variable) else in_axiom(term)


def variables_of(atoms: Iterable[RuleAtom]) -> list[Variable]:
    return list(dict.fromkeys(term for atom in atoms for term in atom.terms if isinstance(term, Variable)))
