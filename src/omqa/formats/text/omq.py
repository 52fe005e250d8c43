"""The .omq format. Facts on a line of their own are read as columns, and other statements one by one."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

import polars as pl

from omqa.deadline import check_time
from omqa.errors import InputError
from omqa.formats.document import Document
from omqa.formats.names import BUILT_IN_CLASSES, LITERAL, NAME, PLAIN_IRI, STRING, Prefixes, without_comment
from omqa.formats.source import Source
from omqa.formats.text.omq_statement import literal_subject, read_statement
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Statement
from omqa.logic.vocabulary import RDFS, TYPE
from omqa.owl.lowering import Lowering
from omqa.owl.model import Stated

_FACT = rf"^(?<name>{NAME})\s*\(\s*(?<subject>{NAME})\s*(?:,\s*(?<object>{NAME}|{LITERAL})\s*)?\)\s*\.?$"


def read(source: Source, document: Document) -> None:
    text = pl.col("text")
    blocks = [block.with_columns(without_comment(text)).filter(text != "") for block in source.lines()]
    lines = pl.concat(blocks).lazy().with_columns(text.str.extract_groups(_FACT).struct.unnest()).collect()
    prefixes = Prefixes(blank=document.blank(""))
    spans = list(_statements(lines.filter(pl.col("name").is_null()), source))
    is_fact = ~pl.col("line").is_in([line for first, last in spans for line in range(first, last + 1)])
    by_line = dict(lines.filter(~is_fact).select("line", "text").iter_rows())
    statements = []
    for first, last in spans:
        statement = "\n".join(by_line.get(line, "") for line in range(first, last + 1))
        if not prefixes.declare(statement, source.place(first)):
            statements.append((statement, source.place(first)))
    document.prefixes.update(prefixes.declared)

    triples, numbers = [], []
    for statement, place in statements:
        check_time()
        said = read_statement(statement, place, prefixes)
        if isinstance(said, Stated | Statement):
            document.statements.append(said)
        else:
            triples.append(said)
            numbers.append(place.line)
    document.add_triples(triples, numbers)
    if datatypes := _defined_datatypes(document.statements):
        document.add_triples((name, TYPE, RDFS + "Datatype") for name in datatypes)
    _add_facts(lines.filter(is_fact), source, document, prefixes)


def _defined_datatypes(statements: Iterable[Stated | Statement]) -> list[str]:
    """Return the names that are equivalent to a data range, or to an expression of such names."""
    defined: dict[str, None] = {}
    users: defaultdict[str, list[str]] = defaultdict(list)  # by the name that decides what their definitions are
    definitions = (one for one in statements if isinstance(one, Stated) and one.axiom.name == "EquivalentClasses")
    for statement in Lowering().statements(definitions):
        match statement.axiom:
            case ax.EquivalentClasses((co.Class(name) as named, definition)) if named not in (co.THING, co.NOTHING):
                while isinstance(definition, co.ComplementOf | co.IntersectionOf | co.UnionOf):
                    definition = definition.children[0]
                if co.is_data_range(definition):
                    defined[name] = None
                elif isinstance(definition, co.Class):
                    users[definition.name].append(name)
    pending = list(defined)
    while pending:
        new = users.pop(pending.pop(), [])
        defined |= dict.fromkeys(new)
        pending += new
    return list(defined)


def _statements(lines: pl.DataFrame, source: Source) -> Iterator[tuple[int, int]]:
    """Yield the first and last line of each statement. A fact has balanced brackets, so its line need not be given."""
    depth, first = 0, 0
    for number, text in lines.select("line", "text").iter_rows():
        bare = re.sub(rf"{STRING}|{PLAIN_IRI}", "", text)
        first = first if depth else number
        depth = max(0, depth + sum(map(bare.count, "([{")) - sum(map(bare.count, ")]}")))
        if not depth:
            yield first, number
    if depth:
        raise InputError(source.place(first), "a bracket that opens in this statement is never closed", "Close it")


def _add_facts(facts: pl.DataFrame, source: Source, document: Document, prefixes: Prefixes) -> None:
    literal = facts.filter(pl.col("subject").str.contains(f"^(?:{LITERAL}|true|false)$"))
    if len(literal):
        raise literal_subject(literal["subject"][0], source.place(literal["line"][0]))
    unary = pl.col("object").is_null()
    built_in = {name: f"<{iri}>" for name, iri in BUILT_IN_CLASSES.items()}
    for rows, predicate, target, literals in (
        (facts.filter(unary), pl.lit(f"<{TYPE}>"), pl.col("name").replace(built_in), False),
        (facts.filter(~unary), pl.col("name"), pl.col("object"), True),
    ):
        tokens = rows.with_columns(predicate=predicate, object=target)
        columns = {
            name: prefixes.column(tokens[name], tokens["line"], source.name, literals and name == "object")
            for name in ("subject", "predicate", "object")
        }
        document.add_frame(pl.LazyFrame({**columns, "line": tokens["line"]}))
