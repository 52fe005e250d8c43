"""The outline from which a decomposition is drawn: a few dozen rows, whatever its size.

A small one has a row for each step, on *rails* that follow the larger child. In a large k-expression a *part* is a
maximal subexpression that links by some set of properties. It is made of parts that use fewer, and of constants; all
parts with one set share their rows. A large tree decomposition has a row for each size of bag at each depth of rail.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from omqa.data.arrays import Column, offsets_of
from omqa.data.bags import Bags
from omqa.data.expression import LINK, UNION, Expression
from omqa.formats.decompositions.svg import Row
from omqa.report import count

FEW = 24  # vertices
_MAX_ROWS = 30
_MAX_DEPTH = 8
_MAX_SHARE = 0.2  # of a large part; more is the beginning of that part, and no part of its own
_RANGES_FROM = 4  # bags of more vertices are grouped by the power of two


class Captions(NamedTuple):
    name: Callable[[int], str]  # of a vertex
    classes: Column[frozenset[str]]  # by vertex
    roles: Sequence[frozenset[tuple[str, bool]]]  # by colour: names, and whether each points backwards


@dataclass
class _Group:
    """Steps or parts of one kind."""

    row: Row
    times: int = 0
    example: int | None = None
    classes: Counter[int] = field(default_factory=Counter)
    below: "dict[Hashable, _Group]" = field(default_factory=dict)

    def add(self, key: Hashable, row: Row, vertex: int | None = None, classes: int = 0) -> "_Group":
        group = self.below.get(key) or self.below.setdefault(key, _Group(row, example=vertex))
        group.times += 1
        group.classes[classes] += vertex is not None
        return group

    @property
    def constants(self) -> int:
        return self.classes.total() + sum(group.constants for group in self.below.values())

    def weights(self) -> Iterator[int]:
        for group in self.below.values():
            yield group.constants or group.times
            yield from group.weights()

    def rows(self, captions: Captions, depth: int = 0, least: int | None = None) -> Iterator[Row]:
        """Yield the rows of parts, then of constants, then of steps. The rarest are left out."""
        if least is None:
            least = [*sorted(self.weights(), reverse=True), *[0] * (_MAX_ROWS + 1)][_MAX_ROWS] + 1
        shown = [group for group in self.below.values() if (group.constants or group.times) >= least]
        shown.sort(key=lambda group: (not group.below, group.row.mark == "union", -group.constants, -group.times))
        for number, group in enumerate(shown):
            yield from group.rows(captions, depth + 1, least) if group.below else ()
            yield group._captioned(captions)._replace(depth=depth, times=group.times, first=not number)
        if hidden := len(self.below) - len(shown):
            rest = self.constants - sum(group.constants for group in shown)
            detail = count(hidden, "rarer kind") + (f", with {count(rest, 'constant')}" if rest else "")
            yield Row(depth, "more", "", detail, first=not shown)

    def _captioned(self, captions: Captions) -> Row:
        if self.below:
            each = self.constants / self.times
            return self.row._replace(
                detail=f"of {count(int(each), 'constant')}"
                if each.is_integer()
                else f"of {each:,.1f} constants on average"
            )
        if self.example is None:
            return self.row
        classes = Counter[str]()
        for number, times in self.classes.items():
            classes.update(dict.fromkeys(sorted(captions.classes.values[number]), times))
        common = ", ".join(f"{name} ({n:,})" if n < self.times else name for name, n in classes.most_common(4))
        name = captions.name(self.example) + (", …" if self.times > 1 else "")
        return self.row._replace(
            title=self.row.title or name, detail=f"for {name} {common}" if self.row.title else common
        )


class _Tree:
    """An expression with a node for each ι and ⊕, which also has the α and ρ steps that follow it."""

    def __init__(self, expression: Expression, captions: Captions) -> None:
        self._captions = captions
        self._children: list[list[int]] = []  # the larger first
        self._operations: list[list[tuple[int, int, int, int]]] = []
        self._names = [frozenset(name for name, _ in roles) for roles in captions.roles]
        sizes, stack = list[int](), list[int]()
        columns = expression.kind, expression.first, expression.second, expression.value
        for operation in zip(*(column.data for column in columns), strict=True):
            if operation[0] <= UNION:
                sides = sorted(stack[-2:], key=lambda node: -sizes[node]) if operation[0] == UNION else []
                stack[len(stack) - len(sides) :] = [len(sizes)]
                sizes.append(sum(sizes[side] for side in sides) or 1)
                self._children.append(sides)
                self._operations.append([])
            self._operations[stack[-1]].append(operation)
        self.root, self._sizes = stack[0], sizes

    def exact(self, node: int, depth: int) -> Iterator[Row]:
        if sides := self._children[node]:
            yield from self.exact(sides[0], depth)
            yield from self.exact(sides[1], depth + 1)
            links, relabels = self._steps(node)
            yield Row(depth, "union", links, relabels or ("" if links else "side by side"))
        else:
            _, label, _, vertex = self._operations[node][0]
            classes = self._captions.classes.values[self._captions.classes.ids[vertex]]
            detail = " ".join([*sorted(classes), *self._steps(node)]).strip()
            yield Row(depth, "constant", self._captions.name(vertex), detail, label, first=True)

    def folded(self) -> _Group:
        direct, linked = list[frozenset[str]](), list[frozenset[str]]()
        for sides, operations in zip(self._children, self._operations, strict=True):
            direct.append(
                frozenset().union(*(self._names[colour] for kind, _, _, colour in operations if kind == LINK))
            )
            linked.append(direct[-1].union(*(linked[side] for side in sides)))
        classes = self._captions.classes
        frequency = Counter(name for number in classes.ids.data for name in classes.values[number])
        main = [max(sorted(names), key=frequency.__getitem__, default="") for names in classes.values]
        whole = _Group(Row(0, "more", ""))
        stack = [(self.root, self.root, whole, 0)]
        while stack:
            node, part, group, depth = stack.pop()
            if not self._children[node]:
                vertex = self._operations[node][0][3]
                number = int(classes.ids[vertex])
                group.add(main[number], Row(0, "constant", ""), vertex, number)
                continue
            small = self._sizes[node] < _MAX_SHARE * self._sizes[part] or self._sizes[part] <= FEW * FEW
            if linked[node] and linked[node] != linked[part] and small and depth < _MAX_DEPTH:
                part, group, depth = node, group.add((linked[node],), Row(0, "part", "part")), depth + 1
            group.add(
                direct[node],
                Row(0, "union", f"link {', '.join(sorted(direct[node]))}" if direct[node] else "side by side"),
            )
            stack += [(side, part, group, depth) for side in reversed(self._children[node])]
        return whole

    def _steps(self, node: int) -> tuple[str, str]:
        links, relabels = defaultdict[tuple[str, int, int], set[bool]](set), []
        for kind, first, second, colour in self._operations[node][1:]:
            if kind != LINK:
                relabels.append(f"{first} ↦ {second}")
            for name, back in sorted(self._captions.roles[colour]) if kind == LINK else ():
                links[name, min(first, second), max(first, second)].add(back != (first > second))
        arrows = (
            f"{name} {i} ⇄ {j}" if len(ways) > 1 else f"{name} {j} → {i}" if True in ways else f"{name} {i} → {j}"
            for (name, i, j), ways in links.items()
        )
        return ", ".join(arrows), f"relabel {', '.join(relabels)}" if relabels else ""


def of_expression(expression: Expression, captions: Captions) -> list[Row]:
    """Return the rows of a k-expression: one for each step if it is small, and otherwise one for each kind."""
    if not len(expression):
        return []
    tree = _Tree(expression, captions)
    return list(tree.exact(tree.root, 0) if len(expression.vertices) <= FEW else tree.folded().rows(captions))


def of_bags(bags: Bags, captions: Captions) -> list[Row]:
    """Return the rows of a tree decomposition, in which each bag must have a later one as its parent."""
    offsets, sizes = offsets_of(bags.numbers, bags.size).tolist(), [1] * bags.size
    children: list[list[int]] = [[] for _ in sizes]
    for child, parent in zip(bags.children.data, bags.parents.data, strict=True):
        sizes[parent] += sizes[child]
        children[parent].append(child)
    for siblings in children:
        siblings.sort(key=lambda child: -sizes[child])

    def exact(bag: int, depth: int) -> Iterator[Row]:
        for number, child in enumerate(children[bag]):
            yield from exact(child, depth + (number > 0))
        vertices = bags.vertices[offsets[bag] : offsets[bag + 1]].tolist()
        yield Row(depth, "bag", ", ".join(map(captions.name, vertices)), first=not children[bag])

    if len(captions.classes.ids) <= FEW:
        return list(exact(bags.size - 1, 0))
    whole = _Group(Row(0, "more", ""))
    stack = [(bags.size - 1, whole)]
    while stack:
        bag, group = stack.pop()
        size, vertex = offsets[bag + 1] - offsets[bag], int(bags.vertices[offsets[bag]])
        power = 1 << (size - 1).bit_length()
        title = (
            f"bag of {power // 2 + 1:,} to {power:,}"
            if size > _RANGES_FROM and bag < bags.size - 1
            else f"bag of {size:,}"
        )
        group.add(title, Row(0, "bag", title), vertex, int(captions.classes.ids[vertex]))
        stack += [(c, group.add(None, Row(0, "part", "branch")) if i else group) for i, c in enumerate(children[bag])]
    return list(whole.rows(captions))
