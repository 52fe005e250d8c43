"""The literal that a value of each SQL type becomes, by section 10.2 of R2RML."""

import calendar
import random
import sqlite3
from contextlib import closing
from decimal import Decimal

import psycopg
import pytest
from databases import *  # noqa: F403  (fixtures)
from psycopg.rows import dict_row

import omqa

pytestmark = pytest.mark.xdist_group("postgresql")

on_postgresql = pytest.mark.parametrize("address", ["postgresql"], indirect=True)
on_sqlite = pytest.mark.parametrize("address", ["sqlite"], indirect=True)

# A type, a value as it is written in SQL, its lexical form and its datatype.
TYPED = [
    ("int2", "-32768", "-32768", "integer"),
    ("int4", "007", "7", "integer"),
    ("int8", "9223372036854775807", "9223372036854775807", "integer"),
    ("float4", "70.22", "7.022E1", "double"),
    ("float4", "-Infinity", "-INF", "double"),
    ("float8", "0.30000000000000004", "3.0000000000000004E-1", "double"),
    ("float8", "5e-324", "5.0E-324", "double"),
    ("float8", "-0", "-0.0E0", "double"),
    ("float8", "Infinity", "INF", "double"),
    ("float8", "NaN", "NaN", "double"),
    ("numeric", "5e-60", f"0.{'0' * 59}5", "decimal"),
    ("numeric", "1e60", f"1{'0' * 60}", "decimal"),
    ("numeric(9, 3)", "100", "100", "decimal"),
    ("bool", "yes", "true", "boolean"),
    ("bytea", r"\x00ff", "00FF", "hexBinary"),
    ("bytea", "", "", "hexBinary"),
    ("bpchar(4)", "ab", "ab  ", None),
    ("date", "2020-02-29", "2020-02-29", "date"),
    ("date", "0300-05-01 BC", "-0299-05-01", "date"),
    ("date", "0001-02-29 BC", "0000-02-29", "date"),
    ("date", "4713-01-01 BC", "-4712-01-01", "date"),
    ("date", "5874897-12-31", "5874897-12-31", "date"),
    ("time", "01:02:03.000004", "01:02:03.000004", "time"),
    ("time", "24:00", "24:00:00", "time"),
    ("timetz", "12:00-05", "12:00:00-05:00", "time"),
    ("timetz", "12:00+14", "12:00:00+14:00", "time"),
    ("timetz", "12:00+15:30", "20:30:00Z", "time"),
    ("timetz", "12:00+00:19:32", "11:40:28Z", "time"),
    ("timestamp", "2020-01-02 03:04:05.6", "2020-01-02T03:04:05.6", "dateTime"),
    ("timestamp", "0044-03-15 12:00 BC", "-0043-03-15T12:00:00", "dateTime"),
    ("timestamp", "294276-01-01", "294276-01-01T00:00:00", "dateTime"),
    ("timestamptz", "2020-01-02 12:00+00", "2020-01-02T07:00:00-05:00", "dateTime"),
    ("timestamptz", "1800-01-01 12:00+00", "1800-01-01T12:00:00Z", "dateTime"),
    ("timestamptz", "0044-03-15 12:00+00 BC", "-0043-03-15T12:00:00Z", "dateTime"),
    ("birthday", "0002-01-01 BC", "-0001-01-01", "date"),
    ("timestamp[]", "{2021-03-04}", '{"2021-03-04 00:00:00"}', None),
    ("int4[]", "{{1,NULL},{3,4}}", "{{1,NULL},{3,4}}", None),
]
# The types that are cast to a string, each with a value that is cast to the text that it is written as.
STRINGS = {
    **dict.fromkeys(("text", "varchar", "name", "refcursor"), 'Süd "1"\\\n'),
    **dict.fromkeys(("oid", "xid", "xid8", "cid", "int2vector", "oidvector", "bit", "varbit", '"char"'), "1"),
    **dict.fromkeys(("json", "jsonb"), '{"a": [1, null]}'),
    **dict.fromkeys(("inet", "cidr"), "192.0.2.0/24"),
    **dict.fromkeys(("point", "tid", "pair"), "(1,2)"),
    **dict.fromkeys(("lseg", "path"), "[(0,0),(1,1)]"),
    **dict.fromkeys(("tsvector", "tsquery"), "'cat'"),
    **dict.fromkeys(("txid_snapshot", "pg_snapshot"), "10:20:14"),
    **dict.fromkeys(("int4range", "int8range", "numrange"), "[1,5)"),
    **dict.fromkeys(("int4multirange", "int8multirange", "nummultirange"), "{[1,5)}"),
    **dict.fromkeys(("tsrange", "tstzrange", "daterange"), "[-infinity,infinity)"),
    **dict.fromkeys(("tsmultirange", "tstzmultirange", "datemultirange"), "{[-infinity,infinity)}"),
    **dict.fromkeys(("regconfig", "regdictionary"), "simple"),
    "interval": "1 year 2 days 03:00:00",
    "money": "$1.50",
    "uuid": "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11",
    "xml": "<a>b</a>",
    "jsonpath": '$."a"',
    "macaddr": "08:00:2b:01:02:03",
    "macaddr8": "08:00:2b:01:02:03:04:05",
    "box": "(1,1),(0,0)",
    "polygon": "((0,0),(1,1),(1,0))",
    "line": "{1,2,3}",
    "circle": "<(0,0),1>",
    "aclitem": "postgres=r/postgres",
    "pg_lsn": "16/B374D848",
    "regclass": "ward",
    "regcollation": '"C"',
    "regnamespace": "public",
    "regoper": "||/",
    "regoperator": "+(integer,integer)",
    "regproc": "now",
    "regprocedure": "now()",
    "regrole": "postgres",
    "regtype": "integer",
    "mood": "calm",
}
# The server alone makes values of these.
INTERNAL = {
    "pg_node_tree": "SELECT ev_action FROM pg_rewrite LIMIT 1",
    "pg_ndistinct": "SELECT stxdndistinct FROM pg_statistic_ext_data",
    "pg_dependencies": "SELECT stxddependencies FROM pg_statistic_ext_data",
    "pg_mcv_list": "SELECT stxdmcv FROM pg_statistic_ext_data",
    **{name: f"SELECT NULL::{name}" for name in ("gtsvector", "pg_brin_bloom_summary", "pg_brin_minmax_multi_summary")},
}
PSEUDO = "ROW(1, 'a')", "'a'::cstring", "pg_sleep(0)", "'a'", "NULL"
USERS_TYPES = """CREATE TYPE mood AS ENUM ('calm'); CREATE TYPE pair AS (a int, b int);
CREATE DOMAIN day AS date NOT NULL; CREATE DOMAIN birthday AS day;"""


