"""Writes triples, which are a frame of terms, in the syntaxes of RDF."""

import re
from collections.abc import Mapping

import polars as pl
import pyoxigraph as ox

from omqa.formats.detect import FORMATS as INPUT_FORMATS
from omqa.formats.names import SCHEME
from omqa.formats.rdf import SYNTAXES
from omqa.formats.results import in_turtle

MEDIA_TYPES = {syntax.media_type: name for name, syntax in SYNTAXES.items()}
FORMATS = {alias: name for alias, name in INPUT_FORMATS.items() if name in SYNTAXES} | MEDIA_TYPES


def write(triples: pl.DataFrame, syntax: str, prefixes: Mapping[str, str]) -> str:
    """A bare name is written as a relative IRI."""
    lines = triples.select(pl.concat_str([*map(in_turtle, triples.columns), pl.lit(".\n")], separator=" ").str.join(""))
    text: str = lines.item()
    if syntax in ("nt", "nq"):
        return text
    if syntax == "rdf" and not triples["predicate"].str.contains(f"^{SCHEME}").all():
        raise ValueError("RDF/XML cannot write a property with a bare name; declare the prefix :, or write Turtle")
    used = {
        name: iri for name, iri in prefixes.items() if re.fullmatch(rf'{SCHEME}[^\s<>"]*', iri) and f"<{iri}" in text
    }
    parsed = ox.parse(text, ox.RdfFormat.N_TRIPLES, lenient=True)
    try:
        written = ox.serialize(parsed, format=SYNTAXES[syntax], prefixes=used)
    except OSError as error:
        raise ValueError(f"{SYNTAXES[syntax].name} cannot write these triples: {error}") from None
    return (written or b"").decode().rstrip("\n") + "\n"
