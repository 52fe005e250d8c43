"""The .kx format: a k-expression in postfix, one operation a line. Equal lines are parsed once."""

import re

import numpy as np
import polars as pl

from omqa.data.arrays import Interner, Ints, concatenated
from omqa.data.expression import INTRODUCE, LINK, RELABEL, UNION, Expression
from omqa.data.literals import value_keys
from omqa.errors import InputError, Place
from omqa.formats.document import Document
from omqa.formats.names import IRI, NAME, QUOTED, Prefixes, without_comment
from omqa.formats.source import Source
from omqa.logic.vocabulary import OWL_THING, TYPE, is_syntax_property
from omqa.store.links import NamedExpression

_NODE = rf"^(?i:node)\s+({NAME}|{QUOTED})\s"
_LOOP = rf"(?i:self)\s*\(\s*({NAME})\s*\)"
_FORMS = {
    "node": (
        INTRODUCE,
        rf"(?P<first>\S+)(?P<rest>(?:\s+(?:{_LOOP}|{NAME}))*)",
        "node CONSTANT LABEL CLASS... self(PROPERTY)",
    ),
    "union": (UNION, "", "union"),
    "link": (LINK, rf"(?P<role>{NAME})\s+(?P<first>\S+)\s+(?P<second>\S+)", "link PROPERTY LABEL LABEL"),
    "relabel": (RELABEL, r"(?P<first>\S+)\s+(?P<second>\S+)", "relabel LABEL LABEL"),
}
_DECLARATION = -1


def read(source: Source, document: Document) -> None:
    reader = _Reader(source, Prefixes(blank=document.blank("")))
    numbers, forms, tokens = [], [], [pl.Series(dtype=pl.String)]
    text = pl.col("text")
    for block in source.lines():
        lines = block.lazy().with_columns(without_comment(text, IRI)).filter(text != "")
        # With its constant taken out, a node's line is like many others.
        block = lines.with_columns(text.str.replace(_NODE, "node\0"), constant=text.str.extract(_NODE)).collect()
        if block.is_empty():
            continue
        distinct = block.unique("text", keep="first", maintain_order=True)
        known = {text: reader.form(text, line) for line, text in distinct.select("line", "text").iter_rows()}
        numbers.append(block["line"].to_numpy().astype(np.int32))
        forms.append(block["text"].replace_strict(known, return_dtype=pl.Int32).to_numpy())
        tokens.append(block["constant"].drop_nulls())
    reader.finish(concatenated(numbers), concatenated(forms), pl.concat(tokens), document)


