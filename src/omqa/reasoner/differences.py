"""Which individuals can be entailed to differ from another, found by group testing.

Two individuals differ in every model exactly if no model makes them one. So a single model in which many are one
refutes all the pairs among them. Such a set is grown greedily, by blocks that are halved when they do not fit (Dorfman,
"The Detection of Defective Members of Large Populations", Annals of Mathematical Statistics 14, 1943).

Invariant: the individuals that are left out of the result are all one in some model. So of any two that are entailed
to differ, the result has at least one.
"""

import numpy as np

from omqa.data.arrays import Ints, concatenated, group_sets, ints
from omqa.deadline import check_time, seconds_left, time_limit
from omqa.engine_names import Engine
from omqa.errors import InconsistentError, OutOfTimeError, Place, UndecidedError
from omqa.logic.axioms import SameIndividual, Statement
from omqa.policy import policy
from omqa.reasoner.reasoner import Notes, Reasoner


def cover_of_differences(reasoner: Reasoner, constants: Ints, engine: Engine) -> Ints:
    """Return at least one of any two of the constants that differ in every model. There must be a model.

    Raises UndecidedError if so many are left that their pairs with all the constants are too many to try.
    """
    terms = reasoner.database.terms
    stated = np.isin(constants, terms.find([name for names in reasoner.clausal.axioms.different for name in names]))
    stated |= reasoner.clausal.unique_names
    cover, merged, misfits = constants[stated], constants[:0], 0
    blocks = [_commonest_first(reasoner, constants[~stated])]
    while blocks:
        block = blocks.pop()
        together = np.append(merged, block)
        fits = len(together) < 2 or _can_be_one(reasoner, terms.decode(together), engine)
        if fits:
            merged = together
        # Further tests gain little where they are hard, or where many individuals differ.
        elif fits is None or len(block) <= min(1 + misfits // 4, policy().unsplit_individuals):
            cover, misfits = np.append(cover, block), misfits + len(block)
        else:
            blocks += np.array_split(block, 2)[::-1]
        if len(cover) * len(constants) > policy().max_rows:
            raise UndecidedError(
                f"at least {len(cover):,} of the {len(constants):,} individuals may differ from others, and omqa tries "
                f"at most {policy().max_rows:,} pairs; put a name at one end of owl:differentFrom"
            )
    return cover


def _commonest_first(reasoner: Reasoner, constants: Ints) -> Ints:
    """Order the constants so that those with the same stated classes are adjacent, and the most numerous go first.

    Blank nodes go before them all, since no question can name them.
    """
    members = [np.arange(reasoner.database.size), *reasoner.database.class_facts.values()]
    classes = np.repeat(np.arange(len(members)), ints(map(len, members)))
    kinds = group_sets(concatenated(members), classes)[1].ids[constants]
    return constants[np.lexsort((kinds, -np.bincount(kinds)[kinds], ~reasoner.database.terms.blank[constants]))]


def _can_be_one(reasoner: Reasoner, names: list[str], engine: Engine) -> bool | None:
    """Tell whether some model makes the names all one individual, or return None if that is not soon decided."""
    fixed, per_fact = policy().merger_test_seconds
    seconds, left = fixed + per_fact * reasoner.database.facts, seconds_left()
    ontology, notes = (
        reasoner.ontology.extended([Statement(SameIndividual(tuple(names)), Place("query"))]),
        Notes(engine),
    )
    try:
        with time_limit(None if left is not None and left <= seconds else seconds):
            Reasoner(ontology, reasoner.database, False).require_model(notes)
    except OutOfTimeError:
        check_time()
        return None
    except UndecidedError:
        return None
    except InconsistentError:
        return False
    # Those reasons are about axioms that are set aside for every question.
    return True if set(notes.reasons) <= set(reasoner.clausal.reasons) else None
