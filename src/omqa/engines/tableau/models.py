"""Models of one knowledge base, each of which satisfies as many of some assumptions as it can.

Invariant: what the facts alone imply is derived once, and stays on the trail below every model. An atom is certain only
if it was derived without a decision or its negation has no model, and it is refuted only by a model that lacks it.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from omqa.abox.contradictions import contradiction_at
from omqa.data.arrays import Ints, Mask, difference, distinct, ints, mask_of
from omqa.data.database import Database
from omqa.data.equivalence import expand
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
    """The search has outgrown its budget. The message says how."""


class NoAbstractionError(Exception):
    """The tableau needs all the facts, and cannot work on an abstraction. The message says why."""


class Effort:
    """The budget of one question: the number of trail entries that all its tableaux together may undo."""

    def __init__(self) -> None:
        self.limit, self.wasted = policy().undone_entries, 0

    def renew(self, limit: tuple[int, int]) -> None:
        """Allow so many trail entries, and so many more for each stated fact."""
        self.limit, self.wasted = limit, 0

    def allow(self, entries: int) -> None:
        """Allow the present question so many more trail entries."""
        self.limit = self.limit[0] + entries, self.limit[1]

    def spend(self, wasted: int, stated: int) -> None:
        """Charge the entries that a tableau with so many stated facts has undone, and raise TooHardError past the
        limit.
        """
        self.wasted += wasted
        if self.wasted > (most := self.limit[0] + self.limit[1] * stated):
            raise TooHardError(f"the search for a model was given up after trying {most:,} facts")


class Assumptions(NamedTuple):
    """Rows that each assume a literal of a node, under a premise that is an earlier row or -1.

    A node is a constant, or `~i` for probe `i`, which is a fresh individual.
    """

    about: Ints
    literals: Ints
    premises: Ints

    @staticmethod
    def given(holders: Ints, atoms: Ints, about: Ints, literals: Ints) -> tuple["Assumptions", Ints]:
        """Assume each literal under the premise that its holder has an atom, and return the row of each literal too.

        A holder must have the same atom wherever it occurs. Its premise is assumed once, just before its literals.
        """
        _, firsts, numbers = np.unique(holders, return_index=True, return_inverse=True)
        order = np.argsort(np.append(firsts, firsts[numbers]), kind="stable")
        rows = np.argsort(order)
        premises = np.append(np.full(len(firsts), -1), rows[numbers])
        columns = np.append(holders[firsts], about), np.append(atoms[firsts], literals), premises
        return Assumptions(*(column[order] for column in columns)), rows[len(firsts) :]

    @staticmethod
    def negating(rows: Ints) -> "Assumptions":
        """Return the negative assumption ¬A(a) for each row of a constant a and an atom A."""
        return Assumptions(rows[:, 0], -rows[:, 1], np.full(len(rows), -1))

    def take(self, rows: Mask) -> "Assumptions":
        """Return some of the rows, which must include their premises."""
        numbers = np.append(np.cumsum(rows) - 1, -1)
        return Assumptions(self.about[rows], self.literals[rows], numbers[self.premises[rows]])


class Attempt(NamedTuple):
    """What one model says of each assumption: its node, and whether it is satisfied or is unsatisfiable.

    An assumption that is neither needs another model.
    """

    nodes: Ints
    satisfied: Mask
    unsatisfiable: Mask


class Trail(NamedTuple):
    """The columns of some trail entries. They are views, which are valid until the kernel runs again."""

    subject: Ints
    label: Ints
    target: Ints
    level: Ints


NO_ROWS: Ints = np.empty((0, 2), np.int32)
NO_ASSUMPTIONS = Assumptions(ints(()), ints(()), ints(()))


class Tableau:
    """The kernel with one knowledge base, and the bounds that its models have given so far.

    Each method raises InconsistentError if there is no model. After any exception the tableau is of no further use.
    """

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
        """State the facts. The `unique` constants all differ, and `goals` and `given` are as in Encoding."""
        self._check_model = check_model
        self.effort, self.database, self._unique, self._form = effort, database, unique, form
        self.encoding = Encoding(form, database, goals)
        room = 3 * database.facts + (3 * len(given.atoms) // 2 if given else 0)
        self.kernel = ModelSearch(self.encoding.rules, database.size, room, policy())
        for columns in self.encoding.facts(unique, given):
            self.kernel.state_facts(*map(view, columns))
        self.stated, self.models, self.definitions = self.kernel.size, 0, 0
        # Rows of a constant and an atom that each model is to lack, if the assumptions of the question allow it.
        self.negative_assumptions = NO_ROWS
        # What the kernel holds that is worth keeping. A plain model is one that was found without assumptions.
        self._held: Literal["no model", "model", "plain model"] = "no model"
        self._mergers = 0  # the number of constants that the plain model merges
        self._bounds: dict[int, tuple[Ints, Ints]] = {}  # certain and undecided rows, by the first of their atoms
        # What the latest definitions have added, and where on the trail. It is added again if that is cut.
        self._added: list[FactColumns] = []
        self._bodies, self._added_at, self._first_new = np.zeros(0, bool), -1, self.encoding.atoms + 1

    def define(self, axioms: Sequence[Axiom]) -> None:
        """Add Horn definitions of fresh classes in place of any earlier ones, and apply them to the kept model."""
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
        """Give the kernel the rules and facts of the definitions."""
        self._added_at = self.kernel.size
        self.kernel.adopt(self.encoding.rules, view(self._bodies))
        for columns in self._added:
            self.kernel.state_facts(*map(view, columns))
        if not self.kernel.levels.size:
            self._added, self._added_at = [], -1

    def require_model(self) -> None:
        """Make sure that the kernel holds a model."""
        if self._held not in ("model", "plain model"):
            self.attempt(NO_ASSUMPTIONS)

    def known(self, atom: int) -> Mask:
        """Return the constants that have the atom without any decision."""
        self.run()
        subject, label, target, level = self.trail()
        holders = subject[(label == atom) & (target == codes.ATOM) & (level == 0)]
        return self.database.among(holders[holders < self.database.size])

    def mask(self, atoms: Iterable[int]) -> Mask:
        """Return the atoms as a mask over all atoms."""
        return mask_of(self.encoding.atoms + 1, ints(atoms))

    def instances(self, goals: Mask) -> tuple[Ints, Ints]:
        """Return the certain rows of a constant and a goal, and the constants for which that took further models."""
        self.decide(asked := self.undecided(goals))
        return self.certain(goals), distinct(asked[:, 0])

    def undecided(self, goals: Mask) -> Ints:
        """Return the rows of a constant and a goal that are neither proved nor refuted yet."""
        return self._rows(goals, 1)

    def certain(self, goals: Mask) -> Ints:
        """Return the rows of a constant and a goal that have been proved, under all names of each constant."""
        return expand(self._rows(goals, 0), self.same_as)

    def decide(self, asked: Ints) -> None:
        """Prove or refute some of the undecided rows."""
        proved = asked[self.unsatisfiable(Assumptions.negating(asked))]
        for first, (certain, undecided) in self._bounds.items() if len(asked) else ():
            in_span = proved[(proved[:, 1] >= self._first_new) == bool(first)]
            self._bounds[first] = np.concatenate((certain, in_span)), difference(undecided, asked)

    def _rows(self, goals: Mask, side: int) -> Ints:
        """Return the certain (side 0) or the undecided (side 1) rows of the goals, about representatives."""
        if not self.models:
            self.require_model()
        spans = {0: self._form.clauses.atoms, self._first_new: self.encoding.atoms}
        firsts = [first for first, last in spans.items() if goals[first : last + 1].any()]
        self._bounds |= {first: self._read_bounds(first, spans[first]) for first in firsts if first not in self._bounds}
        rows = (self._bounds[first][side] for first in firsts)
        return np.concatenate([NO_ROWS, *(span[goals[span[:, 1]]] for span in rows)])

    @cached_property
    def same_as(self) -> Ints:
        """The representative of each constant's equivalence class, under the merges that need no decision."""
        self.require_model()
        return self.representatives(np.arange(self.database.size), certain=True)

    def _read_bounds(self, first: int, last: int) -> tuple[Ints, Ints]:
        """Read the certain and the undecided rows of the atoms from `first` to `last` off the model."""
        leaders = np.flatnonzero(self.same_as == np.arange(self.database.size))
        self.require_model()
        entries, atoms = self.atoms(first, last)
        known = self.trail().level[entries] == 0
        certain = atoms[known & np.isin(atoms[:, 0], leaders, kind="table")]
        now = self.representatives(leaders)
        moved = expand(atoms, now[now != leaders], leaders[now != leaders])
        moved = difference(moved, certain[np.isin(certain[:, 0], leaders[now != leaders])]) if len(moved) else moved
        unmoved = atoms[~known & np.isin(atoms[:, 0], leaders[now == leaders], kind="table")]
        return certain, np.concatenate((unmoved, moved))

    def unsatisfiable(self, assumptions: Assumptions) -> Mask:
        """Tell which assumptions have no model together with their premise, trying as many models as it takes."""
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
        """Find a model that satisfies as many of the assumptions as it can, and leave it in the kernel.

        This settles at least the first assumption, and the first of those that have it as their premise.
        """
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
        """Tell whether each root, or the node that it is merged into, has its atom in the model."""
        atoms = np.broadcast_to(atoms, len(roots))
        return np.asarray(self.kernel.having(view(self.representatives(roots)), view(atoms)), bool)

    def _end_search(self) -> None:
        """Undo the model, and derive the consequences of what its search has learned."""
        if self.kernel.levels.size:
            self.kernel.finish()
            if self.models <= policy().free_models:
                self.kernel.wasted = 0
        self.run()
        self._held = "no model"

    def run(self) -> None:
        """Run the kernel until it is done, within the time limit and the budget."""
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
        """Return the trail entries from this one on."""
        kernel = self.kernel
        columns = kernel.subject, kernel.label, kernel.target, kernel.level
        return Trail(*(np.asarray(column)[first : kernel.size] for column in columns))

    def atoms(self, first: int, last: int) -> tuple[Ints, Ints]:
        """Return the entries that give a root an atom from `first` to `last`, and their rows of a root and an atom."""
        subject, label, target, _ = self.trail()
        entries = np.flatnonzero((label >= max(first, 1)) & (label <= last) & (target == codes.ATOM))
        entries = entries[np.asarray(self.kernel.parent)[subject[entries]] == codes.ROOT]
        return entries, np.column_stack((subject[entries], label[entries]))

    def representatives(self, roots: Ints, certain: bool = False) -> Ints:
        """Return the node that each root is merged into: in the model, or if `certain` without any decision."""
        state, into, roots = np.asarray(self.kernel.state), np.asarray(self.kernel.into), roots.copy()
        if certain and (state[roots] == codes.MERGED).any():
            subject, label, target, level = self.trail()
            state = state.copy()
            state[subject[(label == codes.SAME) & (target >= 0) & (level > 0)]] = codes.OPEN
        while len(rows := np.flatnonzero(state[roots] == codes.MERGED)):
            roots[rows] = into[roots[rows]]
        return roots

    def _order_agenda(self, asked: Ints) -> None:
        """Put the branching points of each root and its tree next to each other, so that a clash undoes little else.

        What many others may depend on goes first: the nominals, and the trees that hold a blocker. Then come the
        constants that are asked about.
        """
        kernel = self.kernel
        kernel.schedule_blocked()
        cells = np.asarray(kernel.agenda.items)[: kernel.agenda.size].reshape(-1, 4)
        state, rank = np.asarray(kernel.state)[: kernel.nodes], np.full(kernel.nodes, 3, np.int8)
        rank[self.representatives(asked)] = 2
        rank[self._roots_of(distinct(state[state >= 0]))] = 1
        rank[self.representatives(self.encoding.nominals)] = 0
        roots = self._roots_of(cells[:, 1])
        kernel.reorder_agenda(view(np.lexsort((-cells[:, 1], -roots, -rank[roots]))))

    def _roots_of(self, nodes: Ints) -> Ints:
        """Return the root of each node's tree. An edge object belongs to the tree of its first end."""
        parent, roots = np.asarray(self.kernel.parent), nodes.copy()
        while len(rows := np.flatnonzero(parent[roots] != codes.ROOT)):
            above = parent[roots[rows]]
            roots[rows] = np.where(above < 0, codes.EDGE - above, above)
        return roots

    def _contradiction(self) -> InconsistentError:
        """Return the error for a refutation, which names some constants near the clash."""
        nodes = np.asarray(self.kernel.conflict_nodes())
        return contradiction_at(self.database, nodes[(nodes >= 0) & (nodes < self.database.size)])


ModelCheck = Callable[[Tableau], None]  # is shown each model, and raises an exception if it will not do
