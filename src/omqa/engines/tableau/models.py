"""Models of one knowledge base, each with as many of some assumptions as it can have.

Invariant: what the facts alone imply is derived once, and stays below every model. An atom is certain only if it was
derived without a choice, or its denial has no model; and it is struck out only by a model that lacks it.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from omqa.abox.contradictions import contradiction_at
from omqa.data.arrays import Ints, Mask, difference, distinct, ints, offsets_of, order_by, ranges
from omqa.data.database import Database
from omqa.data.sparse import view
from omqa.deadline import check_time
from omqa.engines.tableau.encoding import Encoding, FactColumns, GivenAtoms
from omqa.errors import InconsistentError
from omqa.kernel import codes
from omqa.kernel.search import ModelSearch
from omqa.logic.axioms import Axiom
from omqa.normalize.counting_form import CountingForm
from omqa.policy import policy

_STEPS_BETWEEN_POLLS = 5000


class TooHardError(Exception):
    """The message says what stands in the way."""


class NoAbstractionError(Exception):
    """The message says why the tableau needs all the facts."""


class Effort:
    """What the tableaux of one question may still undo."""

    def __init__(self) -> None:
        self.limit, self.wasted = policy().undone_entries, 0

    def renew(self, limit: tuple[int, int]) -> None:
        """Allow so many trail entries, and so many more for each stated fact."""
        self.limit, self.wasted = limit, 0

    def spend(self, wasted: int, stated: int) -> None:
        self.wasted += wasted
        if self.wasted > (most := self.limit[0] + self.limit[1] * stated):
            raise TooHardError(f"the search for a model was given up after trying {most:,} facts")


class Assumptions(NamedTuple):
    """That an object has a literal, given an earlier row or -1. The object `~i` is a new one, probe `i`."""

    about: Ints
    literals: Ints
    premises: Ints

    @staticmethod
    def given(holders: Ints, atoms: Ints, about: Ints, literals: Ints) -> tuple["Assumptions", Ints]:
        """Each literal, with the premise that its holder has its one atom. Also the row of each literal."""
        _, firsts, numbers = np.unique(holders, return_index=True, return_inverse=True)
        order = np.argsort(np.append(firsts, firsts[numbers]), kind="stable")
        rows = np.argsort(order)
        premises = np.append(np.full(len(firsts), -1), rows[numbers])
        columns = np.append(holders[firsts], about), np.append(atoms[firsts], literals), premises
        return Assumptions(*(column[order] for column in columns)), rows[len(firsts) :]

    @staticmethod
    def negating(rows: Ints) -> "Assumptions":
        return Assumptions(rows[:, 0], -rows[:, 1], np.full(len(rows), -1))

    def take(self, rows: Mask) -> "Assumptions":
        numbers = np.append(np.cumsum(rows) - 1, -1)
        return Assumptions(self.about[rows], self.literals[rows], numbers[self.premises[rows]])


class Attempt(NamedTuple):
    nodes: Ints  # by assumption
    satisfied: Mask
    unsatisfiable: Mask


class Trail(NamedTuple):
    """Some facts of the kernel. They are views, good until it runs again."""

    subject: Ints
    label: Ints
    target: Ints
    level: Ints


NO_ROWS: Ints = np.empty((0, 2), np.int32)
NO_ASSUMPTIONS = Assumptions(ints(()), ints(()), ints(()))


class Tableau:
    """Each method raises InconsistentError if there is no model. After any exception the tableau is of no use."""

    def __init__(
        self,
        form: CountingForm,
        database: Database,
        unique: Mask,
        effort: Effort,
        goals: Collection[str] | None,
        given: GivenAtoms | None = None,
        check_model: "ModelCheck | None" = None,
    ) -> None:
        """`audit` is shown each model, and raises an exception if it will not do."""
        self._check_model = check_model
        self.effort, self.database, self._unique, self._form = effort, database, unique, form
        self.encoding = Encoding(form, database, goals)
        room = 3 * database.facts + (3 * len(given.atoms) // 2 if given else 0)
        self.kernel = ModelSearch(self.encoding.rules, database.size, room, policy())
        for columns in self.encoding.facts(unique, given):
            self.kernel.state_facts(*map(view, columns))
        self.stated, self.models, self.definitions = self.kernel.size, 0, 0
        self.negative_assumptions = (
            NO_ROWS  # constants and atoms that each model is to lack, where it can after all that is assumed
        )
        self._held: Literal["no model", "model", "plain model"] = "no model"  # that is worth keeping
        self._mergers = 0  # of constants, in a plain model
        self._bounds: dict[int, tuple[Ints, Ints]] = {}  # certain and undecided rows, by the first of their atoms
        # What the latest definitions have added, and where on the trail. It is added again if that is cut.
        self._added: list[FactColumns] = []
        self._bodies, self._added_at, self._first_new = np.zeros(0, bool), -1, self.encoding.atoms + 1

    def define(self, axioms: Sequence[Axiom]) -> None:
        """Horn definitions of fresh classes, in place of any before. They are applied to the model that is kept."""
        self.require_model()
        self._bounds.pop(self._first_new, None)
        self.definitions += 1
        self._first_new = self.encoding.atoms + 1
        self.encoding = Encoding(self._form.extended(axioms, self.encoding.atoms), self.database, None, self.encoding)
        self._added += self.encoding.facts(self._unique)
        self._bodies = self.encoding.new_bodies(self._form)
        self._add()
        self.run()

    def _add(self) -> None:
        self._added_at = self.kernel.size
        self.kernel.adopt(self.encoding.rules, view(self._bodies))
        for columns in self._added:
            self.kernel.state_facts(*map(view, columns))
        if not self.kernel.levels.size:
            self._added, self._added_at = [], -1

    def require_model(self) -> None:
        """Leaves the kernel with one."""
        if self._held not in ("model", "plain model"):
            self.attempt(NO_ASSUMPTIONS)

    def find_plain_model(self) -> None:
        """Leaves the kernel with one that rests on no assumption."""
        if self._held != "plain model":
            self.attempt(NO_ASSUMPTIONS)

    def undo_decisions(self) -> None:
        """Leaves the kernel with what follows without any, and ready for assumptions."""
        self._end_search()
        self.kernel.begin(0, *map(view, NO_ASSUMPTIONS))

    def known(self, atom: int) -> Mask:
        """The constants that have it without any choice."""
        self.run()
        subject, label, target, level = self.trail()
        holders = subject[(label == atom) & (target == codes.ATOM) & (level == 0)]
        return self.database.among(holders[holders < self.database.size])

    def mask(self, atoms: Iterable[int]) -> Mask:
        (found := np.zeros(self.encoding.atoms + 1, bool))[list(atoms)] = True
        return found

    def instances(self, goals: Mask) -> tuple[Ints, Ints]:
        """The certain rows of a constant and an atom of the mask, and the constants for which that took more models."""
        self.decide(asked := self.undecided(goals))
        return self.certain(goals), distinct(asked[:, 0])

    def undecided(self, goals: Mask) -> Ints:
        """The rows of a constant and a goal that are neither proved nor struck out."""
        return self._rows(goals, 1)

    def certain(self, goals: Mask) -> Ints:
        return spread(self._rows(goals, 0), self.same_as)

    def decide(self, asked: Ints) -> None:
        """Some of the undecided rows."""
        proved = asked[self.unsatisfiable(Assumptions.negating(asked))]
        for first, (certain, undecided) in self._bounds.items() if len(asked) else ():
            in_span = proved[(proved[:, 1] >= self._first_new) == bool(first)]
            self._bounds[first] = np.concatenate((certain, in_span)), difference(undecided, asked)

    def _rows(self, goals: Mask, side: int) -> Ints:
        if not self.models:
            self.require_model()
        spans = {0: self._form.clauses.atoms, self._first_new: self.encoding.atoms}
        firsts = [first for first, last in spans.items() if goals[first : last + 1].any()]
        self._bounds |= {first: self._read_bounds(first, spans[first]) for first in firsts if first not in self._bounds}
        rows = (self._bounds[first][side] for first in firsts)
        return np.concatenate([NO_ROWS, *(span[goals[span[:, 1]]] for span in rows)])

    @cached_property
    def same_as(self) -> Ints:
        """For each constant, the one that it is merged into without any choice."""
        self.require_model()
        return self.representatives(np.arange(self.database.size), certain=True)

    def _read_bounds(self, first: int, last: int) -> tuple[Ints, Ints]:
        leaders = np.flatnonzero(self.same_as == np.arange(self.database.size))
        self.require_model()
        entries, atoms = self.atoms(first, last)
        known = self.trail().level[entries] == 0
        certain = atoms[known & np.isin(atoms[:, 0], leaders, kind="table")]
        now = self.representatives(leaders)
        moved = spread(atoms, now[now != leaders], leaders[now != leaders])
        moved = difference(moved, certain[np.isin(certain[:, 0], leaders[now != leaders])]) if len(moved) else moved
        return certain, np.concatenate(
            (atoms[~known & np.isin(atoms[:, 0], leaders[now == leaders], kind="table")], moved)
        )

    def unsatisfiable(self, assumptions: Assumptions) -> Mask:
        """Those that no model has together with their premise. Each model settles all that it grants."""
        premises = assumptions.premises
        result, pending = np.zeros(len(premises), bool), np.ones(len(premises), bool)
        while pending.any():
            rows = pending.copy()
            rows[premises[pending & (premises >= 0)]] = True
            _, satisfied, unsatisfiable = self.attempt(assumptions.take(rows))
            result[rows] |= unsatisfiable
            pending[rows] &= ~(satisfied | unsatisfiable)
        return result

    def attempt(self, assumptions: Assumptions) -> Attempt:
        """Leaves the kernel with a model. It settles at least the first assumption, and the first with that premise."""
        kernel, size = self.kernel, len(assumptions.about)
        about, literals, premises = map(np.append, assumptions, Assumptions.negating(self.negative_assumptions))
        self._end_search()
        self._order_agenda(about[about >= 0])
        probes, numbers = np.unique(about[about < 0], return_inverse=True)
        nodes = about.copy()
        nodes[about < 0] = kernel.nodes + numbers
        kernel.begin(len(probes), view(nodes), view(literals), view(premises))
        self.models, kernel.branching = self.models + 1, True
        self.run()
        mergers = int((np.asarray(kernel.state)[: self.database.size] == codes.MERGED).sum())
        if not size:
            self._held, self._mergers = "plain model", mergers
        elif mergers <= self._mergers:  # else it is a poor upper bound for other questions
            self._held = "model"
        outcome = np.append(np.asarray(kernel.outcome.items)[: len(nodes)], codes.PENDING)
        held = self.has(nodes, np.abs(literals)) == (literals > 0)
        unsatisfiable = (outcome[:-1] == codes.FAILED) | (outcome[premises] == codes.FAILED)
        stands = np.where(
            premises < 0, (literals < 0) | (outcome[:-1] == codes.PENDING), outcome[premises] == codes.PENDING
        )
        return Attempt(nodes[:size], (held & stands)[:size], unsatisfiable[:size])

    def has(self, roots: Ints, atoms: Ints | int) -> Mask:
        """In the model, after its mergers."""
        atoms = np.broadcast_to(atoms, len(roots))
        return np.asarray(self.kernel.having(view(self.representatives(roots)), view(atoms)), bool)

    def _end_search(self) -> None:
        if self.kernel.levels.size:
            self.kernel.finish()
            self.kernel.wasted *= self.models > policy().free_models
        self.run()
        self._held = "no model"

    def run(self) -> None:
        kernel = self.kernel
        status = codes.PAUSED
        while status == codes.PAUSED:
            check_time()
            status = kernel.run(_STEPS_BETWEEN_POLLS)
            if status == codes.DONE and kernel.lowest <= self._added_at:
                self._add()
                status = codes.PAUSED
            self.effort.spend(kernel.wasted, self.stated)
            kernel.wasted = 0
            if kernel.size > (most := policy().model_entries + policy().model_entries_per_fact * self.stated):
                raise TooHardError(f"a model to decide that would have more than {most:,} facts")
        if status == codes.UNSATISFIABLE:
            raise self._contradiction()
        if self._check_model and kernel.branching:
            self._check_model(self)

    def trail(self, first: int = 0) -> Trail:
        kernel = self.kernel
        columns = kernel.subject, kernel.label, kernel.target, kernel.level
        return Trail(*(np.asarray(column)[first : kernel.size] for column in columns))

    def atoms(self, first: int, last: int) -> tuple[Ints, Ints]:
        """The facts that give a root one of these atoms, and their rows of root and atom."""
        subject, label, target, _ = self.trail()
        entries = np.flatnonzero((label >= max(first, 1)) & (label <= last) & (target == codes.ATOM))
        entries = entries[np.asarray(self.kernel.parent)[subject[entries]] == codes.ROOT]
        return entries, np.column_stack((subject[entries], label[entries]))

    def representatives(self, roots: Ints, certain: bool = False) -> Ints:
        """What the model has merged them into, or what it has without any choice."""
        state, into, roots = np.asarray(self.kernel.state), np.asarray(self.kernel.into), roots.copy()
        if certain and (state[roots] == codes.MERGED).any():
            subject, label, target, level = self.trail()
            (state := state.copy())[subject[(label == codes.SAME) & (target >= 0) & (level > 0)]] = codes.OPEN
        while len(rows := np.flatnonzero(state[roots] == codes.MERGED)):
            roots[rows] = into[roots[rows]]
        return roots

    def _order_agenda(self, asked: Ints) -> None:
        """So that a clash undoes little else, those of a constant and its tree are made in a row.

        What many others may rest on goes first: the nominals, and the trees that have a blocker. Then come the
        constants that are asked about.
        """
        (kernel := self.kernel).schedule_blocked()
        cells = np.asarray(kernel.agenda.items)[: kernel.agenda.size].reshape(-1, 4)
        state, rank = np.asarray(kernel.state)[: kernel.nodes], np.full(kernel.nodes, 3, np.int8)
        rank[self.representatives(asked)] = 2
        rank[self._roots_of(distinct(state[state >= 0]))] = 1
        rank[self.representatives(self.encoding.nominals)] = 0
        roots = self._roots_of(cells[:, 1])
        kernel.reorder_agenda(view(np.lexsort((-cells[:, 1], -roots, -rank[roots]))))

    def _roots_of(self, nodes: Ints) -> Ints:
        parent, roots = np.asarray(self.kernel.parent), nodes.copy()
        while len(rows := np.flatnonzero(parent[roots] != codes.ROOT)):
            above = parent[roots[rows]]
            roots[rows] = np.where(above < 0, codes.EDGE - above, above)
        return roots

    def _contradiction(self) -> InconsistentError:
        nodes = np.asarray(self.kernel.conflict_nodes())
        return contradiction_at(self.database, nodes[(nodes >= 0) & (nodes < self.database.size)])


ModelCheck = Callable[[Tableau], None]


def spread(rows: Ints, representatives: Ints, members: Ints | None = None) -> Ints:
    """The rows, with each member of a representative in place of that in the first column."""
    if members is None:
        members = np.arange(len(representatives))
        if np.array_equal(representatives, members):
            return rows
    size = int(max(representatives.max(initial=0), rows[:, 0].max(initial=0))) + 1
    offsets = offsets_of(representatives, size)
    lengths = np.diff(offsets)[rows[:, 0]]
    found = np.repeat(rows, lengths, axis=0)
    found[:, 0] = members[order_by(representatives)][ranges(offsets[rows[:, 0]], lengths)]
    return found
