"""k-expressions built in Python."""

import re
from collections.abc import Iterable, Iterator

from omqa.errors import InputError, Place
from omqa.formats.names import BARE, BUILT_IN_CLASSES, IRI

NAME = "k-expression"


class KExpression:
    """A database, written with the paper's four operations. Start with `introduce`; each method gives a new one."""

    __slots__ = ("_line", "_operands")

    def __init__(self, line: str, *operands: "KExpression") -> None:
        self._line, self._operands = line, operands

    def union(self, other: "KExpression") -> "KExpression":
        """⊕: the two databases side by side. They must not share a constant."""
        if not isinstance(other, KExpression):
            raise TypeError(f"a union needs a KExpression, not {type(other).__name__}")
        return KExpression("union", self, other)

    def link(self, role: str, source: int, target: int) -> "KExpression":
        """α: a fact of the role from every constant labelled `source` to every one labelled `target`."""
        return KExpression(f"link {_name(role)} {_labels(source, target)}", self)

    def relabel(self, old: int, new: int) -> "KExpression":
        """ρ: every constant labelled `old` gets the label `new`."""
        return KExpression(f"relabel {_labels(old, new)}", self)

    def serialize(self) -> str:
        """The text of a .kx file."""
        return "\n".join(reversed(list(self._backwards()))) + "\n"

    def _backwards(self) -> Iterator[str]:
        stack, nodes = [self], set()
        while stack:
            part = stack.pop()
            if not part._operands:
                if part._line in nodes:  # at once: an expression that reuses itself is exponentially long
                    cause = f"{part._line.split()[1]} is introduced twice"
                    raise InputError(Place(NAME), cause, "Introduce each constant once")
                nodes.add(part._line)
            yield part._line
            stack += part._operands


def introduce(constant: str, label: int, *classes: str, loops: Iterable[str] = ()) -> KExpression:
    """ι: one constant with a label, its classes, and the roles that it has to itself. Names are IRIs, or bare."""
    parts = [_name(BUILT_IN_CLASSES.get(name, name)) for name in classes]
    parts += [f"self({_name(role)})" for role in ([loops] if isinstance(loops, str) else loops)]
    return KExpression(" ".join(["node", _name(constant), _labels(label), *parts]))


def _name(name: str) -> str:
    if not re.fullmatch(IRI, f"<{name}>"):
        raise ValueError(f"{name!r} is not a name: it has a bracket, a quote or a control character")
    return name if re.fullmatch(BARE, name) and name not in BUILT_IN_CLASSES else f"<{name}>"


def _labels(*labels: int) -> str:
    if min(labels) < 1 or len(set(labels)) < len(labels):
        raise ValueError(f"labels are positive, and the two of a link or a relabel differ; got {labels}")
    return " ".join(f"{label:d}" for label in labels)
