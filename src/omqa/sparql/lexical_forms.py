"""Gives the literals of certain answers the lexical form of the facts that they come from.

The reasoner has one constant for each value. Most values have one lexical form, and nothing is done for them. Most
others have one among the facts of the property that binds the variable. For the rest the reasoner is asked again, with
a *twin* of that property, which leads to a constant for each lexical form.

Invariant: up to lexical forms, the rows are those of the reasoner.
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
from omqa.logic.terms import internal, is_literal, literal
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.sparql.frames import has_compatible, joined, projected

_Source = tuple[Term, Role]  # a subject, and the role from it to a variable

_MARK = internal("lexical-form")  # the datatype of the constant for a lexical form
_KNOWN: WeakKeyDictionary[Reasoner, "_Restorer"] = WeakKeyDictionary()


def rows_as_stated(reasoner: Reasoner, query: Query, notes: Notes) -> Coded:
    """Return what `Reasoner.coded` does, with a row for each lexical form."""
    if not reasoner.ontology.has_rules:
        return _of(reasoner).rows(query, notes)
    rows = reasoner.coded(query, notes)  # first, since rules derive literals as the query needs them
    return _of(reasoner).rows(query, notes) if _of(reasoner).bear_on(query) else rows


def names_as_stated(reasoner: Reasoner) -> pl.Series:
    """Return what `Reasoner.names` does, with each literal of a fact, and no other."""
    return _of(reasoner).names()


def ambiguous_values(reasoner: Reasoner) -> frozenset[int]:
    """Return the values that have several lexical forms."""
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
        parts = (projected(self._union(union, query, notes), query.variables) for union in query.unions)
        return Coded.of(pl.concat(parts).unique(maintain_order=True))

    def names(self) -> pl.Series:
        names = self._reasoner.names()
        literals = (self.forms.facts(name)["lexical_form"] for name in self._reasoner.properties)
        return pl.concat([names.filter(~names.str.starts_with('"')), *literals])

    def _union(self, union: UCQ, query: Query, notes: Notes) -> pl.DataFrame:
        """Take a row's lexical forms from each member that has it, or from all if only the union has it."""
        rows = self._reasoner.rows(_asking(union, query), notes)
        if len(union) == 1:
            return self._restored(rows, union, query, notes)
        by_member = [self._reasoner.rows(_asking((member,), query), notes).select(rows.columns) for member in union]
        restored = [
            self._restored(part, (member,), query, notes) for part, member in zip(by_member, union, strict=True)
        ]
        return pl.concat(
            [*restored, self._restored(rows.filter(~has_compatible(rows, pl.concat(by_member))), union, query, notes)]
        )

    def _restored(self, rows: pl.DataFrame, union: UCQ, query: Query, notes: Notes) -> pl.DataFrame:
        sources, doubtful = [self._sources(member, query) for member in union], list[str]()
        for name in dict.fromkeys(name for by_name in sources for name in by_name):
            choices = pl.concat(self.forms.choices(by_name[name][1]) for by_name in sources if name in by_name)
            choices, keys = choices.unique("lexical_form", maintain_order=True), value_keys(rows[name])
            first = choices.unique("key", keep="first")
            forms = keys.replace_strict(first["key"], first["lexical_form"], default=None)
            rows = rows.with_columns(forms.fill_null(rows[name]).alias(name))
            if keys.is_in(choices["key"].filter(choices["key"].is_duplicated()).implode()).any():
                doubtful.append(name)
        traceable = [
            _with_twins(member, {name: by_name[name] for name in doubtful}, alone=len(union) == 1)
            for member, by_name in zip(union, sources, strict=True)
            if doubtful and by_name.keys() >= set(doubtful)
        ]
        if traceable:
            traced = self._traced(_asking(tuple(traceable), query), doubtful, notes)
            with_forms = joined(rows, traced, from_right=doubtful)
            rows = pl.concat([rows.filter(~has_compatible(rows, traced)), with_forms.select(rows.columns)])
        return _as_in_head(rows, union[0]) if len(union) == 1 else rows

    def _sources(self, member: CQ, query: Query) -> dict[str, _Source]:
        """Return for each selected variable that may have an ambiguous value the first atom that binds it."""
        sources: dict[str, _Source] = {}
        selected: dict[Term, str] = {Variable(name): name for name in query.variables}
        for atom in (atom for atom in member if isinstance(atom, RoleAtom) and len(self.forms.ambiguous)):
            for subject, target, inverted in ((*atom.terms, False), (atom.terms[1], atom.terms[0], True)):
                if target in selected and len(self.forms.choices(role := Role(atom.name, inverted))):
                    sources.setdefault(selected[target], (subject, role))
        return sources

    def _traced(self, query: Query, names: list[str], notes: Notes) -> pl.DataFrame:
        """Return the rows of a union with twins, with the lexical forms that those give these variables."""
        twin_notes = Notes(notes.engine)
        rows = self._twins.rows(query, twin_notes)
        notes.reasons += twin_notes.reasons
        for name in names:
            forms = rows[f" {name}"].str.strip_prefix('"').str.strip_suffix(f'"^^<{_MARK}>').alias(name)
            same = value_keys(forms) == value_keys(rows[name]) if name in rows.columns else True
            rows = rows.with_columns(forms).filter(same).drop(f" {name}")
        return rows

    @cached_property
    def _twins(self) -> Reasoner:
        """The reasoner with a twin for each role that may lead to an ambiguous value."""
        reasoner, stated = self._reasoner, self.forms.database
        facts = {
            _twin(role): self.forms.facts_below(role)
            for role in (Role(name, inverted) for name in reasoner.properties for inverted in (False, True))
            if len(self.forms.choices(role))
        }
        forms = pl.concat(listed["lexical_form"] for listed in facts.values()).unique().sort()
        database = stated.with_constants([literal(term, _MARK) for term in forms])
        pairs = {
            name: (listed["subject"].to_numpy(), forms.search_sorted(listed["lexical_form"]).to_numpy() + stated.size)
            for name, listed in facts.items()
        }
        database = database.with_facts(
            {}, {name: (s.astype(np.int32), o.astype(np.int32)) for name, (s, o) in pairs.items()}
        )
        ontology = replace(reasoner.ontology, data_properties=reasoner.ontology.data_properties | set(facts))
        return Reasoner(ontology, database, reasoner.unique_names)


