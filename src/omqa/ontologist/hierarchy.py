"""The inferred hierarchy of classes or of properties."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from omqa.answers import Answers
from omqa.data.listed import Listed
from omqa.formats.results.labels import Names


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
        above: Mapping[str, frozenset[str]],
        tops: Sequence[str],
        bottoms: Mapping[str, str],
        told: Collection[tuple[str, str]],
        reasons: Sequence[str] = (),
        prefixes: Mapping[str, str] | None = None,
        columns: tuple[str, str] = ("subclass", "superclass"),
    ) -> None:
        """Compute the transitive reduction.

        `above` maps each satisfiable name to all its subsumers, and `bottoms` each other name to the bottom class or
        property that it equals. `told` has the subsumptions that are stated.
        """
        self.tops, self.reasons, self.unsatisfiable = tuple(tops), tuple(reasons), tuple(sorted(bottoms))
        self._above, self._bottoms, self._told = above, bottoms, told
        self._prefixes, self._columns = prefixes or {}, columns
        self._members: dict[str, tuple[str, ...]] = {}  # the equivalence class of each name; the first represents it
        # A name has more subsumers than one strictly above it, and as many as an equivalent one.
        counts = {name: len(others) for name, others in above.items()}
        lowest_first = {name: sorted(others, key=counts.__getitem__, reverse=True) for name, others in above.items()}
        for name, others in lowest_first.items():
            if len(others) == 1 or counts[others[1]] < counts[name]:
                self._members[name] = (name,)
            elif name not in self._members:
                same = (other for other in others if counts[other] == counts[name])
                members = tuple(sorted(same, key=lambda other: (other not in tops, other)))
                self._members |= dict.fromkeys(members, members)
        self._parents, self._children = dict[str, list[str]](), defaultdict[str, list[str]](list)
        for name in sorted({members[0] for members in self._members.values()}):
            covered, self._parents[name] = set(self._members[name]), []
            for other in lowest_first[name]:
                if other not in covered:
                    covered |= above[other]
                    self._parents[name].append(first := self._members[other][0])
                    self._children[first].append(name)

    @property
    def complete(self) -> bool:
        return not self.reasons

    def equivalents(self, name: str) -> list[str]:
        """Return the other names that are equivalent to this one."""
        members = (
            [other for other, bottom in self._bottoms.items() if bottom == self._bottoms[name]]
            if name in self._bottoms
            else self._members[name]
        )
        return sorted(other for other in members if other != name)

    def parents(self, name: str) -> list[str]:
        """Return the names directly above this one. An unsatisfiable name has none, and is the child of none."""
        return self._all(() if name in self._bottoms else self._parents[self._members[name][0]])

    def children(self, name: str) -> list[str]:
        """Return the satisfiable names directly below this one."""
        return self._all(() if name in self._bottoms else self._children.get(self._members[name][0], ()))

    def ancestors(self, name: str) -> list[str]:
        """Return all the names strictly above this one."""
        return [] if name in self._bottoms else sorted(self._above[name].difference(self._members[name]))

    def descendants(self, name: str) -> list[str]:
        """Return all the satisfiable names strictly below this one."""
        members = self._members.get(name, ())
        return sorted(other for other, above in self._above.items() if name in above and other not in members)

    def __iter__(self) -> Iterator[Link]:
        for name in sorted({*self._above, *self._bottoms}):
            others = [self._bottoms[name]] if name in self._bottoms else self.equivalents(name) + self.parents(name)
            yield from (Link(name, other, self._is_inferred([name], [other])) for other in sorted(others))

    def __str__(self) -> str:
        return self.serialize("table").rstrip("\n")

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        printer.text(str(self))  # type: ignore[attr-defined]

    def serialize(self, format: str = "table", *, labels: Mapping[str, str] | None = None) -> str:
        """Write it as a `table`, which is an indented tree, or write its links as `csv`, `tsv` or `json`."""
        if format.lower() == "table":
            return "".join(f"{line}\n" for line in self._tree(cache(Names(self._prefixes, labels or {}))))
        rows = Listed(self._columns, [link[:2] for link in self])
        return Answers(rows, "SELECT", self.reasons, self._prefixes, None).serialize(format, labels=labels)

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
