"""All about one class, property or individual, with what is stated apart from what follows."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from omqa.answers import Answers
from omqa.explain.justification import Written
from omqa.explain.reasons import text_of
from omqa.logic import axioms as ax
from omqa.logic.concepts import THING, AllValuesFrom, Class, Concept, Role, SomeValuesFrom
from omqa.logic.terms import is_blank, is_literal, literal_parts, local_name, showing
from omqa.logic.values import value_key
from omqa.logic.vocabulary import OWL, OWL_THING, RDFS, TYPE
from omqa.ontologist.hierarchy import told_links
from omqa.server.workbench.bench import Bench
from omqa.server.workbench.names import Json, Marks, View, unmarked
from omqa.services.ontology import may_be_consistent

_SHOWN = 25  # of one property
_AXIOMS, _NAMES = 100, 20  # in one section, and in one axiom
_SAME = OWL + "sameAs"
_WEB = re.compile(r"https?://\S+")
# OBO ontologies use these annotation properties, often without their labels.
_OBO_TITLES = {
    "IAO_0000112": "example of usage",
    "IAO_0000115": "definition",
    "IAO_0000116": "editor note",
    "IAO_0000117": "term editor",
    "IAO_0000118": "alternative label",
    "IAO_0000119": "definition source",
    "IAO_0000231": "has obsolescence reason",
    "IAO_0000233": "term tracker item",
    "IAO_0100001": "term replaced by",
}


class _Row(NamedTuple):
    other: str
    stated: bool
    claim: Json | None = None  # what "why?" asks


def entity(bench: Bench, view: View, name: str, whole: bool) -> Json:
    """Describe a name. With `whole`, only the lists that a query can give in full are cut short."""
    return _Entity(bench, view, name, whole).described()


class _Entity:
    def __init__(self, bench: Bench, view: View, name: str, whole: bool) -> None:
        self._bench, self._view, self._name, self._whole = bench, view, name, whole
        self._terms: list[Json] = []
        self._ontology, self._database = bench.workspace.assembled[:2]
        self._number = int(self._database.terms.find([name])[0])
        self._reasons, self._unsatisfiable, self._consistent = list[str](), False, may_be_consistent(bench.workspace)
        self._written = view.written(name)["sparql"]

    def described(self) -> Json:
        kind = self._bench.names.kinds.get(self._name)
        is_individual = self._number >= 0 and bool(self._database.individual[self._number])
        sections = list(self._annotations(is_individual))
        about, mentioning = self._axioms()
        sections += [*(self._facts() if is_individual else ()), *(self._ends() if kind == "property" else ()), about]
        if kind and self._consistent:
            sections += self._in_the_hierarchy(kind == "property")
        sections += [*(self._instances() if kind == "class" else self._pairs() if kind else ()), mentioning]
        itself = self._term(self._name)
        for term, shown in zip(self._terms, self._view.terms([term["term"] for term in self._terms]), strict=True):
            term |= shown | term
        is_placed = kind and self._name not in self._ontology.annotation_properties
        return itself | {
            "tree": ("classes" if kind == "class" else "properties") if is_placed else None,
            "kinds": list(filter(None, [kind, "individual" if is_individual else None])),
            "sections": [section for section in sections if section["groups"]],
            "unsatisfiable": self._unsatisfiable,
            "reasons": list(dict.fromkeys(self._reasons)),
        }

    def _term(self, term: str) -> Json:
        """Return a term that gets its text at the end, since many take no longer to show than one."""
        self._terms.append({"term": term})
        return self._terms[-1]

    def _annotations(self, is_individual: bool) -> Iterator[Json]:
        groups = []
        for name, others in self._stated(0).items():
            if not is_individual or name in self._ontology.annotation_properties:
                groups.append(group := self._group(name, [_Row(other, True) for other in others]))
                if (title := _OBO_TITLES.get(local_name(name))) and self._view.lacks_label(name):
                    group["title"]["text"] = title
                for row in group["rows"]:
                    row["parts"][0] |= self._as_prose(row["parts"][0]["term"])
        yield _section("Annotations", groups)

    def _as_prose(self, term: str) -> Json:
        """Return how an annotation is shown: a literal as its text, and an address on the web as a link to it."""
        if is_literal(term):
            text, _, language = literal_parts(term)
            return {"text": unmarked(text.replace("\r\n", "\n")), "language": language, "web": _web(text)}
        lexicon = self._bench.names.lexicon
        is_entity = term in self._bench.names.kinds or lexicon.has(term, "individual")
        is_described = is_entity or term in self._bench.names.labels["name"]
        return {"text": term, "web": term} if _web(term) and not is_described else {}

    def _ends(self) -> Iterator[Json]:
        """Yield the domains and ranges of a property, with those that it has from its superproperties and inverses."""
        groups = []
        for title, start in (("Domain", Role(self._name)), ("Range", Role(self._name).inverse())):
            roles, stated = [start], dict[Concept, bool]()
            for role in roles:
                for axiom, *_ in (one for written in self._bench.mentions.get(role.name, ()) for one in written):
                    if isinstance(axiom, ax.SubPropertyOf) and axiom.sub.name == role.name:
                        above = axiom.sup if axiom.sub == role else axiom.sup.inverse()
                        roles += [] if above in roles else [above]
                    elif (concept := _domain(axiom, role)) is not None:
                        stated.setdefault(concept, role == start)
            with showing(Marks()):
                texts = self._view.parts(list(map(str, stated)))
            rows: list[Json] = []
            for parts, (concept, is_stated) in zip(texts, stated.items(), strict=True):
                asked = not is_stated and isinstance(concept, Class) and f"<{self._name}> {title} <{concept.name}>"
                shown = [part for part in parts if part["text"]]
                rows.append({"parts": shown, "stated": is_stated, "claim": asked and {"axiom": asked}})
            groups.append({"title": {"text": title}, "rows": rows, "size": len(rows)})
        yield _section("Domain and range", groups)

    def _in_the_hierarchy(self, is_property: bool) -> Iterator[Json]:
        hierarchy, name = self._bench.hierarchy(is_property), self._name
        self._reasons += hierarchy.reasons
        self._unsatisfiable = name in hierarchy.unsatisfiable
        word, noun = ("SubPropertyOf", "property") if is_property else ("SubClassOf", "class")
        told = set(told_links(one for written in self._bench.mentions.get(name, ()) for one in written))
        groups = []

        def row(other: str, sub: str, sup: str, both: bool = False) -> _Row:
            stated = ((sub, sup) in told or sup in hierarchy.tops) and (not both or (sup, sub) in told)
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
        for written in self._bench.mentions.get(self._name, ()):
            (about if self._is_about(written[0].axiom) else others).append(written)
        for title, axioms in (("Axioms about it", about), ("Axioms that mention it", others)):
            with showing(Marks()):
                texts = self._view.parts([text_of(written) for written in axioms[: None if self._whole else _AXIOMS]])
            rows = [
                {"parts": parts if self._whole else _shortened(parts), "stated": True, "place": str(written[0].place)}
                for parts, written in zip(texts, axioms, strict=False)
            ]
            yield _section(title, [{"rows": rows, "size": len(axioms)}])

    def _is_about(self, axiom: ax.Axiom) -> bool:
        if self._bench.names.kinds.get(self._name) == "class":
            several = isinstance(axiom, ax.EquivalentClasses | ax.DisjointClasses)
            return Class(self._name) in ax.concepts_of(axiom)[: None if several else 1]
        of_property = isinstance(axiom, ax.SubPropertyOf | ax.PropertyChain | ax.Functional | ax.Sentence)
        role = Role(self._name)
        of_property |= any(_domain(axiom, end) is not None for end in (role, role.inverse()))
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
        shown = [self._term(row.other) for row in rows[: None if self._whole and not query else most]]
        listed = [
            {"parts": [part], "stated": row.stated, "claim": None if row.stated or is_blank(row.other) else row.claim}
            for part, row in zip(shown, rows, strict=False)
        ]
        is_name = title in self._bench.names.kinds or title in self._database.role_facts or title == _SAME
        heading = self._term(title) if title and is_name else title and {"text": title}
        return {"title": heading, "rows": listed, "size": len(rows), "query": query}


def _domain(axiom: ax.Axiom, role: Role) -> Concept | None:
    """Return the domain that the axiom gives the role, if that is what it says. A range is a domain of the inverse."""
    match axiom:
        case ax.SubClassOf(SomeValuesFrom() as some, concept) if some.role == role and some.filler == THING:
            return concept
        case ax.SubClassOf(sub, AllValuesFrom() as only) if sub == THING and only.role == role.inverse():
            return only.filler
    return None


def _web(text: str) -> str | None:
    return text if _WEB.fullmatch(text) else None


def _section(title: str, groups: Iterable[Json]) -> Json:
    return {"title": title, "groups": [group for group in groups if group["size"]]}


def _shortened(parts: list[Json]) -> list[Json]:
    more = len(parts) // 2 - _NAMES
    return [*parts[: 2 * _NAMES], {"text": f" … ({more:,} more names)"}] if more > 2 else parts
