"""The certain solutions of a graph pattern, with a column for each variable.

Invariant: parts of a pattern that share no existential variable are certain independently, so their tables are
joined. A variable in the place of a class or a property ranges over the names of the knowledge base.
"""

from collections.abc import Sequence
from functools import cache, cached_property

import polars as pl

from omqa.answer.reasoner import Notes, Reasoner, instances_of
from omqa.data.coded import Coded, Codes
from omqa.data.literals import value_keys
from omqa.logic import graph_patterns as gp
from omqa.logic.graph_patterns import Branch, Path, Triple, query_of, variables_of
from omqa.logic.patterns import connected_sets
from omqa.logic.queries import Term, Variable, is_existential
from omqa.logic.values import value_key
from omqa.logic.vocabulary import OWL_NOTHING, OWL_THING, TYPE
from omqa.sparql.paths import Paths
from omqa.sparql.rows import fitting, joined
from omqa.sparql.schema import Schema
from omqa.sparql.spellings import spelt_names, spelt_rows


class Tables:
    def __init__(self, reasoner: Reasoner, notes: Notes) -> None:
        self._reasoner, self._notes, self._schema = reasoner, notes, Schema(reasoner, notes)
        self._properties = [TYPE, *reasoner.properties]
        self._paths = Paths(
            cache(lambda name: self._pairs(name).frame().select("s", "o")), self._properties, self._nodes
        )

    def counted(self, branches: Sequence[Branch]) -> Coded:
        """With a row once for each branch that has it, and once if it is certain only of their union."""
        alike: dict[frozenset[str], list[Branch]] = {}
        for branch in branches:
            alike.setdefault(frozenset(variables_of(branch)), []).append(branch)
        found = []
        for some in alike.values():
            found.append(own := Coded.stacked([self.union([branch]) for branch in some]))
            if len(some) > 1:
                whole = self.union(some)
                found.append(whole.take(~fitting(whole.frame(), own.frame()).to_numpy()))
        return Coded.stacked(found)

    def union(self, branches: Sequence[Branch]) -> Coded:
        split = [_split(branch) for branch in branches]
        if any(special != split[0][1] for _, special in split):
            return Coded.stacked([self.union([branch]) for branch in branches])
        ordinary = [atoms for atoms, _ in split]
        variables = variables_of(triple for branch in ordinary for triple in branch)
        if len({frozenset(variables_of(branch)) for branch in ordinary}) > 1 and split[0][1]:
            keys = dict.fromkeys(frozenset(variables_of(branch)) for branch in ordinary)
            alike = (
                [b for b, own in zip(branches, ordinary, strict=True) if set(variables_of(own)) == key] for key in keys
            )
            return Coded.stacked([self.union(some) for some in alike])
        asked = any(ordinary) or not split[0][1]
        table = spelt_rows(self._reasoner, query_of(ordinary, variables), self._notes) if asked else Coded(1, {})
        pending = list(split[0][1])
        while pending:  # a path comes when most is known of its ends
            pending.sort(key=lambda part: _priority(part, list(table.columns)))
            other = self._special(pending.pop(), table)
            table = Coded.of(joined(table.frame(), other.frame())) if table.columns or len(table) != 1 else other
        return table

    def _special(self, part: Branch, known: Coded) -> Coded:
        for _, predicate, _ in part:
            if isinstance(predicate, Variable):
                return self._for_each(predicate, self._properties, part, known)
        subject, predicate, target = next(triple for triple in part if not triple.atom)
        if isinstance(target, Variable) and is_existential(subject):
            return self._for_each(target, self._schema.classes, part, known)
        if isinstance(predicate, Path):
            starts, ends = _values(subject, known), _values(target, known)
            if ends is not None and (starts is None or len(ends) < len(starts)):
                return _matching(Coded.of(self._paths.pairs(predicate, ends, backward=True)), target, subject)
            return _matching(Coded.of(self._paths.pairs(predicate, starts)), subject, target)
        if predicate == TYPE and isinstance(target, str):
            names = pl.DataFrame({"s": self._schema.declared(target)}, {"s": pl.String})
            return _matching(Coded.of(names.with_columns(o=pl.lit(target))), subject, target)
        given = (term if isinstance(term, str) else None for term in (subject, target))
        return _matching(self._pairs(str(predicate), *given), subject, target)

    def _for_each(self, variable: Variable, names: list[str], part: Branch, known: Coded) -> Coded:
        if variable.name in known.columns:
            names = sorted(set(known.columns[variable.name].trimmed().strings).intersection(names))
        tables = [Coded(0, {}).select(variables_of(part))]
        for name in names:
            triples = [Triple(*(name if term == variable else term for term in triple)) for triple in part]  # type: ignore[arg-type]
            # Of `?x ?p []`, the class is a name like any other.
            classes = {
                t.object: Variable(" class") for t in triples if t.predicate == TYPE and is_existential(t.object)
            }
            if not classes or sum(term in classes for triple in triples for term in triple) == 1:
                table = self.union([tuple(t._replace(object=classes.get(t.object, t.object)) for t in triples)])
                table = (
                    table.select([c for c in table.columns if c != " class"]).ordered(once=True) if classes else table
                )
                tables.append(table.with_column(variable.name, Codes.repeated(name, len(table))))
        return Coded.stacked(tables)

    def _pairs(self, predicate: str, subject: str | None = None, target: str | None = None) -> Coded:
        if predicate in gp.SCHEMA:
            return Coded.of(self._schema.pairs(predicate, subject, target))
        if predicate == TYPE:
            return self._types
        return _as_pairs(self.union([(Triple(Variable(" s"), predicate, Variable(" o")),)]), " s", " o")

    @cached_property
    def _types(self) -> Coded:
        return _as_pairs(self._reasoner.coded(instances_of(self._schema.classes), self._notes), "instance", "class")

    def _nodes(self) -> pl.Series:
        classes = [name for name in self._schema.classes if name not in (OWL_THING, OWL_NOTHING)]
        return pl.concat([spelt_names(self._reasoner), pl.Series(classes, dtype=pl.String)]).unique()


