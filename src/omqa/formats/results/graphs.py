"""Writes triples in the syntaxes of RDF. The text is valid, or there is none."""

import re
from collections.abc import Iterable, Mapping

import polars as pl
import pyoxigraph as ox

from omqa.data.coded import Coded, Codes
from omqa.errors import warn
from omqa.formats.detect import FORMATS as INPUT_FORMATS
from omqa.formats.names import SCHEME
from omqa.formats.percent_encoding import valid_iris
from omqa.formats.rdf.syntaxes import SYNTAXES
from omqa.formats.results import nested_turtle, turtle
from omqa.formats.results import rdfxml as rdfxml_writer
from omqa.formats.results.namespaces import Namespaces
from omqa.formats.results.rows import in_turtle, lines
from omqa.report import count

MEDIA_TYPES = {syntax.media_type: name for name, syntax in SYNTAXES.items()}
FORMATS = {alias: name for alias, name in INPUT_FORMATS.items() if name in SYNTAXES} | MEDIA_TYPES

_BARE = "omqa:/"  # the namespace of bare names, where a syntax needs one


def write(triples: Coded, syntax: str, prefixes: Mapping[str, str], nested: bool = False) -> Iterable[bytes]:
    """Write the triples, and warn of each change that the syntax needs.

    Raises ValueError at once if only another syntax can hold them.
    """
    triples, iris = _with_iris(_with_valid_tags(triples.trimmed()), syntax)
    text = lines(triples, in_turtle, " ", "", " .\n")
    if syntax in ("nt", "nq"):
        return text
    prefixes = _usable(prefixes, iris, syntax)
    if syntax == "rdf":
        return rdfxml_writer.write(triples, prefixes)
    if syntax in ("ttl", "trig"):
        return (nested_turtle.write if nested else turtle.write)(triples, prefixes)
    parsed = (triple for piece in text for triple in ox.parse(piece, ox.RdfFormat.N_TRIPLES, lenient=True))
    try:
        written = ox.serialize(parsed, format=SYNTAXES[syntax], prefixes=prefixes) or b""
    except OSError as error:
        raise ValueError(f"{SYNTAXES[syntax].name} cannot write these triples: {error}") from None
    return [written] if written.endswith(b"\n") else [written, b"\n"]


def _with_valid_tags(triples: Coded) -> Coded:
    objects = triples.columns["object"]
    tags = objects.strings.str.extract('"@([^"]*)$')
    wrong = []
    for tag in tags.drop_nulls().unique().sort():
        try:
            ox.Literal("", language=tag)
        except ValueError:
            wrong.append(tag)
    if not wrong:
        return triples
    lost = objects.where(lambda _: tags.is_in(wrong).fill_null(False))
    warn([f"the output lacks {count(int(lost.sum()), 'triple')}: RDF has no language tag like @{wrong[0]}"])
    return triples.take(~lost).trimmed()


def _with_iris(triples: Coded, syntax: str) -> tuple[Coded, pl.Series]:
    """Return the triples with valid IRIs, and all those IRIs.

    A bare name is a relative IRI, if the syntax allows one in all the places that have one.
    """
    subjects, predicates, objects = (column.strings for column in triples.columns.values())
    is_literal = objects.str.starts_with('"')
    datatypes = objects.filter(is_literal).str.extract(r'"\^\^<([^"]*)>$').drop_nulls().unique()
    old = pl.concat([subjects, predicates, objects.filter(~is_literal), datatypes])
    old = old.filter(~old.str.starts_with("_:")).unique(maintain_order=True)
    new = valid_iris(old)
    if len(changed := (new != old).arg_true()):
        example = f"<{old[changed[0]]}> as <{new[changed[0]]}>"
        warn([f"to be valid IRIs, {count(len(changed), 'name')} got percent signs, such as {example}"])
    bare = ~new.str.contains(f"^{SCHEME}")
    absolute = {
        "ttl": old.clear(),
        "trig": old.clear(),
        "rdf": pl.concat([predicates, datatypes]),
        "jsonld": pl.concat([predicates, old.filter(old.str.starts_with("@"))]),
    }.get(syntax, old)
    if len(lacking := old.filter(bare & old.is_in(absolute.implode()))):
        new = new.zip_with(~bare, valid_iris(_BARE + new))
        cause = f"{SYNTAXES[syntax].name} needs a full IRI for <{lacking[0]}>, so bare names get the namespace {_BARE}"
        warn([f"{cause}; to choose another, declare the prefix : in an .omq file"])
    differ = new != old
    if not differ.any():
        return triples, new
    iris, old, new = new, old.filter(differ), new.filter(differ)
    parts = pl.first().str.extract_groups(r'(?s)^(".*"\^\^<)([^"]*)>$').struct
    mended = (parts[0] + parts[1].replace(old, new) + ">").fill_null(pl.first().replace(old, new))
    columns = {
        name: Codes(strings.to_frame().select(mended).to_series(), numbers)
        for name, (strings, numbers) in triples.columns.items()
    }
    return Coded(len(triples), columns), iris


def _usable(prefixes: Mapping[str, str], iris: pl.Series, syntax: str) -> dict[str, str]:
    """Return the prefixes that occur, that every syntax can write, and that JSON-LD would not take for a scheme."""
    occurring = Namespaces(prefixes.items()).among(iris)
    schemes = set(iris.str.extract("^([^:]*):").unique()) if syntax == "jsonld" else set()
    used = {
        name: iri
        for name, iri in prefixes.items()
        if re.fullmatch(r"(?:(?!(?i:xml))[A-Za-z][A-Za-z0-9_-]*)?", name) and re.match(SCHEME, iri) and iri in occurring
    }
    mended = valid_iris(pl.Series(list(used.values()), dtype=pl.String))
    return {
        name: iri
        for (name, iri), valid in zip(used.items(), mended, strict=True)
        if iri == valid and not (syntax == "jsonld" and (not name or name in schemes))
    }
