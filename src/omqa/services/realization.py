"""The certain classes of all individuals, which a store keeps so that a question about a few needs no reasoning."""

from omqa.data.adjacency import Adjacency
from omqa.deadline import DeclinedError, check_time, seconds_left, time_limit
from omqa.errors import InconsistentError, UndecidedError
from omqa.policy import policy
from omqa.progress import advance
from omqa.reasoner.reasoner import Reasoner
from omqa.semantics import Interpreted, Semantics
from omqa.sparql.lookups.triples import Lookups


def realization(meaning: Interpreted, semantics: Semantics) -> Adjacency | None:
    """Return the classes of each constant, as the look-up index has them, or None if they are not easily found."""
    ontology, database = meaning.assembled[:2]
    if semantics.closed or semantics.ignore_unsupported or meaning.reasoner.clausal.reasons:
        return None
    if ontology.has_rules or not database.individual.any():
        return None
    advance("finding the classes of the individuals")
    fixed, each = policy().realization_seconds
    seconds, left = fixed + each * database.facts, seconds_left()
    try:
        with time_limit(seconds if left is None else min(seconds, left / 2)):
            # A reasoner that has followed changes may number its constants otherwise than a new one will.
            return Lookups(Reasoner(ontology, database, semantics.unique_names)).index.realization()
    except (DeclinedError, InconsistentError, UndecidedError):
        check_time()
        return None
