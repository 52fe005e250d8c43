"""What every engine starts from: the TBox as clauses, and the ABox with its literals in the data ranges."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from itertools import pairwise

import numpy as np

from omqa.abox import equality
from omqa.abox.contradictions import contradiction_at
from omqa.abox.equality import Distinctness
from omqa.abox.extensions import Extensions, closures_in, with_extensions
from omqa.abox.lexical_forms import LexicalForms
from omqa.abox.literals import Literals, with_data_ranges
from omqa.data.arrays import Ints, Mask, distinct, ints
from omqa.data.database import Database
from omqa.errors import Place, UndecidedError
from omqa.logic.axioms import Ontology, OtherAxiom, Statement
from omqa.logic.support import Support
from omqa.memory import without_cycle_collection
from omqa.normalize.axiom_clauses import AxiomClauses, Translation
from omqa.normalize.features import Feature
from omqa.policy import policy
from omqa.report import count

_SOMEONE = "_:someone"  # no model is empty
_SAMPLES = 3


class ClausalKnowledge:
    """`given` has the facts as they are stated, and `database` has them with equal individuals merged."""

    @without_cycle_collection()
    def __init__(
        self,
        ontology: Ontology,
        database: Database,
        unique_names: bool,
        like: "ClausalKnowledge | None" = None,
        translation: Translation | None = None,
    ) -> None:
        """`like` has the same ontology, and its clauses are shared if they are right for these facts too."""
        closures = closures_in(ontology.statements)
        database, unique_names = with_extensions(closures, database), unique_names or bool(closures)
        literals = Literals(ontology, database, unique_names)
        census = frozenset(literals.properties), frozenset(literals.unknown)
        axioms = like.axioms if like and like._census == census else AxiomClauses(ontology, literals, translation)
        self.axioms: AxiomClauses = axioms
        # All that the clauses rest on, unless that is the facts or their number too.
        self._census: object = None if closures or axioms.value_groups.rest_on_counts else census
        self.unique_names, self.unknown = unique_names, frozenset(literals.unknown)
        self.lexical_forms = LexicalForms(ontology, database, axioms.roles)
        self.doubts, self.warnings = literals.doubts(axioms), literals.warnings()
        self.inexact: list[str] = []  # why it may lack something that rules derive
        database = with_data_ranges(axioms.value_groups, database.with_constants(sorted(axioms.nominals)))
        self._mentioned = database.size
        self.has_individuals = bool(database.individual.any())
        database = database if self.has_individuals else database.with_constants([_SOMEONE])
        keyed = (role.name for key in axioms.keys for role in key.roles)
        counted = axioms.roles.connected([*keyed, *(bound.role.name for bound in axioms.clauses.at_most)])
        links = database.links_of(counted)  # links cannot be counted as they stand
        if database.area(links) > policy().max_listed:
            axiom = OtherAxiom(Support.LARGE_EXPRESSION, "its links")
            self.doubts.append((Support.LARGE_EXPRESSION, Statement(axiom, Place("k-expression"))))
        elif len(links):
            database = database.listing(links)
        self._extensions = Extensions(axioms.closed, database) if closures else None
        self._outside = ints(())  # the constants with a fact that a closure denies
        if self._extensions:
            self._outside, database = (
                self._extensions.outside(database, axioms.roles),
                self._extensions.marked(database),
            )
        self.given = database
        self._merged: Database | None = None

    def with_constants(self, constants: Sequence[str]) -> "ClausalKnowledge":
        given = self.given.with_constants(constants)
        if self._extensions:
            before = np.pad(self.given.individual, (0, given.size - self.given.size))
            given = given.with_facts(self._extensions.marks_of_new(np.flatnonzero(given.individual & ~before)), {})
        return self._over(given)

    def extended(self, statements: Sequence[Statement]) -> "ClausalKnowledge | None":
        """Return it with more axioms, which read no further facts, or None if everything must be normalised anew."""
        other, axioms = copy(self), self.axioms.extended(statements)
        if axioms is None or len(axioms.equating) > len(self.axioms.equating):  # counting bears on literals and links
            return None
        other.axioms, other._census = axioms, None
        return other

    def doubting(self, reasons: Sequence[str]) -> "ClausalKnowledge":
        """Return it with more reasons why it may lack something that rules derive."""
        other = copy(self)
        other.inexact = [*self.inexact, *reasons]
        return other

    def without_facts(self) -> "ClausalKnowledge":
        """Return it with the constants and what the axioms say of them, but no facts. It loses no model."""
        given = self.given
        literals = {name: members[given.terms.literal[members]] for name, members in given.class_facts.items()}
        return self._over(Database(given.terms, np.zeros(given.size, bool), literals, {}))

    def part(self, kept: Mask) -> "ClausalKnowledge":
        """Return it with only the facts among these terms, which must include all that the axioms mention."""
        other = self._over(self.given.part(kept))
        other._mentioned = int(np.count_nonzero(kept[: self._mentioned]))
        return other

    def _over(self, given: Database) -> "ClausalKnowledge":
        other = copy(self)
        other.given, other._merged = given, None
        return other

    @property
    def features(self) -> Feature:
        """The features of the clauses, and those that the literals in the facts add."""
        if any(values.properties & self.unknown for values in self.axioms.data_values):
            return self.axioms.features | Feature.UNKNOWN_VALUES
        return self.axioms.features

    @property
    def reasons(self) -> list[str]:
        """The reasons why no result is complete."""
        return reasons_of([*self.axioms.weakened, *self.doubts]) + self.inexact

    def undecided(self, obstacle: str) -> str:
        """Return the reason for an incomplete result, with the axioms that can make two objects one."""
        axioms = [statement for group in _by_construct(self.axioms.equating).values() for statement in group]
        return f"some objects may have to be the same, and {obstacle}: {_samples(axioms)}" if axioms else obstacle

    @property
    def database(self) -> Database:
        """The facts, with the constants merged that are stated to be one. Raises InconsistentError if they differ."""
        if self._merged is not None:
            return self._merged
        if len(self._outside):
            raise contradiction_at(self.given, self._outside)
        same, given = self.axioms.same, self.given
        if self._extensions:  # which names are one is said by the closure, and all others differ
            others, representatives = self._extensions.same
            given = self.merged(given, list(zip(others.tolist(), representatives.tolist(), strict=True)), False)
        numbers = iter(given.terms.find([term for group in same for term in group]).tolist())
        pairs = [both for group in same for both in pairwise([next(numbers) for _ in group])]
        self._merged = self.merged(given, pairs)
        return self._merged

    @property
    def first_names(self) -> Ints:
        """For each constant, the first that is stated to be the same and is no blank node, or else itself."""
        terms = self.database.terms
        numbers = np.arange(len(terms))
        if terms.representatives is None:
            return numbers
        firsts = np.full(len(terms), len(terms))
        np.minimum.at(firsts, terms.representatives[~terms.blank], numbers[~terms.blank])
        return np.where(terms.blank, numbers, firsts[terms.representatives])

    def merged(self, database: Database, pairs: equality.Pairs, checked: bool = True) -> Database:
        """Merge the pairs. If that is `checked`, two unique names raise InconsistentError."""
        if not (pairs := [(u, v) for u, v in pairs if u != v]):
            return database
        inside = database.among(database.expression.vertices)[np.array(pairs)].any()
        if (facts := listed(database) if inside else database) is None:
            raise UndecidedError(
                "an individual of the k-expression is the same as another, and the expression is too large to list"
            )
        return equality.merged(facts, pairs, self.unique if checked else lambda _: facts.terms.literal)

    def unique(self, database: Database) -> Mask:
        """Return the constants that differ from one another. Under a closed name, blank nodes do too."""
        return (~database.terms.blank | bool(self._extensions)) & self.unique_names

    def distinctness(self, database: Database, unique: bool = False) -> Distinctness:
        """Return which constants are known to differ. With `unique` all are taken to, blank nodes too."""
        return Distinctness(database, self.axioms.different, self.unique(database) | unique)

    def mentioned(self, database: Database) -> Ints:
        """Return the constants that can be answers: one of each set of equal ones, and none that only a query has."""
        representatives = database.terms.representatives
        return np.arange(self._mentioned) if representatives is None else distinct(representatives[: self._mentioned])


def listed(database: Database) -> Database | None:
    """Return the database with facts in place of its k-expression, or None if they are too many."""
    if not len(links := np.arange(len(database.expression.colours))):
        return database
    return database.listing(links) if database.area(links) <= policy().max_listed else None


def reasons_of(weakened: list[tuple[Support, Statement]]) -> list[str]:
    by_construct = _by_construct(list(dict.fromkeys(weakened)))
    return [f"{kind.construct}: {_samples(group)}. {kind.kept}" for kind, group in by_construct.items()]


def _by_construct(statements: list[tuple[Support, Statement]]) -> dict[Support, list[Statement]]:
    groups = defaultdict(list)
    for construct, statement in statements:
        groups[construct].append(statement)
    return {construct: groups[construct] for construct in Support if construct in groups}


def _samples(statements: list[Statement]) -> str:
    samples = "; ".join(map(str, statements[:_SAMPLES]))
    return f"{count(len(statements), 'axiom')}{', such as' if len(statements) > _SAMPLES else ','} {samples}"
