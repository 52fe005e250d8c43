"""Facts from SQLite and PostgreSQL, through R2RML."""

import glob
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
import sqlalchemy
from adbc_driver_postgresql import dbapi
from helpers import names

import omqa

pytestmark = pytest.mark.xdist_group("postgresql")

HEAD = "@prefix rr: <http://www.w3.org/ns/r2rml#> . @prefix : <urn:x:> .\n"
SCHEMA = """
CREATE TABLE ward (id INTEGER PRIMARY KEY, name TEXT, tested BOOLEAN, opened DATE, cost NUMERIC, next INTEGER);
INSERT INTO ward VALUES (1, 'East / 1', TRUE, '2020-02-29', 1.50, 2), (2, 'Süd', NULL, NULL, 2, 3),
    (3, NULL, FALSE, NULL, NULL, NULL);
"""
WARDS = """
:Wards rr:logicalTable [ rr:tableName "ward" ] ;
  rr:subjectMap [ rr:template "urn:x:ward{id}" ; rr:class :Ward ] ;
  rr:predicateObjectMap [ rr:predicate :page ; rr:objectMap [ rr:template "http://e.org/{name}" ] ],
    [ rr:predicate :tested ; rr:objectMap [ rr:column "tested" ] ],
    [ rr:predicate :opened ; rr:objectMap [ rr:column "opened" ] ],
    [ rr:predicate :cost ; rr:objectMap [ rr:column "cost" ] ],
    [ rr:predicate :ventsInto ;
      rr:objectMap [ rr:parentTriplesMap :Wards ; rr:joinCondition [ rr:child "next" ; rr:parent "id" ] ] ] .
:Infected rr:logicalTable [ rr:sqlQuery "SELECT id FROM ward WHERE tested" ] ;
  rr:subjectMap [ rr:template "urn:x:ward{id}" ; rr:class :Infected ] .
:Clean rr:logicalTable [ rr:sqlQuery "SELECT id FROM ward WHERE NOT tested" ] ;
  rr:subjectMap [ rr:template "urn:x:ward{id}" ; rr:class :Clean ] .
"""
AXIOMS = """prefix : <urn:x:>
Ward SubClassOf Clean or Infected
Infected and ventsInto some Clean SubClassOf Hazard
ventsInto some Hazard SubClassOf Risk
Hazard SubClassOf Risk
"""


@pytest.fixture(scope="module")
def server():
    """The folder of its socket. It listens on no port."""
    if not (programs := [*glob.glob("/usr/lib/postgresql/*/bin/pg_ctl"), *filter(None, [shutil.which("pg_ctl")])]):  # noqa: PTH207
        pytest.skip("PostgreSQL is not installed")
    with tempfile.TemporaryDirectory() as folder:
        user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        if user:
            shutil.chown(folder, user)

        def control(*words):
            command = [programs[0], "-D", f"{folder}/data", "-s", *words]
            subprocess.run(command, check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL)

        control("initdb", "-o", "-U postgres -A trust -E UTF8 --no-sync")
        control("start", "-l", f"{folder}/log", "-o", f"-k {folder} -c listen_addresses= -c fsync=off")
        yield folder
        control("stop", "-m", "immediate")


@pytest.fixture
def postgresql(server):
    with psycopg.connect(url := f"postgresql://postgres@/postgres?host={server}", autocommit=True) as connection:
        connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public;" + SCHEMA)
    return url


@pytest.fixture
def sqlite(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "a b?.db")) as connection:
        connection.executescript(SCHEMA)
    return str(path)


