"""Writes Turtle as people do: a blank node that is used once stands where it is used, in brackets or as a list."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import polars as pl

from omqa.data.coded import Coded
from omqa.formats.results import turtle
from omqa.formats.results.rows import SLICE
from omqa.logic.vocabulary import RDF

_DEEPEST = 30
_WIDTH = 100
_FIRST, _REST, _NIL = RDF + "first", RDF + "rest", RDF + "nil"


def write(triples: Coded, prefixes: Mapping[str, str]) -> Iterator[bytes]:
    """Write the triples, among which those of one subject must be consecutive."""
    yield turtle.declarations(prefixes) + b"\n"
    terms, rows = triples.frame(), turtle.written(triples, prefixes)
    if len(broken := terms["object"].str.contains_any(["\n", "\t"]).arg_true()):
        written = _in_lines(terms["object"][broken]).fill_null(rows["object"][broken])
        rows = rows.with_columns(object=rows["object"].scatter(broken, written))
    rows = rows.with_columns(name=terms["predicate"], last=terms["object"] == _NIL)
    nodes = _Nodes(rows)
    rows = rows.filter(~pl.col("subject").is_in(list(nodes.nested))).with_columns(pl.col("object").replace(nodes.texts))
    subject, predicate = pl.col("subject"), pl.col("predicate")
    new = subject.ne_missing(subject.shift())
    rows = rows.with_columns(new=new, other=new | predicate.ne_missing(predicate.shift()))
    alone = subject.str.starts_with("_:") & ~subject.is_in(nodes.used.implode())
    rows = rows.with_columns(subject=pl.when(alone).then(pl.lit("[]")).otherwise(subject))
    starts = rows["new"].arg_true().gather_every(SLICE).to_list()
    for start, stop in zip(starts, [*starts[1:], len(rows)], strict=False):
        yield turtle.statements(rows[start:stop], " .\n\n", " ;\n    ", " ,\n        ")


def _in_lines(terms: pl.Series) -> pl.Series:
    """Write strings with their line breaks and tabs unescaped, since the OWL API 3 misreads those escapes."""
    parts = terms.str.extract_groups('(?s)^"(.*[\n\t].*)"(@[^"]*|)$').struct
    return '"""' + parts[0].str.replace_many({"\\": "\\\\", '"': '\\"', "\r": "\\r"}) + '"""' + parts[1]


class _Nodes:
    """The blank nodes that are used once.

    `nested` are those that need no statement of their own, and `texts` has the text of the outermost of them.
    """

    def __init__(self, rows: pl.DataFrame) -> None:
        uses = rows.filter(pl.col("object").str.starts_with("_:")).select("subject", "object")
        self.used, self._once = uses["object"], set(uses["object"].filter(uses["object"].is_unique()))
        self._about = defaultdict[str, list[tuple[str, str, str, bool]]](list)
        for subject, *row in rows.filter(pl.col("subject").is_in(list(self._once))).iter_rows():
            self._about[subject].append(tuple(row))
        self.nested = set[str]()
        self.texts = {o: self._text(o, 1) for s, o in uses.iter_rows() if o in self._once and s not in self._once}

    def _text(self, node: str, depth: int) -> str:
        if node not in self._once or depth > _DEEPEST:
            return node
        if cells := self._cells(node):
            self.nested.update(cells)
            return _laid_out("(", [self._text(member, depth + 1) for member in cells.values()], "", ")", depth)
        self.nested.add(node)
        parts = [f"{predicate} {self._text(target, depth + 1)}" for predicate, target, *_ in self._about[node]]
        return _laid_out("[", parts, " ;", "]", depth)

    def _cells(self, node: str) -> dict[str, str]:
        """Return the cells of the list that starts at the node, with their members, if nothing else is said of them."""
        cells: dict[str, str] = {}
        while node in self._once and [name for _, _, name, _ in self._about[node]] == [_FIRST, _REST]:
            (_, cells[node], _, _), (_, node, _, last) = self._about[node]
            if last:
                return cells
        return {}


def _laid_out(opening: str, parts: list[str], separator: str, closing: str, depth: int) -> str:
    line, indent = f"{separator} ".join(parts), "\n" + "    " * depth
    if len(line) + 4 * depth < _WIDTH and "\n" not in line:
        return f"{opening} {line} {closing}"
    return f"{opening}{indent}    {f'{separator}{indent}    '.join(parts)}{indent}{closing}"
