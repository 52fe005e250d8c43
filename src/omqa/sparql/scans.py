"""The access path of whole columns: all the certain solutions of a block, with a column for each variable.

Invariant: parts of a pattern that share no existential variable are certain independently, so their tables are
joined. A variable in the place of a class or a property ranges over the names of the knowledge base.
"""

from collections.abc import Sequence
from functools import cache, cached_property

import polars as pl

from omqa.data.coded import Coded, Codes
from omqa.evaluate.joining import no_blanks
from omqa.logic import graph_patterns as gp
from omqa.logic.graph_patterns import Branch, Path, Template, Triple, query_of, variables_of
from omqa.logic.patterns import connected_sets
from omqa.logic.queries import Term, Variable, is_existential
from omqa.logic.vocabulary import HEADER_PROPERTIES, LIST_PROPERTIES, OWL_NOTHING, OWL_THING, TYPE
from omqa.policy import policy
from omqa.reasoner.reasoner import Notes, Reasoner, instances_of
from omqa.sparql.coded_rows import as_pairs, completed, matching
from omqa.sparql.frames import joined
from omqa.sparql.lexical_forms import names_as_stated, rows_as_stated
from omqa.sparql.paths import Paths
from omqa.sparql.schema import Schema


class Scans:
    def __init__(
        self,
        reasoner: Reasoner,
        notes: Notes,
        blanks: frozenset[str] = frozenset(),
        stated: pl.DataFrame | None = None,
    ) -> None:
        """Let the variables in `blanks` match blank nodes, and the `stated` triples hold beside the certain ones."""
        self._reasoner, self._notes, self._schema = reasoner, notes, Schema(reasoner, notes)
        self._blanks, self._stated = blanks, stated
        self._properties = [TYPE, *reasoner.properties]
        steps = (
            self._properties
            if stated is None
            else list(dict.fromkeys([*self._properties, *stated["p"].unique().sort()]))
        )
        self._paths = Paths(cache(lambda name: self._pairs(name).frame().select("s", "o")), steps, self._nodes)

    def counted(self, branches: Sequence[Branch], standard: bool) -> Coded:
        """Return a row once for each branch that has it, and once if it is certain only of their union.

        If `standard`, a branch has a row once for each way in which the data matches its blank nodes.
        """
        alike: dict[frozenset[str], list[Branch]] = {}
        for branch in branches:
            alike.setdefault(frozenset(variables_of(branch)), []).append(branch)
        parts = []
        for same_variables in alike.values():
            separate = Coded.stacked(
                [self._matches(branch) if standard else self.union([branch]) for branch in same_variables]
            )
            parts.append(completed(separate, self.union(same_variables)) if len(same_variables) > 1 else separate)
        return Coded.stacked(parts)

    def _matches(self, branch: Branch) -> Coded:
        if (named := _with_names(branch)) == branch:
            return self.union([branch])
        return completed(self.union([named]).select(variables_of(branch)), self.union([branch]))

    def union(self, branches: Sequence[Branch]) -> Coded:
        """Return the certain solutions of the union of the branches, each once."""
        split = [_split(branch) for branch in branches]
        if any(special != split[0][1] for _, special in split):
            return Coded.stacked([self.union([branch]) for branch in branches])
        ordinary = [atoms for atoms, _ in split]
        variables = variables_of(triple for branch in ordinary for triple in branch)
        if len({frozenset(variables_of(branch)) for branch in ordinary}) > 1 and split[0][1]:
            keys = dict.fromkeys(frozenset(variables_of(branch)) for branch in ordinary)
            alike = (
                [b for b, part in zip(branches, ordinary, strict=True) if set(variables_of(part)) == key]
                for key in keys
            )
            return Coded.stacked([self.union(same_variables) for same_variables in alike])
        asked = any(ordinary) or not split[0][1]
        query = query_of(ordinary, variables, self._blanks)
        table = rows_as_stated(self._reasoner, query, self._notes) if asked else Coded(1, {})
        pending = list(split[0][1])
        while pending:  # a path comes when most is known of its ends
            pending.sort(key=lambda part: _priority(part, list(table.columns)))
            other = self.without_blanks(self._special(pending.pop(), table))
            table = Coded.of(joined(table.frame(), other.frame())) if table.columns or len(table) != 1 else other
        return table

    def without_blanks(self, table: Coded) -> Coded:
        """Drop the rows in which a variable that matches names only has a blank node, and warn of that."""
        named = [name for name in table.columns if name not in self._blanks and name[0] not in " \0"]
        for name in named if self._reasoner.database.terms.blank.any() else ():
            if (blank := table.columns[name].where(lambda terms: terms.str.starts_with("_:"))).any():
                self._notes.warnings.append(no_blanks(name))
                table = table.take(~blank)
        return table

    def _special(self, part: Branch, known: Coded) -> Coded:
        """Match a part that the reasoner cannot be asked as it is. `known` has the rows of the parts before it."""
        for triple in part:
            if isinstance(triple.predicate, Variable):
                return self._with_stated(self._of_each_property(triple.predicate, part, known), part)
            if templates := [term for term in triple if isinstance(term, Template)]:
                return self._filled(templates, triple, part, known)
        subject, predicate, target = next(triple for triple in part if not triple.atom)
        assert not isinstance(subject, Template)
        assert not isinstance(target, Template)
        if isinstance(target, Variable) and is_existential(subject):
            return self._for_each(target, self._schema.classes, part, known)
        if isinstance(predicate, Path):
            starts, ends = _values(subject, known), _values(target, known)
            if ends is not None and (starts is None or len(ends) < len(starts)):
                return matching(Coded.of(self._paths.pairs(predicate, ends, backward=True)), s=target, o=subject)
            return matching(Coded.of(self._paths.pairs(predicate, starts)), s=subject, o=target)
        if predicate == TYPE and isinstance(target, str):
            names = pl.DataFrame({"s": self._schema.declared(target)}, {"s": pl.String}).with_columns(o=pl.lit(target))
            return matching(self._beside_stated(Coded.of(names), TYPE).ordered(once=True), s=subject, o=target)
        given = (term if isinstance(term, str) else None for term in (subject, target))
        return matching(self._pairs(str(predicate), *given), s=subject, o=target)

    def _of_each_property(self, variable: Variable, part: Branch, known: Coded) -> Coded:
        """Match a variable property.

        A name at one end costs a definition each, so among few individuals all pairs are read.
        """
        (subject, _, target), database = part[0], self._reasoner.database
        names = [term for term in (subject, target) if isinstance(term, str)]
        others = (term for term in (subject, target) if term not in names)
        plain = len(part) == 1 and all(isinstance(term, Variable) and not term.existential for term in others)
        few = database.individual.sum() < policy().individuals_per_property * len(self._properties)
        few = few and variable.name not in known.columns
        numbers = database.terms.find(names)
        if not (names and plain and few and (numbers >= 0).all() and database.individual[numbers].all()):
            return self._for_each(variable, self._properties, part, known)
        every = Triple(*map(Variable, (" s", " p", " o")))
        rows = self._for_each(Variable(" p"), self._properties, (every,), known)
        return matching(
            Coded(len(rows), {name[1]: column for name, column in rows.columns.items()}),
            s=subject,
            p=variable,
            o=target,
        )

    def _with_stated(self, certain: Coded, part: Branch) -> Coded:
        """Add the stated triples to the rows of a part with a variable property.

        Those have the stated types already.
        """
        if self._stated is None:
            return certain
        if (named := _with_names(part)) != part:
            return completed(certain, self.union([named]).select(variables_of(part)).ordered(once=True))
        ((subject, variable, target),) = part
        stated = Coded.of(self._stated.filter(pl.col("p") != TYPE))
        stated = matching(stated, s=subject, p=variable, o=target)
        lists = LIST_PROPERTIES.intersection(self._properties)
        return completed(certain, stated) if lists else Coded.stacked([certain, stated])

    def _filled(self, templates: list[Template], triple: Triple, part: Branch, known: Coded) -> Coded:
        """Define a class for each instance of the templates, and let a variable range over those classes."""
        from omqa.sparql.templates import Definitions, entailed

        if triple.predicate == gp.ENTAILED:
            return entailed(templates[0], self._reasoner, self._notes, known)
        typing, of_names = triple.predicate == TYPE, len(part) == 1 and not is_existential(triple.subject)
        defined = Definitions(templates, self._reasoner, known, not typing, typing and of_names)
        scans = Scans(defined.reasoner, self._notes, self._blanks, self._stated)
        subject, target = (defined.variables.get(term, term) for term in (triple.subject, triple.object))
        if not typing:
            given = (term if isinstance(term, str) else None for term in (subject, target))
            pairs = Schema(defined.reasoner, self._notes, defined.classes).pairs(str(triple.predicate), *given)
            return defined.by_names(matching(Coded.of(pairs), s=subject, o=target))
        if of_names:
            return defined.by_names(matching(scans._instances(sorted(defined.classes)), s=subject, o=target))
        part = tuple(Triple(subject, TYPE, target) if other == triple else other for other in part)
        return defined.by_names(scans._for_each(defined.variables[templates[0]], sorted(defined.classes), part, known))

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
        if predicate == TYPE:
            return self._types
        if predicate in gp.SCHEMA or predicate in HEADER_PROPERTIES:
            pairs = Coded.of(self._schema.pairs(predicate, subject, target))
        elif (triple := Triple(Variable(" s"), predicate, Variable(" o"))).atom:
            pairs = as_pairs(self.union([(triple,)]), " s", " o")
        else:
            self._reasoner.require_model(self._notes)
            pairs = Coded(0, {}).select("so")
        return self._beside_stated(pairs, predicate)

    def _beside_stated(self, pairs: Coded, predicate: str) -> Coded:
        if self._stated is None or (stated := self._stated.filter(pl.col("p") == predicate).drop("p")).is_empty():
            return pairs
        return Coded.stacked([pairs, Coded.of(stated)]) if predicate == TYPE else completed(pairs, Coded.of(stated))

    @cached_property
    def _types(self) -> Coded:
        return self._beside_stated(self._instances(self._schema.classes), TYPE)

    def _instances(self, classes: list[str]) -> Coded:
        if not classes:
            return Coded(0, {}).select("so")
        return as_pairs(self._reasoner.coded(instances_of(classes, blanks=True), self._notes), "instance", "class")

    def _nodes(self) -> pl.Series:
        classes = [name for name in self._schema.classes if name not in (OWL_THING, OWL_NOTHING)]
        stated = [] if self._stated is None else [self._stated[end] for end in "so"]
        return pl.concat([names_as_stated(self._reasoner), pl.Series(classes, dtype=pl.String), *stated]).unique()