@pytest.fixture
def literals(mapped):
    """Gives the lexical form and the datatype of each cell that is not NULL, by its row's id and its column."""

    def read(database, sql, columns=("v",)):
        objects = ", ".join(f'[ rr:predicate :{name} ; rr:objectMap [ rr:column "{name}" ] ]' for name in columns)
        table = f'rr:logicalTable [ rr:sqlQuery """{sql}""" ] ; rr:subjectMap [ rr:template "urn:x:{{id}}" ]'
        kb = mapped(f":M {table} ; rr:predicateObjectMap {objects} .", database)
        rows = kb.query("SELECT * { ?s ?p ?o FILTER(isLiteral(?o)) }")
        return {(int(row[6:]), column[6:]): (str(value), datatype_of(value)) for row, column, value in rows}

    return read


def datatype_of(value):
    name = (getattr(value, "datatype", None) or "#string").partition("#")[2]
    return None if name == "string" else name


@pytest.fixture
def in_new_york(monkeypatch):
    """The settings of every session. Until 1883 that zone had seconds."""
    monkeypatch.setenv("PGOPTIONS", "-c TimeZone=America/New_York -c extra_float_digits=0 -c lc_monetary=C")


def test_no_built_in_type_is_left_out(postgresql):
    tested = {name.strip('"').partition("(")[0] for name in (*(row[0] for row in TYPED), *STRINGS, *INTERNAL)}
    built_in = """SELECT typname FROM pg_type WHERE typnamespace = 'pg_catalog'::regnamespace
        AND typtype NOT IN ('c', 'p') AND oid NOT IN (SELECT typarray FROM pg_type)"""
    with psycopg.connect(postgresql) as connection:
        assert {name for (name,) in connection.execute(built_in)} - tested == set()


