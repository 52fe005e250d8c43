"""Asks the reasoner whether some assertions have a model, and finds one justification if they have none.

That is done by expansion and contraction, as in `explain.justification`. The assertions are between *copies* of the
constants, and two copies of one constant are different names.

Invariant: a justification has no model. Only a trial with all the axioms shows that there is one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from omqa.abox.extensions import closures_in, weakened
from omqa.conflicts.assertions import Assertions
from omqa.data.arrays import Column, Ints, Mask, distinct, factorize, ints, mask_of, rows_by_value
from omqa.data.database import Database, Pairs
from omqa.data.terms import Terms
from omqa.deadline import check_time
from omqa.errors import InconsistentError, Place, UndecidedError
from omqa.explain.justification import Written, minimal, nearest_first
from omqa.explain.locality import module
from omqa.logic import axioms as ax
from omqa.logic.axioms import Signature, Statement
from omqa.reasoner.reasoner import Notes, Reasoner

_COPY = " copy "  # no IRI has a space
_FIRST_FACTS, _STEPS = 16, 40  # of a neighbourhood
_PLACE = Place("data")

Effort = Literal["local", "whole", "exact"]


class Copies(NamedTuple):
    """Position `i` has the assertion `rows[i]`, between the copies `subject[i]` and `target[i]`.

    `origin` has the constant of each copy. The first copy of a constant has its number.
    """

    rows: Ints
    subject: Ints
    target: Ints
    origin: Ints

    @staticmethod
    def of(assertions: Assertions, rows: Ints) -> "Copies":
        """Return the assertions as they are."""
        return Copies(rows, assertions.subject[rows], assertions.target[rows], np.arange(assertions.nobody + 1))

    def take(self, positions: Ints | Mask) -> "Copies":
        return Copies(self.rows[positions], self.subject[positions], self.target[positions], self.origin)

    def with_private_targets(self, owners: Ints, targets: Ints) -> "Copies":
        """Give each position with an owner, which is a row or -1, a copy of that row's target that no other has."""
        if not len(positions := np.flatnonzero(owners >= 0)):
            return self
        rows, numbers = factorize(owners[positions])
        target = self.target.astype(np.int64)
        target[positions] = len(self.origin) + numbers
        return self._replace(target=target, origin=np.append(self.origin, targets[rows]))

    def ends(self) -> Ints:
        return distinct(np.append(self.subject, self.target))


class Justification(NamedTuple):
    copies: Copies
    axioms: list[Written]
    neighbourhood: Ints  # the rows among which it was found


