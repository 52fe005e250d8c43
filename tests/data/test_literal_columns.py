"""Literals in columns have the keys and the ranges that they have one by one."""

import random

import polars as pl
import pytest

from omqa.abox.representative_literals import alike
from omqa.data.literals import unusual, value_keys
from omqa.logic.concepts import Datatype, OneOf
from omqa.logic.regions import has
from omqa.logic.terms import literal
from omqa.logic.values import INTEGERS, value_key, value_of
from omqa.logic.vocabulary import RDF, XSD

WHOLE = ["0", "00", "1", "7", "007", "127", "128", "255", "256", "16777217", "2147483648", "9" * 17, "9" * 18, "9" * 25]
FRACTIONS = ["", "", ".", ".0", ".000", ".5", ".50", ".1", ".10000000149", ".000001", ".102", "." + "0" * 16 + "1"]
DAYS = ["1000-01-01", "0999-12-31", "2000-02-29", "1900-02-29", "2020-04-31", "2020-13-01", "2020-00-10", "9999-12-31"]
DAYS += [f"2020-03-{day:02}" for day in range(1, 32)]
TIMES = ["00:00:00", "23:59:59", "24:00:00", "10:20:60", "12:00:00"]
ZONES = ["", "", "Z", "+00:00", "-00:00", "+13:59", "-13:00", "+14:00", "+14:30"]
NUMBERS = [*INTEGERS, *[XSD + name for name in ("integer", "decimal", "double", "float")] * 6]


def some_literal(choice):
    number = choice(["", "", "-", "+"]) + choice(WHOLE) + choice(["", choice(FRACTIONS)])
    text = "".join(choice(["a", "1", "é", " ", '"', ">", "\n"]) for _ in range(choice(range(4))))
    return choice(
        [
            literal(number, choice(NUMBERS)),
            literal(
                number + choice(["", "e0", "E-45", "e+38", "e99", "e-4", "e16"]), XSD + choice(["double", "float"])
            ),
            literal(choice(DAYS) + choice(ZONES), XSD + "date"),
            literal(f"{choice(DAYS)}T{choice(TIMES)}{choice(FRACTIONS)}{choice(ZONES)}", XSD + "dateTime"),
            literal(text, choice([None, None, XSD + "anyURI", XSD + "token", "a:unknown"]), choice([None, None, "en"])),
        ]
    )


@pytest.fixture(params=range(4))
def terms(request):
    choice = random.Random(request.param).choice
    return sorted({some_literal(choice) for _ in range(4000)})


def test_keys(terms):
    assert value_keys(pl.Series([*terms, "a:b>", None])).to_list() == [*map(value_key, terms), "a:b>", None]


def test_only_the_unusual_are_unknown(terms):
    rows = set(unusual(pl.Series(terms)).tolist())
    assert {row for row, term in enumerate(terms) if not value_of(term).known} <= rows
    assert len(rows) < 0.6 * len(terms)


def test_alike_literals_are_in_the_same_ranges(terms):
    chance, known = random.Random(len(terms)), [term for term in terms if value_of(term).known]
    names = "integer", "byte", "unsignedInt", "decimal", "string", "token", "dateTimeStamp", "gYear", "anyAtomicType"
    ranges = [Datatype(XSD + name) for name in names] + [Datatype(RDF + "langString"), Datatype("a:unknown")]
    ranges += [Datatype(XSD + name, ((XSD + "maxLength", literal("1", XSD + "int")),)) for name in ("string", "anyURI")]
    ranges += [Datatype(XSD + "string", ((XSD + "pattern", literal("a.*")),)), OneOf(tuple(chance.sample(known, 30)))]
    for bound in chance.sample([term for term in known if term.endswith(">")], 25):
        facet = XSD + chance.choice(["minInclusive", "minExclusive", "maxInclusive", "maxExclusive"])
        ranges.append(Datatype(value_of(bound).space, ((facet, bound),)))
    values = list(map(value_of, terms))
    for one in ranges:
        found = alike(pl.Series(terms), [one])
        assert [has(one, found.values[i]) for i in found.ids] == [has(one, value) for value in values], one
        assert len(found.values) < 0.9 * len(terms)
