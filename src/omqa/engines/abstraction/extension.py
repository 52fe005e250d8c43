"""Whether a model of the summary *lifts*: whether it gives a model of all the data.

The lifted model has a copy of each part's objects for each copy of the part, and the dropped facts between them.

Invariant: that is a model if only mergeable constants are merged, no dropped fact carries an atom that its target lacks
or is one too many for a bound, no bound outside a part counts an object in it, and no key makes two constants one.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from omqa.abox.equality import with_the_same_values
from omqa.data.arrays import Column, Ints, concatenated, distinct, ints, rows_by_value, run_starts
from omqa.data.database import Pairs
from omqa.engines.abstraction.abstraction import Summary
from omqa.engines.abstraction.model import Model
from omqa.engines.tableau.models import NO_ROWS, spread
from omqa.logic.concepts import Role
from omqa.normalize.clauses import AtMost


@dataclass
class Obstacle:
    """Why a model does not lift. Unless some of the `culprits` can be denied or proved, the summary needs the rest."""

    culprits: Ints = field(default_factory=lambda: NO_ROWS)  # constants of the summary, each with an atom
    between: tuple[Role, Pairs] | None = None  # the facts between what is like these constants of the summary
    around: tuple[Role, Ints] | None = None  # the facts from these constants of the data
    core: Ints = field(default_factory=lambda: ints(()))  # of the data
    mergeable: Ints = field(default_factory=lambda: ints(()))


def obstacles(summary: Summary, model: Model) -> list[Obstacle]:
    moved = np.flatnonzero(model.now != np.arange(len(model.now)))
    merged = np.append(moved, model.now[moved])
    if len(merged := merged[~summary.mergeable[merged]]):
        return [Obstacle(mergeable=summary.copies_of(merged))]
    bounds = dict.fromkeys(summary.known.form.clauses.at_most)
    counting = (found for bound in bounds for found in _of_bound(summary, model, bound))
    return [*_of_edge_clauses(summary, model), *counting, *_of_keys(summary, model, merging=len(moved) > 0)]


def _of_edge_clauses(summary: Summary, model: Model) -> Iterator[Obstacle]:
    known, sent = summary.known, summary.known.sent
    news = model.news[np.isin(model.news[:, 1], sent[:, 0])]
    said = spread(sent, news[:, 1], np.arange(len(news)))  # a row of the news, a role, and a head
    for number, rows in rows_by_value(Column.of(said[:, 1])):
        role = known.types.clauses.roles[number]
        sources, targets = summary.joined(role)
        joined, row = spread(np.column_stack((news[said[rows, 0], 0], rows)), sources, np.arange(len(sources))).T
        if (lacking := ~model.has(targets[joined], said[row, 2])).any():
            ends = sources[joined[lacking]], targets[joined[lacking]]
            yield Obstacle(news[said[row[lacking], 0]], between=(role, ends))


def _of_bound(summary: Summary, model: Model, bound: AtMost) -> Iterator[Obstacle]:
    (sources, targets), size = model.counted(bound), len(model.now)
    shared = np.append(summary.copies > 1, False)  # and for any object that is no constant
    if (crowded := ~shared[np.minimum(sources, size)] & shared[np.minimum(targets, size)]).any():
        yield Obstacle(model.among_news(sources[crowded], bound.trigger), core=summary.copies_of(targets[crowded]))

    if not any(name in summary.known.database.role_facts for name, _ in summary.known.form.roles.below(bound.role)):
        return
    if not (triggered := model.holders(bound.trigger)).any():
        return
    (subjects, objects), place = summary.dropped(bound.role), summary.place
    fitting = triggered[place][subjects] & model.holders(bound.filler)[place][objects]
    subjects, objects = subjects[fitting], objects[fitting]
    starts = run_starts(subjects)
    lengths = np.diff(starts, append=len(subjects))
    if (over := lengths + model.counts(bound)[place[subjects[starts]]] > bound.number).any():
        subjects, objects = subjects[starts[over]], objects[np.repeat(over, lengths)]
        culprits = model.among_news(place[subjects], bound.trigger), model.among_news(place[objects], bound.filler)
        yield Obstacle(np.concatenate(culprits), around=(bound.role, subjects))


def _of_keys(summary: Summary, model: Model, merging: bool) -> Iterator[Obstacle]:
    form, whole = summary.known.form, summary.known.database
    for key, atom in zip(form.axioms.keys, form.keyed, strict=True):
        derived = [model.derived(role) for role in key.roles]
        if not merging and not any(len(subjects) for subjects, _ in derived) and atom not in model.news[:, 1]:
            continue  # it applies as it is known to
        now = np.arange(whole.size)
        now[summary.constants] = summary.constants[model.now]
        named, values = model.holders(form.named)[summary.place], []
        for role, pairs in zip(key.roles, derived, strict=True):
            both = whole.pairs(form.roles.below(role)), summary.lifted_pairs(*pairs)
            subjects, objects = (now[concatenated(ends[end] for ends in both)] for end in (0, 1))
            values.append((subjects[named[objects]], objects[named[objects]]))
        keyed = np.flatnonzero(model.holders(atom)[summary.place] & (now == np.arange(whole.size)))
        if len(same := distinct(ints(c for both in with_the_same_values(keyed, values) for c in both))):
            yield Obstacle(model.among_news(summary.place[same], atom), mergeable=same)