@pytest.fixture(params=["sqlite", "postgresql"])
def address(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(params=["address", "driver", "adbc", "engine", "connection of an engine"])
def database(request, address):
    local = not address.startswith("postgresql")
    if request.param == "address":
        yield address
    elif request.param in ("driver", "adbc"):
        connect = sqlite3.connect if local else psycopg.connect if request.param == "driver" else dbapi.connect
        with closing(connect(address)) as connection:
            yield connection
    else:
        url = sqlalchemy.URL.create("sqlite", database=address) if local else address.replace(":", "+psycopg:", 1)
        engine = sqlalchemy.create_engine(url)
        with engine.connect() as connection:
            yield engine if request.param == "engine" else connection
        engine.dispose()


@pytest.fixture
def mapped(write):
    return lambda maps, database, **options: omqa.load(omqa.Mapping(write("map.ttl", HEAD + maps), database), **options)


def of_query(sql):
    subjects = 'rr:subjectMap [ rr:template "urn:x:w{id}" ; rr:class :W ]'
    return f':M rr:logicalTable [ rr:sqlQuery """{sql}""" ] ; {subjects} .'


def test_each_way_to_connect_gives_the_same_facts(mapped, database):
    facts = {(s[6:], p[6:], str(o), getattr(o, "datatype", None)) for s, p, o in mapped(WARDS, database).materialize()}
    xsd = "http://www.w3.org/2001/XMLSchema#"
    assert {fact for fact in facts if fact[1] in ("page", "tested", "opened", "cost", "ventsInto")} == {
        ("ward1", "page", "http://e.org/East%20%2F%201", None),
        ("ward2", "page", "http://e.org/Süd", None),
        ("ward1", "tested", "true", xsd + "boolean"),
        ("ward3", "tested", "false", xsd + "boolean"),
        ("ward1", "opened", "2020-02-29", xsd + "date"),
        ("ward1", "cost", "1.5", xsd + "decimal"),
        ("ward2", "cost", "2", xsd + "decimal"),
        ("ward1", "ventsInto", "urn:x:ward2", None),
        ("ward2", "ventsInto", "urn:x:ward3", None),
    }


def test_an_answer_by_cases_names_its_maps_and_rows(mapped, address, engine):
    kb = mapped(WARDS, address, text=AXIOMS)
    assert list(kb.query("q(?x) :- Risk(?x)", engine=engine)) == [("urn:x:ward1",)]
    why = str(kb.why("q(?x) :- Risk(?x)", "urn:x:ward1"))
    assert "Clean" in why and "the row with id = 3" in why and "map.ttl, triples map" in why


def test_the_command_line_and_the_cluster(cli, write, sqlite):
    words = write("o.omq", AXIOMS), "--mapping", write("map.ttl", HEAD + WARDS), "--database", sqlite
    for more in ((), ("--workers", 2)):
        assert cli("query", *words, *more, "-q", "q(?x) :- Risk(?x)")[:2] == (0, "x\nurn:x:ward1\n")


def test_a_mapping_can_be_removed(mapped, write, sqlite):
    kb = mapped(WARDS, sqlite, text=AXIOMS)
    kb.remove(omqa.Mapping(write("clean.ttl", HEAD + WARDS[WARDS.index(":Clean rr") :]), sqlite))
    assert not kb.query("q(?x) :- Risk(?x)")


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM ward RETURNING id",
        "WITH gone AS (DELETE FROM ward RETURNING id) SELECT id FROM gone",
        "SELECT id FROM ward) AS t; COMMIT; DELETE FROM ward; COMMIT; SELECT * FROM (SELECT 1 AS id",
    ],
)
def test_nothing_is_written(mapped, database, address, sql):
    with pytest.raises(omqa.InputError):
        mapped(of_query(sql), database)
    assert len(mapped(of_query("SELECT id FROM ward"), address).materialize()) == 3


def test_a_function_cannot_write_either(mapped, postgresql):
    with psycopg.connect(postgresql, autocommit=True) as connection:
        connection.execute("CREATE SEQUENCE numbers")
        with pytest.raises(omqa.InputError, match="read-only"):
            mapped(of_query("SELECT nextval('numbers') AS id"), connection)
        connection.execute("INSERT INTO ward (id) VALUES (4)")  # it is as it was


@pytest.mark.parametrize("name", ["ward; DROP TABLE ward", "ward --", "(SELECT 1)", ""])
def test_a_table_name_must_be_an_identifier(mapped, address, name):
    with pytest.raises(omqa.InputError, match="identifier"):
        mapped(WARDS.replace('rr:tableName "ward"', f'rr:tableName "{name}"'), address)


def test_one_load_sees_one_snapshot(mapped, address, monkeypatch):
    from omqa.formats.r2rml import triples

    local, fetched = not address.startswith("postgresql"), triples._Reader._fetched
    with closing(sqlite3.connect(address) if local else psycopg.connect(address)) as other:
        other.execute("PRAGMA journal_mode = WAL" if local else "SELECT 1")

        def fetching(*arguments):
            found = fetched(*arguments)
            other.execute("DELETE FROM ward")
            other.commit()
            return found

        monkeypatch.setattr(triples._Reader, "_fetched", fetching)
        assert names(mapped(WARDS, address).query("q(?x) :- Clean(?x)")) == {"ward3"}


@pytest.mark.parametrize("connect", [str, psycopg.connect])
def test_a_connection_that_breaks_midway_is_an_error(mapped, postgresql, connect):
    ends = "CASE WHEN i = 150000 THEN pg_terminate_backend(pg_backend_pid())::int ELSE i END"
    with pytest.raises(omqa.InputError, match="cannot be read from the database"):
        mapped(of_query(f"SELECT {ends} AS id FROM generate_series(1, 300000) AS i"), connect(postgresql))


def test_a_missing_file_is_not_created(mapped, tmp_path):
    for given in (path := tmp_path / "no.db", f"sqlite:///{path}", sqlalchemy.create_engine(f"sqlite:///{path}")):
        with pytest.raises(omqa.InputError, match="no such SQLite file"):
            mapped(WARDS, given)
    assert not Path(path).exists()


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:hunter2@/db?host={}",
        "postgresql://ann:hunter2%zz@/db?host={}",
        "host={} password=hunter2 hunter",
        "mysql://ann:hunter2@/db?unix_socket={}",
    ],
)
def test_no_message_has_the_password(cli, write, tmp_path, url):
    url, mapping = url.format(tmp_path), write("map.ttl", HEAD + WARDS)
    code, *said = cli("check", "--mapping", mapping, "--database", url)
    assert code == 1 and "hunter2" not in "".join([*said, repr(omqa.Mapping(mapping, url))])


def test_a_missing_extra_gives_its_command(mapped, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "adbc_driver_postgresql", None)
    with pytest.raises(omqa.InputError, match=r"pip install .*\[sql\]"):
        mapped(WARDS, f"postgresql:///db?host={tmp_path}")


def test_a_column_that_is_missing_is_named_with_the_others(mapped, address):
    with pytest.raises(omqa.InputError, match=r'names the column nom, which its table lacks.*"name"'):
        mapped(WARDS.replace("{name}", "{nom}"), address)
