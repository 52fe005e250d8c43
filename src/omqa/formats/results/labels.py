"""Finds the labels of names, and shows them in place of the names."""

import re
from collections.abc import Mapping
from itertools import count

import numpy as np
import polars as pl

from omqa.data.coded import Coded, Codes
from omqa.data.database import Database
from omqa.formats.results.namespaces import Namespaces
from omqa.logic.concepts import Role
from omqa.logic.vocabulary import RDFS

PROPERTIES = RDFS + "label", "http://www.w3.org/2004/02/skos/core#prefLabel"


def all_labels(database: Database) -> pl.DataFrame:
    """Return a table of `name`, `label`, `language`, which is empty for none, and the `rank` of the property."""
    frames, terms = [], database.terms
    for rank, name in enumerate(PROPERTIES):
        subjects, objects = database.pairs([Role(name)])
        rows = np.flatnonzero(terms.literal[objects] & ~terms.blank[subjects])
        texts = terms.take(objects[rows])
        label, language = texts.str.extract('(?s)^"(.*)"'), texts.str.extract('"@([^"]*)$').fill_null("")
        frames.append(
            pl.DataFrame({"name": terms.take(subjects[rows]), "label": label, "language": language}).with_columns(
                rank=rank
            )
        )
    return pl.concat(frames)


def best_labels(labels: pl.DataFrame, language: str) -> dict[str, str]:
    """Choose each name's label: in the language or a variant of it, or else in none, or in English, or in any."""
    tag, wanted = pl.col("language"), language.lower()
    primary = tag.str.extract("^([^-]*)")
    order = tag != wanted, primary != wanted.partition("-")[0], tag != "", primary != "en", "rank", tag, "label"
    return dict(labels.sort(order).unique("name", keep="first").select("name", "label").iter_rows())


def with_labels(rows: Coded, labels: Mapping[str, str], in_place: bool) -> Coded:
    """Add the labels as more columns, or put them `in_place`, after a space so that none is taken for a term."""
    columns = {}
    for name, column in rows.trimmed().columns.items():
        texts = column.strings.replace_strict(labels, default=None, return_dtype=pl.String)
        columns[name] = column._replace(strings=(" " + texts).fill_null(column.strings)) if in_place else column
        if not in_place and texts.null_count() < len(texts):
            fresh = next(new for times in count(1) if (new := name + "_label" * times) not in rows.columns)
            columns[fresh] = Codes.of(Codes('"' + texts + '"', column.numbers).series())
    return Coded(len(rows), columns)


class Names:
    """Shows a name as a table of results does: by its label, or else with a prefix."""

    def __init__(self, prefixes: Mapping[str, str], labels: Mapping[str, str]) -> None:
        self._namespaces, self._labels = Namespaces(reversed(list(prefixes.items()))), labels

    def __call__(self, iri: str) -> str:
        short = (prefix + local for prefix, local in self._namespaces.splits(iri) if local)
        return re.sub("[\x00-\x1f\x7f-\x9f]", "\ufffd", self._labels.get(iri) or next(short, iri))
