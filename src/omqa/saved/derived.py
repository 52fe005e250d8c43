"""What was worked out from a state. It is a cache, which only the very code that wrote it reads."""

import os
import zlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from omqa.data.adjacency import Adjacency
from omqa.data.arrays import Ints
from omqa.data.database import Database, LiteralFacts
from omqa.data.expression import NO_EXPRESSION, Expression
from omqa.data.terms import Terms
from omqa.inputs import Assembled
from omqa.logic.axioms import Axiom, Ontology, Signature
from omqa.saved import trees
from omqa.saved.records import Json, Reader, Writer
from omqa.saved.state import State, write_operations

_NAMES = "data_properties", "asserted", "annotation_properties", "object_properties", "in_syntax"


class Aside(NamedTuple):
    """The facts that are in a conflict, by their numbers or as axioms."""

    numbers: Ints
    axioms: Sequence[Axiom]
    warnings: Sequence[str]


class Known(NamedTuple):
    """What follows from a state under the options of its store."""

    aside: Aside | None = None
    types: Adjacency | None = None  # the certain classes of each individual
    has_model: bool = False  # whether that is proved


@cache
def code() -> str:
    """Return a fingerprint of omqa's source. Unlike its version, that tells a patched copy from the release."""
    checksum = size = 0
    for path in sorted(Path(__file__).parent.parent.rglob("*.py")):
        source = path.read_bytes()
        checksum, size = zlib.crc32(source, checksum), size + len(source)
    return f"{size}-{checksum:08x}" if size else os.urandom(8).hex()  # without its source, it trusts only itself


def write_known(writer: Writer, known: Known) -> Json:
    aside, types, has_model = known
    return {
        "code": code(),
        "has model": has_model,
        "aside": aside and [writer.array(aside.numbers), trees.write(writer, aside.axioms), aside.warnings],
        "types": None if types is None else [writer.array(types.sources), writer.array(types.targets)],
    }


def read_known(reader: Reader, where: Json) -> Known:
    if where["code"] != code():
        return Known()
    aside, types = where["aside"], where["types"]
    return Known(
        aside and Aside(reader.array(aside[0]), trees.read(reader, aside[1]), aside[2]),
        types and Adjacency(*map(reader.array, types)),
        where["has model"],
    )


def write_assembled(writer: Writer, assembled: Assembled) -> Json:
    ontology, signature = assembled.ontology, assembled.ontology.signature
    names = signature.classes, signature.properties, signature.constants, signature.with_data_ranges
    return {
        "statements": trees.write(writer, ontology.statements),
        "signature": [list(each) for each in names],
        "datatypes": trees.write(writer, list(signature.datatypes)),
        "names": [list(getattr(ontology, name)) for name in _NAMES],
        "header": [list(ontology.header), list(ontology.header_annotations)],
        "database": _write_database(writer, assembled.database),
        "warnings": assembled.warnings,
    }


def read_assembled(reader: Reader, state: State) -> Assembled:
    where = reader.content
    classes, properties, constants, with_data_ranges = map(set, where["signature"])
    signature = Signature(classes, properties, constants, with_data_ranges, set(trees.read(reader, where["datatypes"])))
    header, annotations = ([tuple(triple) for triple in triples] for triples in where["header"])
    ontology = Ontology(
        trees.read(reader, where["statements"]),
        signature,
        header=header,
        header_annotations=annotations,
        **dict(zip(_NAMES, map(frozenset, where["names"]), strict=True)),
    )
    assembled = state.inputs.around(state.documents, ontology, _read_database(reader, where["database"]), [])
    return assembled._replace(warnings=where["warnings"])


def _write_database(writer: Writer, database: Database) -> Json:
    terms = database.terms
    return {
        "strings": writer.column(terms.strings),
        "keys": None if terms.keys.equals(terms.strings) else writer.column(terms.keys),
        "individual": writer.array(database.individual),
        "classes": {name: writer.array(members) for name, members in database.class_facts.items()},
        "roles": {name: list(map(writer.array, pairs)) for name, pairs in database.role_facts.items()},
        "expression": write_operations(writer, database.expression) if len(database.expression) else None,
        "forms": {
            name: [writer.array(facts.subjects), writer.array(facts.values), writer.column(facts.literals)]
            for name, facts in database.lexical_forms.items()
        },
    }


def _read_database(reader: Reader, where: Json) -> Database:
    strings = reader.column(where["strings"], "term")
    return Database(
        Terms(strings, strings if where["keys"] is None else reader.column(where["keys"], "term")),
        reader.array(where["individual"]),
        {name: reader.array(members) for name, members in where["classes"].items()},
        {name: (reader.array(subjects), reader.array(objects)) for name, (subjects, objects) in where["roles"].items()},
        Expression(*map(reader.array, where["expression"])) if where["expression"] else NO_EXPRESSION,
        lexical_forms={
            name: LiteralFacts(reader.array(subjects), reader.array(values), reader.column(literals, "term"))
            for name, (subjects, values, literals) in where["forms"].items()
        },
    )