def _split(branch: Branch) -> tuple[Branch, list[Branch]]:
    """Return the atoms that can be asked as they are, and the other parts."""
    blanks = [{term for term in (triple.subject, triple.object) if is_existential(term)} for triple in branch]
    edges = [(i, "", j) for i in range(len(branch)) for j in range(i) if blanks[i] & blanks[j]]
    parts = [tuple(branch[i] for i in sorted(part)) for part in connected_sets(set(range(len(branch))), edges)]
    special = [part for part in parts if not all(triple.atom for triple in part)]
    return tuple(triple for part in parts if part not in special for triple in part), special


def _with_names(branch: Branch) -> Branch:
    """Return the branch with hidden variables in place of the existential ones."""
    hidden: dict[object, Variable] = {t: Variable(f" {t}") for s, _, o in branch for t in (s, o) if is_existential(t)}
    return tuple(Triple(hidden.get(s, s), p, hidden.get(o, o)) for s, p, o in branch)


def _priority(part: Branch, columns: list[str]) -> tuple[bool, bool, bool]:
    ends = [term for triple in part for term in (triple.subject, triple.object)]
    anchored = any(isinstance(term, str) or (isinstance(term, Variable) and term.name in columns) for term in ends)
    templates = any(isinstance(term, Template) for term in ends)
    return not templates, anchored, not isinstance(part[0].predicate, Path | Variable)


def _values(term: Term, known: Coded) -> pl.Series | None:
    if isinstance(term, str):
        return pl.Series([term])
    return known.columns[term.name].series().unique() if term.name in known.columns else None
