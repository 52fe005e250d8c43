"""One knowledge base gives the same verdict and answers by every route, and on every engine that takes it.

A route is a function under `@route`. It gets the knowledge, a random generator and an empty folder, and returns a
KnowledgeBase, or that and the knowledge as it has changed it, or None if it does not apply.
"""

import datetime as dt
import tempfile
import warnings
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from functools import cache
from pathlib import Path
from random import Random

import generators as g
import mixed_inputs as m
import pandas as pd
import polars as pl
import pytest
from helpers import ENGINES, cramped
from hypothesis import settings

import omqa
from omqa.deadline import time_limit
from omqa.errors import OutOfTimeError

SEEDS = range(settings().max_examples * 2 // 5)
ROUTES = {}
INCONSISTENT = "inconsistent"
ENDLESS = 120  # seconds, after which a knowledge base of a few statements fails the test instead of hanging it


def route(function):
    ROUTES[function.__name__] = function
    return function


def load(kb, *inputs, **options):
    return omqa.load(*inputs, text=m.omq(kb), unique_names=kb.unique_names, **options)


def as_text(kb, random, folder):
    return load(kb)


@route
def turtle(kb, random, folder):
    (folder / "kb.ttl").write_text(m.turtle(kb))
    return omqa.load(folder / "kb.ttl", unique_names=kb.unique_names)


def with_tables(kb, source):
    """A table for each class and property. Literals that no cell of their column can stand for stay text."""
    datatypes, tables, rest = dict(zip(kb.own(m.FIELDS), kb.datatypes, strict=True)), defaultdict(list), []
    for name, *terms in kb.facts:
        if name not in datatypes:
            tables[m.full(name)].append(terms)
        elif terms[1] in m.VALUES[datatypes[name]]:
            cell = terms[1].removesuffix("^^xsd:date").strip('"')
            typed = {"integer": int, "string": str, "boolean": "true".__eq__, "date": dt.date.fromisoformat}
            tables[m.full(name)].append([terms[0], typed[datatypes[name]](cell)])
        else:
            rest.append((name, *terms))
    inputs = []
    for name, rows in tables.items():
        frame = pl.DataFrame(rows, ["id", "value"][: len(rows[0])], orient="row")
        inputs.append(omqa.Table(source(frame, len(inputs)), f"{name}({', '.join(frame.columns)})"))
    return load(replace(kb, facts=tuple(rest), declared=True), *inputs)


@route
def csv(kb, random, folder):
    def written(frame, number):
        frame.write_csv(path := folder / f"{number}.csv", separator=random.choice(",;\t"))
        return path

    return with_tables(kb, written)


@route
def parquet(kb, random, folder):
    def written(frame, number):
        frame.write_parquet(path := folder / f"{number}.parquet")
        return path

    return with_tables(kb, written)


@route
def frames(kb, random, folder):
    return with_tables(kb, lambda frame, _: random.choice([frame, pd.DataFrame(frame.to_dict(as_series=False))]))


def saved(kb, folder, tree):
    load(kb).width(tree=tree).write(path := folder / f"saved.{'td' if tree else 'kx'}")
    return path


@route
def kx_in_place_of_the_facts(kb, random, folder):
    return load(replace(kb, facts=()), saved(kb, folder, tree=False))


@route
def kx_beside_the_facts(kb, random, folder):
    return load(kb, saved(kb, folder, tree=False))


@route
def kx_as_decomposition(kb, random, folder):
    return load(kb, decomposition=saved(kb, folder, tree=False))


@route
def td_as_decomposition(kb, random, folder):
    path = saved(kb, folder, tree=True)
    return load(kb, path) if random.random() < 0.5 else load(kb, decomposition=path)


@route
def added_in_parts(kb, random, folder):
    owners = {name: random.choices(range(3), k=len(getattr(kb, name))) for name in ("axioms", "facts", "annotations")}

    def part(number):
        own = {
            name: [s for s, owner in zip(getattr(kb, name), owners[name], strict=True) if owner == number]
            for name in owners
        }
        return replace(kb, **own)

    found = load(part(0))
    outcome_of(found, "SELECT ?x { ?x a :A }", "auto")  # what it works out now must not outlast the next part
    found.add(text=m.turtle(part(1)), format="ttl")
    found.add(text=m.omq(part(2)))
    return found


@route
def store(kb, random, folder):
    random.choice([as_text, turtle, csv])(kb, random, folder).save(folder / "kept")
    return omqa.load(folder / "kept")


@route
def store_with_a_log(kb, random, folder):
    """A reader follows what a writer adds and removes, unless the guard refuses it for having no model."""
    first, later = kb.facts[: (cut := random.randrange(len(kb.facts) + 1))], kb.facts[cut:]
    load(replace(kb, facts=first)).save(folder / "kept")
    reader, other = omqa.open(folder / "kept"), "prefix : <" + m.NS + ">\nOther(other0)\nOther(other1)"
    outcome_of(reader, "SELECT ?x { ?x a :A }", "auto")
    try:
        with omqa.open(folder / "kept") as writer:
            for fact in later:
                writer.add(text=m.omq(replace(kb, axioms=(), annotations=(), facts=(fact,))))
            writer.add(text=other)
            writer.remove(text=other)
    except omqa.InconsistentError:
        return None
    if random.random() < 0.5:
        return omqa.load(folder / "kept")
    outcome_of(reader, None, "auto")
    reader.close()
    return reader


@route
def beside_conflicts_that_are_set_aside(kb, random, folder):
    """Each mistake names an individual that is there anyway, by a class or property that nothing else mentions."""
    clean = load(kb)
    if clean.reasons or outcome_of(clean, "ASK {}", "auto") == INCONSISTENT or not kb.facts:
        return None
    name = f"<{m.full(random.choice(kb.facts)[1])}>"
    mistakes = (
        f"Left DisjointWith Right\nFunctional side\nLeft({name})\nRight({name})\nside({name}, 1)\nside({name}, 2)"
    )
    (folder / "mistakes.omq").write_text(mistakes)
    return load(kb, folder / "mistakes.omq", tolerant=True)


@route
def names_permuted(kb, random, folder):
    groups = m.CLASSES, m.LINKS, m.FIELDS, m.INDIVIDUALS
    kb = kb.renamed([name for group in groups for name in random.sample(group, len(group))])
    return load(kb), kb


@route
def statements_shuffled_and_repeated(kb, random, folder):
    lines = m.omq(kb).splitlines()
    lines += random.sample(lines, 2)
    return omqa.load(text="\n".join(random.sample(lines, len(lines))), unique_names=kb.unique_names)


def with_others(kb, random, number):
    """Other individuals may be any of ours, so they change nothing, unless names are unique and the room is bounded."""
    if kb.unique_names and any(word in m.omq(kb) for word in ("{", "HasKey")):
        return None
    values = [*m.OTHER_VALUES, *m.VALUES["integer"], '"3"^^xsd:byte', '"+1"^^xsd:integer']
    facts = [("otherValue", f"other{random.randrange(number)}", value) for value in random.sample(values, 8)]
    facts += [("Other", f"other{i}") for i in range(number)]
    facts += [("otherLink", f"other{i}", random.choice([f"other{i // 2}", "c0"])) for i in range(0, number, 2)]
    return load(replace(kb, facts=(*facts, *kb.facts)))


@route
def unrelated_facts(kb, random, folder):
    return with_others(kb, random, 3)


@route
def thousands_of_unrelated_individuals(kb, random, folder):
    return with_others(kb, random, 3500) if random.random() < 0.35 else None


def questions(kb):
    (v, w), classes = kb.own(m.FIELDS), ", ".join(map(m.full, kb.own("ABC")))
    return [
        "SELECT ?s ?p ?o { ?s ?p ?o }",
        *map(g.union_text, kb.unions),
        f"SELECT ?x ?n {{ ?x :{v} ?n FILTER(?n > 1) FILTER NOT EXISTS {{ ?x :{w} ?n }} }}",
        f"SELECT ?c ?d {{ ?c rdfs:subClassOf ?d FILTER(?c != ?d && ?c IN ({classes}) && ?d IN ({classes})) }}",
    ]


def outcome_of(loaded, question, engine):
    """The rows and whether they are complete, or INCONSISTENT, or None for a refusal."""
    try:
        if question is None:
            return (set(), True) if loaded.is_consistent(engine=engine) else INCONSISTENT
        result = loaded.query(question, engine=engine)
    except omqa.InconsistentError:
        return INCONSISTENT
    except OutOfTimeError:
        raise
    except omqa.UndecidedError:
        return None
    return set(result), result.complete


def comparable(outcome, kb):
    """In the first names, with literals as their values, and without what only one route has."""
    first = {m.NS + own: name for own, name in zip(kb.names, m.Knowledge.names, strict=True)}

    def term(value):
        if not isinstance(value, omqa.Literal):
            return first.get(value, value)
        match (value.datatype or "string").removeprefix(m.STANDARD["xsd"]):
            case "integer" | "int" | "byte" | "decimal":
                return "number", Decimal(str(value))
            case "boolean":
                return "boolean", value in ("true", "1")
            case "string" | "token":
                return "text", str(value), value.language
        return value.datatype, str(value)

    def is_ours(row):
        return not any(value.startswith((m.NS + "other", m.NS + "Other", m.STANDARD["owl"])) for value in row)

    return (
        outcome
        if outcome in (None, INCONSISTENT)
        else ({tuple(map(term, row)) for row in outcome[0] if is_ours(row)}, outcome[1])
    )


def outcomes(kb, way, seed, engine):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"), cramped(engine) as engine:
        if (loaded := way(kb, Random(seed), Path(folder))) is None:
            return None
        loaded, kb = loaded if isinstance(loaded, tuple) else (loaded, kb)
        with time_limit(ENDLESS):
            return [comparable(outcome_of(loaded, question, engine), kb) for question in (None, *questions(kb))]


@cache
def expected(kb):
    return outcomes(kb, as_text, 0, "auto")


def agree(ours, theirs, may_give_up):
    if ours == theirs:
        return True
    is_settled = [each == INCONSISTENT or (each is not None and each[1]) for each in (ours, theirs)]
    if all(is_settled) or (is_settled[0] and not may_give_up):
        return False
    if None in (ours, theirs) or INCONSISTENT in (ours, theirs):
        return True
    return ours[0] >= theirs[0] if is_settled[0] else theirs[0] >= ours[0] or not is_settled[1]


def fault(kb, way, seed, engine):
    if (found := outcomes(kb, way, seed, engine)) is not None:
        for question, ours, theirs in zip(("Is it consistent?", *questions(kb)), expected(kb), found, strict=True):
            if not agree(ours, theirs, may_give_up=engine in ("tableau", "cliquewidth", "treewidth", "sat")):
                return f"{question}\nas text: {ours}\n{way.__name__}, {engine}: {theirs}"
    return None


def check(way, seed, engine):
    """Fails with as few statements as still show a fault."""
    if fault(kb := m.knowledge(Random(seed)), way, seed, engine):
        for name in ("axioms", "facts", "annotations"):
            for statement in getattr(kb, name):
                less = replace(kb, **{name: tuple(other for other in getattr(kb, name) if other != statement)})
                kb = less if less.facts and fault(less, way, seed, engine) else kb
        pytest.fail(f"{seed=}, {kb.unique_names=}\n{m.omq(kb)}\n{fault(kb, way, seed, engine)}", pytrace=False)


@pytest.mark.parametrize("name", ROUTES)
def test_routes(name):
    for seed in SEEDS:
        check(ROUTES[name], seed, "auto")


@pytest.mark.parametrize("name", [*ENGINES[1:], "tableau"])
def test_engines(name):
    ways = as_text, kx_in_place_of_the_facts, as_text, kx_as_decomposition, td_as_decomposition
    for seed in SEEDS:
        check(ways[(seed + [*ENGINES, "tableau"].index(name)) % len(ways)], seed, name)


def test_the_knowledge_bases_have_something_to_compare():
    found = [expected(m.knowledge(Random(seed))) for seed in SEEDS]
    consistent = [answers for verdict, *answers in found if verdict == (set(), True)]
    assert len(found) / 2 <= len(consistent) < len(found)
    for answers in zip(*consistent, strict=True):
        assert any(answer and answer[0] and answer[1] for answer in answers)


def test_each_fact_keeps_its_literal():
    """By every route but a .kx file, which has each value once and says so."""
    ways = [way for name, way in ROUTES.items() if not name.startswith(("kx_in", "kx_beside", "names", "thousands"))]
    kb = replace(m.knowledge(Random(0)), axioms=(("sub", ("max", 1, ("r", False), m.THING), ("name", "A")),))
    kb = replace(kb, facts=(("v", "c0", "1"), ("v", "c1", '"01"^^xsd:int'), ("v", "c2", "2.0"), ("r", "c0", "c1")))
    for way in ways:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            rows = way(replace(kb, unique_names=False), Random(0), Path(folder)).query("SELECT ?n { ?x :v ?n }")
        found = sorted((str(value), value.datatype.removeprefix(m.STANDARD["xsd"])) for (value,) in rows)
        assert found == [("01", "int"), ("1", "integer"), ("2.0", "decimal")], way.__name__
