"""A cell keeps its type and its value on the way in, and a literal on the way out."""

import datetime as dt
import math
import uuid
import warnings
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import cell_values, names

import omqa

OLD_NOON = dt.datetime(1880, 1, 1, 12, tzinfo=ZoneInfo("Europe/Berlin"))  # at +00:53:28
COLUMNS = [
    ([0.5, 1e-7, 3.0, 1e21], ["0.5 decimal", "0.0000001 decimal", "3 integer", f"{10**21} integer"]),
    ([0.5, math.inf, math.nan], ["0.5 decimal", "INF double"]),
    ([2**62 + 1, 1], [f"{2**62 + 1} integer", "1 integer"]),
    ([Decimal("0.00000001")], ["0.00000001 decimal"]),
    (["1 2", "1e-7"], ["1 2", "1e-7"]),
    (["12", "2024-01-01"], ["12", "2024-01-01"]),
    ([True, None], ["true boolean"]),
    ([dt.time(9, 30)], ["09:30:00 time"]),
    ([dt.timedelta(hours=36), dt.timedelta(seconds=-1.5)], ["P1DT12H dayTimeDuration", "-PT1.5S dayTimeDuration"]),
    ([dt.datetime(2024, 1, 2, 3)], ["2024-01-02T03:00:00 dateTime"]),
    ([OLD_NOON], ["1880-01-01T11:06:32+00:00 dateTime"]),
    ([b"\xff\x00"], ["FF00 hexBinary"]),
    ([[1, 2], [], None], ["1 integer", "2 integer"]),
]


@pytest.mark.parametrize("kind", ["polars", "pandas", "objects", "parquet"])
@pytest.mark.parametrize(("cells", "expected"), COLUMNS)
def test_a_column_keeps_its_type(tmp_path, kind, cells, expected):
    columns = {"id": [f"r{row}" for row in range(len(cells))], "v": cells}
    if kind == "parquet":
        pl.DataFrame(columns).write_parquet(source := tmp_path / "Row.parquet")
    else:
        source = (
            pl.DataFrame(columns)
            if kind == "polars"
            else pd.DataFrame(columns, dtype=None if kind == "pandas" else object)
        )
    assert cell_values(omqa.load(source)) == expected


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (pl.Series([0.1], dtype=pl.Float32), "0.1 decimal"),
        (pd.Series([0.1], dtype="float32"), "0.1 decimal"),
        (pd.Series([0.1], dtype="Float32"), "0.1 decimal"),
        (pd.Series([np.float32(0.1)], dtype=object), "0.1 decimal"),
        (pd.Series([np.int8(3)], dtype=object), "3 integer"),
        (pd.Series([np.datetime64("2024-01-02")], dtype=object), "2024-01-02 date"),
        (pd.Series([10**50]), f"{10**50} integer"),
        (pd.Series([7], dtype="category"), "7 integer"),
        (pd.Series([uuid.UUID(int=1)]), str(uuid.UUID(int=1))),
        (pd.Series([pd.Timedelta(1)]), "PT0.000000001S dayTimeDuration"),
        (pl.Series([4_000_000]).cast(pl.Date), "12921-08-18 date"),
        (pl.Series([-800_000]).cast(pl.Date), "-0221-09-04 date"),
        (pl.Series([[3]], dtype=pl.Array(pl.Int8, 1)), "3 integer"),
    ],
)
def test_rarer_types(column, expected):
    frame = (pl if isinstance(column, pl.Series) else pd).DataFrame({"id": ["a"], "v": column})
    assert cell_values(omqa.load(frame)) == [expected]


def test_an_empty_list_leaves_the_rest_of_its_row():
    kb = omqa.load(pl.DataFrame({"id": ["a", "b"], "tags": [[], [1]], "v": [1, 2]}))
    assert cell_values(kb) == ["1 integer", "2 integer"]