class Trials:
    def __init__(self, assertions: Assertions) -> None:
        self._assertions = assertions
        self.reasons: dict[str, None] = {}  # why some axioms were not used in full
        self._broken: dict[Written, None] = {}

    def clash(self, copies: Copies, axioms: Sequence[Written], effort: Effort = "whole") -> Ints | None:
        """Return some constants near a clash, or None if none was found.

        A `local` trial has only what the closures say of its constants. An `exact` one raises UndecidedError if the
        search for a model was given up.
        """
        check_time()
        reasoner, notes = None, Notes()
        try:
            reasoner = self._reasoner(copies, axioms, effort == "local", self._assertions.reasoner.unique_names)
            reasoner.require_model(notes)
        except InconsistentError as error:
            near = self._assertions.database.terms.find([name.partition(_COPY)[0] for name in error.near])
            return near[near >= 0]
        if effort == "exact":
            if given_up := [reason for reason in notes.reasons if reason not in reasoner.planner.clausal.reasons]:
                raise UndecidedError("; ".join(given_up))
            self.reasons |= dict.fromkeys(notes.reasons)
        return None

    def module(self, copies: Copies, axioms: Sequence[Written]) -> list[Written]:
        """Return the axioms that seem to bear on the assertions."""
        members = sorted(position for layer in module(axioms, self._names(copies)) for position in layer)
        return [axioms[position] for position in members]

    def justification(self, copies: Copies, near: Ints) -> Justification:
        """Return some of the assertions and axioms that have no model. All of them together must have none."""
        every = axioms = self._assertions.axioms
        effort: Effort = "whole"
        for positions in self._neighbourhoods(copies, near):
            # The axioms that were broken before are few, and likely to be broken again.
            part, broken = copies.take(positions), [*self._broken]
            if (broken and self.clash(part, some := broken, "local") is not None) or (
                self.clash(part, some := self.module(part, every), "local") is not None
            ):
                copies, axioms, effort = part, some, "local"
                break

        def clashes(copies: Copies, axioms: Sequence[Written]) -> bool:
            return self.clash(copies, axioms, effort) is not None

        core = copies.take(
            ints(minimal(range(len(copies.rows)), lambda part: clashes(copies.take(ints(part)), axioms)))
        )
        if clashes(core, some := self.module(core, axioms)):
            axioms = some
        axioms = minimal(nearest_first(axioms, self._names(core)), partial(clashes, core))
        # QuickXplain takes for granted that all its items suffice, and never tries them together.
        if not clashes(core, axioms):
            raise UndecidedError("there is a contradiction, but no set of facts was found from which it can be proved")
        self._broken |= dict.fromkeys(axioms)
        return Justification(core, axioms, distinct(copies.rows))

    def loosened(self, justification: Justification) -> Copies:
        """Generalise the justification: give each argument a fresh individual, wherever the clash remains with that."""
        core, axioms, _ = justification
        is_free = np.append(self._assertions.database.individual, False) & ~self._assertions.rigid
        for position, side in product(range(len(core.rows)), (0, 1)):
            ends = [core.subject.astype(np.int64), core.target.astype(np.int64)]
            copy, kind = ends[side][position], self._assertions.kinds[self._assertions.kind[core.rows[position]]]
            if kind.is_binary and is_free[core.origin[copy]] and np.count_nonzero(np.equal(ends, copy)) > 1:
                ends[side][position] = len(core.origin)
                looser = Copies(core.rows, ends[0], ends[1], np.append(core.origin, core.origin[copy]))
                core = core if self.clash(looser, axioms) is None else looser
        return core

    def rests_on_names(self, justification: Justification) -> bool:
        """Tell whether the clash may rest on unique names, on a closure, or on an n-ary equality or inequality."""
        copies, axioms, _ = justification
        if self._assertions.nobody in copies.subject:
            return True
        if closures_in(statement for written in axioms for statement in written):
            return True
        if not self._assertions.reasoner.unique_names:
            return False
        try:
            self._reasoner(copies, axioms, False, unique_names=False).require_model(Notes())
        except InconsistentError:
            return False
        return True

    def names_of(self, copies: Copies, some: Ints) -> list[str]:
        """Return the names that a trial gives to some of the copies."""
        return _terms(self._assertions.database.terms, some, copies.origin[some]).strings.to_list()

    def _names(self, copies: Copies) -> set[str]:
        assertions, constants = self._assertions, distinct(copies.origin[copies.ends()])
        rigid = constants[assertions.rigid[constants] & (constants < assertions.nobody)]
        return assertions.names(distinct(assertions.kind[copies.rows])) | set(assertions.database.terms.decode(rigid))

    def _neighbourhoods(self, copies: Copies, near: Ints) -> Iterator[Ints]:
        """Yield ever more positions, with those nearest to the constants first. Hubs are passed through last."""
        size, ends = len(copies.origin), (copies.subject, copies.target)
        degree = np.bincount(np.append(*ends), minlength=size)
        cost = np.log2(2 + degree)  # of passing through a constant
        distance = np.where(mask_of(size, np.append(near, self._assertions.nobody))[copies.origin], 0, np.inf)
        expanded, taken, positions, tried = degree == 0, np.zeros(len(copies.rows), bool), ints(()), 0
        for _ in range(_STEPS):
            if not (np.isfinite(distance) & ~expanded).any():  # only the axioms lead further
                distance[self._assertions.rigid[copies.origin]] = 0
            if not len(border := np.flatnonzero(np.isfinite(distance) & ~expanded)):
                break
            border = border[np.argsort(distance[border] + cost[border], kind="stable")]
            room = max(_FIRST_FACTS, len(positions), int(degree[border[0]]))
            expanded[border[np.cumsum(degree[border]) <= room]] = True
            new = np.flatnonzero((expanded.take(ends[0]) | expanded.take(ends[1])) & ~taken)
            taken[new] = True
            for one, other in (ends, ends[::-1]):
                np.minimum.at(distance, other[new], distance[one[new]] + cost[one[new]])
            if len(positions := np.append(positions, new)) > 2 * tried:
                tried = len(positions)
                yield positions
        if tried < len(positions):
            yield positions
        if not taken.all():
            yield np.append(positions, np.flatnonzero(~taken))

    def _reasoner(self, copies: Copies, axioms: Sequence[Written], cuts_closures: bool, unique_names: bool) -> Reasoner:
        assertions, whole = self._assertions, self._assertions.database
        used, numbers = factorize(np.append(copies.subject, copies.target))
        subject, target = np.split(numbers, 2)
        terms = _terms(whole.terms, used, copies.origin[used])
        classes, roles = dict[str, Ints](), dict[str, Pairs]()
        statements = [statement for written in axioms for statement in written]
        for number, rows in rows_by_value(Column.of(assertions.kind[copies.rows])):
            kind = assertions.kinds[number]
            if isinstance(kind.what, str):
                if kind.form == "class":
                    classes[kind.what] = subject[rows]
                else:
                    roles[kind.what] = subject[rows], target[rows]
            elif isinstance(kind.what, ax.DifferentIndividuals):
                statements.append(Statement(_all_copies(kind.what, terms), _PLACE))
            else:
                names = zip(terms.decode(subject[rows]), terms.decode(target[rows]), strict=True)
                statements += (Statement(kind.axiom(*both), _PLACE) for both in names)
        ontology = replace(assertions.ontology, statements=[], signature=Signature(), header_annotations=())
        ontology = replace(ontology.extended(statements), data_properties=assertions.ontology.data_properties)
        database = Database(terms, np.append(whole.individual, False)[copies.origin[used]], classes, roles)
        database = database.with_constants(sorted(ontology.signature.constants))
        if cuts_closures:
            ontology = replace(ontology, statements=weakened(ontology.statements, database))
        return Reasoner(ontology, database, unique_names)