class _Reader:
    def __init__(self, source: Source, prefixes: Prefixes) -> None:
        self._source, self._prefixes = source, prefixes
        self._labels = Interner([0])
        self._forms: dict[str, int] = {}
        self._parsed: list[tuple[int, int, int, str, Place]] = []  # kind, labels, and the names that follow

    def form(self, text: str, line: int) -> int:
        """Return the number of this distinct line, which is parsed when it first occurs."""
        if text not in self._forms:
            self._forms[text] = len(self._parsed)
            self._parsed.append(self._parse(text, self._source.place(line)))
        return self._forms[text]

    def finish(self, lines: Ints, forms: Ints, tokens: pl.Series, document: Document) -> None:
        """Add the k-expression to the document, given the form of each line and the constant of each node."""
        document.prefixes.update(self._prefixes.declared)
        properties = Interner[str]()
        values = [properties(self._property(rest, at)) if kind == LINK else 0 for kind, _, _, rest, at in self._parsed]
        table = np.array([(*form[:3], value) for form, value in zip(self._parsed, values, strict=True)], np.int32)
        operations = table.reshape(-1, 4)[forms, 0] != _DECLARATION
        lines, forms = lines[operations], forms[operations]
        if not len(lines):
            raise InputError(self._source.place(), "there is no k-expression here", "Start with a line like: node a 1")
        expression = Expression(*(table[forms, column] for column in range(4)))
        nodes = expression.kind == INTRODUCE
        expression.value[nodes] = np.arange(len(tokens))
        constants = self._prefixes.column(tokens, pl.Series(lines[nodes]), self._source.name)
        self._check(expression, lines, constants, tokens)
        document.expression = NamedExpression(expression, constants, properties.values)

        facts = [
            (number, *fact)
            for number, form in enumerate(self._parsed)
            if form[0] == INTRODUCE
            for fact in self._facts(*form[3:])
        ]
        by_form = pl.LazyFrame(facts, {"form": pl.Int32, "predicate": pl.String, "object": pl.String}, orient="row")
        joined = pl.LazyFrame({"subject": constants, "form": forms[nodes], "line": lines[nodes]}).join(
            by_form, on="form", maintain_order="left"
        )
        rows = joined.with_columns(pl.col("object").fill_null(pl.col("subject"))).collect()
        about_literal = pl.col("subject").str.starts_with('"')
        document.add_frame(rows.lazy().filter(~about_literal))
        if (literal := constants.str.starts_with('"').to_numpy()).any():
            described = rows.filter(about_literal & (pl.col("object") != OWL_THING))["subject"]
            groups, links = expression.groups, lines[expression.kind == LINK]
            leaving = links[(groups.count(groups.source, literal) > 0) & (groups.target >= 0)]
            if len(wrong := np.append(lines[nodes][constants.is_in(described.implode()).to_numpy()], leaving)):
                cause = "a literal cannot be the subject of a fact"
                raise InputError(self._source.place(int(wrong.min())), cause, "Give literals a label of their own")

    def _parse(self, text: str, place: Place) -> tuple[int, int, int, str, Place]:
        if self._prefixes.declare(text, place):
            return _DECLARATION, 0, 0, "", place
        word, *rest = text.replace("\0", " ").split(maxsplit=1) or [text]
        if word.lower() not in _FORMS:
            raise InputError(place, f"{word!r} is not an operation", "Write node, union, link or relabel")
        kind, pattern, usage = _FORMS[word.lower()]
        match = re.fullmatch(pattern, "".join(rest))
        if match is None or (kind == INTRODUCE and not text.startswith("node\0")):
            raise InputError(place, f"this {word.lower()} is malformed", f"Write: {usage}")
        fields = match.groupdict()
        first, second = (self._label(fields.get(name), place) for name in ("first", "second"))
        if first == second != 0:
            remedy = (
                "A clique is built by linking each new constant to those before it"
                if kind == LINK
                else "Remove the line"
            )
            raise InputError(place, f"a {word.lower()} from label {fields['first']} to itself", remedy)
        return kind, first, second, fields.get("role") or fields.get("rest") or "", place

    def _label(self, text: str | None, place: Place) -> int:
        if text is not None and not re.fullmatch("0*[1-9][0-9]{0,99}", text):
            raise InputError(place, f"{text!r} is not a label", "Labels are positive integers")
        return self._labels(int(text or 0))

    def _property(self, token: str, place: Place) -> str:
        if is_syntax_property(name := self._prefixes.name(token, place)):
            raise InputError(place, f"{token} is not a property between individuals", "State it in an ontology file")
        return name

    def _facts(self, rest: str, place: Place) -> list[tuple[str, str | None]]:
        """Return the predicate and object of each fact in a node's line. For a loop, the object is None."""
        facts: list[tuple[str, str | None]] = [
            (self._property(match[1], place), None) if match[1] else (TYPE, self._prefixes.class_name(match[0], place))
            for match in re.finditer(f"{_LOOP}|{NAME}", rest)
        ]
        return facts or [(TYPE, OWL_THING)]

    def _check(self, expression: Expression, lines: Ints, constants: pl.Series, tokens: pl.Series) -> None:
        place = self._source.place
        short = np.flatnonzero(expression.depth < 1)
        if len(short):
            need = "a union needs two databases" if expression.kind[short[0]] == UNION else "this needs a database"
            raise InputError(place(int(lines[short[0]])), f"{need} on the stack", "Put a node before it")
        constants = value_keys(constants)  # literals of one value are one constant
        repeats = (~constants.is_first_distinct()).arg_true()
        if len(repeats):
            node_lines = lines[expression.kind == INTRODUCE]
            before = node_lines[(constants == constants[repeats[0]]).arg_true()[0]]
            cause = f"{tokens[repeats[0]]} is introduced twice, first on line {before}"
            raise InputError(place(int(node_lines[repeats[0]])), cause, "Introduce each constant once")
        if (left := int(expression.depth[-1])) > 1:
            cause = f"the expression ends with {left} databases on the stack"
            raise InputError(place(int(lines[-1])), cause, "Add a union for each but one")
