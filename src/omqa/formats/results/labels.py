"""Labels in place of names."""

import re
from collections.abc import Mapping
from itertools import count

import numpy as np
import polars as pl

from omqa.data.coded import Coded, Codes
from omqa.data.database import Database
from omqa.logic.concepts import Role
from omqa.logic.vocabulary import RDFS

PROPERTIES = RDFS + "label", "http://www.w3.org/2004/02/skos/core#prefLabel"


def all_labels(database: Database) -> pl.DataFrame:
    """In the columns `name`, `label` and `language`, which is empty for none; and `rank`, that of the property."""
    found, terms = [], database.terms
    for rank, name in enumerate(PROPERTIES):
        subjects, objects = database.pairs([Role(name)])
        rows = np.flatnonzero(terms.literal[objects] & ~terms.blank[subjects])
        texts = terms.take(objects[rows])
        label, language = texts.str.extract('(?s)^"(.*)"'), texts.str.extract('"@([^"]*)$').fill_null("")
        found.append(
            pl.DataFrame({"name": terms.take(subjects[rows]), "label": label, "language": language}).with_columns(
                rank=rank
            )
        )
    return pl.concat(found)


def best_labels(labels: pl.DataFrame, language: str) -> dict[str, str]:
    """In that language or a variant of it, or else in none, or in English, or in any."""
    own, wanted = pl.col("language"), language.lower()
    primary = own.str.extract("^([^-]*)")
    order = own != wanted, primary != wanted.partition("-")[0], own != "", primary != "en", "rank", own, "label"
    return dict(labels.sort(order).unique("name", keep="first").select("name", "label").iter_rows())


def with_labels(rows: Coded, labels: Mapping[str, str], in_place: bool) -> Coded:
    """In place, after a space so that none is taken for a term; or else in more columns."""
    columns = {}
    for name, column in rows.trimmed().columns.items():
        own = column.strings.replace_strict(labels, default=None, return_dtype=pl.String)
        columns[name] = column._replace(strings=(" " + own).fill_null(column.strings)) if in_place else column
        if not in_place and own.null_count() < len(own):
            fresh = next(new for times in count(1) if (new := name + "_label" * times) not in rows.columns)
            columns[fresh] = Codes.of(Codes('"' + own + '"', column.numbers).series())
    return Coded(len(rows), columns)


class Names:
    """Shows one as a table of results does."""

    def __init__(self, prefixes: Mapping[str, str], labels: Mapping[str, str]) -> None:
        self._prefixes, self._labels = sorted(prefixes.items(), key=lambda item: len(item[1]))[::-1], labels

    def __call__(self, iri: str) -> str:
        short = (f"{name}:{iri[len(own) :]}" for name, own in self._prefixes if iri.startswith(own) and iri != own)
        return re.sub("[\x00-\x1f\x7f-\x9f]", "\ufffd", self._labels.get(iri) or next(short, iri))
