"""The clauses of the axioms in the cache. They refer to statements by position, and are made of trees and arrays."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from omqa.abox import header_annotations
from omqa.abox.clausal import ClausalKnowledge
from omqa.data.database import Database
from omqa.inputs import Assembled
from omqa.logic.axioms import Ontology, Statement
from omqa.memory import without_cycle_collection
from omqa.normalize.axiom_clauses import AxiomClauses, Key, Translation
from omqa.normalize.clauses import AtMost, EdgeClause, Existential, NodeClause
from omqa.normalize.clausifier import Contents
from omqa.normalize.nnf import Usage
from omqa.reasoner.reasoner import Reasoner
from omqa.saved import trees
from omqa.saved.records import Json, Reader, Writer

_KIND_NAMES = {kind: name for name, (kind, _) in trees.KINDS.items()}
_BY_CONCEPT = "heads", "bodies", "complements", "heads_by_complement"
_BY_NAME = "classes", "unfolding_atoms"


@without_cycle_collection()
def write_clauses(writer: Writer, stated: Assembled) -> Json:
    """Rules are compiled together with the facts, so an ontology that has some gets nothing."""
    if stated.ontology.has_rules:
        return None
    ontology, _ = header_annotations.set_apart(stated.ontology, stated.database)
    return _write(writer, AxiomClauses.translation(ontology), ontology.statements)


@without_cycle_collection()
def reasoner_from(reader: Reader, ontology: Ontology, database: Database, unique_names: bool) -> Reasoner:
    """Return a reasoner for any facts, and the ontology that the record has."""
    if (where := reader.content["clauses"]) is None:
        return Reasoner(ontology, database, unique_names)
    axioms, facts = header_annotations.set_apart(ontology, database)
    clausal = ClausalKnowledge(axioms, facts, unique_names, translation=_read(reader, where, axioms.statements))
    return Reasoner(ontology, database, unique_names, clausal)


def _write(writer: Writer, it: Translation, statements: Sequence[Statement]) -> Json:
    positions = {id(statement): position for position, statement in enumerate(statements)}
    usage = vars(it.usage) | {"constructs": [_KIND_NAMES[kind] for kind in it.usage.constructs]}
    mentions = (
        (name, one, positions[id(statement)])
        for name, ranges in it.by_property.items()
        for one, mentioning in ranges.items()
        for statement in mentioning
    )
    rows = {
        "assertions": it.assertions,
        "keys": map(tuple, it.keys),
        "usage": ((name, tuple(members)) for name, members in usage.items()),
        "weakened": ((kind, positions[id(statement)]) for kind, statement in it.weakened),
        "equating": ((kind, positions[id(statement)]) for kind, statement in it.equating),
        "disjoint roles": it.disjoint_roles,
        "mentions": mentions,
    }
    return {
        "contents": _write_contents(writer, it.clauses),
        "edge objects": it.needs_edge_objects,
        "defined": writer.json({name: positions[id(statement)] for name, statement in it.defined.items()}),
        "rows": {name: trees.write(writer, list(members)) for name, members in rows.items()},
    }


def _read(reader: Reader, where: Json, statements: Sequence[Statement]) -> Translation:
    rows = {name: trees.read(reader, members) for name, members in where["rows"].items()}
    used: dict[str, Any] = {
        name: list(members) if name == "ranges" else set(members) for name, members in rows["usage"]
    }
    used["constructs"] = {trees.KINDS[name][0] for name in used["constructs"]}
    by_property = defaultdict[str, dict[Any, list[Statement]]](dict)
    for name, one, position in rows["mentions"]:
        by_property[name].setdefault(one, []).append(statements[position])
    return Translation(
        _read_contents(reader, where["contents"]),
        rows["assertions"],
        list(map(Key._make, rows["keys"])),
        Usage(**used),
        [(kind, statements[position]) for kind, position in rows["weakened"]],
        [(kind, statements[position]) for kind, position in rows["equating"]],
        rows["disjoint roles"],
        where["edge objects"],
        {name: statements[position] for name, position in reader.json(where["defined"]).items()},
        by_property,
    )


def _write_contents(writer: Writer, it: Contents) -> Json:
    """The many clauses are columns of numbers. Their roles and sets of atoms are positions in a list of each."""
    sets = {atoms for clause in it.node_clauses for atoms in clause} | {one.filler for one in it.existentials}
    by_size = defaultdict[int, list[frozenset[int]]](list)
    for atoms in sets:
        by_size[len(atoms)].append(atoms)
    of_set = {atoms: n for n, atoms in enumerate(atoms for group in by_size.values() for atoms in group)}
    of_role: dict[Any, int] = {}

    def role(one: Any) -> int:
        return of_role.setdefault(one, len(of_role))

    def columns(rows: list[Any], width: int) -> Json:
        return writer.array(np.array(rows, np.int32).reshape(len(rows), width).T)

    def edges(clauses: list[EdgeClause]) -> Json:
        return columns([(one.body, role(one.role), one.head) for one in clauses], 3)

    numbers = [(*one[:2], tuple(one.filler), number) for one, number in it.numbers.items()]
    pairs = [tuple(getattr(it, name).items()) for name in (*_BY_CONCEPT, "nullary")]
    return {
        "atoms": it.atoms,
        "sorts": list(it.sorts),
        "names": writer.json([getattr(it, name) for name in _BY_NAME]),
        "sets": [columns(list(map(list, group)), size) for size, group in by_size.items()],
        "node": columns([(of_set[body], of_set[head]) for body, head in it.node_clauses], 2),
        "edge": edges(it.edge_clauses),
        "waiting": edges(it.waiting),
        "existentials": columns([(one.trigger, role(one.role), of_set[one.filler]) for one in it.existentials], 3),
        "rest": trees.write(writer, [tuple(of_role), tuple(numbers), tuple(map(tuple, it.at_most)), *pairs]),
    }


def _read_contents(reader: Reader, where: Json) -> Contents:
    roles, numbers, at_most, *pairs = trees.read(reader, where["rest"])
    sets: list[frozenset[int]] = []
    for group in map(reader.array, where["sets"]):
        sets += map(frozenset, zip(*group.tolist(), strict=True)) if len(group) else [frozenset()]

    def clauses(kind: Any, name: str, *lists: Sequence[Any] | None) -> list[Any]:
        columns = zip(reader.array(where[name]).tolist(), lists, strict=True)
        parts = (column if among is None else map(among.__getitem__, column) for column, among in columns)
        return list(map(partial(tuple.__new__, kind), zip(*parts, strict=True)))

    return Contents(
        atoms=where["atoms"],
        sorts=frozenset(where["sorts"]),
        node_clauses=clauses(NodeClause, "node", sets, sets),
        edge_clauses=clauses(EdgeClause, "edge", None, roles, None),
        waiting=clauses(EdgeClause, "waiting", None, roles, None),
        existentials=clauses(Existential, "existentials", None, roles, sets),
        numbers={Existential(trigger, role, frozenset(filler)): number for trigger, role, filler, number in numbers},
        at_most=list(map(AtMost._make, at_most)),
        **dict(zip(_BY_NAME, reader.json(where["names"]), strict=True)),
        **dict(zip((*_BY_CONCEPT, "nullary"), map(dict, pairs), strict=True)),
    )