@on_postgresql
def test_each_type_with_its_array_and_a_domain(in_new_york, literals, address, database):
    cases, expected = [*TYPED, *((name, text, text, None) for name, text in STRINGS.items())], {}
    with psycopg.connect(address, autocommit=True) as connection:
        connection.execute(USERS_TYPES + "SET extra_float_digits = 3")
        columns = []
        for i, (name, written, *literal) in enumerate(cases):
            connection.execute(f"CREATE DOMAIN domain{i} AS {name}")
            value = f"$${written}$$::{name}"
            columns += [f"{value} AS v{i}", f"{value}::domain{i} AS d{i}", f"ARRAY[{value}] AS a{i}"]
            (array,) = connection.execute(f"SELECT ARRAY[{value}]::text").fetchone()
            expected |= {(1, f"v{i}"): tuple(literal), (1, f"d{i}"): tuple(literal), (1, f"a{i}"): (array, None)}
        connection.execute(f"CREATE TABLE every AS SELECT 1 AS id, {', '.join(columns)}")
    with_nulls = "SELECT * FROM (VALUES (1), (2)) AS ids (id) LEFT JOIN every USING (id)"
    assert literals(database, with_nulls, [column for _, column in expected]) == expected
    assert literals(database, "SELECT * FROM every", ["id"]) == {(1, "id"): ("1", "integer")}


@on_postgresql
def test_internal_types_and_pseudo_types(literals, address, database):
    values = [*(f"({sql})" for sql in INTERNAL.values()), *PSEUDO]
    with psycopg.connect(address, autocommit=True) as connection:
        connection.execute("CREATE STATISTICS s ON id, name FROM ward; ANALYZE ward")
        texts = connection.execute(f"SELECT {', '.join(f'{value}::text' for value in values)}").fetchone()
    sql = f"SELECT 1 AS id, {', '.join(f'{value} AS v{i}' for i, value in enumerate(values))}"
    expected = {(1, f"v{i}"): (text, None) for i, text in enumerate(texts) if text is not None}
    assert literals(database, sql, [f"v{i}" for i in range(len(values))]) == expected


@pytest.mark.parametrize("connect", [str, psycopg.connect])
@pytest.mark.parametrize(
    "value",
    ["date 'infinity'", "timestamp '-infinity'", "timestamptz 'infinity'", "numeric 'NaN'", "numeric '-Infinity'"],
)
def test_a_value_that_xml_schema_lacks_is_an_error(literals, postgresql, connect, value):
    text = value.split()[1]
    with pytest.raises(omqa.InputError, match=f"triples map M has {text[1:-1]} in the column v of row 2.*NULLIF"):
        literals(connect(postgresql), f"SELECT * FROM (VALUES (1, NULL), (2, {value})) AS t (id, v)")
    assert literals(postgresql, f"SELECT 1 AS id, NULLIF({value}, {text}) AS v") == {}


def test_the_settings_of_a_connection_change_no_value_and_stay(literals, postgresql):
    options = {"row_factory": dict_row, "client_encoding": "LATIN1", "options": "-c DateStyle=German"}
    with psycopg.connect(postgresql, **options) as connection:
        cells = literals(connection, "SELECT 1 AS id, 'ř' AS v, date '2020-01-02' AS w", "vw")
        assert cells == {(1, "v"): ("ř", None), (1, "w"): ("2020-01-02", "date")}
        assert connection.execute("SHOW client_encoding").fetchone() == {"client_encoding": "LATIN1"}


def test_a_session_that_is_not_in_utf_8(literals, postgresql):
    cells = literals(postgresql + "&client_encoding=LATIN1", "SELECT id, name AS v FROM ward WHERE id = 2")
    assert cells == {(2, "v"): ("Süd", None)}