@pytest.mark.parametrize("cell", [dt.datetime(2024, 1, 2, 3), dt.time(3), dt.timedelta(hours=3)])
def test_a_time_is_no_individual(cell):
    ((value,),) = omqa.load(omqa.Table(pl.DataFrame({"id": ["a"], "v": [cell]}), "at(id, v)")).query(
        "q(?v) :- at(a, ?v)"
    )
    assert value.to_python() == cell


@pytest.mark.parametrize(
    ("rows", "range_", "expected"),
    [
        ("a,1.2345E+03", "xsd:decimal", ["1234.5 decimal"]),
        ("a,1.200000E+03\nb,12E3", "xsd:integer", ["1200 integer", "12000 integer"]),
        ("a,1.2345E+03", "xsd:double", ["1.2345E+03 double"]),
        ("a,1.2345E+03", "xsd:string", ["1.2345E+03"]),
        ("a,0.5\nb,1e-07", "rdfs:Literal", ["0.5 decimal", "0.0000001 decimal"]),
        ("a,0.5\nb,1e-07", None, ["0.5 decimal", "0.0000001 decimal"]),
        ("a,12E3", None, ["12E3"]),
        ("a;1,2345E+03", None, ["1234.5 decimal"]),
    ],
)
def test_exponents(write, rows, range_, expected):
    path = write("Row.csv", f"id{rows[1]}v\n{rows}\n")
    assert cell_values(omqa.load(path, text=range_ and f"Thing SubClassOf v only {range_}")) == expected


@pytest.mark.parametrize("cell", ["1.2345E+03", "1.000", "1E+999999999"])
def test_what_is_no_integer(write, cell):
    with pytest.raises(omqa.InputError, match="is not a value of xsd:integer"):
        omqa.load(write("Row.csv", f"id,v\na,{cell}\n"), text="Thing SubClassOf v only xsd:integer")


def test_a_defined_datatype_is_read_as_its_definition(write):
    ontology = """Prefix(:=<http://e.org/>) Ontology(
        Declaration(Datatype(:Age)) Declaration(Datatype(:Years)) DataPropertyRange(:v :Age)
        DatatypeDefinition(:Years DatatypeRestriction(xsd:integer xsd:minInclusive "0"^^xsd:integer))
        DatatypeDefinition(:Age :Years))"""
    assert cell_values(omqa.load(write("o.ofn", ontology), write("Row.csv", "id,v\na,20\n"))) == ["20 integer"]


@pytest.mark.parametrize("delimiter", ",;")
def test_a_long_cell(write, delimiter):
    long = "1, 2; 3|\n" * 30_000 + "4"
    assert cell_values(omqa.load(write("Row.csv", f'id{delimiter}v\na{delimiter}"{long}"\n'))) == [long]


def test_one_property_read_in_two_ways_gets_a_warning(write):
    tables = write("Part.1.csv", "id,v\np1,12\np2,A7\np3,B7\n"), write("Part.2.csv", "id,v\np4,12\n")
    with pytest.warns(omqa.OmqaWarning, match=r"read as text in .*Part.1.csv, but as numbers in .*Part.2.csv"):
        omqa.load(*tables)
    kb = omqa.load(*tables, text="Thing SubClassOf v only xsd:string")
    assert names(kb.query("q(?y) :- v(p1, ?c), v(?y, ?c)")) == {"p1", "p4"}


def test_the_empty_prefix_is_one_namespace(write):
    vendor = write("vendor.ttl", "@prefix : <http://vendor.example/> . :s a :Site .")
    mine = write("mine.omq", "prefix : <http://mine.example/>\nDepot SubClassOf Place")
    frame = pl.DataFrame({"n": [1], "plain": ["d1"], "prefixed": [":d1"]})
    with pytest.warns(omqa.OmqaWarning, match="mine.example.*vendor.example"):
        kb = omqa.load(vendor, mine, omqa.Table(frame, ":Depot(:d{n}), A(plain), B(prefixed)"))
    query = "SELECT ?x { ?x a :Place, :A, :B }"
    assert list(kb.query(query)) == [("http://mine.example/d1",)]
    with warnings.catch_warnings(action="ignore"):
        kb.remove(vendor)
    assert list(kb.query(query)) == [("http://mine.example/d1",)]