def _terms(whole: Terms, copies: Ints, constants: Ints) -> Terms:
    """Return a term for each copy. That of a literal differs from it in its key alone, so it is in the same ranges."""
    is_term = constants < len(whole)
    strings, keys = (column.gather(constants[is_term]) for column in (whole.strings, whole.keys))
    if not is_term.all():  # `nobody` comes after the first copies, and before the others
        at, padding = int(np.argmin(is_term)), Terms.nameless(1).strings
        strings, keys = (pl.concat([column[:at], padding, column[at:]], rechunk=True) for column in (strings, keys))
    if len(later := np.flatnonzero(copies != constants)):
        renamed = keys.gather(later) + _COPY + pl.Series(copies[later]).cast(pl.String)
        is_name = ~whole.literal[constants[later]]
        strings, keys = strings.scatter(later[is_name], renamed.filter(is_name)), keys.scatter(later, renamed)
    return Terms(strings, keys)


def _all_copies(axiom: ax.DifferentIndividuals, terms: Terms) -> ax.DifferentIndividuals:
    """Return the axiom about all the copies that there are of its members, and the first of a member that has none."""
    names = terms.strings.filter(~terms.literal)
    originals = names.str.split(_COPY).list.first()
    is_member = originals.is_in(list(axiom.individuals))
    absent = set(axiom.individuals).difference(originals.filter(is_member))
    return ax.DifferentIndividuals((*names.filter(is_member), *sorted(absent)))
