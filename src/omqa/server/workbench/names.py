"""How the page shows terms, and writes them into a query."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import polars as pl

from omqa.formats.results import rows
from omqa.formats.results.labels import all_labels, best_labels
from omqa.logic.concepts import Role
from omqa.logic.terms import is_blank, is_literal, local_name
from omqa.logic.vocabulary import OWL, OWL_NOTHING, OWL_THING, STANDARD_PREFIXES, is_reserved
from omqa.services.workspace import Workspace

Json = dict[str, Any]
NAMES, IRIS = "-names", "-iris"  # any other view is the language of the labels

_WORD = re.compile(r"[^\W\d][\w-]*")
_KEYWORDS = {"and", "or", "not", "some", "only", "value", "min", "max", "exactly", "inverse", "that", "self"}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_MARK = re.compile("'\0([^\0]*)\0'")


class Marks(Mapping[str, str]):
    """Labels that leave each name in a text whole and marked, so that `View.parts` can make a link of it."""

    def __getitem__(self, name: str) -> str:
        if is_reserved(name) or "\0" in name:
            raise KeyError(name)
        return f"\0{name}\0"

    def __iter__(self) -> Iterator[str]:
        return iter(())

    def __len__(self) -> int:
        return 1  # so that it is not taken for no labels


def marked(name: str) -> str:
    """Return the name as a text that was written with `Marks` has it."""
    return f"'\0{name}\0'"


def unmarked(text: str) -> str:
    """Return the text with local names in place of marks, and without control characters."""
    return _UNPRINTABLE.sub("\ufffd", _MARK.sub(lambda mark: local_name(mark[1]), text))


class Names:
    """The names of a knowledge base, apart from how they are shown."""

    def __init__(self, workspace: Workspace) -> None:
        self._reasoner, self.lexicon = workspace.reasoner, workspace.assembled.lexicon
        self._database = workspace.assembled.database
        self.view = lru_cache(4)(lambda choice: View(self, choice))

    @cached_property
    def labels(self) -> pl.DataFrame:
        return all_labels(self._database).filter(pl.col("label").str.strip_chars() != "")

    @cached_property
    def obsolete(self) -> set[str]:
        """The names that are marked as `owl:deprecated`."""
        return set(self.annotated([OWL + "deprecated"]).filter(pl.col("text").is_in(["true", "1"]))["name"])

    def annotated(self, properties: list[str]) -> pl.DataFrame:
        """Return each `name` with the `text` of each literal that one of the properties gives it."""
        terms, (subjects, objects) = self._database.terms, self._database.pairs(list(map(Role, properties)))
        kept = np.flatnonzero(terms.literal[objects])
        texts = terms.take(objects[kept]).str.extract('(?s)^"(.*)"')
        return pl.DataFrame({"name": terms.take(subjects[kept]), "text": texts})

    @cached_property
    def kinds(self) -> dict[str, str]:
        """For each class and property, the word `class` or `property`."""
        kinds = dict.fromkeys(self._reasoner.properties, "property") | dict.fromkeys(self._reasoner.classes, "class")
        return {name: kind for name, kind in kinds.items() if "\0" not in name}

    @cached_property
    def every(self) -> pl.DataFrame:
        """A table of the classes, properties and named individuals, with the columns `name`, `kind` and `local`."""
        terms = self._database.terms
        individuals = terms.take(np.flatnonzero(self._database.individual & ~terms.blank))
        vocabulary = pl.DataFrame({"name": list(self.kinds), "kind": list(self.kinds.values())})
        entities = pl.concat([vocabulary, pl.DataFrame({"name": individuals}).with_columns(kind=pl.lit("individual"))])
        return entities.with_columns(local=_local(pl.col("name")))

    @cached_property
    def shared(self) -> pl.Series:
        """The local names that several entities have."""
        distinct = self.every.unique("name")["local"]
        return distinct.filter(distinct.is_duplicated()).unique()

    @cached_property
    def prefixes(self) -> list[tuple[str, str]]:
        """The prefixes with their namespaces, the longest namespace first."""
        return sorted(self.lexicon.prefixes.items(), key=lambda item: (-len(item[1]), item[0]))


class View:
    """Shows a name by its label, or else by its local name; where that is not unique, with more of its IRI."""

    def __init__(self, names: Names, choice: str) -> None:
        self._names, self._whole, self._labelled = names, choice == IRIS, choice not in (NAMES, IRIS)
        # A label in a language that was not asked for says less than the name does.
        language = pl.col("language").str.extract("^([^-]*)")
        readable = names.labels.filter(language.is_in([choice.lower().partition("-")[0], "", "en"]))
        self._labels = best_labels(readable, choice) if self._labelled else {}
        labels = pl.DataFrame(list(self._labels.items()), dict.fromkeys(("term", "label"), pl.String), orient="row")
        equal = labels.filter(pl.col("label").is_duplicated())
        self._ambiguous = set(equal["label"])
        told_apart = equal.with_columns(pl.col("label") + " (" + self._unlabelled(equal["term"]) + ")")
        self._frame = pl.concat([labels.filter(pl.col("label").is_unique()), told_apart])

    def texts(self, terms: pl.Series) -> pl.Series:
        """Return what is shown of each term."""
        terms = terms.cast(pl.String)
        labels = terms.to_frame("term").join(self._frame, "term", "left", maintain_order="left")["label"]
        texts = labels.fill_null(self._unlabelled(terms))
        return texts.str.replace_all(r"[\p{Cc}\u202a-\u202e\u2066-\u2069]", " ").fill_null("")

    def _unlabelled(self, terms: pl.Series) -> pl.Series:
        frame, term = terms.to_frame("term"), pl.col("term")
        prefixes = {} if self._whole else self._names.lexicon.prefixes
        used = {prefix: iri for prefix, iri in prefixes.items() if terms.str.starts_with(iri).any()}  # each takes time
        usual = rows.shown(frame, used)["term"]
        if self._whole:
            return usual
        reserved = pl.any_horizontal(term.str.starts_with(namespace) for namespace in STANDARD_PREFIXES.values())
        as_usual = term.str.contains('^(?:"|_:)') | reserved | _local(term).is_in(self._names.shared.implode())
        name = (
            pl.when(as_usual)
            .then(pl.lit(usual.str.replace(r"^https?://(?:www\.)?", "")))
            .otherwise(_local(term).str.replace(r"^www\.", ""))
        )
        return frame.select(name).to_series()

    def lacks_label(self, name: str) -> bool:
        """Tell whether labels are being shown, and the name has none."""
        return self._labelled and name not in self._labels

    def terms(self, terms: list[str | None]) -> list[Json]:
        """Return each term with its `text`, and with `link` if it has a page of its own."""
        texts = self.texts(pl.Series(terms, dtype=pl.String))
        return [
            {"term": term, "text": text, "link": bool(term) and not is_literal(term or "") and not is_blank(term or "")}
            for term, text in zip(terms, texts, strict=True)
        ]

    def parts(self, texts: list[str]) -> list[list[Json]]:
        """Split each text, which was written with `Marks`, into its pieces of plain text and its names."""
        pieces = [_MARK.split(text) for text in texts]
        named = iter(self.terms([name for split in pieces for name in split[1::2]]))
        return [
            [next(named) if i % 2 else {"text": unmarked(piece)} for i, piece in enumerate(split)] for split in pieces
        ]

    def written(self, name: str, declared: Mapping[str, str] | None = None) -> dict[str, str]:
        """Return the way to write the name in each kind of query, given the prefixes that the query has `declared`."""
        own = declared or {}
        prefixes = [*own.items(), *(item for item in self._names.prefixes if item[0] not in own)]
        fitting = ((prefix, name[len(namespace) :]) for prefix, namespace in prefixes if name.startswith(namespace))
        prefixed = next((f"{prefix}:{rest}" for prefix, rest in fitting if _WORD.fullmatch(rest)), f"<{name}>")
        local = local_name(name)
        is_plain = _WORD.fullmatch(local) and local.lower() not in _KEYWORDS and local not in self._names.shared
        bare = local if is_plain and (not is_reserved(name) or name in (OWL_THING, OWL_NOTHING)) else prefixed
        label = self._labels.get(name)
        is_unique = label is not None and label != bare and label not in self._ambiguous and label.isprintable()
        quoted = "'" + re.sub(r"['\\]", r"\\\g<0>", label or "") + "'"
        return {"sparql": prefixed, "rule": bare, "dl": quoted if is_unique else bare}

    @cached_property
    def every(self) -> pl.DataFrame:
        """The table `Names.every`, with the `text` that is shown of each name."""
        return self._names.every.with_columns(text=self.texts(self._names.every["name"]))


def folded(texts: pl.Series) -> pl.Series:
    """Return the texts in lower case and without accents, to search or to sort by."""
    return texts.str.normalize("NFKD").str.replace_all(r"[\u0300-\u036f]", "").str.to_lowercase()


def _local(names: pl.Expr) -> pl.Expr:
    """Compute `local_name` for a column."""
    return pl.coalesce(names.str.extract("([^/#:]+)$"), names)
