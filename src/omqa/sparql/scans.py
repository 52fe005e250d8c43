"""The access path of whole columns: all the certain solutions of a block, with a column for each variable.

The reasoner gives the tables of the plain triples, as `subqueries` cuts them. Each other part is then matched from what
is known of its variables, and `join_order` joins them all.

Invariant: parts of a pattern that share no existential variable are certain independently, so their tables are
joined. A variable in the place of a class or a property ranges over the names of the knowledge base. Given a context,
a table may lack the rows that this rules out.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache, cached_property

import polars as pl

from omqa.data.coded import Coded, Codes
from omqa.evaluate.joining import no_blanks
from omqa.logic import graph_patterns as gp
from omqa.logic.graph_patterns import Branch, Path, Template, Triple, query_of, variables_of
from omqa.logic.queries import Term, Variable, is_existential
from omqa.logic.terms import is_internal
from omqa.logic.vocabulary import HEADER_PROPERTIES, LIST_PROPERTIES, OWL_NOTHING, OWL_THING, TYPE
from omqa.normalize.features import Shortcut
from omqa.policy import policy
from omqa.reasoner.assertions import plain_assertions, prepare_pairs
from omqa.reasoner.reasoner import Notes, Reasoner, instances_of
from omqa.sparql.coded_rows import as_pairs, as_table, completed, matching, whole
from omqa.sparql.join_order import NO_CONTEXT, Context, Join, by_value
from omqa.sparql.lexical_forms import names_as_stated, rows_as_stated
from omqa.sparql.paths import Paths, may_be_empty
from omqa.sparql.schema import Schema
from omqa.sparql.subqueries import Subquery, along_paths, components, existential_parts, multiplies, subqueries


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
        pairs_of = cache(lambda name: self._pairs(name).frame().select("s", "o"))
        self._paths = Paths(pairs_of, cache(self._pairs_of_others), self._nodes)

    def counted(self, branches: Sequence[Branch], standard: bool, context: Context) -> list[Coded]:
        """Return factors that give a row once for each branch that has it, or once if only their union has it.

        If `standard`, a branch has a row once for each way in which the data matches its blank nodes.
        """
        if len(branches) == 1 and (not standard or with_names(branches[0]) == branches[0]):
            return self.factors(branches, context)
        parts = []
        for alike in _by_variables(branches, branches):
            separate = Coded.stacked(
                [self._matches(branch, context) if standard else self.union([branch], context) for branch in alike]
            )
            parts.append(completed(separate, self.union(alike, context)) if len(alike) > 1 else separate)
        return [Coded.stacked(parts)]

    def _matches(self, branch: Branch, context: Context) -> Coded:
        if (named := with_names(branch)) == branch:
            return self.union([branch], context)
        return completed(self.union([named], context).select(variables_of(branch)), self.union([branch], context))

    def union(self, branches: Sequence[Branch], context: Context = NO_CONTEXT) -> Coded:
        """Return the certain solutions of the union of the branches."""
        return whole(self.factors(branches, context), context)

    def factors(self, branches: Sequence[Branch], context: Context) -> list[Coded]:
        """Return tables whose join has the certain solutions of the union of the branches."""
        split = [_split(branch) for branch in branches]
        plain, special = [atoms for atoms, _ in split], split[0][1]
        if any(others != special for _, others in split):
            return [Coded.stacked([self.union([branch], context) for branch in branches])]
        linked = context.variables.union(*map(variables_of, special))
        if not special and not any(name in linked for branch in plain for name in variables_of(branch)):
            return [self._asked(plain)]
        if len(groups := _by_variables(branches, plain)) > 1:
            return [Coded.stacked([self.union(alike, context) for alike in groups])]
        asked = subqueries(plain, linked, self._reasoner)
        if any(len(union) > 1 and self._is_better_apart(union, linked) for union in asked):
            return [Coded.stacked([self.union([branch], context) for branch in branches])]
        tables, are_nodes = self._tables_of(asked, context), grounded(branches[0]) if special else set()
        if len(tables) + len(special) == 1:
            return tables or [self.without_blanks(self._special(special[0], context, are_nodes))]
        join, pending = Join(context), list(special)
        for table in tables:
            join.add(as_table(table), 0)
        while pending:
            known = join.known()
            bound = {name for table in known.tables for name in table.names}
            pending.remove(part := min(pending, key=lambda part: _rank(part, bound)))
            join.add(as_table(self.without_blanks(self._special(part, known, are_nodes))), len(special) - len(pending))
        is_linked = not context.variables.isdisjoint(variables_of(branches[0]))
        return [Coded.of(table.frame()) for table in (join.factors() if is_linked else [join.result()])]

    def _asked(self, union: Subquery, context: Context = NO_CONTEXT, blanks: Collection[str] = ()) -> Coded:
        """Ask the reasoner. It is told the few terms at which the paths of a property may end, and lists no others."""
        triples = [triple for branch in union for triple in branch]
        query = query_of(union, variables_of(triples), self._blanks.union(blanks))
        known = {name: context.terms(name) for name in variables_of(along_paths(triples, self._reasoner))}
        confined = tuple(
            (name, tuple(terms.sort()))
            for name, terms in known.items()
            if terms is not None and len(terms) <= policy().modest_rows
        )
        return rows_as_stated(self._reasoner, replace(query, confined=confined), self._notes)

    def _tables_of(self, unions: list[Subquery], context: Context) -> list[Coded]:
        """Ask the subqueries. A variable that several have gets its lexical forms from the first."""
        uses = Counter(name for union in unions for name in variables_of(union[0]))
        shared = [name for name, times in uses.items() if times > 1]
        tables = [self._asked(union, context, shared) for union in unions]
        for name in shared:
            having = [position for position, table in enumerate(tables) if name in table.columns]
            if name not in self._blanks and not gp.is_hidden(name) and self._reasoner.database.terms.blank.any():
                columns = [tables[position].columns[name] for position in having]
                blanks = [set(terms.filter(_is_blank(terms))) for terms, _ in map(Codes.trimmed, columns)]
                self._notes.warnings += [no_blanks(name)] if set.intersection(*blanks) else []
                for position, column in zip(having, columns, strict=True):
                    tables[position] = tables[position].take(~column.where(_is_blank))
            for position in having[1:] if len(self._reasoner.lexical_forms.ambiguous) else ():
                tables[position] = Coded.of(by_value(as_table(tables[position]), [name]).frame())
        return tables

    def _is_better_apart(self, union: Subquery, linked: frozenset[str]) -> bool:
        """Tell whether the reasoner would cross what is linked, and a row can be certain only of a single branch."""
        reasoner = self._reasoner
        parts = [[part for part in components(branch) if linked.intersection(variables_of(part))] for branch in union]
        if not any(len(apart) > 1 or any(multiplies(part, reasoner) for part in apart) for apart in parts):
            return False
        if Shortcut.LEAST_MODEL.holds(reasoner.features):
            return True
        signature, names = reasoner.ontology.signature, {t.atom.name for branch in union for t in branch if t.atom}
        logical = signature.classes | (signature.properties - reasoner.ontology.annotation_properties)
        return names.isdisjoint(logical) and not (reasoner.clausal.axioms.equating or reasoner.ontology.has_rules)

    def without_blanks(self, table: Coded) -> Coded:
        """Drop the rows in which a variable that matches names only has a blank node, and warn of that."""
        named = [
            name for name in table.columns if not (name in self._blanks or gp.is_hidden(name) or is_internal(name))
        ]
        for name in named if self._reasoner.database.terms.blank.any() else ():
            if (blank := table.columns[name].where(_is_blank)).any():
                self._notes.warnings.append(no_blanks(name))
                table = table.take(~blank)
        return table

    def _special(self, part: Branch, known: Context, are_nodes: Collection[Triple]) -> Coded:
        """Match a part that the reasoner cannot be asked as it is. The ends of the triples given last are nodes."""
        for triple in part:
            if isinstance(triple.predicate, Variable):
                return self._with_stated(self._of_each_property(triple.predicate, part, known), part)
            if templates := [term for term in triple if isinstance(term, Template)]:
                return self._filled(templates, triple, part, known)
        subject, predicate, target = triple = next(triple for triple in part if not triple.atom)
        assert not isinstance(subject, Template)
        assert not isinstance(target, Template)
        if isinstance(target, Variable) and is_existential(subject):
            return self._for_each(target, self._schema.classes, part, known)
        if isinstance(predicate, Path):
            return along(self._paths, triple, known, triple in are_nodes)
        if predicate == TYPE and isinstance(target, str):
            names = pl.DataFrame({"s": self._schema.declared(target)}, {"s": pl.String}).with_columns(o=pl.lit(target))
            return matching(self._beside_stated(Coded.of(names), TYPE).ordered(once=True), s=subject, o=target)
        given = (term if isinstance(term, str) else None for term in (subject, target))
        return matching(self._pairs(str(predicate), *given), s=subject, o=target)

    def _of_each_property(self, variable: Variable, part: Branch, known: Context) -> Coded:
        """Match a variable property.

        A name at one end costs a definition each, so among few individuals all pairs are read.
        """
        (subject, _, target), database = part[0], self._reasoner.database
        names = [term for term in (subject, target) if isinstance(term, str)]
        others = (term for term in (subject, target) if term not in names)
        plain = len(part) == 1 and all(isinstance(term, Variable) and not term.existential for term in others)
        few = database.individual.sum() < policy().individuals_per_property * len(self._properties)
        few = few and known.narrowest([variable.name]) is None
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
        if (named := with_names(part)) != part:
            return completed(certain, self.union([named]).select(variables_of(part)).ordered(once=True))
        ((subject, variable, target),) = part
        stated = Coded.of(self._stated.filter(pl.col("p") != TYPE))
        stated = matching(stated, s=subject, p=variable, o=target)
        lists = LIST_PROPERTIES.intersection(self._properties)
        return completed(certain, stated) if lists else Coded.stacked([certain, stated])

    def _filled(self, templates: list[Template], triple: Triple, part: Branch, known: Context) -> Coded:
        """Define a class for each instance of the templates, and let a variable range over those classes."""
        from omqa.sparql.templates import Definitions, differing, entailed

        if triple.predicate == gp.ENTAILED:
            return entailed(templates[0], self._reasoner, self._notes, known)
        typing, of_names = triple.predicate == TYPE, len(part) == 1 and not is_existential(triple.subject)
        if typing and of_names and (other := differing(templates[0])) and known.terms(other) is None:
            return matching(Coded.of(self._schema.differences(True)), s=triple.subject, o=Variable(other))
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

    def _for_each(self, variable: Variable, names: list[str], part: Branch, known: Context) -> Coded:
        if (terms := known.terms(variable.name)) is not None:
            names = sorted(set(terms).intersection(names))
        tables = [Coded(0, {}).select(variables_of(part))]
        if len(part) == 1 and part[0].predicate == variable:
            tables[0], names = self._in_bulk(part[0], names)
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

    def _in_bulk(self, triple: Triple, names: list[str]) -> tuple[Coded, list[str]]:
        """Match a triple for those of the properties that need no question of their own, and return the others."""
        subject, variable, target = triple
        ordinary = [name for name in names if name != TYPE and Triple(subject, name, target).atom]
        if not ordinary:
            return Coded(0, {}).select(variables_of([triple])), names
        given = (term if isinstance(term, str) else None for term in (subject, target))
        rows, others = plain_assertions(self._reasoner, self._notes, ordinary, *given)
        ends = {column: term for column, term in (("s", subject), ("o", target)) if not isinstance(term, str)}
        rows = matching(rows, **ends, p=variable).select(variables_of([triple]))
        answered = set(ordinary).difference(others)
        is_projected = is_existential(subject) or is_existential(target)
        if len(ends) == 2 and not is_projected:
            prepare_pairs(self._reasoner, self._notes, others)
        return rows.ordered(once=True) if is_projected else rows, [name for name in names if name not in answered]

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

    def _pairs_of_others(self, excluded: frozenset[str]) -> pl.DataFrame:
        """Return the pairs of all properties but these."""
        stated = [] if self._stated is None else self._stated["p"].unique().sort().to_list()
        names = [name for name in dict.fromkeys([*self._properties, *stated]) if name not in excluded]
        beside = HEADER_PROPERTIES.union(stated)  # these have pairs that the reasoner lacks
        rows, others = self._in_bulk(Triple(*map(Variable, "spo")), [name for name in names if name not in beside])
        others += (name for name in names if name in beside)
        return Coded.stacked([rows.select("so"), *map(self._pairs, others)]).frame().select("s", "o")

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


def along(paths: Paths, triple: Triple, known: Context, is_grounded: bool) -> Coded:
    """Match a triple with a path, from the end that has fewer terms to start from."""
    subject, predicate, target = triple
    assert isinstance(predicate, Path)
    assert not isinstance(subject, Template)
    assert not isinstance(target, Template)
    starts, ends = _values(subject, known), _values(target, known)
    backward = ends is not None and not isinstance(subject, str)
    if backward and starts is not None and ends is not None and not isinstance(target, str):
        backward = len(ends) < len(starts)
    pairs = Coded.of(paths.pairs(predicate, ends if backward else starts, backward, is_grounded))
    return matching(pairs, s=target, o=subject) if backward else matching(pairs, s=subject, o=target)


def _split(branch: Branch) -> tuple[Branch, list[Branch]]:
    """Return the atoms that can be asked as they are, and the other parts."""
    parts = existential_parts(branch)
    special = [part for part in parts if not all(triple.atom for triple in part)]
    return tuple(triple for part in parts if all(triple.atom for triple in part) for triple in part), special


def _by_variables(branches: Sequence[Branch], parts: Sequence[Branch]) -> list[list[Branch]]:
    """Group the branches by the variables of these parts of them."""
    groups: dict[frozenset[str], list[Branch]] = {}
    for branch, part in zip(branches, parts, strict=True):
        groups.setdefault(frozenset(variables_of(part)), []).append(branch)
    return list(groups.values())


def with_names(branch: Branch) -> Branch:
    """Return the branch with hidden variables in place of the existential ones."""
    hidden: dict[object, Variable] = {t: Variable(f" {t}") for s, _, o in branch for t in (s, o) if is_existential(t)}
    return tuple(Triple(hidden.get(s, s), p, hidden.get(o, o)) for s, p, o in branch)


def _rank(part: Branch, bound: Collection[str]) -> tuple[bool, ...]:
    """Return a key by which a part comes when most is known of its variables, if it needs that."""
    ends = [term for triple in part for term in (triple.subject, triple.object)]
    is_anchored = any(isinstance(term, str) or (isinstance(term, Variable) and term.name in bound) for term in ends)
    has_template, predicate = any(isinstance(term, Template) for term in ends), part[0].predicate
    is_path = isinstance(predicate, Path)
    return has_template, not is_anchored, may_be_empty(predicate), is_path, isinstance(predicate, Variable)


def grounded(branch: Branch) -> set[Triple]:
    """Return the triples that are joined with a constant, or with a triple that no path of length zero matches.

    Their variables take only terms of the query or the graph, whatever the context has.
    """
    return {
        triple
        for part in components(branch)
        if any(isinstance(s, str) or isinstance(o, str) or not may_be_empty(p) for s, p, o in part)
        for triple in part
    }


def _values(term: Term, known: Context) -> pl.Series | None:
    return pl.Series([term]) if isinstance(term, str) else known.terms(term.name)


def _is_blank(terms: pl.Series) -> pl.Series:
    return terms.str.starts_with("_:")
