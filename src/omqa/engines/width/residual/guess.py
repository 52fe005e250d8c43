"""One model, found without backtracking: each constant takes a type that propagates least to its neighbours.

Invariant: at the fixpoint each constant has received all that the types of its neighbours propagate, and its own type
has all that it has received. So the types make a model, and what is false in it is not certain.

Where the disjunctions of an ontology have nothing to do with a query, this answers it, far sooner than bounds can.
"""

from functools import cache

from omqa.data.arrays import Column, sets_by_row
from omqa.engines.width.residual.bounds import Bounds, Saturation
from omqa.engines.width.residual.open_equalities import OpenEqualities, triggers_at
from omqa.engines.width.residual.propagate import Message
from omqa.engines.width.residual.subdivision import Subdivision
from omqa.normalize.clauses import ANYTHING, INDIVIDUAL, NO_ATOMS, Atoms
from omqa.normalize.vocabulary import marker
from omqa.policy import policy

_State = tuple[Atoms, Atoms]  # the atoms that a constant has received, and those that are forbidden


class _StuckError(Exception):
    """Earlier choices leave some constant no type. The argument has the atoms that caused this."""


class Guesses:
    """The models that have been guessed. They are kept, since one serves many queries."""

    def __init__(self, saturation: Saturation, subdivision: Subdivision, known: Column[Bounds]) -> None:
        self._saturation, self._subdivision, self._known = saturation, subdivision, known
        self._models: list[tuple[Column[Bounds], OpenEqualities | None]] = []
        self._suspects = NO_ATOMS

    def settling(self, goals: Atoms) -> tuple[Column[Bounds] | None, OpenEqualities | None]:
        """Return the certain goals, if some model has no others, and the open equalities of that model, if any."""
        fitting = [(proved, equalities) for model, equalities in self._models if (proved := self._proved(model, goals))]
        if fitting:
            return max(fitting, key=lambda both: both[1] is None)
        forbidden = sets_by_row(len(self._known.ids), triggers_at(self._subdivision.uncounted))
        for barred in (forbidden, forbidden.map(lambda _: NO_ATOMS))[: 1 + any(forbidden.values)]:
            if (model := self._guessed(goals, barred)) is not None:
                equalities = OpenEqualities(self._saturation.normal_form, self._subdivision, model)
                self._models.append((model, equalities if equalities.any else None))
                if proved := self._proved(model, goals):
                    return proved, self._models[-1][1]
        return None, None

    def _guessed(self, goals: Atoms, forbidden: Column[Atoms]) -> Column[Bounds] | None:
        """Return a guessed model, or None after a few attempts.

        An atom on which an attempt gets stuck may be false for certain, which is then propagated before the next.
        """
        for _ in range(policy().guesses):
            try:
                return guess(self._saturation, self._known, goals, forbidden)
            except _StuckError as error:
                if (suspects := error.args[0]) <= self._suspects:
                    return None
                self._suspects |= suspects
                self._known = self._saturation.refuting(self._known, suspects)
        return None

    def _proved(self, model: Column[Bounds], goals: Atoms) -> Column[Bounds] | None:
        """Return the known atoms with the model's goals, if each follows from what is known of its constant alone."""
        find = self._saturation.oracle.find
        if any(find([*at.literals(), -goal]) is not None for at in model.values for goal in at.open & goals):
            return None
        return model.map(lambda bounds: Bounds(bounds.true | (bounds.open & goals)))


def guess(saturation: Saturation, known: Column[Bounds], goals: Atoms, forbidden: Column[Atoms]) -> Column[Bounds]:
    """Return bounds whose open atoms are those of a model with few goals and no forbidden atom."""
    theory, roles, oracle = saturation.theory, saturation.database.roles, saturation.oracle
    normal_form = saturation.normal_form
    markers = (normal_form.classes[marker(term).name] for term in normal_form.axioms.usage.nominals)
    costly = goals.union(markers, normal_form.values, *(theory.along(role) for role in roles))

    unchanged = {bounds.true: bounds for bounds in known.values}

    def hopeless(received: Atoms, choice: list[int]) -> bool:
        """Tell whether what is known of some constant leaves a choice among goals, so that every model has too many."""
        if len(choice) < 2 or received not in unchanged or not goals.issuperset(choice):
            return False
        return all(oracle.find([*unchanged[received].literals(), -goal]) is not None for goal in choice)

    @cache
    def chosen(state: _State) -> Atoms:
        received, barred = state
        avoided, accepted = set[int](), set(received)
        while True:
            if (candidate := oracle.find([*received, *(-atom for atom in (*barred, *avoided))])) is None:
                if not (blamed := [-literal for literal in oracle.core if -literal in avoided]):
                    raise _StuckError(frozenset(literal for literal in oracle.core if literal > 0))
                if hopeless(received, blamed):
                    raise _StuckError(NO_ATOMS)
                atom = min(blamed, key=lambda atom: (atom in goals, -atom))
                avoided.remove(atom)
                accepted.add(atom)
            elif needless := (candidate & costly) - accepted:
                avoided |= needless
            else:
                return candidate

    def receive(state: _State, message: Message) -> _State:
        return state if message <= state[0] else (saturation.closed(message, state[0]), state[1])

    start = known.zip(forbidden).map(lambda both: (both[0].true, both[0].false | both[1]))
    # Domains and ranges have said all that they can, unless something is found to be an individual.
    for silent in ([c for c, role in enumerate(roles) if theory.along(role).keys() <= {ANYTHING, INDIVIDUAL}], ()):
        end = saturation.propagate(start, lambda at, colour: theory.pushed(chosen(at), roles[colour]), receive, silent)
        model = known.zip(end.map(chosen)).map(lambda both: both[0]._replace(open=both[1] - both[0].true))
        if not any(INDIVIDUAL in bounds.open for bounds in model.values):
            break
    return model
