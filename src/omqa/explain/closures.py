"""Closed names in explanations: what a closure says of the individuals at hand, and which would make a claim hold.

Invariant: a name is suggested only if the claim is proved with its true closure, from a part of the knowledge base that
has a model with it.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from omqa import closing, remedies
from omqa.abox.extensions import closures_in
from omqa.deadline import check_time, seconds_left, time_limit
from omqa.errors import InconsistentError, OutOfTimeError, UndecidedError
from omqa.explain.facts import Facts
from omqa.explain.justification import Justifier, Written, as_written, minimal, nearest_first
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.closed import Closed
from omqa.logic.notation import in_axiom
from omqa.logic.terms import is_blank, is_internal, local_name, short
from omqa.logic.vocabulary import BOTTOM_PROPERTIES, OWL_NOTHING, OWL_THING, TOP_PROPERTIES
from omqa.policy import policy
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.sparql.claims import Claim

_SHOWN, _NEAR_AXIOMS, _NEAR_FACTS = 6, 200, 200
_BUILT_IN = {OWL_THING, OWL_NOTHING, *TOP_PROPERTIES, *BOTTOM_PROPERTIES}


def in_words(axioms: Sequence[Written], seeds: Sequence[str], individuals: Sequence[str]) -> Iterator[str]:
    """Yield what each closure among the axioms says of the seeds and of some other individuals."""
    parts = ax.parts_of(statement.axiom for written in axioms for statement in written)
    roles = {part.role for part in parts if isinstance(part, ax.WITH_FILLER)}
    names = [name for name in dict.fromkeys([*seeds, *individuals]) if name in individuals and not is_blank(name)]
    for number, written in enumerate(axioms, 1):
        for closed in closures_in(written):
            if closed.is_class:
                outside = [name for name in names if not len(_rows(closed, 0, name))]
                said = [f"{short(name)} is no {in_axiom(closed.name)}" for name in outside]
                said = said or [f"{in_axiom(closed.name)} has {_only(closed.ends(0))}"]
            else:
                columns = sorted(int(role.inverted) for role in roles if role.name == closed.name) or [0]
                said = [one for column in columns for one in _neighbours(closed, column, names, seeds)]
            if said:
                yield f"By [{number}], {'; '.join(said[:_SHOWN])}."


def _rows(closed: Closed, column: int, name: str) -> np.ndarray:
    position = closed.positions.get(name)
    return np.flatnonzero(closed.columns[column] == (-1 if position is None else closed.representatives[position]))


def _neighbours(closed: Closed, column: int, names: Sequence[str], seeds: Sequence[str]) -> Iterator[str]:
    role = co.Role(closed.name, bool(column))
    found = {name: closed.terms.gather(closed.columns[1 - column][_rows(closed, column, name)]) for name in names}
    for name in [name for name in names if len(found[name]) or name in seeds] or names:
        yield f"{role} leads from {short(name)} to {_only(found[name].to_list())}"


def _only(terms: Sequence[str]) -> str:
    more = f" and {len(terms) - _SHOWN:,} more" if len(terms) > _SHOWN else ""
    return f"only {', '.join(map(short, terms[:_SHOWN]))}{more}" if terms else "nothing"


def hints(claim: Claim, seeds: Sequence[str], asked: set[str], reasoner: Reasoner, facts: Facts) -> tuple[str, ...]:
    """Return a sentence on the names that would make the claim hold if they were closed, if such are soon found."""
    fixed, per_fact = policy().closing_hint_seconds
    seconds, left = fixed + per_fact * reasoner.database.facts, seconds_left()
    names = []
    try:
        with time_limit(None if left is not None and left <= seconds else seconds):
            names = _sufficient(claim, seeds, asked, reasoner, facts)
    except OutOfTimeError:
        check_time()
    if not names:
        return ()
    others = [*reasoner.classes, *reasoner.properties]
    words = [local_name(n) if sum(local_name(o) == local_name(n) for o in others) == 1 else f"<{n}>" for n in names]
    subject = "It would be an answer" if claim.values else "It would hold"
    listed = " and ".join(map(short, names))
    return (f"{subject} if {listed} had no instances but the known ones. If that is so, {remedies.closing(words)}.",)


def _sufficient(claim: Claim, seeds: Sequence[str], asked: set[str], reasoner: Reasoner, facts: Facts) -> list[str]:
    """Return one name whose closure proves the claim, or else a minimal set of several, or else none."""
    most, few_facts = policy().closing_hints
    already = {closed.name for closed in closures_in(reasoner.ontology.statements)}
    axioms = nearest_first(as_written(reasoner.ontology.statements), asked | already)[:_NEAR_AXIOMS]
    candidates = [name for name in _candidates(axioms) if name.iri not in already][:most]
    opened = reasoner
    if already:
        opened = Reasoner(closing.opened(reasoner.ontology), reasoner.database, reasoner.unique_names)
    statements = [one for one in closing.closures(opened, candidates) if isinstance(one.axiom, Closed)]
    near = facts.about(None)
    if len(near) > few_facts:
        numbers = facts.database.terms.find(seeds)
        near = facts.nearest_first(near, numbers[numbers >= 0])[:_NEAR_FACTS]
    justifier = Justifier(claim, reasoner, facts)

    def suffices(added: list[ax.Statement]) -> bool:
        with suppress(InconsistentError):
            try:
                return claim.is_proved(justifier.trial([*axioms, tuple(added)], near), Notes(), partly=True)
            except OutOfTimeError:
                raise
            except UndecidedError:
                pass
        return False

    chosen = next(([one] for one in statements if suffices([one])), [])
    of_properties = [one for one in statements if not closures_in([one])[0].is_class]
    with_a_class = ([*of_properties, one] for one in statements if one not in of_properties)
    for several in () if chosen else (of_properties, *with_a_class):
        if len(several) > 1 and suffices(several):
            return [closed.name for closed in closures_in(minimal(several, suffices))]
    return [closed.name for closed in closures_in(chosen)]


def _candidates(axioms: Sequence[Written]) -> list[closing.Name]:
    """Return the properties that restrictions read and then the classes, each in the order of the axioms."""
    concepts = [concept for written in axioms for one in written for concept in ax.concepts_of(one.axiom)]
    parts = [part for concept in concepts for part in co.subconcepts(concept)]
    most = policy().closing_hints[0]
    properties = dict.fromkeys(
        closing.Name(part.role.name, False) for part in parts if isinstance(part, ax.WITH_FILLER)
    )
    classes = dict.fromkeys(closing.Name(part.name, True) for part in parts if isinstance(part, co.Class))
    names = [*list(properties)[: most // 2], *classes]
    return [
        name for name in names if name.iri not in _BUILT_IN and not is_internal(name.iri) and not is_blank(name.iri)
    ]
