"""Gives the literals of certain answers the spelling of the facts that they come from.

The reasoner has one constant for each value. Most values have one spelling, and nothing is done for them. Most others
have one among the facts of the property that binds the variable. For the rest the reasoner is asked again, with a twin
of that property which leads to a constant for each spelling.

Invariant: up to spelling, the rows are those of the reasoner.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from weakref import WeakKeyDictionary, proxy

import numpy as np
import polars as pl

from omqa.answer.reasoner import Notes, Reasoner
from omqa.data.arrays import Ints, concatenated, distinct
from omqa.data.coded import Coded
from omqa.data.database import NOBODY
from omqa.data.literals import value_keys
from omqa.errors import MAX_LISTED
from omqa.logic.axioms import Signature
from omqa.logic.concepts import Role
from omqa.logic.queries import CQ, UCQ, EqualityAtom, Query, RoleAtom, Term, Variable, answer_variables
from omqa.logic.terms import is_literal, literal
from omqa.sparql.rows import fitting, joined, projected

_Source = tuple[Term, Role]  # a subject, and the role from it to a variable

_NO_CHOICES = pl.DataFrame(schema=dict.fromkeys(("spelling", "key"), pl.String))
_SCHEMA = {"subject": pl.Int64, "value": pl.Int64, "spelling": pl.String}
_MARK = "\0spelling"  # the datatype of the constant for a spelling
_KNOWN: WeakKeyDictionary[Reasoner, "_Spellings"] = WeakKeyDictionary()


def spelt_rows(reasoner: Reasoner, query: Query, notes: Notes) -> Coded:
    """As `Reasoner.coded`, with a row for each spelling."""
    return _of(reasoner).rows(query, notes)


def spelt_names(reasoner: Reasoner) -> pl.Series:
    """As `Reasoner.names`, with each literal of a fact, and no other."""
    return _of(reasoner).names()


def contested(reasoner: Reasoner) -> frozenset[int]:
    """The values that are spelt in several ways."""
    return _of(reasoner).contested


def _of(reasoner: Reasoner) -> "_Spellings":
    if reasoner not in _KNOWN:
        _KNOWN[reasoner] = _Spellings(proxy(reasoner))
    return _KNOWN[reasoner]


class _Spellings:
    def __init__(self, reasoner: Reasoner) -> None:
        self._reasoner, self._database = reasoner, reasoner.database
        self._choices: dict[Role, pl.DataFrame] = {}

    def rows(self, query: Query, notes: Notes) -> Coded:
        if not any(self._sources(member, query) or _heads(member) for union in query.unions for member in union):
            return self._reasoner.coded(query, notes)
        found = (projected(self._union(union, query, notes), query.variables) for union in query.unions)
        return Coded.of(pl.concat(found).unique(maintain_order=True))

    def names(self) -> pl.Series:
        names = self._reasoner.names()
        literals = (self._facts(name)["spelling"] for name in self._reasoner.properties)
        return pl.concat([names.filter(~names.str.starts_with('"')), *literals])

    def _union(self, union: UCQ, query: Query, notes: Notes) -> pl.DataFrame:
        """Each member spells the rows that it has by itself, and all together spell the others."""
        rows = self._reasoner.rows(_asking(union, query), notes)
        if len(union) == 1:
            return self._spelt(rows, union, query, notes)
        own = [self._reasoner.rows(_asking((member,), query), notes).select(rows.columns) for member in union]
        found = [self._spelt(some, (member,), query, notes) for some, member in zip(own, union, strict=True)]
        return pl.concat([*found, self._spelt(rows.filter(~fitting(rows, pl.concat(own))), union, query, notes)])

    def _spelt(self, rows: pl.DataFrame, union: UCQ, query: Query, notes: Notes) -> pl.DataFrame:
        sources, doubtful = [self._sources(member, query) for member in union], list[str]()
        for name in dict.fromkeys(name for own in sources for name in own):
            choices = pl.concat(self._choices_of(own[name][1]) for own in sources if name in own)
            choices, keys = choices.unique("spelling", maintain_order=True), value_keys(rows[name])
            first = choices.unique("key", keep="first")
            spelt = keys.replace_strict(first["key"], first["spelling"], default=None)
            rows = rows.with_columns(spelt.fill_null(rows[name]).alias(name))
            if keys.is_in(choices["key"].filter(choices["key"].is_duplicated()).implode()).any():
                doubtful.append(name)
        traceable = [
            _with_twins(member, {name: own[name] for name in doubtful}, alone=len(union) == 1)
            for member, own in zip(union, sources, strict=True)
            if doubtful and own.keys() >= set(doubtful)
        ]
        if traceable:
            traced = self._traced(_asking(tuple(traceable), query), doubtful, notes)
            found = joined(rows, traced, from_right=doubtful)
            rows = pl.concat([rows.filter(~fitting(rows, traced)), found.select(rows.columns)])
        return _as_in_head(rows, union[0]) if len(union) == 1 else rows

    def _sources(self, member: CQ, query: Query) -> dict[str, _Source]:
        """For each selected variable that may have a contested value, the first atom that binds it."""
        found: dict[str, _Source] = {}
        selected: dict[Term, str] = {Variable(name): name for name in query.variables}
        for atom in (atom for atom in member if isinstance(atom, RoleAtom) and len(self._contested)):
            for subject, target, inverted in ((*atom.terms, False), (atom.terms[1], atom.terms[0], True)):
                if target in selected and len(self._choices_of(role := Role(atom.name, inverted))):
                    found.setdefault(selected[target], (subject, role))
        return found

    def _traced(self, query: Query, names: list[str], notes: Notes) -> pl.DataFrame:
        """The rows of a union with twins, in which these variables are spelt as the twins say."""
        rows = self._twins.rows(query, own := Notes(notes.engine))
        notes.reasons += own.reasons
        for name in names:
            spelt = rows[f" {name}"].str.strip_prefix('"').str.strip_suffix(f'"^^<{_MARK}>').alias(name)
            same = value_keys(spelt) == value_keys(rows[name]) if name in rows.columns else True
            rows = rows.with_columns(spelt).filter(same).drop(f" {name}")
        return rows

    def _choices_of(self, role: Role) -> pl.DataFrame:
        """Each `spelling` of a contested value that the role may lead to, with the `key` of the value."""
        if role not in self._choices:
            steps = self._reasoner.clausal.axioms.roles.steps(role)
            if not (steps := frozenset(step for step in steps if step.name in self._contesting)):
                return _NO_CHOICES
            facts = self._facts_of(sorted(steps))
            facts = facts.filter(np.isin(facts["value"].to_numpy(), self._contested))
            # The first is for what the twins cannot trace, and that is not a listed fact.
            facts = facts.sort(pl.col("subject") != NOBODY, "spelling").unique("spelling", maintain_order=True)
            self._choices[role] = facts.select("spelling", key=value_keys(facts["spelling"]))
        return self._choices[role]

    def _facts_of(self, roles: Iterable[Role]) -> pl.DataFrame:
        return pl.concat([pl.DataFrame(schema=_SCHEMA), *(self._facts(name) for name, back in roles if not back)])

    def _facts(self, name: str) -> pl.DataFrame:
        """Those of the property that have a literal, and the literals that axioms give it."""
        database, links = self._database, self._database.links_of([name])
        listed = database.listing(links) if len(links) and database.area(links) <= MAX_LISTED else database
        subjects, values = listed.pairs([Role(name)])
        kept = database.terms.literal[values]
        facts = pl.DataFrame([subjects[kept], values[kept], database.terms.take(values[kept])], _SCHEMA, orient="col")
        spelt = pl.DataFrame(
            dict(zip(_SCHEMA, database.spellings[name], strict=True)) if name in database.spellings else None, _SCHEMA
        )
        stated = self._stated.filter(pl.col("property") == name).drop("property")
        return pl.concat([facts.join(spelt, on=["subject", "value"], how="anti"), spelt, stated])

    @cached_property
    def contested(self) -> frozenset[int]:
        return frozenset(self._contested.tolist())

    @cached_property
    def _contested(self) -> Ints:
        """The values that are spelt in several ways."""
        terms, literals = self._database.terms, sorted(filter(is_literal, self._reasoner.ontology.signature.constants))
        stated = terms.find(literals)
        otherwise = (terms.take(stated) != pl.Series(literals, dtype=pl.String)).to_numpy()
        return distinct(
            concatenated([stated[otherwise], *(facts.values for facts in self._database.spellings.values())])
        )

    @cached_property
    def _contesting(self) -> set[str]:
        """The properties that may have one of those."""
        database, contested = self._database, self._database.among(self._contested)
        found = {name for name, (_, values) in database.role_facts.items() if contested[values].any()}
        return found.union(self._stated["property"], database.role_facts if len(database.expression) else ())

    @cached_property
    def _stated(self) -> pl.DataFrame:
        """Each literal of an axiom, with each property of that axiom."""
        ontology, pairs = self._reasoner.ontology, set[tuple[str, str]]()
        for statement in ontology.statements if any(map(is_literal, ontology.signature.constants)) else ():
            (own := Signature()).add(statement.axiom)
            pairs.update((name, term) for term in own.constants if is_literal(term) for name in own.properties)
        found = pl.DataFrame(sorted(pairs), {"property": pl.String, "spelling": pl.String}, orient="row")
        values = pl.Series(self._database.terms.find(found["spelling"].to_list()), dtype=pl.Int64)
        return found.select("property", subject=pl.lit(NOBODY, pl.Int64), value=values, spelling="spelling")

    @cached_property
    def _twins(self) -> Reasoner:
        """With a twin for each role that may lead to a contested value."""
        reasoner, below = self._reasoner, self._reasoner.clausal.axioms.roles.below
        facts = {
            _twin(role): self._facts_of(below(role)).filter(pl.col("subject") != NOBODY).unique()
            for role in (Role(name, inverted) for name in reasoner.properties for inverted in (False, True))
            if len(self._choices_of(role))
        }
        spellings = pl.concat(own["spelling"] for own in facts.values()).unique().sort()
        database = self._database.with_constants([literal(term, _MARK) for term in spellings])
        pairs = {
            name: (own["subject"].to_numpy(), spellings.search_sorted(own["spelling"]).to_numpy() + self._database.size)
            for name, own in facts.items()
        }
        database = database.with_facts(
            {}, {name: (s.astype(np.int32), o.astype(np.int32)) for name, (s, o) in pairs.items()}
        )
        ontology = replace(reasoner.ontology, data_properties=reasoner.ontology.data_properties | set(facts))
        return Reasoner(ontology, database, reasoner.unique_names)


def _twin(role: Role) -> str:
    return f"{_MARK} {role.inverted:d}{role.name}"


def _with_twins(member: CQ, sources: Mapping[str, _Source], alone: bool) -> CQ:
    """In a member that is `alone`, a variable that joins nothing gives way to its twin, which keeps the rows few."""
    uses = Counter(term for atom in member for term in atom.terms)
    replaced = {Variable(name) for name in sources if alone and uses[Variable(name)] == 1}
    twins = (RoleAtom(_twin(role), (subject, Variable(f" {name}"))) for name, (subject, role) in sources.items())
    return *(atom for atom in member if replaced.isdisjoint(atom.terms)), *twins


def _as_in_head(rows: pl.DataFrame, member: CQ) -> pl.DataFrame:
    """With the literals that a rule's head writes or repeats."""
    for first, second in (atom.terms for atom in member if isinstance(atom, EqualityAtom)):
        assert isinstance(first, Variable)
        own = pl.lit(second) if isinstance(second, str) else pl.col(second.name)
        rows = rows.with_columns(pl.when(own.str.starts_with('"')).then(own).otherwise(first.name).alias(first.name))
    return rows


def _heads(member: CQ) -> bool:
    """Does a rule's head have a literal?"""
    return any(isinstance(a, EqualityAtom) and isinstance(a.terms[1], str) and is_literal(a.terms[1]) for a in member)


def _asking(union: UCQ, whole: Query) -> Query:
    """For all its answer variables."""
    return Query(tuple(variable.name for variable in answer_variables(union[0])), (union,), False, blanks=whole.blanks)
