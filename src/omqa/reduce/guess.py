"""One model, found without search: each constant takes the type that tells its neighbours least.

Invariant: at the fixpoint each constant has heard all that the types of its neighbours send it, and its own type has
all that it has heard. So the types make a model, and what is false in it is not certain.

Where the cases of an ontology have nothing to do with a query, this answers it, and far sooner than bounds can.
"""

from functools import cache

from omqa.compile.clauses import Atoms
from omqa.data.arrays import Column
from omqa.reduce.bounds import Bounds, Saturation
from omqa.reduce.propagate import Message

_State = tuple[Atoms, Atoms]  # heard, and forbidden


class _StuckError(Exception):
    """Earlier choices leave some constant no type."""


def guess(
    saturation: Saturation, known: Column[Bounds], goals: Atoms, forbidden: Column[Atoms]
) -> Column[Bounds] | None:
    """Bounds whose open atoms are those of a model with few goals and nothing forbidden. None if none was found."""
    theory, roles, oracle = saturation.theory, saturation.database.roles, saturation.oracle
    costly = goals.union(*(theory.along(role) for role in roles))

    @cache
    def chosen(state: _State) -> Atoms:
        heard, barred = state
        avoided, accepted = set[int](), set(heard)
        while True:
            if (found := oracle.find([*heard, *(-atom for atom in (*barred, *avoided))])) is None:
                if not (blamed := [-literal for literal in oracle.core if -literal in avoided]):
                    raise _StuckError
                avoided.remove(atom := min(blamed, key=lambda atom: (atom in goals, -atom)))
                accepted.add(atom)
            elif needless := (found & costly) - accepted:
                avoided |= needless
            else:
                return found

    def receive(state: _State, message: Message) -> _State:
        return state if message <= state[0] else (saturation.closed(state[0] | message), state[1])

    try:
        start = known.map(lambda bounds: bounds.true).zip(forbidden)
        end = saturation.propagate(start, lambda state, colour: theory.pushed(chosen(state), roles[colour]), receive)
        return known.zip(end.map(chosen)).map(lambda both: both[0]._replace(open=both[1] - both[0].true))
    except _StuckError:
        return None
