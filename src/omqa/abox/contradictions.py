"""The report that a knowledge base has no model, which every engine gives in the same words."""

from omqa.data.arrays import Ints
from omqa.data.database import Database
from omqa.errors import InconsistentError
from omqa.logic.terms import short

_NEAR = 8


def contradiction_at(database: Database, constants: Ints) -> InconsistentError:
    """Return the error for a clash that involves these constants, of which it names the first that has a name."""
    named = constants[(database.individual & ~database.terms.blank | database.terms.literal)[constants]]
    if not len(named):
        return InconsistentError()
    names = tuple(dict.fromkeys(database.terms.decode(named[:_NEAR])))
    message = f"the ontology and the data have no model: there is a contradiction at or near {short(names[0])}"
    return InconsistentError(message, names)
