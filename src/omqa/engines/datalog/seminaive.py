"""Semi-naive evaluation of Datalog rules, by index joins over columns (see the package for the rules and the source).

Invariant: after a round, each match of a body over the relations as they were before it has been visited, and its head
added. So the next round need only join with what this one added.

Relations keep the lexical form of each literal, and joins are by value. A variable has the lexical form that the first
atom with it gives it.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints, Mask, concatenated, factorize, offsets_of, pair, ranges
from omqa.data.database import Pairs
from omqa.deadline import check_time
from omqa.engines.datalog.growth import Growth
from omqa.engines.datalog.program import DatalogRule
from omqa.engines.datalog.relation import Relation, slices
from omqa.engines.datalog.values import LiteralTable
from omqa.errors import TooManyRowsError
from omqa.logic.built_ins.table import is_ready
from omqa.logic.concepts import Role
from omqa.logic.queries import Term, Variable
from omqa.logic.rules import DIFFERENT, RuleAtom, variables_of
from omqa.logic.terms import internal
from omqa.policy import policy

_SAME_VALUE = internal("same value")  # a test that two terms are forms of one value. Given one, it lists the other


class Bindings(NamedTuple):
    """The matches of part of a body, with a row for each match and a column for each bound term."""

    size: int
    columns: dict[Term, Ints]  # also for each constant of the rule

    def take(self, rows: Ints) -> "Bindings":
        return Bindings(len(rows), {term: column[rows] for term, column in self.columns.items()})

    def ends(self, atom: RuleAtom) -> Pairs:
        return self.columns[atom.terms[0]], self.columns[atom.terms[-1]]

    def binding(self, terms: Sequence[Term], columns: Sequence[Ints]) -> "Bindings":
        """Return the matches with these columns added. Where a term is bound already, only rows that agree are kept."""
        bound, agreeing = dict(self.columns), np.ones(self.size, bool)
        for term, column in zip(terms, columns, strict=True):
            if bound.setdefault(term, column) is not column:
                agreeing &= bound[term] == column
        return (
            Bindings(self.size, bound) if agreeing.all() else Bindings(self.size, bound).take(np.flatnonzero(agreeing))
        )


class SemiNaive:
    """The evaluation of some rules, one round at a time.

    `relations` has one for each predicate of a body, and gains those of the heads. `added` lists the pairs that are
    new.
    """

    def __init__(
        self,
        rules: Sequence[DatalogRule],
        relations: Mapping[object, Relation],
        values: LiteralTable,
        growth: Growth,
        differ: Callable[[Ints, Ints], Mask],
        number: Callable[[str], int],
        data_properties: Collection[str],
    ) -> None:
        """Prepare the first round.

        `differ` decides differentFrom, and `number` returns the constant that a term of a rule stands for. Only the
        `data_properties` lead to literals.
        """
        self._bodies = [_joining_by_value(rule.body, data_properties) for rule in rules]
        self._rules, self._values, self._growth, self._differ, self._number = rules, values, growth, differ, number
        self.relations = defaultdict(lambda: Relation(*[np.empty(0, np.int64)] * 2), relations)
        self.added: defaultdict[object, list[Pairs]] = defaultdict(list)
        self._latest: dict[object, Pairs] | None = None
        self._plans: dict[tuple[int, int], list[RuleAtom]] = {}
        self._readers = defaultdict[object, set[int]](set)  # the positions of the rules, by the predicates of a body
        for position, rule in enumerate(rules):
            for atom in rule.body:
                self._readers[atom.predicate].add(position)
        self._making = [rule.makes_values for rule in rules]

    def round(self, visit: Callable[[DatalogRule, Bindings], None]) -> bool:
        """Apply each rule once, showing its matches to `visit`. Return whether anything was added."""
        new = defaultdict[object, list[Pairs]](list)
        woken = {position for predicate in self._latest or () for position in self._readers[predicate]}
        for position in range(len(self._rules)) if self._latest is None else sorted(woken):
            rule, derived = self._rules[position], []
            for matches in self._matches(position):
                visit(rule, matches)
                derived += [(atom.predicate, self._unknown(atom, matches)) for atom in rule.head]
                if (size := sum(len(ends[0]) for _, ends in derived)) > policy().max_rows:
                    raise TooManyRowsError(f"what follows from {rule.statement}", size, at_least=True)
            derived = [(predicate, self.relations[predicate].add(*ends)) for predicate, ends in derived]
            for predicate, ends in (both for both in derived if len(both[1][0])):
                new[predicate].append(ends)
                self.added[predicate].append(ends)
            if self._making[position] and len(subjects := concatenated(ends[0] for _, ends in derived)):
                self._growth.fired(rule, subjects)
        self._growth.weight = 1
        self._latest = {predicate: joined(parts) for predicate, parts in new.items()}
        return bool(new)

    def _unknown(self, atom: RuleAtom, matches: Bindings) -> Pairs:
        """Return the pairs that a head atom derives and its relation still lacks. A literal is never a subject."""
        subjects, objects = matches.ends(atom)
        new = ~self.relations[atom.predicate].has(subjects, objects) & ~self._values.is_literal(subjects)
        return subjects[new], objects[new]

    def _matches(self, position: int) -> Iterator[Bindings]:
        """Yield the matches of a rule's body: all in the first round, then those that use a pair of the last."""
        rule, body = self._rules[position], self._bodies[position]
        if any(not len(self.relations[atom.predicate]) for atom in rule.body if _is_stored(atom)):
            return
        if self._latest is None:
            yield from self._joined(rule, self._start(rule, 1), self._plan(position, -1))
        for at, atom in enumerate(body) if self._latest else ():
            if self._latest and (ends := self._latest.get(atom.predicate)) and _is_stored(atom):
                matches = self._start(rule, len(ends[0])).binding(atom.terms, ends[: len(atom.terms)])
                yield from self._joined(rule, matches, self._plan(position, at))

    def _start(self, rule: DatalogRule, size: int) -> Bindings:
        atoms = (*rule.body, *rule.head, *filter(None, [rule.failing]))
        constants = {term for atom in atoms for term in atom.terms if isinstance(term, str)}
        return Bindings(size, {term: np.broadcast_to(self._number(term), size) for term in constants})

    def _plan(self, position: int, first: int) -> list[RuleAtom]:
        """Return the order in which to join the atoms other than `first`.

        Tests go as soon as their arguments are bound, then look-ups, the small relations first. differentFrom goes
        last.
        """
        if (position, first) not in self._plans:
            body = self._bodies[position]
            pending = [atom for at, atom in enumerate(body) if at != first]
            bound, plan = set(variables_of(body[first : first + 1])), self._plans.setdefault((position, first), [])

            def cost(atom: RuleAtom) -> tuple[int, int]:
                known = [isinstance(term, str) or term in bound for term in atom.terms]
                if _is_stored(atom):
                    return 0 if all(known) else 2 if any(known) else 3, len(self.relations[atom.predicate])
                if atom.predicate == DIFFERENT:
                    return 4, 0
                if atom.predicate == _SAME_VALUE:
                    return 0 if any(known) else 6, 0
                ready = is_ready(atom.predicate, known) if isinstance(atom.predicate, str) else all(known)
                # A built-in that is given its first argument compares by number, so a property must bind that first.
                later = not stored.isdisjoint(
                    term for term, is_known in zip(atom.terms, known, strict=True) if not is_known
                )
                return 1 if ready and not later else 5, 0

            stored = set[Term](variables_of(filter(_is_stored, body)))
            while pending:
                atom = min(pending, key=cost)
                pending.remove(atom)
                plan.append(atom)
                bound.update(variables_of([atom]))
        return self._plans[position, first]

    def _joined(self, rule: DatalogRule, matches: Bindings, plan: Sequence[RuleAtom]) -> Iterator[Bindings]:
        check_time()
        if not matches.size:
            return
        if not plan:
            complete = self._tested(rule, rule.failing, matches, True) if rule.failing else matches
            if complete.size:
                yield complete
            return
        for more in self._extended(rule, plan[0], matches):
            yield from self._joined(rule, more, plan[1:])

    def _extended(self, rule: DatalogRule, atom: RuleAtom, matches: Bindings) -> Iterator[Bindings]:
        """Yield the matches joined with one more atom."""
        known = [term in matches.columns for term in atom.terms]
        if atom.predicate == _SAME_VALUE and all(known):
            left, right = map(self._values.values_of, matches.ends(atom))
            yield matches.take(np.flatnonzero(left == right))
        elif atom.predicate == _SAME_VALUE:
            given, missing = atom.terms[:: 1 if known[0] else -1]
            for rows, forms in self._values.forms_of(matches.columns[given]):
                yield matches.take(rows).binding([missing], [forms])
        elif atom.is_test:
            yield self._tested(rule, atom, matches, False)
        elif all(known):
            test = self._differ if atom.predicate == DIFFERENT else self.relations[atom.predicate].has
            yield matches.take(np.flatnonzero(test(*matches.ends(atom))))
        elif any(known):
            given, other = atom.terms[:: 1 if known[0] else -1]
            for rows, ends in self.relations[atom.predicate].partners(matches.columns[given], not known[0]):
                yield matches.take(rows).binding([other], [ends])
        else:
            every = self.relations[atom.predicate].pairs[: len(atom.terms)]
            for rows in slices(np.full(matches.size, len(every[0]))):
                columns = [np.tile(column, len(rows)) for column in every]
                yield matches.take(rows.repeat(len(every[0]))).binding(atom.terms, columns)

    def _tested(self, rule: DatalogRule, atom: RuleAtom, matches: Bindings, failing: bool) -> Bindings:
        """Return the matches that pass a built-in or a data range. Each distinct row of arguments is evaluated once."""
        test, given = atom.predicate, [matches.columns.get(term) for term in atom.terms]
        kinds = np.zeros(matches.size, np.int32)
        assert not isinstance(test, Role)
        for term, column in zip(atom.terms, given, strict=True):
            if isinstance(term, Variable) and column is not None and matches.size > 1:
                kinds = factorize(pair(kinds, column, int(column.max()) + 1))[1]
        samples = np.empty(int(kinds.max()) + 1, np.int64)
        samples[kinds] = np.arange(matches.size)
        arguments = [None if column is None else column[samples] for column in given]
        if self._growth.is_watched(rule):
            sample = self._values.decode(concatenated(column[-1:] for column in arguments if column is not None))
            self._growth.computing(rule, len(samples), max(map(len, sample), default=0))
        passing, made = self._values.passing(test, arguments, len(samples), failing)
        offsets = offsets_of(passing, len(samples))
        lengths = np.diff(offsets)[kinds]
        rows, missing = ranges(offsets[kinds], lengths), [t for t in atom.terms if t not in matches.columns]
        return matches.take(np.arange(matches.size).repeat(lengths)).binding(missing, [column[rows] for column in made])


def joined(parts: Sequence[Pairs]) -> Pairs:
    return concatenated(ends[0] for ends in parts), concatenated(ends[1] for ends in parts)


def _joining_by_value(body: Sequence[RuleAtom], data_properties: Collection[str]) -> list[RuleAtom]:
    """Return the body with a variable of its own for each repeated or constant value of a data property."""
    atoms, seen = list[RuleAtom](), set[Term]()
    for atom in body:
        if isinstance(atom.predicate, Role) and atom.predicate.name in data_properties:
            subject, value = atom.terms
            if value in seen or isinstance(value, str):
                form = Variable(f" form {len(atoms)}")
                atoms.append(RuleAtom(_SAME_VALUE, (value, form)))
                atom = RuleAtom(atom.predicate, (subject, form))
            seen.add(value)
        atoms.append(atom)
    return atoms


def _is_stored(atom: RuleAtom) -> bool:
    """Tell whether the atom is looked up in a relation, and not computed."""
    return not atom.is_test and atom.predicate != DIFFERENT
