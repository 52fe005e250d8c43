"""Files in pieces that workers read. N-Triples and N-Quads are cut at line ends; any other file is one piece."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import polars as pl

from omqa.errors import InputError, Place
from omqa.formats import reading
from omqa.formats.document import Document
from omqa.formats.source import Source
from omqa.logic.vocabulary import OWL, TYPE, is_syntax_class, is_syntax_property
from omqa.store.batch import Batch

PIECE = 32 << 20  # bytes
SLICE = 250_000  # triples


class Piece(NamedTuple):
    source: Source
    syntax: str
    scope: str
    start: int = 0
    stop: int | None = None  # the lines that start before this byte belong to it

    def read(self) -> Document:
        document, source = Document(self.source.name, self.scope), self.source
        if self.stop is not None:
            with source.open() as stream:
                if self.start:
                    stream.seek(self.start - 1)
                    stream.readline()
                first = stream.tell()
                text = stream.read(self.stop - first - 1) + stream.readline() if first < self.stop else b""
            source = Source(Path("piece"), source.base, b"\n" + text, source.name)
        try:
            reading.read(source, document, self.syntax)
        except InputError as error:
            if self.stop is None or error.line is None:
                raise
            with self.source.open() as stream:
                before = sum(stream.read(min(PIECE, first - at)).count(b"\n") for at in range(0, first, PIECE))
            raise InputError(Place(error.file, before + error.line - 1), error.cause, error.remedy) from None
        if self.stop is not None:
            lines = document.triples.lines
            document.batches = [replace(document.triples, lines=lines.clear(len(lines)) if self.start else lines - 1)]
        return document


class Slice(NamedTuple):
    """Some triples of a document that the client has read."""

    document: Document

    def read(self) -> Document:
        return self.document


def slices_of(document: Document, size: int) -> Iterator[Slice]:
    triples = document.triples
    for start in range(0, len(triples), size):
        part = replace(triples, codes=triples.codes[:, start : start + size], lines=triples.lines.slice(start, size))
        yield Slice(Document(document.name, document.scope, [Batch.of(part.frame())]))


def pieces_of(source: Source, syntax: str, scope: str, size: int) -> list[Piece]:
    if syntax not in ("nt", "nq"):
        return [Piece(source, syntax, scope)]
    with source.open() as stream:
        first, end = stream.tell(), stream.seek(0, 2)
    return [
        Piece(source, syntax, scope, start if start > first else 0, start + size) for start in range(first, end, size)
    ]


def outline(document: Document) -> Document:
    """Keep its header and axioms, and one fact of each kind, which tells the names and the kinds of properties."""
    triples, kind = document.triples.frame(), pl.col("object")
    typing = pl.col("predicate") == TYPE
    predicates, classes = triples["predicate"].unique(), triples.filter(typing)["object"].unique()
    is_syntax = pl.col("predicate").is_in([p for p in predicates if p != TYPE and is_syntax_property(p)])
    is_syntax |= typing & kind.is_in([c for c in classes if is_syntax_class(c) or c.startswith(('"', "_:"))])
    is_syntax |= pl.col("subject").is_in(triples.filter(typing, kind == OWL + "Ontology")["subject"].implode())
    sort = pl.struct(
        "predicate",
        name=pl.when(typing).then(kind),
        literal=kind.str.starts_with('"'),
        loop=pl.col("subject") == kind,
    )
    return document.draft(Batch.of(triples.filter(is_syntax | sort.is_first_distinct())))
