"""Gives the literals of certain answers the spelling of the facts that they come from.

The reasoner has one constant for each value. Most values have one spelling, and nothing is done for them. Most others
have one among the facts of the property that binds the variable. For the rest the reasoner is asked again, with a twin
of that property which leads to a constant for each spelling.

Invariant: up to spelling, the rows are those of the reasoner.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from weakref import WeakKeyDictionary, proxy

import numpy as np
import polars as pl

from omqa.abox.lexical_forms import LexicalForms
from omqa.data.coded import Coded
from omqa.data.literals import value_keys
from omqa.logic.concepts import Role
from omqa.logic.queries import CQ, UCQ, EqualityAtom, Query, RoleAtom, Term, Variable, answer_variables
from omqa.logic.terms import is_literal, literal
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.sparql.frames import has_compatible, joined, projected

_Source = tuple[Term, Role]  # a subject, and the role from it to a variable

_MARK = "\0spelling"  # the datatype of the constant for a spelling
_KNOWN: WeakKeyDictionary[Reasoner, "_Restorer"] = WeakKeyDictionary()


def rows_as_stated(reasoner: Reasoner, query: Query, notes: Notes) -> Coded:
    """As `Reasoner.coded`, with a row for each spelling."""
    if not reasoner.ontology.has_rules:
        return _of(reasoner).rows(query, notes)
    rows = reasoner.coded(query, notes)  # first, since rules derive literals as the query needs them
    return _of(reasoner).rows(query, notes) if _of(reasoner).bear_on(query) else rows


def names_as_stated(reasoner: Reasoner) -> pl.Series:
    """As `Reasoner.names`, with each literal of a fact, and no other."""
    return _of(reasoner).names()


def ambiguous_values(reasoner: Reasoner) -> frozenset[int]:
    """The values that are spelt in several ways."""
    return frozenset(reasoner.lexical_forms.ambiguous.tolist())


def _of(reasoner: Reasoner) -> "_Restorer":
    if reasoner not in _KNOWN or _KNOWN[reasoner].forms is not reasoner.lexical_forms:
        _KNOWN[reasoner] = _Restorer(proxy(reasoner), reasoner.lexical_forms)
    return _KNOWN[reasoner]


class _Restorer:
    def __init__(self, reasoner: Reasoner, forms: LexicalForms) -> None:
        self._reasoner, self.forms = reasoner, forms

    def bear_on(self, query: Query) -> bool:
        """Tell whether a row of the query may have a literal in another form than the reasoner gives it."""
        return any(self._sources(member, query) or _heads(member) for union in query.unions for member in union)

    def rows(self, query: Query, notes: Notes) -> Coded:
        if not self.bear_on(query):
            return self._reasoner.coded(query, notes)
        found = (projected(self._union(union, query, notes), query.variables) for union in query.unions)
        return Coded.of(pl.concat(found).unique(maintain_order=True))

    def names(self) -> pl.Series:
        names = self._reasoner.names()
        literals = (self.forms.facts(name)["lexical_form"] for name in self._reasoner.properties)
        return pl.concat([names.filter(~names.str.starts_with('"')), *literals])

    def _union(self, union: UCQ, query: Query, notes: Notes) -> pl.DataFrame:
        """Each member spells the rows that it has by itself, and all together spell the others."""
        rows = self._reasoner.rows(_asking(union, query), notes)
        if len(union) == 1:
            return self._spelt(rows, union, query, notes)
        own = [self._reasoner.rows(_asking((member,), query), notes).select(rows.columns) for member in union]
        found = [self._spelt(some, (member,), query, notes) for some, member in zip(own, union, strict=True)]
        return pl.concat([*found, self._spelt(rows.filter(~has_compatible(rows, pl.concat(own))), union, query, notes)])

    def _spelt(self, rows: pl.DataFrame, union: UCQ, query: Query, notes: Notes) -> pl.DataFrame:
        sources, doubtful = [self._sources(member, query) for member in union], list[str]()
        for name in dict.fromkeys(name for own in sources for name in own):
            choices = pl.concat(self.forms.choices(own[name][1]) for own in sources if name in own)
            choices, keys = choices.unique("lexical_form", maintain_order=True), value_keys(rows[name])
            first = choices.unique("key", keep="first")
            spelt = keys.replace_strict(first["key"], first["lexical_form"], default=None)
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
            rows = pl.concat([rows.filter(~has_compatible(rows, traced)), found.select(rows.columns)])
        return _as_in_head(rows, union[0]) if len(union) == 1 else rows

    def _sources(self, member: CQ, query: Query) -> dict[str, _Source]:
        """For each selected variable that may have a ambiguous value, the first atom that binds it."""
        found: dict[str, _Source] = {}
        selected: dict[Term, str] = {Variable(name): name for name in query.variables}
        for atom in (atom for atom in member if isinstance(atom, RoleAtom) and len(self.forms.ambiguous)):
            for subject, target, inverted in ((*atom.terms, False), (atom.terms[1], atom.terms[0], True)):
                if target in selected and len(self.forms.choices(role := Role(atom.name, inverted))):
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

    @cached_property
    def _twins(self) -> Reasoner:
        """With a twin for each role that may lead to a ambiguous value."""
        reasoner, stated = self._reasoner, self.forms.database
        facts = {
            _twin(role): self.forms.facts_below(role)
            for role in (Role(name, inverted) for name in reasoner.properties for inverted in (False, True))
            if len(self.forms.choices(role))
        }
        spellings = pl.concat(own["lexical_form"] for own in facts.values()).unique().sort()
        database = stated.with_constants([literal(term, _MARK) for term in spellings])
        pairs = {
            name: (own["subject"].to_numpy(), spellings.search_sorted(own["lexical_form"]).to_numpy() + stated.size)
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
