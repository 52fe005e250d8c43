"""A knowledge base that is asked in terms, and not in their numbers. It keeps what its questions share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from omqa.abox import header_annotations
from omqa.abox.clausal import ClausalKnowledge
from omqa.abox.extensions import closures_in, with_extensions
from omqa.abox.lexical_forms import LexicalForms
from omqa.data.arrays import Ints, Mask
from omqa.data.change import Change
from omqa.data.coded import ROW as ROW
from omqa.data.coded import Coded, Codes
from omqa.data.database import Database
from omqa.data.preorder import Preorder
from omqa.engine_names import Engine
from omqa.errors import InconsistentError, InputError, Place, UndecidedError
from omqa.logic.axioms import Ontology, Statement
from omqa.logic.closed import Closed
from omqa.logic.queries import ClassAtom, Query, RoleAtom, terms_of
from omqa.logic.terms import is_blank, is_literal, short
from omqa.logic.vocabulary import BOTTOM_PROPERTIES, OWL_NOTHING, OWL_THING, TOP_PROPERTIES
from omqa.normalize.features import Feature, Shortcut
from omqa.policy import policy
from omqa.reasoner.closure import Closure
from omqa.reasoner.planner import CONSISTENCY, Planner
from omqa.reasoner.taxonomy import Taxonomy
from omqa.report import Report

if TYPE_CHECKING:
    from omqa.engines.width.residual.residual import Residual


@dataclass
class Notes:
    """The options of one call, and what it collects to say about the answers."""

    engine: Engine = "auto"
    report: Report = field(default_factory=Report)
    reasons: list[str] = field(default_factory=list)  # why rows may be missing
    warnings: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)  # the names in a query that a graph has no constant for


class Reasoner:
    """One ontology (the TBox, with the assertions that are axioms) and one database (the ABox). Neither changes."""

    def __init__(
        self, ontology: Ontology, database: Database, unique_names: bool, clausal: ClausalKnowledge | None = None
    ) -> None:
        """`clausal` is the normal form of the same knowledge base, if that is at hand."""
        self.ontology, self.database, self.unique_names = ontology, database, unique_names
        ontology, database = header_annotations.set_apart(ontology, database)
        self._closure: Closure
        if ontology.has_rules:
            from omqa.reasoner.rule_closure import RuleClosure

            database = with_extensions(closures_in(ontology.statements), database)
            self._closure = RuleClosure(ontology, database, unique_names)
        else:
            self._closure = Closure(clausal or ClausalKnowledge(ontology, database, unique_names))
        self.clausal = self._closure.stated  # without the facts that rules derive
        self._extensions: dict[frozenset[Statement], Reasoner] = {}

    @property
    def planner(self) -> Planner:
        return self._closure.planner()

    @property
    def lexical_forms(self) -> LexicalForms:
        """The forms in the facts and axioms, and in what rules have derived for the questions so far."""
        return self._closure.latest.lexical_forms

    @cached_property
    def classes(self) -> list[str]:
        names = {OWL_THING, OWL_NOTHING, *self.ontology.signature.classes, *self.database.class_facts}
        return sorted(name for name in names if not is_blank(name))

    @cached_property
    def properties(self) -> list[str]:
        names = {*self.ontology.signature.properties, *self.database.role_facts}
        return sorted(names - TOP_PROPERTIES - BOTTOM_PROPERTIES)

    @cached_property
    def taxonomy(self) -> Taxonomy:
        if Feature.CLOSED not in self.features:
            return Taxonomy(self._closure, self.classes)
        statements = [
            one._replace(axiom=replace(one.axiom, for_classes=True)) if isinstance(one.axiom, Closed) else one
            for one in self.ontology.statements
        ]
        other = Reasoner(replace(self.ontology, statements=statements), self.database, self.unique_names)
        taxonomy = Taxonomy(other._closure, self.classes)
        taxonomy.reasons += [reason for reason in other.clausal.reasons if reason not in self.clausal.reasons]
        return taxonomy

    @property
    def features(self) -> Feature:
        """The features of the clauses, and whether there are rules."""
        return self.clausal.features | Feature.RULES if self.ontology.has_rules else self.clausal.features

    @property
    def is_local(self) -> bool:
        """Whether no object bears on one that no path of facts joins it to."""
        return Shortcut.LOCALITY.holds(self.features)

    @property
    def is_terminology(self) -> bool:
        """Whether it has no individuals or rules, and so has a model exactly if owl:Thing is satisfiable."""
        return not self.clausal.has_individuals and not self.ontology.has_rules

    def changed(self, change: Change) -> "Reasoner":
        """Return a reasoner for the changed facts, which takes over the answers that the change does not affect."""
        ontology, database = header_annotations.set_apart(self.ontology, change.database)
        clausal = None if ontology.has_rules else ClausalKnowledge(ontology, database, self.unique_names, self.clausal)
        other = Reasoner(self.ontology, change.database, self.unique_names, clausal)
        numbered_alike = all(one.clausal.given.size == one.database.size for one in (self, other))
        if numbered_alike and not self.ontology.has_rules:
            other.planner.follow(self.planner, change, self.ontology.signature.constants)
        return other

    @property
    def has_model(self) -> bool:
        """Whether a check has proved that there is a model, which `assume_model` can pass on to another reasoner."""
        return not self.ontology.has_rules and not self.clausal.reasons and self.planner.has_model

    def assume_model(self) -> None:
        """Take it as proved that there is a model, as when the knowledge base was saved after a check."""
        if not self.ontology.has_rules:
            self.planner.assume_model()

    def names(self) -> pl.Series:
        """Return all the individuals and literals, the blank nodes among them."""
        database = self.database
        terms = database.terms
        return terms.take(np.flatnonzero(database.individual | terms.literal))

    def extended(self, statements: Iterable[Statement]) -> "Reasoner":
        """Return a reasoner that has these axioms too. The latest few are kept."""
        statements = list(dict.fromkeys(statements))
        if not (key := frozenset(statements)):
            return self
        if key not in self._extensions:
            if len(self._extensions) == policy().kept_extensions:
                del self._extensions[next(iter(self._extensions))]
            ontology = self.ontology.extended(statements)
            database = self.database.with_constants(sorted(ontology.signature.constants))
            if self.features & (Feature.RULES | Feature.CLOSED) or (self.unique_names and self.clausal.axioms.equating):
                self._require_room(ontology.signature.constants - self.ontology.signature.constants)
            old, new = self.ontology.signature, ontology.signature
            reads_more = new.properties != old.properties or (new.classes - old.classes) & database.class_facts.keys()
            clausal = None if reads_more or ontology.has_rules else self.clausal.extended(statements)
            self._extensions[key] = Reasoner(ontology, database, self.unique_names, clausal)
        return self._extensions[key]

    def _require_room(self, constants: Iterable[str]) -> None:
        """Raise InputError if the knowledge base has a model, but none in which these names are individuals too."""
        names = sorted(term for term in constants if not is_literal(term) and not is_blank(term))
        numbers = self.database.terms.find(names).tolist()
        new = [name for name, n in zip(names, numbers, strict=True) if n < 0 or not self.database.individual[n]]
        if new:
            self.require_model(Notes())
            try:
                Reasoner(self.ontology, self.database.with_constants(new), self.unique_names).require_model(Notes())
            except InconsistentError:
                raise _no_room(new) from None

    def asserting(self, members: dict[str, Ints]) -> "Reasoner":
        """Return a reasoner in which these constants are in fresh classes."""
        ontology = replace(self.ontology, asserted=self.ontology.asserted.union(members))
        return Reasoner(ontology, self.database.with_facts(members, {}), self.unique_names)

    def largest_residual(self, query: Query, notes: Notes) -> "tuple[Database, Residual | None]":
        """Return the data as the paper's method reduces it, and its largest part on which the query needs cases."""
        new = self._new_constants(query, notes, self.planner)
        reduction, residual = (self.planner.with_constants(new) if new else self.planner).width.largest_residual(query)
        return reduction.database, residual

    def _new_constants(self, query: Query, notes: Notes, planner: Planner) -> list[str]:
        """Return the constants of the query that the knowledge base lacks, and note the names among them."""
        constants = [term for term in terms_of(query.atoms) if isinstance(term, str)]
        numbers = planner.clausal.given.terms.find(constants)
        unknown = [term for term, number in zip(constants, numbers, strict=True) if number < 0]
        notes.unknown += [term for term in unknown if not is_literal(term)]
        # A name that only annotations mention is an individual, once the query says more of it.
        read, given = self.ontology.signature.properties - self.ontology.annotation_properties, planner.clausal.given
        said = terms_of(
            a for a in query.atoms if isinstance(a, ClassAtom) or (isinstance(a, RoleAtom) and a.name in read)
        )
        annotated = (term for term, n in zip(constants, numbers, strict=True) if n >= 0 and not given.individual[n])
        return [*unknown, *(term for term in annotated if term in said and not is_literal(term))]

    def rows(self, query: Query, notes: Notes) -> pl.DataFrame:
        """Return the certain answers, each once. Null is unbound."""
        return self.coded(query, notes).frame()

    def coded(self, query: Query, notes: Notes) -> Coded:
        """Return the certain answers as columns of term numbers."""
        query = header_annotations.matching_them(query, self.ontology)
        while True:
            stated = self._closure.planner(notes.engine)
            new = self._new_constants(query, notes, stated)
            planner = stated.with_constants(new) if new else stated
            try:
                answers = planner.answers(query, notes.engine, notes.report)
            except InconsistentError:
                if not (names := [term for term in new if not is_literal(term)]):
                    raise
                self.require_model(Notes(notes.engine))
                raise _no_room(names) from None
            if not self._closure.is_superseded(planner):
                break
        notes.reasons += [*planner.clausal.reasons, *answers.reasons]
        notes.warnings += [*planner.clausal.warnings, *answers.warnings]
        columns = dict(zip(query.variables, map(planner.clausal.given.terms.codes, answers.lower.T), strict=False))
        columns |= {"class": Codes(pl.Series(query.classes), answers.lower[:, -1])} if query.classes else {}
        return Coded(len(answers.lower), columns)

    def instances(self, classes: Sequence[str], notes: Notes) -> pl.DataFrame:
        """Return the instances of all these classes, in the columns `instance` and `class`."""
        return self.rows(instances_of(classes), notes)

    def require_model(self, notes: Notes) -> None:
        """Raise InconsistentError if there is no model. If it is not proved that there is one, the notes say why."""
        self.rows(CONSISTENCY, notes)

    def subsumptions(self, classes: Sequence[str], notes: Notes) -> tuple[Mask, Preorder]:
        """Return what `Taxonomy.subsumptions` does, or raise InconsistentError if there is no model."""
        if not self.is_terminology:
            self.require_model(notes)
        empty, order = self.taxonomy.subsumptions(classes)
        if self.is_terminology and (self.taxonomy.reasons or empty[classes.index(OWL_THING)]):
            self.require_model(notes)
        notes.reasons += [*self.clausal.reasons, *self.taxonomy.reasons]
        notes.warnings += self.clausal.warnings
        return empty, order

    def prove_model(self, notes: Notes) -> None:
        """Raise InconsistentError if there is no model, and UndecidedError if it is not proved that there is one."""
        self.require_model(notes)
        if notes.reasons:
            raise UndecidedError("no contradiction was found, but: " + "; ".join(notes.reasons))


def _no_room(names: Sequence[str]) -> InputError:
    cause = f"the knowledge base has no individual {', '.join(map(short, names))}, and its axioms allow no further one"
    return InputError(Place("query"), cause, "Check the spelling, and the prefix")


def instances_of(classes: Sequence[str], blanks: bool = False) -> Query:
    """Return the query for the instances of all these classes. With `blanks`, it matches blank nodes too."""
    return Query(("instance",), (), False, tuple(classes), frozenset(["instance"] if blanks else []))
