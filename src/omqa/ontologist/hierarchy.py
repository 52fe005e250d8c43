"""The inferred hierarchy of classes or of properties."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.answers import Answers
from omqa.data.arrays import Ints, ints, order_by, pair
from omqa.data.coded import Coded, Codes
from omqa.data.equivalence import Partition
from omqa.data.preorder import Preorder
from omqa.formats.results.labels import Names
from omqa.logic import axioms as ax
from omqa.logic.axioms import Statement
from omqa.logic.concepts import Class, IntersectionOf


class Link(NamedTuple):
    """`sub` is directly below `sup`, or equivalent to it."""

    sub: str
    sup: str
    inferred: bool  # no axiom says so in as many words


class Hierarchy:
    """The result of `KnowledgeBase.classify`. Iterating over it gives its direct links, which imply all the others.

    Every link holds. `complete` says that none is missing; otherwise `reasons` says why some may be.
    """

    def __init__(
        self,
        names: Sequence[str],
        order: Preorder,
        tops: Sequence[str],
        bottoms: Mapping[str, str],
        statements: Sequence[Statement],
        reasons: Sequence[str] = (),
        prefixes: Mapping[str, str] | None = None,
        columns: tuple[str, str] = ("subclass", "superclass"),
    ) -> None:
        """Compute the transitive reduction.

        `order` relates the satisfiable ones of the sorted names, by their positions. `bottoms` maps each other name to
        the bottom class or property that it equals. The statements tell which links are not inferred.
        """
        self.tops, self.reasons, self.unsatisfiable = tuple(tops), tuple(reasons), tuple(sorted(bottoms))
        self._names, self._order, self._bottoms, self._statements = np.array(names, object), order, bottoms, statements
        self._prefixes, self._columns = prefixes or {}, columns
        self._numbers = {name: number for number, name in enumerate(names)}
        self._representatives = order.representatives(self._numbered(tops))
        self._direct = np.column_stack(order.reduction(self._representatives))

    @property
    def complete(self) -> bool:
        return not self.reasons

    def equivalents(self, name: str) -> list[str]:
        """Return the other names that are equivalent to this one."""
        members = self._empty.get(self._bottoms.get(name, name)) or self._members[name]
        return sorted(other for other in members if other != name)

    def parents(self, name: str) -> list[str]:
        """Return the names directly above this one. An unsatisfiable name has none, and is the child of none."""
        return self._all(self._parents.get(self._members[name][0], ()))

    def children(self, name: str) -> list[str]:
        """Return the satisfiable names directly below this one."""
        return self._all(self._children.get(self._members[name][0], ()))

    def ancestors(self, name: str) -> list[str]:
        """Return all the names strictly above this one."""
        return self._strictly(self._order.above, name)

    def descendants(self, name: str) -> list[str]:
        """Return all the satisfiable names strictly below this one."""
        return self._strictly(self._order.below, name) if name in self._numbers else []

    def __iter__(self) -> Iterator[Link]:
        return (Link(sub, sup, self._is_inferred([sub], [sup])) for sub, sup in self._names[self._links()].tolist())

    def __str__(self) -> str:
        return self.serialize("table").rstrip("\n")

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        printer.text(str(self))  # type: ignore[attr-defined]

    def serialize(self, format: str = "table", *, labels: Mapping[str, str] | None = None) -> str:
        """Write it as a `table`, which is an indented tree, or write its links as `csv`, `tsv` or `json`."""
        if format.lower() == "table":
            return "".join(f"{line}\n" for line in self._tree(cache(Names(self._prefixes, labels or {}))))
        links, names = self._links(), pl.Series(self._names.tolist(), dtype=pl.String)
        rows = Coded(len(links), {column: Codes(names, links[:, i]) for i, column in enumerate(self._columns)})
        return Answers(rows, "SELECT", self.reasons, self._prefixes, None).serialize(format, labels=labels)

    def _links(self) -> Ints:
        """Return in order the direct links and the equivalences between all names, and those to a bottom."""
        members, size = Partition(self._representatives), self._order.size
        same = members.expand(np.column_stack((np.arange(size), self._representatives)), 1)
        empty = np.column_stack((self._numbered(self._bottoms), self._numbered(self._bottoms.values())))
        links = np.concatenate((members.expand(members.expand(self._direct), 1), same[same[:, 0] != same[:, 1]], empty))
        return links[order_by(pair(links[:, 0], links[:, 1], size))]

    @cached_property
    def _members(self) -> dict[str, list[str]]:
        """The equivalence class of each name. The first member represents it."""
        representatives = self._names[self._representatives].tolist()
        members = {first: [first] for first in representatives}
        for name, first in zip(self._numbers, representatives, strict=True):
            if name != first:
                members[name] = members[first]
                members[name].append(name)
        return members

    @cached_property
    def _empty(self) -> dict[str, list[str]]:
        return _grouped((bottom, name) for name, bottom in self._bottoms.items())

    @cached_property
    def _parents(self) -> dict[str, list[str]]:
        return _grouped(self._names[self._direct].tolist())

    @cached_property
    def _children(self) -> dict[str, list[str]]:
        return _grouped(self._names[self._direct[order_by(self._direct[:, 0]), ::-1]].tolist())

    @cached_property
    def _told(self) -> set[tuple[str, str]]:
        return set(told_links(self._statements))

    def _numbered(self, names: Iterable[str]) -> Ints:
        return ints(map(self._numbers.__getitem__, names))

    def _strictly(self, related: Callable[[Ints], Ints], name: str) -> list[str]:
        others = related(number := self._numbered([name]))
        return list(self._names[others[self._representatives[others] != self._representatives[number]]])

    def _all(self, firsts: Collection[str]) -> list[str]:
        return sorted(name for first in firsts for name in self._members[first])

    def _is_inferred(self, subs: Sequence[str], sups: Sequence[str]) -> bool:
        if any(map(self._told.__contains__, product(subs, sups))):
            return False
        return set(self.tops).isdisjoint(sups) or not set(self.tops).isdisjoint(subs)

    def _tree(self, shown: Callable[[str], str]) -> Iterator[str]:
        """Yield the lines of the tree.

        What is below a name is shown only where that name first occurs, since a hierarchy can have very many paths.
        """
        seen, stack = set[str](), [(top, top, 0) for top in reversed(self.tops)]
        while stack:
            name, parent, depth = stack.pop()
            members, children = self._members[name], self._children.get(name, [])
            notes = ["inferred"] if depth > 0 and self._is_inferred(members, self._members[parent]) else []
            if any(self._is_inferred(members, [one]) or self._is_inferred([one], members) for one in members[1:]):
                notes.append("inferred to be equivalent")
            if name in seen and children:
                notes.append("see above")
            yield "  " * depth + " ≡ ".join(map(shown, members)) + (f"  ({'; '.join(notes)})" if notes else "")
            if name not in seen:
                seen.add(name)
                ordered = sorted(children, key=lambda child: shown(child).casefold(), reverse=True)
                stack += ((child, name, depth + 1) for child in ordered)
        for bottom in sorted(set(self._bottoms.values())):
            yield f"{shown(bottom)}  (unsatisfiable)"
            yield from sorted(f"  {shown(name)}" for name, equal in self._bottoms.items() if equal == bottom)


def _grouped(pairs: Iterable[Sequence[str]]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for key, member in pairs:
        groups[key].append(member)
    return dict(groups)


def told_links(statements: Iterable[Statement]) -> Iterator[tuple[str, str]]:
    """Yield the told subsumptions between names. A conjunct of a superclass counts, as it does in Protégé."""
    for axiom, *_ in statements:
        if isinstance(axiom, ax.SubPropertyOf) and axiom.sub.inverted == axiom.sup.inverted:
            yield axiom.sub.name, axiom.sup.name
        pairs = permutations(axiom.operands, 2) if isinstance(axiom, ax.EquivalentClasses) else ()
        for sub, sup in [(axiom.sub, axiom.sup)] if isinstance(axiom, ax.SubClassOf) else pairs:
            parts = sup.operands if isinstance(sup, IntersectionOf) else (sup,)
            yield from ((sub.name, part.name) for part in parts if isinstance(sub, Class) and isinstance(part, Class))
