"""Labels for blank nodes that depend on what is said of them, so that a change to one axiom changes no other's."""

from collections import defaultdict
from hashlib import blake2b

import numpy as np
import polars as pl

from omqa.data.arrays import Mask, mask_of, order_by, pair
from omqa.data.coded import Coded, Codes
from omqa.deadline import check_time
from omqa.formats.rdf.graph import first_occurrences
from omqa.logic.terms import is_blank
from omqa.logic.vocabulary import OWL, TYPE
from omqa.store.batch import COLUMNS, Batch

_Arcs = defaultdict[str, list[tuple[str, str]]]


def relabelled(triples: pl.DataFrame) -> pl.DataFrame:
    """Return the distinct triples of a frame that has the COLUMNS, with such labels."""
    return _relabelled(triples).frame().select(COLUMNS)


def in_order(triples: pl.DataFrame) -> Coded:
    """Do the same, and sort by subject, with ontologies first and blank nodes last. A subject's types come first."""
    batch = _relabelled(triples)
    terms, ranks = Codes(batch.terms, batch.codes.ravel()).ranked()
    subjects, predicates, objects = codes = ranks.reshape(3, -1)
    is_typing = batch.has("predicate", [TYPE])
    is_header = mask_of(len(terms), subjects[is_typing & batch.has("object", [OWL + "Ontology"])])
    group = 2 * ~is_header + terms.str.starts_with("_:").to_numpy()
    order = order_by(pair(predicates + len(terms) * ~is_typing, objects, len(terms)))
    order = order[order_by(pair(group[subjects], subjects, len(terms))[order])]
    return Coded(len(order), {name: Codes(terms, column[order]) for name, column in zip(COLUMNS, codes, strict=True)})


def _relabelled(triples: pl.DataFrame) -> Batch:
    batch = Batch.of(triples)
    batch = batch.where(mask_of(len(batch), first_occurrences(batch.codes, len(batch.terms))))
    terms, (subjects, _, objects) = batch.terms, batch.codes
    blank = terms.str.starts_with("_:").to_numpy()
    if not blank.any():
        return batch
    # Most nodes lead to no other, like those that annotate axioms. Their triples need no step each.
    of_leaves = (blank & ~mask_of(len(terms), subjects[blank[objects]]))[subjects]
    leaves, arcs = _leaf_contents(batch, of_leaves), _Arcs(list)
    is_used = mask_of(len(terms), objects)[leaves["node"].to_numpy()]
    used, loose = leaves.filter(is_used), leaves.filter(~is_used)
    content = dict(zip(terms[used["node"]].to_list(), used["digest"].to_list(), strict=True))
    others = batch.frame((blank[subjects] | blank[objects]) & ~of_leaves)
    for subject, predicate, target in zip(*(others[name].to_list() for name in COLUMNS), strict=True):
        arcs[subject].append((predicate, target))
    labels = _labels(arcs, content, set(others["object"].to_list()))
    # A leaf that nothing leads to is told apart by its content alone.
    blank = blank & ~mask_of(len(terms), loose["node"].to_numpy())
    new = pl.Series([labels.get(node, node) for node in terms.filter(blank).to_list()], dtype=pl.String)
    numbered = loose.select(pl.format("_:{}n{}", "digest", pl.int_range(pl.len()).over("digest"))).to_series()
    terms = terms.clone().scatter(np.append(np.flatnonzero(blank), loose["node"]), pl.concat([new, numbered]))
    return Batch(terms, batch.codes, batch.lines)


def _leaf_contents(triples: Batch, rows: Mask) -> pl.DataFrame:
    """Return the `digest` that `_add_contents` would give each subject `node` of these rows, which lead to no other."""
    subjects, predicates, objects = triples.codes[:, rows]
    said = pl.DataFrame({"node": subjects, "text": triples.terms[predicates] + triples.terms[objects]})
    said = said.group_by("node").agg(pl.col("text").sort().str.join("\0")).sort("node")
    return said.select("node", digest=pl.Series(list(map(_digest, said["text"].to_list())), dtype=pl.String))


def _labels(arcs: _Arcs, content: dict[str, str], objects: set[str]) -> dict[str, str]:
    """Label each blank node by its content, and by the first path that leads to it."""
    labels, uses = dict[str, str](), dict[str, int]()

    def label(node: str, context: str) -> str:
        text = _digest(f"{context}\0{content[node]}")
        uses[text] = number = uses.get(text, 0) + 1
        labels[node] = f"_:{text}" if number == 1 else f"_:{text}x{number}"
        return node

    _add_contents(content, arcs, sorted(filter(is_blank, {*arcs, *objects})))
    # A node on a cycle that nothing else leads to comes last.
    for start in sorted(
        arcs, key=lambda node: (1 + (node in objects), content[node]) if node in content else (0, node)
    ):
        check_time()
        stack = [] if start in labels else [label(start, "") if start in content else start]
        while stack:
            node = stack.pop()
            for predicate, _, target in sorted([(p, content[o], o) for p, o in arcs.get(node, ()) if o in content]):
                if target not in labels:
                    stack.append(label(target, labels.get(node, node) + predicate))
    return labels


def _add_contents(digests: dict[str, str], arcs: _Arcs, nodes: list[str]) -> None:
    """Give each of the blank nodes that has none yet a digest of all that can be reached from it."""
    stack = [(node, False) for node in nodes]
    while stack:
        node, ready = stack.pop()
        if ready:
            said = [predicate + digests.get(target, target) for predicate, target in arcs.get(node, ())]
            digests[node] = _digest("\0".join(sorted(said)))
        elif node not in digests:
            digests[node] = ""
            stack += [(node, True), *[(o, False) for _, o in arcs.get(node, ()) if is_blank(o)]]


def _digest(text: str) -> str:
    return "b" + blake2b(text.encode(), digest_size=8).hexdigest()
