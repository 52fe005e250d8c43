"""What every method starts from: the axioms as clauses, and the facts with their literals in the data ranges."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from functools import cached_property
from itertools import pairwise

import numpy as np

from omqa.abox import equality
from omqa.abox.equality import Distinctness
from omqa.abox.lexical_forms import LexicalForms
from omqa.abox.literals import Literals, with_data_ranges
from omqa.data.arrays import Ints, Mask, distinct, offsets_of, order_by, ranges
from omqa.data.database import Database
from omqa.errors import Place, TooManyRowsError, UndecidedError
from omqa.logic.axioms import Ontology, OtherAxiom, Statement
from omqa.logic.support import Support
from omqa.normalize.axiom_clauses import AxiomClauses
from omqa.normalize.features import Feature
from omqa.policy import policy
from omqa.report import count

_SOMEONE = "_:someone"  # no model is empty
_SAMPLES = 3


class ClausalKnowledge:
    def __init__(self, ontology: Ontology, database: Database, unique_names: bool) -> None:
        literals = Literals(ontology, database, unique_names)
        self.axioms = axioms = AxiomClauses(ontology, literals)
        self.unique_names, self.unknown = unique_names, frozenset(literals.unknown)
        self.lexical_forms = LexicalForms(ontology, database, axioms.roles)
        self.doubts, self.warnings = literals.doubts(axioms), literals.warnings()
        self.inexact: list[str] = []  # why it may lack something that rules derive
        database = with_data_ranges(axioms.value_groups, database.with_constants(sorted(axioms.nominals)))
        self._mentioned = database.size
        database = database if database.individual.any() else database.with_constants([_SOMEONE])
        keyed = (role.name for key in axioms.keys for role in key.roles)
        counted = axioms.roles.connected([*keyed, *(bound.role.name for bound in axioms.clauses.at_most)])
        links = database.links_of(counted)  # links cannot be counted as they stand
        if database.area(links) > policy().max_listed:
            axiom = OtherAxiom(Support.LARGE_EXPRESSION, "its links")
            self.doubts.append((Support.LARGE_EXPRESSION, Statement(axiom, Place("k-expression"))))
        elif len(links):
            database = database.listing(links)
        self.given = database

    def with_constants(self, constants: Sequence[str]) -> "ClausalKnowledge":
        return self._over(self.given.with_constants(constants))

    def doubting(self, reasons: Sequence[str]) -> "ClausalKnowledge":
        """Return it with more reasons why it may lack something that rules derive."""
        other = copy(self)
        other.inexact = [*self.inexact, *reasons]
        return other

    def without_facts(self) -> "ClausalKnowledge":
        """For the tableau. It has the constants and what the axioms say of them, and so every model that this has."""
        given = self.given
        literals = {name: some[given.terms.literal[some]] for name, some in given.class_facts.items()}
        return self._over(Database(given.terms, np.zeros(given.size, bool), literals, {}))

    def part(self, kept: Mask) -> "ClausalKnowledge":
        """The facts among these terms, which have all that the axioms mention."""
        other = self._over(self.given.part(kept))
        other._mentioned = other.given.size
        return other

    def _over(self, given: Database) -> "ClausalKnowledge":
        other = copy(self)
        other.given = given
        vars(other).pop("database", None)
        return other

    @property
    def features(self) -> Feature:
        """Those of the clauses, and those that the literals in the facts add."""
        if any(values.properties & self.unknown for values in self.axioms.data_values):
            return self.axioms.features | Feature.UNKNOWN_VALUES
        return self.axioms.features

    @property
    def reasons(self) -> list[str]:
        """Why no result is complete."""
        return reasons_of([*self.axioms.weakened, *self.doubts]) + self.inexact

    def undecided(self, obstacle: str) -> str:
        axioms = [statement for some in _by_construct(self.axioms.equating).values() for statement in some]
        return f"some objects may have to be the same, and {obstacle}: {_samples(axioms)}" if axioms else obstacle

    @cached_property
    def database(self) -> Database:
        """With the constants merged that are stated to be the same. Raises InconsistentError if they differ."""
        same = self.axioms.same
        numbers = iter(self.given.terms.find([term for some in same for term in some]).tolist())
        return self.merged(self.given, [both for some in same for both in pairwise([next(numbers) for _ in some])])

    def merged(self, database: Database, pairs: equality.Pairs) -> Database:
        if not (pairs := [(u, v) for u, v in pairs if u != v]):
            return database
        inside = database.among(database.expression.vertices)[np.array(pairs)].any()
        if (facts := listed(database) if inside else database) is None:
            raise UndecidedError(
                "an individual of the k-expression is the same as another, and the expression is too large to list"
            )
        return equality.merged(facts, pairs, self.unique)

    def unique(self, database: Database) -> Mask:
        return ~database.terms.blank & self.unique_names

    def distinctness(self, database: Database, unique: bool = False) -> Distinctness:
        """With `unique`, all constants are taken to differ, blank nodes too."""
        return Distinctness(database, self.axioms.different, self.unique(database) | unique)

    def mentioned(self, database: Database) -> Ints:
        """The constants that can be answers: none that only a query mentions, and one of those that are the same."""
        representatives = database.terms.representatives
        return np.arange(self._mentioned) if representatives is None else distinct(representatives[: self._mentioned])


def with_synonyms(database: Database, rows: Ints, blanks: Sequence[bool]) -> Ints:
    """Each row with all the names of the constants in its first columns, which may take blank nodes. -1 stays."""
    terms = database.terms
    if terms.representatives is None:
        return rows
    for column, blank in enumerate(blanks):
        if not column or blank != blanks[column - 1]:
            names = np.flatnonzero(~terms.blank | blank)
            names = np.append(names[order_by(terms.representatives[names])], -1)
            offsets = np.append(offsets_of(terms.representatives[names[:-1]], len(terms)), len(names))
        own = rows[:, column] % (len(terms) + 1)
        lengths = offsets[own + 1] - offsets[own]
        if (size := int(lengths.sum())) > policy().max_rows:
            raise TooManyRowsError("the answer", size, at_least=True)
        rows = np.repeat(rows, lengths, axis=0)
        rows[:, column] = names[ranges(offsets[own], lengths)]
    return rows


def listed(database: Database) -> Database | None:
    """With facts in place of its k-expression, unless they are too many."""
    if not len(links := np.arange(len(database.expression.colours))):
        return database
    return database.listing(links) if database.area(links) <= policy().max_listed else None


def reasons_of(weakened: list[tuple[Support, Statement]]) -> list[str]:
    by_construct = _by_construct(list(dict.fromkeys(weakened)))
    return [f"{kind.construct}: {_samples(some)}. {kind.kept}" for kind, some in by_construct.items()]


def _by_construct(statements: list[tuple[Support, Statement]]) -> dict[Support, list[Statement]]:
    found = defaultdict(list)
    for construct, statement in statements:
        found[construct].append(statement)
    return {construct: found[construct] for construct in Support if construct in found}


def _samples(statements: list[Statement]) -> str:
    samples = "; ".join(map(str, statements[:_SAMPLES]))
    return f"{count(len(statements), 'axiom')}{', such as' if len(statements) > _SAMPLES else ','} {samples}"
