"""Labels for blank nodes that depend on what is said of them, so that a change to one axiom changes no other's."""

from collections import Counter, defaultdict
from hashlib import blake2b

import polars as pl

from omqa.deadline import check_time
from omqa.logic.terms import is_blank

_Arcs = defaultdict[str, list[tuple[str, str]]]


def relabelled(triples: pl.DataFrame) -> pl.DataFrame:
    """Relabel the blank nodes of distinct triples, in the columns `subject`, `predicate` and `object`."""
    blank = pl.col("subject").str.starts_with("_:") | pl.col("object").str.starts_with("_:")
    arcs, objects = _Arcs(list), set[str]()
    for subject, predicate, target in triples.filter(blank).iter_rows():
        arcs[subject].append((predicate, target))
        objects.add(target)
    content = _contents(arcs, sorted(filter(is_blank, {*arcs, *objects})))
    labels, uses = dict[str, str](), Counter[str]()

    def label(node: str, context: str) -> str:
        text = _digest(context, content[node])
        uses[text] += 1
        labels[node] = f"_:{_digest(text, str(uses[text]))}"
        return node

    # A node on a cycle that nothing else leads to comes last.
    for start in sorted(
        arcs, key=lambda node: (is_blank(node), is_blank(node) and node in objects, content.get(node, node))
    ):
        check_time()
        stack = [] if start in labels else [label(start, "") if is_blank(start) else start]
        while stack:
            node = stack.pop()
            for predicate, _, target in sorted((p, content[o], o) for p, o in arcs.get(node, ()) if o in content):
                stack += [] if target in labels else [label(target, labels.get(node, node) + predicate)]
    return triples.with_columns(pl.col("subject", "object").replace(labels)) if labels else triples


def _contents(arcs: _Arcs, nodes: list[str]) -> dict[str, str]:
    """Return, for each blank node, a digest of all that can be reached from it."""
    digests: dict[str, str] = {}
    stack = [(node, False) for node in nodes]
    while stack:
        node, ready = stack.pop()
        if ready:
            digests[node] = _digest(*sorted(predicate + digests.get(o, o) for predicate, o in arcs.get(node, ())))
        elif node not in digests:
            digests[node] = ""
            stack += [(node, True), *((o, False) for _, o in arcs.get(node, ()) if is_blank(o))]
    return digests


def _digest(*texts: str) -> str:
    return "b" + blake2b("\0".join(texts).encode(), digest_size=8).hexdigest()
