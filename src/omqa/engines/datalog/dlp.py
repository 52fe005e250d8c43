"""The axioms that lie on a recursion through rules, as Datalog rules.

Rules and axioms take turns, and a turn reasons over all the facts. A recursion that passes an axiom at each step would
take as many turns as the data is deep. Most such axioms are in Description Logic Programs (Grosof, Horrocks, Volz and
Decker 2003), the part of OWL that Datalog expresses, and so can run among the rules.

Invariant: each rule that is made here is entailed by the axioms. They stay axioms too, so any may be left out.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, islice, pairwise, permutations, product

from omqa.deadline import check_time
from omqa.engines.datalog.program import DatalogRule, Program
from omqa.errors import Place
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.concepts import NOTHING, THING, Class, Concept, Role
from omqa.logic.queries import Term, Variable
from omqa.logic.rules import RuleAtom, variables_of
from omqa.logic.terms import is_blank, is_literal
from omqa.logic.vocabulary import BOTTOM_PROPERTIES, TOP_PROPERTIES
from omqa.policy import policy

_Atoms = tuple[RuleAtom, ...]

_X = Variable("x")


def on_recursions(program: Program, superclasses: Callable[[str], Iterable[str]]) -> list[DatalogRule]:
    """Return rules for the axioms that lead from a head of the program's rules to a body.

    `superclasses` gives those that are entailed, by whatever axioms, of a class in a head.
    """
    implied = (
        ax.Statement(ax.SubClassOf(concept, Class(name)), Place("rules"))
        for concept in program.derived
        if isinstance(concept, Class)
        for name in sorted(superclasses(concept.name))
    )
    rules = []
    for statement in (*program.ontology.statements, *implied):
        check_time()
        for body, head in _Translation(program).implications(statement.axiom):
            if head not in body and set(variables_of([head])) <= set(variables_of(body)):
                rules.append(DatalogRule(body, (head,), statement))
    rules = list({(rule.body, rule.head): rule for rule in rules}.values())
    fed = _reached(rules, program.derived, lambda rule: (rule.body, rule.head))
    return _reached(fed, program.read, lambda rule: (rule.head, rule.body))


def _reached(
    rules: Sequence[DatalogRule], predicates: Iterable[object], ends: Callable[[DatalogRule], tuple[_Atoms, _Atoms]]
) -> list[DatalogRule]:
    """Return the rules to which the predicates lead, where each rule leads from some of its atoms to others."""
    leading, pending, reached = defaultdict[object, list[int]](list), list(predicates), set[int]()
    for position, rule in enumerate(rules):
        for atom in ends(rule)[0]:
            leading[atom.predicate].append(position)
    while pending:
        for position in leading.pop(pending.pop(), ()):
            reached.add(position)
            pending += (atom.predicate for atom in ends(rules[position])[1])
    return [rules[position] for position in sorted(reached)]


class _Translation:
    """Translates one axiom. Only concepts of a limited size are taken apart, which bounds the recursion."""

    def __init__(self, program: Program) -> None:
        self._valued, self._most = program.valued, policy().rolled_up_atoms
        self._variables = (Variable(f"y{number}") for number in count())

    def implications(self, axiom: ax.Axiom) -> Iterator[tuple[_Atoms, RuleAtom]]:
        """Yield bodies, each with an atom that follows from it."""
        match axiom:
            case ax.SubClassOf(sub, sup):
                yield from self._inclusion(sub, sup)
            case ax.EquivalentClasses(operands) if len(operands) <= self._most:
                for sub, sup in permutations(operands, 2):
                    yield from self._inclusion(sub, sup)
            case ax.SubPropertyOf(sub, sup):
                yield from self._chain([sub], sup)
            case ax.PropertyChain(chain, sup) if len(chain) <= self._most:
                yield from self._chain(chain, sup)

    def _chain(self, chain: Sequence[Role], sup: Role) -> Iterator[tuple[_Atoms, RuleAtom]]:
        valued = [role.name in self._valued for role in chain]
        if (
            all(map(self._is_plain, (*chain, sup)))
            and not any(valued[:-1])
            and valued[-1] == (sup.name in self._valued)
        ):
            stops = [_X, *islice(self._variables, len(chain))]
            body = tuple(_link(role, *ends) for role, ends in zip(chain, pairwise(stops), strict=True))
            yield body, _link(sup, _X, stops[-1])

    def _inclusion(self, sub: Concept, sup: Concept) -> Iterator[tuple[_Atoms, RuleAtom]]:
        if max(sub.size, sup.size) <= self._most and not co.is_data_range(sub) and not co.is_data_range(sup):
            for body in self._bodies(sub, _X):
                yield from ((body + more, head) for more, head in self._heads(sup, _X) if body + more)

    def _bodies(self, concept: Concept, term: Term) -> list[_Atoms]:
        """Return conjunctions of atoms, each of which puts the term in the concept."""
        match concept:
            case Class() if concept != NOTHING:
                return [()] if concept == THING else [(RuleAtom(concept, (term,)),)]
            case co.UnionOf(operands):
                return [body for operand in operands for body in self._bodies(operand, term)]
            case co.IntersectionOf(operands):
                ways = product(*(self._bodies(operand, term) for operand in operands))
                return [tuple(atom for body in way for atom in body) for way in islice(ways, self._most)]
            case co.SomeValuesFrom(role, filler) if self._is_plain(role):
                other = next(self._variables)
                if role.name in self._valued and co.is_data_range(filler):
                    return [(_link(role, term, other), RuleAtom(filler, (other,)))]
                if isinstance(filler, co.OneOf):
                    return [(_link(role, term, name),) for name in filler.terms if _is_name(name)]
                bodies = [] if role.name in self._valued and filler != THING else self._bodies(filler, other)
                return [(_link(role, term, other), *body) for body in bodies]
        return []

    def _heads(self, concept: Concept, term: Term) -> Iterator[tuple[_Atoms, RuleAtom]]:
        """Yield the atoms that follow if the term is in the concept, each with those that it needs besides."""
        match concept:
            case Class() if concept not in (THING, NOTHING):
                yield (), RuleAtom(concept, (term,))
            case co.IntersectionOf(operands):
                for operand in operands:
                    yield from self._heads(operand, term)
            case co.AllValuesFrom(role, filler) if self._is_plain(role) and role.name not in self._valued:
                other = next(self._variables)
                yield from (((_link(role, term, other), *more), head) for more, head in self._heads(filler, other))
            case co.SomeValuesFrom(role, co.OneOf([name])) if self._is_plain(role) and _is_name(name):
                yield (), _link(role, term, name)

    def _is_plain(self, role: Role) -> bool:
        """Tell whether the role can be the predicate of an atom, whose subject is then no literal."""
        is_built_in = role.name in TOP_PROPERTIES or role.name in BOTTOM_PROPERTIES
        return not is_built_in and not (role.inverted and role.name in self._valued)


def _link(role: Role, subject: Term, target: Term) -> RuleAtom:
    return RuleAtom(Role(role.name), (target, subject) if role.inverted else (subject, target))


def _is_name(term: str) -> bool:
    return not is_blank(term) and not is_literal(term)
