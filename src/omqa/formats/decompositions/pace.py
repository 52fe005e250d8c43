"""PACE's .td format for tree decompositions, with the name of each vertex in a comment: c name 1 <iri>"""

import re

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, order_by
from omqa.data.bags import Bags
from omqa.errors import InputError
from omqa.formats.source import Source

_REMEDY = "Write the file with: omqa width --tree --write"
_HEADER = r"s\s+td\s+([0-9]{1,9})\s+([0-9]{1,9})\s+([0-9]{1,9})"


def write(bags: Bags, names: pl.Series) -> str:
    members = pl.DataFrame({"bag": bags.numbers + 1, "vertex": bags.vertices + 1})
    members = members.group_by("bag", maintain_order=True).agg(pl.col("vertex").cast(pl.String).str.join(" "))
    blocks = [
        names.to_frame("name").with_row_index(offset=1).select(pl.format("c name {} {}", "index", "name")),
        pl.DataFrame(
            [f"s td {bags.size} {bags.width + 1 if len(names) else 0} {len(names)}", *([] if len(names) else ["b 1"])]
        ),
        members.select(pl.format("b {} {}", "bag", "vertex")),
        pl.DataFrame({"u": bags.children + 1, "v": bags.parents + 1}).select(pl.format("{} {}", "u", "v")),
    ]
    return "\n".join([*pl.concat([block.to_series() for block in blocks]), ""])


def read(source: Source) -> tuple[Bags, pl.Series]:
    """Return the bags, and the name of each vertex as the file writes it."""
    text = pl.col("text")
    blocks = [pl.DataFrame(schema={"line": pl.UInt32, "text": pl.String}), *source.lines()]
    lines = pl.concat(blocks).with_columns(text.str.strip_chars()).filter(text != "")
    body = lines.filter(~text.str.starts_with("c"))
    header = re.fullmatch(_HEADER, body["text"][0]) if len(body) else None
    if header is None:
        raise InputError(source.place(body["line"][0] if len(body) else None), "there is no line 's td ...'", _REMEDY)
    size, largest, vertices = map(int, header.groups())
    body = body[1:]

    def refuse(rows: pl.DataFrame, cause: str) -> None:
        if len(rows):
            raise InputError(source.place(rows["line"][0]), cause, _REMEDY)

    refuse(
        body.filter(~text.str.contains(r"^(?:b(?:\s+[0-9]{1,9})+|[0-9]{1,9}\s+[0-9]{1,9})$")),
        "this is no bag and no edge",
    )
    body = body.with_columns(
        numbers=text.str.extract_all("[0-9]+").cast(pl.List(pl.Int64)), bag=text.str.starts_with("b")
    )
    numbers = pl.col("numbers")
    listed, edges = (
        body.filter("bag").with_columns(id=numbers.list.first(), numbers=numbers.list.slice(1)),
        body.filter(~pl.col("bag")),
    )
    refuse(
        listed.filter(~pl.col("id").is_between(1, size) | ~pl.col("id").is_first_distinct()),
        "this bag's number is repeated or out of range",
    )
    refuse(
        listed.filter((numbers.list.min() < 1) | (numbers.list.max() > vertices)),
        f"a vertex is not among 1 to {vertices}",
    )
    refuse(listed.filter(numbers.list.n_unique() > largest), "this bag is larger than the header allows")
    refuse(edges.filter((numbers.list.min() < 1) | (numbers.list.max() > size)), f"a bag is not among 1 to {size}")
    if len(listed) != size or not size:
        raise InputError(source.place(), f"the header promises {size:,} bags, and there are {len(listed):,}", _REMEDY)

    table = lines.select(
        text.str.extract_groups(r"^c\s+name\s+(?<vertex>[0-9]{1,9})\s+(?<name>.+)$").struct.unnest()
    ).drop_nulls()
    table = table.with_columns(pl.col("vertex").cast(pl.Int64)).sort("vertex")
    if len(table) != vertices or not np.array_equal(table["vertex"], np.arange(1, vertices + 1)):
        raise InputError(
            source.place(), "the table of names does not have each vertex once", "Give each a line like: c name 1 <iri>"
        )
    ids: Ints = np.repeat(listed["id"].to_numpy() - 1, listed["numbers"].list.len().to_numpy())
    members, order = listed["numbers"].explode().drop_nulls().to_numpy() - 1, order_by(ids)
    children, parents = (edges["numbers"].list.get(i).to_numpy() - 1 for i in (0, 1))
    return Bags(size, ids[order], members[order], children, parents), table["name"]
