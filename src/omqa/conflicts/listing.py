"""Conflicts as users see them: enough of them to show each assertion that is in any, at each place that states it."""

import csv
import io
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from omqa.conflicts.search import ConflictSearch
from omqa.errors import Place
from omqa.explain.explanation import NO_MODEL, Explanation, Reason
from omqa.explain.reasons import reason_of
from omqa.logic.literal import Literal
from omqa.report import count

_EXAMPLES, _WIDEST = 3, 56


class Conflict(NamedTuple):
    """Facts that have no model with the axioms and the trusted facts, though any fewer of them have one."""

    axioms: tuple[Reason, ...]
    trusted: tuple[Reason, ...]
    facts: tuple[Reason, ...]


class Group(NamedTuple):
    """The conflicts that break the same axioms."""

    axioms: tuple[Reason, ...]
    conflicts: list[Conflict]

    @property
    def facts(self) -> int:
        """The number of their facts."""
        return len({fact for conflict in self.conflicts for fact in conflict.facts})

    def examples(self, most: int) -> list[Conflict]:
        """Return some of the conflicts, and if possible such as share no fact."""
        apart, shown = list[Conflict](), set[Reason]()
        for conflict in self.conflicts:
            if len(apart) < most and shown.isdisjoint(conflict.facts):
                apart.append(conflict)
                shown.update(conflict.facts)
        return list(dict.fromkeys([*apart, *self.conflicts[:most]]))[:most]


@dataclass(frozen=True)
class Conflicts:
    groups: Sequence[Group] = ()  # the largest first
    reasons: tuple[str, ...] = ()  # why there may be more

    def __iter__(self) -> Iterator[Conflict]:
        return (conflict for group in self.groups for conflict in group.conflicts)

    def explanations(self) -> list[Explanation]:
        """Return each conflict as an explanation. It is proved minimal only if no smaller one can have been missed."""
        return [Explanation("inconsistent", NO_MODEL, sum(conflict, ()), minimal=not self.reasons) for conflict in self]

    def serialize(self, format: str) -> str:
        """Write a summary as `text`, or all of them as `csv` or `json`."""
        if format == "json":
            parts = ({name: list(map(_json_object, part)) for name, part in one._asdict().items()} for one in self)
            whole = {"complete": not self.reasons, "reasons": self.reasons, "conflicts": list(parts)}
            return json.dumps(whole, ensure_ascii=False, indent=1) + "\n"
        return self._csv() if format == "csv" else "".join(f"{line}\n" for line in self._lines())

    def _csv(self) -> str:
        writer = csv.writer(text := io.StringIO())
        writer.writerow(["conflict", "fact", "file", "line", "against"])
        for number, conflict in enumerate(self, 1):
            against = "; ".join(reason.text for reason in (*conflict.axioms, *conflict.trusted))
            writer.writerows([number, fact.text, Place(fact.file or ""), fact.line, against] for fact in conflict.facts)
        return text.getvalue()

    def _lines(self) -> Iterator[str]:
        if not self.groups:
            yield "No conflict was found." if self.reasons else "No fact is in a conflict."
            return
        facts = len({fact for conflict in self for fact in conflict.facts})
        total = f"{'At least ' if self.reasons else ''}{count(facts, 'fact')}"
        yield f"{total} {'is' if facts == 1 else 'are'} in a conflict."
        for group in self.groups:
            examples = group.examples(_EXAMPLES)
            width = min(max(len(reason.text) for one in examples for part in one for reason in part), _WIDEST)
            size = f"{count(len(group.conflicts), 'conflict')}, of {count(group.facts, 'fact')}"
            axioms = "these axioms" if len(group.axioms) > 1 else "this axiom"
            yield f"\n{size}, against {axioms}:" if group.axioms else f"\n{size}, whatever the axioms are:"
            yield from (f"    {_line(axiom, width)}" for axiom in group.axioms)
            for number, (_, trusted, stated) in enumerate(examples, 1):
                lines = [
                    *(_line(fact, width) for fact in stated),
                    *(f"{_line(fact, width)} (trusted)" for fact in trusted),
                ]
                yield from ("", f"{number:>2}. {lines[0]}", *(f"    {line}" for line in lines[1:]))
            if more := len(group.conflicts) - len(examples):
                yield f"\n    and {more:,} more, which the formats csv and json list"


def _json_object(reason: Reason) -> dict[str, object]:
    terms = [{"value": term, **vars(term)} if isinstance(term, Literal) else term for term in reason.terms]
    return {"text": reason.text, "file": str(Place(reason.file or "")), "line": reason.line, "terms": terms}


def _line(reason: Reason, width: int) -> str:
    return f"{reason.text:<{width}}  {Place(reason.file or '', reason.line)}"


def listed(search: ConflictSearch) -> list[Conflict]:
    """Return conflicts until each statement of an assertion that is in one has been shown."""
    assertions, hypergraph, edges = search.assertions, search.hypergraph, search.conflicts()
    first = hypergraph.first_and_last()[:, 0]
    trusted = first[sorted({block for soft, edge in edges.items() for block in edge - soft})]
    rows, sources = assertions.sources(np.append(np.flatnonzero(search.involved()), trusted))
    is_fact = sources < (facts := len(assertions.facts.kind))
    statements = ((assertions.statements[source - facts],) for source in sources[~is_fact].tolist())
    reasons = [*assertions.facts.stated(sources[is_fact]), *map(reason_of, statements)]
    members = defaultdict[int, list[Reason]](list)
    for block, reason in zip(hypergraph.block[rows].tolist(), reasons, strict=True):
        members[block].append(reason)
    worded = cache(lambda shape: tuple(sorted(map(reason_of, shape.axioms), key=_by_place)))
    conflicts, shown = list[Conflict](), set[int]()
    for soft, edge in edges.items():
        given = tuple(members[block][0] for block in sorted(edge - soft))
        for position in range(max((len(members[block]) for block in soft - shown), default=0)):
            chosen = (members[block][position if position < len(members[block]) else 0] for block in soft)
            conflicts.append(Conflict(worded(hypergraph.edges[edge]), given, tuple(sorted(chosen, key=_by_place))))
        shown |= soft
    return conflicts


def grouped(conflicts: list[Conflict]) -> list[Group]:
    by_axioms = defaultdict[tuple[Reason, ...], list[Conflict]](list)
    for conflict in sorted(conflicts, key=lambda conflict: list(map(_by_place, conflict.facts))):
        by_axioms[conflict.axioms].append(conflict)
    return sorted(map(Group, by_axioms, by_axioms.values()), key=lambda group: -len(group.conflicts))


def _by_place(reason: Reason) -> tuple[str, int, str]:
    return reason.file or "", reason.line or 0, reason.text