def _twin(role: Role) -> str:
    return f"{_MARK} {role.inverted:d}{role.name}"


def _with_twins(member: CQ, sources: Mapping[str, _Source], alone: bool) -> CQ:
    """Add the atoms of the twins. In a member that is `alone`, one replaces an atom whose variable joins nothing."""
    uses = Counter(term for atom in member for term in atom.terms)
    replaced = {Variable(name) for name in sources if alone and uses[Variable(name)] == 1}
    twins = (RoleAtom(_twin(role), (subject, Variable(f" {name}"))) for name, (subject, role) in sources.items())
    return *(atom for atom in member if replaced.isdisjoint(atom.terms)), *twins


def _as_in_head(rows: pl.DataFrame, member: CQ) -> pl.DataFrame:
    """Return the rows with the literals that a rule's head writes or repeats."""
    for first, second in (atom.terms for atom in member if isinstance(atom, EqualityAtom)):
        assert isinstance(first, Variable)
        written = pl.lit(second) if isinstance(second, str) else pl.col(second.name)
        rows = rows.with_columns(
            pl.when(written.str.starts_with('"')).then(written).otherwise(first.name).alias(first.name)
        )
    return rows


def _heads(member: CQ) -> bool:
    """Tell whether the head of a rule has a literal."""
    return any(isinstance(a, EqualityAtom) and isinstance(a.terms[1], str) and is_literal(a.terms[1]) for a in member)


def _asking(union: UCQ, whole: Query) -> Query:
    """Return the query for all the answer variables of the union."""
    return Query(tuple(variable.name for variable in answer_variables(union[0])), (union,), False, blanks=whole.blanks)