def _split(branch: Branch) -> tuple[Branch, list[Branch]]:
    """The atoms that can be asked as they are, and the other parts."""
    blanks = [{term for term in (triple.subject, triple.object) if is_existential(term)} for triple in branch]
    edges = [(i, "", j) for i in range(len(branch)) for j in range(i) if blanks[i] & blanks[j]]
    parts = [tuple(branch[i] for i in sorted(part)) for part in connected_sets(set(range(len(branch))), edges)]
    special = [part for part in parts if not all(triple.atom for triple in part)]
    return tuple(triple for part in parts if part not in special for triple in part), special


def _priority(part: Branch, columns: list[str]) -> tuple[bool, bool]:
    ends = [term for triple in part for term in (triple.subject, triple.object)]
    anchored = any(isinstance(term, str) or term.name in columns for term in ends)
    return anchored, not isinstance(part[0].predicate, Path | Variable)


def _values(term: Term, known: Coded) -> pl.Series | None:
    if isinstance(term, str):
        return pl.Series([term])
    return known.columns[term.name].series().unique() if term.name in known.columns else None


def _as_pairs(rows: Coded, subject: str, target: str) -> Coded:
    return Coded(len(rows), {"s": rows.columns[subject], "o": rows.columns[target]})


def _matching(pairs: Coded, subject: Term, target: Term) -> Coded:
    columns: dict[str, str] = {}
    for column, term in zip("so", (subject, target), strict=True):
        if isinstance(term, str):
            strings, numbers = pairs.columns[column].trimmed()
            pairs = pairs.take((value_keys(strings) == value_key(term)).to_numpy()[numbers])
        elif columns.setdefault(term.name, column) != column:
            one, other = (value_keys(pairs.columns[end].series()) for end in "so")
            pairs = pairs.take((one == other).to_numpy())
    return Coded(len(pairs), {name: pairs.columns[column] for name, column in columns.items()})