def stored(path, declared, values):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(f"CREATE TABLE cell (id INTEGER, v {declared})")
        connection.executemany("INSERT INTO cell VALUES (?, ?)", enumerate(values))
    return "SELECT * FROM cell"


IN_SQLITE = {
    "": [(1, "1", "integer"), (0.5, "5.0E-1", "double"), ("1", "1", None), (b"\0\xff", "00FF", "hexBinary")],
    "REAL": [(1, "1.0E0", "double"), (5e-324, "5.0E-324", "double"), (-1e999, "-INF", "double")],
    "DECIMAL(9, 6)": [(5e-6, "0.000005", "decimal"), (10, "10", "decimal"), (1e999, "INF", "double"), ("e", "e", None)],
    "BOOLEAN": [(1, "true", "boolean"), ("false", "false", "boolean"), (2, "2", "integer")],
    "DATE": [
        *((text, text, "date") for text in ("-0299-05-01", "12020-02-29")),
        *((text, text, None) for text in ("infinity", "0000-00-00", "02020-01-01")),
        (2459000.5, "2.4590005E6", "double"),
    ],
    "TIME": [
        ("24:00", "24:00:00", "time"),
        ("12:00+01", "12:00:00+01:00", "time"),
        *((text, text, None) for text in ("24:01", "12:60", "12:00:00+15:00", "12:00:00+00:19:32")),
    ],
    "TIMESTAMP": [
        ("2020-01-02 03:04", "2020-01-02T03:04:00", "dateTime"),
        ("2020-01-02T03:04-05:00", "2020-01-02T03:04:00-05:00", "dateTime"),
        ("-0043-03-15 12:00:00.5+00:00", "-0043-03-15T12:00:00.5Z", "dateTime"),
        ("2021-02-29 03:04:05", "2021-02-29 03:04:05", None),
    ],
}


@on_sqlite
@pytest.mark.parametrize("declared", IN_SQLITE)
def test_in_sqlite_a_declared_type_counts_for_the_values_that_fit_it(literals, address, database, declared):
    sql = stored(address, declared, [None, *(row[0] for row in IN_SQLITE[declared])])
    assert literals(database, sql) == {(i, "v"): row[1:] for i, row in enumerate(IN_SQLITE[declared], 1)}


def test_in_sqlite_the_days_of_the_calendar_are_dates(literals, sqlite):
    days = [(2021, month, day) for month in range(14) for day in range(33)]
    days += [(year, 2, 29) for year in range(1, 2401)]
    sql = stored(sqlite, "DATE", (f"{year:04}-{month:02}-{day:02}" for year, month, day in days))
    dates = {days[row] for (row, _), (_, datatype) in literals(sqlite, sql).items() if datatype == "date"}
    assert dates == {(y, m, d) for y, m, d in days if 1 <= m <= 12 and 1 <= d <= calendar.monthrange(y, m)[1]}


def test_in_sqlite_a_decimal_of_any_size_is_a_decimal(literals, sqlite):
    uniform = random.Random(0).uniform
    numbers = [float(f"{digits}e{power}") for power in range(-323, 308) for digits in (1, uniform(-9, 9))]
    cells = literals(sqlite, stored(sqlite, "NUMERIC", numbers))
    assert [cells[row, "v"][1] for row in range(len(numbers))] == ["decimal"] * len(numbers)
    assert [float(cells[row, "v"][0]) for row in range(len(numbers))] == numbers
    assert all(text == f"{Decimal(text).normalize():f}" for text, _ in cells.values())


def test_the_factories_of_a_sqlite_connection_change_no_value_and_stay(literals, sqlite):
    with closing(sqlite3.connect(sqlite, detect_types=sqlite3.PARSE_DECLTYPES)) as connection:
        connection.text_factory, connection.row_factory = bytes, sqlite3.Row
        cells = literals(connection, "SELECT id, name AS v, opened AS w FROM ward WHERE id = 1", "vw")
        assert cells == {(1, "v"): ("East / 1", None), (1, "w"): ("2020-02-29", "date")}
        assert connection.text_factory is bytes
