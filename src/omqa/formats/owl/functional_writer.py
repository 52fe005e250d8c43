"""Writes elements in OWL's functional syntax, an axiom on each line and in an order that does not vary."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache

import numpy as np
import polars as pl

from omqa.data.arrays import Interner
from omqa.data.strings import numbered
from omqa.errors import warn
from omqa.formats.assertions import Assertions
from omqa.formats.names import SCHEME
from omqa.formats.percent_encoding import valid_iris
from omqa.formats.results.rows import SLICE, joined
from omqa.logic.terms import is_blank, is_literal, literal_parts
from omqa.logic.vocabulary import STANDARD_PREFIXES
from omqa.owl.model import Element, Part

_BARE = "omqa:/"
_LOCAL = re.compile("[A-Za-z_][A-Za-z0-9_-]*")  # the OWL API reads these in all its versions
_ESCAPES = {"\\": "\\\\", '"': '\\"'}
_FIRST = "Import", "Annotation", "Declaration"
_SHOWN_DEPTH = 4
_LINES = {"group": pl.Int32, "subject": pl.String, "keyword": pl.String, "text": pl.String}  # in the order of sorting


def write(
    names: Sequence[str], axioms: Iterable[Element], prefixes: Mapping[str, str], assertions: Iterable[Assertions] = ()
) -> Iterator[bytes]:
    """Write an ontology. Its `names` are its IRI and then its version, if it has them. Warns of names that change."""
    writer = _Writer(prefixes)
    header = "".join(f"<{writer.full(iri)}>\n" for iri in names)
    lines = pl.DataFrame([(*_place(axiom), writer.text(axiom)) for axiom in axioms], _LINES, orient="row")
    lines = pl.concat([lines, *map(writer.lines, assertions)]).sort(list(_LINES))
    for name, iri in sorted(writer.used.items()):
        yield f"Prefix({name}:=<{iri}>)\n".encode()
    yield f"\nOntology({header}".encode()
    yield from _in_groups(lines)
    yield b")\n"
    if writer.changed:
        old, new = min(writer.changed.items())
        warn([f"functional syntax needs full and valid IRIs, so some names were changed, such as <{old}> to <{new}>"])


def printer(prefixes: Mapping[str, str]) -> Callable[[Element], str]:
    """Return a function that prints axioms for messages. One that is too large has … in place of its deeper parts."""
    writer = _Writer(prefixes)
    return lambda axiom: writer.text(axiom, _SHOWN_DEPTH if axiom.is_too_repetitive() else math.inf)


def _place(axiom: Element) -> tuple[int, str, str]:
    """Axioms are in groups by their first name, so that those about one class stand together."""
    if axiom.name in _FIRST:
        return _FIRST.index(axiom.name), "", ""
    parts = axiom.parts[1:] if axiom.name.endswith("Assertion") else axiom.parts
    subject = next((part for part in parts if isinstance(part, str)), "\U0010ffff")
    return len(_FIRST), subject, axiom.name


def _in_groups(lines: pl.DataFrame) -> Iterator[bytes]:
    """Yield sorted lines, each once, with an empty one before each group."""
    group, subject, _, text = map(pl.col, _LINES)
    is_first = group.ne_missing(group.shift()) | subject.ne_missing(subject.shift())
    lines = lines.filter(text.ne_missing(text.shift())).with_columns(gap=pl.when(is_first).then(pl.lit("\n")))
    return (joined(part, [pl.col("gap"), text, pl.lit("\n")]) for part in lines.iter_slices(SLICE))


class _Writer:
    def __init__(self, prefixes: Mapping[str, str]) -> None:
        usable = {n: iri for n, iri in prefixes.items() if re.fullmatch(f"(?:{_LOCAL.pattern})?", n) and n[:1] != "_"}
        self._prefixes = sorted({**usable, **STANDARD_PREFIXES}.items(), key=lambda item: (-len(item[1]), item[0]))
        self.used, self.changed = dict(STANDARD_PREFIXES), dict[str, str]()
        self._blanks, self._iri = Interner[str](), cache(self._short)

    def text(self, part: Part, depth: float = math.inf) -> str:
        if isinstance(part, Element):
            if not depth:
                return "…"
            first = list(map(str, part.parts[: part.name.endswith("Cardinality")]))
            inner = [self.text(operand, depth - 1) for operand in part.parts[len(first) :]]
            others = (*sorted(map(self.text, part.annotations)), *first, *inner)
            return f"{part.name}({' '.join(others)})"
        if not is_literal(part):
            return f"_:b{self._blanks(part)}" if is_blank(part) else self._iri(part)
        lexical, datatype, language = literal_parts(part)
        tail = f"@{language}" if language else f"^^{self._iri(datatype)}" if datatype else ""
        return '"' + lexical.replace("\\", "\\\\").replace('"', '\\"') + '"' + tail

    def lines(self, assertions: Assertions) -> pl.DataFrame:
        """Return what `_place` and `text` would for their elements."""
        axioms, notes = assertions
        notes = pl.DataFrame({"node": notes["subject"], "note": self._brackets("Annotation(", notes[:, 1:])})
        notes = notes.group_by("node").agg(pl.col("note").sort().str.join(" ") + " ")
        axioms = axioms.join(notes, "node", "left")
        start = axioms["keyword"] + "(" + axioms["note"].fill_null("")
        texts = self._brackets(start, axioms.select("predicate", "subject", "object"))
        return axioms.select(group=pl.lit(len(_FIRST), pl.Int32), subject="subject", keyword="keyword", text=texts)

    def _brackets(self, start: pl.Series | str, parts: pl.DataFrame) -> pl.Series:
        words = pl.concat_str([self._terms(column) for column in parts], separator=" ")
        return pl.select(pl.lit(start) + words + ")").to_series()

    def _terms(self, column: pl.Series) -> pl.Series:
        """Return the text of IRIs and literals. Only the distinct IRIs, datatypes and languages take a step each."""
        terms, positions = numbered(column)
        is_literal = terms.str.starts_with('"')
        iris, literals = terms.filter(~is_literal), terms.filter(is_literal)
        tails = literals.str.extract('"([^"]*)$')
        forms = literals.str.strip_suffix(tails).str.head(-1).str.slice(1).str.replace_many(_ESCAPES)
        endings, ending_of = numbered(tails)
        endings = pl.Series([self.text('""' + tail)[1:] for tail in endings], dtype=pl.String)
        texts = pl.concat([pl.Series(list(map(self._iri, iris)), dtype=pl.String), '"' + forms + endings[ending_of]])
        return texts[np.argsort(np.argsort(is_literal.to_numpy(), kind="stable"))[positions]].alias(column.name)

    def full(self, iri: str) -> str:
        new = iri if re.match(SCHEME, iri) else _BARE + iri
        new = valid_iris(pl.Series([new]))[0] if re.search(r'[\x00-\x20<>"{}|^`\\]', new) else new
        self.changed.update({iri: new} if new != iri else {})
        return new

    def _short(self, iri: str) -> str:
        iri = self.full(iri)
        for name, namespace in self._prefixes:
            if iri.startswith(namespace) and _LOCAL.fullmatch(iri, len(namespace)):
                self.used[name] = namespace
                return f"{name}:{iri[len(namespace) :]}"
        return f"<{iri}>"
