"""Finds the names that a user means by some text."""

import difflib
import re
from collections.abc import Mapping
from functools import cached_property

import polars as pl

from omqa.logic.terms import local_name
from omqa.logic.vocabulary import ANNOTATION_PROPERTIES, OWL, RDFS, TYPE
from omqa.server.workbench.names import Json, Names, View, folded

_FOUND, _NEAREST, _COMPARED = 30, 3, 2000
_IN_OWL = "http://www.geneontology.org/formats/oboInOwl#"
_SYNONYMS = [
    *(f"{_IN_OWL}has{s}Synonym" for s in ("Exact", "Narrow", "Broad", "Related", "")),
    *(f"http://www.w3.org/2004/02/skos/core#{kind}Label" for kind in ("alt", "hidden")),
    _IN_OWL + "hasAlternativeId",
    "http://purl.obolibrary.org/obo/IAO_0000118",
]
_BUILT_IN = [
    TYPE,
    *ANNOTATION_PROPERTIES,
    *(RDFS + name for name in ("subClassOf", "subPropertyOf", "domain", "range")),
    *(OWL + name for name in ("equivalentClass", "equivalentProperty", "disjointWith", "inverseOf")),
    *(OWL + name for name in ("sameAs", "differentFrom")),
]


class Search:
    """An index of the local names, the labels in all languages and the synonyms."""

    def __init__(self, names: Names) -> None:
        self._names = names

    @cached_property
    def _index(self) -> pl.DataFrame:
        """Each name with each `text` that it goes by, and that text as a `key`."""
        names = self._names
        built_in = pl.DataFrame({"name": _BUILT_IN, "kind": "property", "local": list(map(local_name, _BUILT_IN))})
        built_in = built_in.filter(~pl.col("name").is_in(list(names.kinds)))
        every = pl.concat([names.every.with_columns(used=True), built_in.with_columns(used=False)])
        labels = names.labels.select("name", text="label", synonym=False)
        texts = pl.concat([labels, names.annotated(_SYNONYMS).with_columns(synonym=True)])
        index = pl.concat([every.with_columns(text="local", synonym=False), every.join(texts, "name")])
        obsolete = pl.col("name").is_in(pl.Series(list(names.obsolete), dtype=pl.String).implode())
        return index.with_columns(key=folded(index["text"]), obsolete=obsolete)

    def containing(self, view: View, text: str, kinds: list[str], declared: Mapping[str, str]) -> list[Json]:
        """Find the names that go by something with the text in it. Equal ones come first, then those that start so.

        The text may have a prefix, of the knowledge base or `declared` in a query.
        """
        prefix, colon, rest = text.partition(":")
        prefixes = {key.lower(): iri for key, iri in (*self._names.prefixes, *declared.items())}
        namespace = prefixes.get(prefix.lower()) if colon else None
        name, key = pl.col("name"), pl.col("key")
        whole, local = folded(pl.Series([text, rest]))
        identifier = whole.replace(":", "_")  # as OBO writes PATO_0000586
        equal, starting = key.is_in([whole, identifier]) | (name == text), key.str.starts_with(whole)
        fitting = key.str.contains(whole, literal=True) | key.str.starts_with(identifier)
        fitting = pl.col("used") & (fitting | (name.str.starts_with(text) if "/" in text else name == text))
        if namespace is not None:
            inside = name.str.starts_with(namespace)
            fitting = (fitting & pl.lit(bool(prefix))) | (inside & key.str.contains(local, literal=True))
            equal, starting = equal | (key == local), starting | key.str.starts_with(local)
        order = (
            ~equal,
            pl.col("obsolete"),
            ~starting,
            pl.col("synonym"),
            pl.col("text") != text,
            pl.col("kind") == "individual",
            key.str.len_chars(),
            name,
        )
        matches = self._index.filter(pl.col("kind").is_in(kinds), fitting).bottom_k(10 * _FOUND, by=order).sort(order)
        best = matches.unique(["name", "kind"], keep="first", maintain_order=True).head(_FOUND)
        return [
            shown | {"kind": kind, "local": local, "matched": matched, "written": view.written(iri, declared)}
            for shown, (iri, kind, local, matched) in zip(
                view.terms(best["name"].to_list()), best.select("name", "kind", "local", "text").rows(), strict=True
            )
        ]

    def called(self, view: View, text: str) -> list[str]:
        """Return the names that are shown as the text, or else those that have it as a label or a local name."""
        quoted = re.fullmatch("'(.*)'", text)
        texts = pl.col("text").is_in([text, re.sub(r"\\(.)", r"\1", quoted[1]) if quoted else text])
        found = view.every.filter(texts)["name"].to_list() or self._index.filter(texts, ~pl.col("synonym"))["name"]
        return sorted(set(found))

    def nearest(self, view: View, text: str) -> list[str]:
        """Return what is shown of the few names that are most like the text."""
        wanted = folded(pl.Series([text[:200]]))[0]
        shown = view.every.select("name", key=folded(view.every["text"]))
        keys, key = pl.concat([shown, self._index.select("name", "key")]), pl.col("key")
        # Comparing is slow, so it is left to those that share most pairs of letters with the text.
        pairs = {wanted[i : i + 2] for i in range(max(1, len(wanted) - 1))}
        shared = pl.sum_horizontal(key.str.contains(pair, literal=True) for pair in pairs)
        likely = keys.top_k(_COMPARED, by=shared / (key.str.len_chars() + len(wanted)))
        names = dict(likely.select("key", "name").rows())
        close = dict.fromkeys(names[one] for one in difflib.get_close_matches(wanted, names, _NEAREST))
        return view.texts(pl.Series(list(close), dtype=pl.String)).to_list()