UTC_MIDNIGHT = dt.datetime(2024, 1, 2, tzinfo=dt.UTC)


@pytest.mark.parametrize(
    ("datatype", "lexical_forms", "expected"),
    [
        ("boolean", ["1", "false"], [True, False]),
        ("boolean", ["True", "false"], None),
        ("byte", ["300"], None),
        ("decimal", ["1e3"], None),
        ("double", ["infinity"], None),
        ("integer", [f"+{2**53 + 1}", " 7 "], [2**53 + 1, 7]),
        ("integer", [str(10**30 + 1)], [Decimal(10**30 + 1)]),
        ("integer", [str(10**50 + 1)], None),
        ("decimal", ["0.333333333333333333333333", ".5", "2."], [1 / 3, 0.5, 2.0]),
        ("decimal", ["0.1", "0.10000000000000000001"], [Decimal("0.1"), Decimal("0.10000000000000000001")]),
        ("decimal", [f"{2**53 + 1}.5"], [Decimal(f"{2**53 + 1}.5")]),
        ("decimal", [f"{10**400}.5"], None),
        ("decimal", [f"0.{'0' * 400}1"], None),
        ("double", ["1e300", "-INF", "+INF"], [1e300, -math.inf, math.inf]),
        ("float", ["1e40"], [math.inf]),
        ("date", ["0001-01-01", "9999-12-31"], [dt.date.min, dt.date.max]),
        *(("date", [text], None) for text in ("-0300-05-01", "0000-01-01", "12000-01-01", "01/02/2024", "2024-02-30")),
        ("date", ["2024-01-01+02:00"], None),
        ("dateTime", ["2024-01-01T24:00:00", "0001-01-01T00:00:00.0"], [dt.datetime(2024, 1, 2), dt.datetime.min]),
        (
            "dateTime",
            ["2024-01-02T02:00:00+02:00", "2024-01-02T00:00:01Z"],
            [UTC_MIDNIGHT, UTC_MIDNIGHT.replace(second=1)],
        ),
        ("dateTime", ["2024-01-02T00:00:00Z", "2024-01-02T00:00:01"], None),
        ("dateTime", ["2024-01-02T00:00:00.1234567891"], None),
        ("dateTime", ["1500-01-02T00:00:00.1234567"], None),
        *(("dateTime", [text], None) for text in ("9999-12-31T24:00:00", "0001-01-01T00:00:00+01:00", "2024-01-01")),
    ],
)
def test_a_frame_makes_up_no_value(datatype, lexical_forms, expected):
    """None stands for the lexical forms. The last row is unbound."""
    facts = "".join(f'v(r{row}, "{text}"^^xsd:{datatype})\nA(r{row})\n' for row, text in enumerate(lexical_forms))
    with warnings.catch_warnings(action="ignore"):
        result = omqa.load(text=f"{facts}A(z)").query("SELECT ?v { ?x a <A> OPTIONAL { ?x <v> ?v } } ORDER BY ?x")
    assert result.to_polars()["v"].to_list() == [*(expected or lexical_forms), None]
    column = result.to_pandas()["v"]
    assert column[:-1].tolist() == (expected or lexical_forms) and pd.isna(column.iloc[-1])


def test_a_frame_keeps_nanoseconds():
    result = omqa.load(text='v(a, "2024-01-02T00:00:00.123456789"^^xsd:dateTime)').query("q(?v) :- v(a, ?v)")
    assert result.to_pandas()["v"][0] == pd.Timestamp("2024-01-02T00:00:00.123456789")


def test_a_frame_without_rows_has_its_columns():
    result = omqa.load(text="v(a, 1)").query("q(?v) :- v(?v, ?v)")
    assert result.to_polars().shape == result.to_pandas().shape == (0, 1)
