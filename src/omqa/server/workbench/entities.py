"""All about one class, property or individual, with what is stated apart from what follows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from omqa.answers import Answers
from omqa.explain.justification import Written, as_written
from omqa.explain.locality import names_in
from omqa.explain.reasons import text_of
from omqa.logic import axioms as ax
from omqa.logic.concepts import Class
from omqa.logic.terms import is_blank, showing
from omqa.logic.values import value_key
from omqa.logic.vocabulary import OWL, OWL_THING, RDFS, TYPE
from omqa.server.workbench.bench import Bench
from omqa.server.workbench.names import Json, Marks, View
from omqa.services.ontology import may_be_consistent

_SHOWN = 25  # of one property
_AXIOMS, _NAMES = 100, 20  # in one section, and in one axiom
_SAME = OWL + "sameAs"


class _Row(NamedTuple):
    other: str
    stated: bool
    claim: Json | None = None  # what "why?" asks


def entity(bench: Bench, view: View, name: str) -> Json:
    return _Entity(bench, view, name).described()


class _Entity:
    def __init__(self, bench: Bench, view: View, name: str) -> None:
        self._bench, self._view, self._name = bench, view, name
        self._ontology, self._database = bench.workspace.assembled[:2]
        self._number = int(self._database.terms.find([name])[0])
        self._reasons, self._unsatisfiable, self._consistent = list[str](), False, may_be_consistent(bench.workspace)
        self._written = view.written(name)["sparql"]

    def described(self) -> Json:
        kind = self._bench.names.kinds.get(self._name)
        is_individual = self._number >= 0 and bool(self._database.individual[self._number])
        sections = list(self._annotations(is_individual))
        about, mentioning = self._axioms()
        sections += [*(self._facts() if is_individual else ()), about]
        if kind and self._consistent:
            sections += self._in_the_hierarchy(kind == "property")
        sections += [*(self._instances() if kind == "class" else self._pairs() if kind else ()), mentioning]
        return self._view.terms([self._name])[0] | {
            "kinds": list(filter(None, [kind, "individual" if is_individual else None])),
            "sections": [section for section in sections if section["groups"]],
            "unsatisfiable": self._unsatisfiable,
            "reasons": list(dict.fromkeys(self._reasons)),
        }

    def _annotations(self, is_individual: bool) -> Iterator[Json]:
        stated = self._stated(0).items()
        groups = (
            self._group(name, [_Row(other, True) for other in others])
            for name, others in stated
            if not is_individual or name in self._ontology.annotation_properties
        )
        yield _section("Annotations", groups)

    def _in_the_hierarchy(self, is_property: bool) -> Iterator[Json]:
        hierarchy, name = self._bench.hierarchy(is_property), self._name
        self._reasons += hierarchy.reasons
        self._unsatisfiable = name in hierarchy.unsatisfiable
        word, noun = ("SubPropertyOf", "property") if is_property else ("SubClassOf", "class")
        told, groups = {link[:2] for link in hierarchy if not link.inferred}, []

        def row(other: str, sub: str, sup: str, both: bool = False) -> _Row:
            stated = (sub, sup) in told and (not both or (sup, sub) in told)
            axiom = f"<{sub}> {'EquivalentTo' if both and not is_property else word} <{sup}>"
            return _Row(other, stated, None if sup in hierarchy.tops else {"axiom": axiom})

        with suppress(KeyError):  # an annotation property is not in it
            if not self._unsatisfiable:
                parents = [other for other in hierarchy.parents(name) if other not in hierarchy.tops]
                further = [other for other in hierarchy.ancestors(name) if other not in (*parents, *hierarchy.tops)]
                groups = [
                    self._group(
                        "Equivalent to",
                        [row(relative, name, relative, True) for relative in hierarchy.equivalents(name)],
                    ),
                    self._group(f"Direct sub{noun} of", [row(relative, name, relative) for relative in parents]),
                    self._group(f"Also a sub{noun} of", [row(relative, name, relative) for relative in further]),
                    self._group(
                        f"Direct super{noun} of",
                        [row(relative, relative, name) for relative in hierarchy.children(name)],
                        most=500,
                    ),
                ]
        yield _section("In the hierarchy", groups)

    def _axioms(self) -> Iterator[Json]:
        about, others = list[Written](), list[Written]()
        for written in as_written(self._ontology.statements):
            if self._name in names_in(written):
                (about if self._is_about(written[0].axiom) else others).append(written)
        for title, axioms in (("Axioms about it", about), ("Axioms that mention it", others)):
            with showing(Marks()):
                texts = self._view.parts([text_of(written) for written in axioms[:_AXIOMS]])
            rows = [
                {"parts": _shortened(parts), "stated": True, "place": str(written[0].place)}
                for parts, written in zip(texts, axioms, strict=False)
            ]
            yield _section(title, [{"rows": rows, "size": len(axioms)}])

    def _is_about(self, axiom: ax.Axiom) -> bool:
        if self._bench.names.kinds.get(self._name) == "class":
            several = isinstance(axiom, ax.EquivalentClasses | ax.DisjointClasses)
            return Class(self._name) in ax.concepts_of(axiom)[: None if several else 1]
        of_property = isinstance(axiom, ax.SubPropertyOf | ax.PropertyChain | ax.Functional | ax.Sentence)
        return of_property or getattr(axiom, "individual", None) == self._name

    def _instances(self) -> Iterator[Json]:
        members = self._database.class_facts.get(self._name, np.empty(0, np.int32))
        instances, size = self._database.terms.decode(members[:_SHOWN]), len(members)
        if self._consistent:
            result = self._asked("SELECT ?x { ?x a ?class }", **{"class": self._name})
            instances, size = result.table.take(slice(_SHOWN)).frame()["x"].to_list(), len(result)
        stated = np.isin(self._database.terms.find(instances), members)
        rows = [
            _Row(instance, bool(is_stated), {"axiom": f"<{self._name}>(<{instance}>)"})
            for instance, is_stated in zip(instances, stated, strict=True)
        ]
        yield _section(
            "Instances", [self._group(None, rows, f"SELECT ?x WHERE {{ ?x a {self._written} }}") | {"size": size}]
        )

    def _pairs(self) -> Iterator[Json]:
        query = f"SELECT ?x ?y WHERE {{ ?x {self._written} ?y }}"
        size = len(self._asked("SELECT * { ?x ?p ?y }", p=self._name)) if self._consistent else 0
        yield {"title": "Pairs", "groups": [{"rows": [], "size": size, "query": query}] if size else []}

    def _facts(self) -> Iterator[Json]:
        name, written = self._name, self._written
        stated = self._stated(0), self._stated(1)
        stated[0][TYPE] = [
            one for one, members in self._database.class_facts.items() if (members == self._number).any()
        ]
        same = (one.axiom.individuals for one in self._ontology.statements if isinstance(one.axiom, ax.SameIndividual))
        stated[0][_SAME] = [
            other for individuals in same if name in individuals for other in individuals if other != name
        ]
        certain = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
        if self._consistent:
            for by_property, (here, there) in zip(certain, (("s", "o"), ("o", "s")), strict=True):
                triples, reasons = self._bench.around(name, here)
                by_property.update(triples.group_by("p").agg(there).rows())
                self._reasons += reasons
            others = self._asked(f"SELECT ?other {{ ?it <{_SAME}> ?other }}", it=name).terms()
            certain[0][_SAME] = [str(other) for (other,) in others if other != name]

        def group(predicate: str, end: int, title: str | None) -> Json:
            keys = set(map(value_key, told := stated[end].get(predicate, [])))
            derived = (other for other in certain[end].get(predicate, []) if value_key(other) not in keys)
            rows = [_Row(other, True) for other in told]
            for other in derived:
                triple = (other, predicate, name) if end else (name, predicate, other)
                rows.append(
                    _Row(other, False, {"axiom": f"<{other}>(<{name}>)"} if predicate == TYPE else {"triple": triple})
                )
            link = self._view.written(predicate)["sparql"]
            query = f"SELECT ?x WHERE {{ {f'?x {link} {written}' if end else f'{written} {link} ?x'} }}"
            return self._group(title, [row for row in rows if (predicate, row.other) != (TYPE, OWL_THING)], query)

        yield _section("Classes", [group(TYPE, 0, None)])
        for end, title in enumerate(("Facts", "Facts that point to it")):
            predicates = {*stated[end], *certain[end]} - {TYPE, RDFS + "subClassOf"}
            predicates -= set() if end else self._ontology.annotation_properties
            yield _section(title, (group(predicate, end, predicate) for predicate in sorted(predicates)))

    def _stated(self, end: int) -> dict[str, list[str]]:
        """Return, for each property, the other ends of the facts that have the entity as subject (0) or object (1)."""
        other_ends = {
            name: ends[1 - end][ends[end] == self._number] for name, ends in self._database.role_facts.items()
        }
        return {
            name: self._database.terms.decode(np.unique(numbers))
            for name, numbers in other_ends.items()
            if len(numbers)
        }

    def _asked(self, text: str, **terms: str) -> Answers:
        result = self._bench.quietly(text, **terms)
        self._reasons += result.reasons
        return result

    def _group(self, title: str | None, rows: list[_Row], query: str | None = None, most: int = _SHOWN) -> Json:
        """Return a group of rows, whose title is a property or plain words. `query` would list them all."""
        shown = self._view.terms([row.other for row in rows[:most]])
        listed = [
            {"parts": [part], "stated": row.stated, "claim": None if row.stated or is_blank(row.other) else row.claim}
            for part, row in zip(shown, rows, strict=False)
        ]
        is_name = title is not None and (title in self._bench.names.kinds or title == _SAME)
        heading = self._view.terms([title])[0] if is_name else title and {"text": title}
        return {"title": heading, "rows": listed, "size": len(rows), "query": query}


def _section(title: str, groups: Iterable[Json]) -> Json:
    return {"title": title, "groups": [group for group in groups if group["size"]]}


def _shortened(parts: list[Json]) -> list[Json]:
    more = len(parts) // 2 - _NAMES
    return [*parts[: 2 * _NAMES], {"text": f" … ({more:,} more names)"}] if more > 2 else parts
