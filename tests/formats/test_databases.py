"""Facts from SQLite and PostgreSQL, through R2RML."""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
import sqlalchemy
from databases import *  # noqa: F403  (fixtures)
from databases import HEAD
from helpers import names

import omqa

pytestmark = pytest.mark.xdist_group("postgresql")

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
        "postgresql://ann:x/hunter2@/db?host={}",
        "postgresql://ann:hunter2/x@/db?host={}",
        "postgresql://ann:x/?hunter2&y@/db?host={}",
        "postgresql://ann:hunter2@[/db?host={}",
        "postgresql:///db?host={}&password=x&hunter2",
        "postgresql:///db?host={}&%70assword=hunter2%zz",
        "postgresql+psycopg://ann:hunter2@/db?host={}&nonsense",
        "postgresql:/ann:hunter2@/db?host={}",
        "jdbc:postgresql:///db?host={}&password=hunter2",
        "sslmode = disable host = {} password = hunter2",
        "application_name=x host={} password=x hunter2",
        "host={} password=x hunter2=y user=ann",
        "host={} password='x user=y' hunter2'",
        "host={} password=x hun\\ter2",
        "host={} port= sslpassword=hunter2",
        "host={};password=hunter2",
        "Server={};Uid=ann;Pwd=hunter2",
        "ann/hunter2@{}",
    ],
)
def test_no_message_has_the_password(cli, write, tmp_path, url):
    url, mapping = url.format(tmp_path), write("map.ttl", HEAD + WARDS)
    code, *said = cli("check", "--mapping", mapping, "--database", url)
    assert code == 1 and "hunter2" not in "".join([*said, repr(omqa.Mapping(mapping, url))])


@pytest.mark.parametrize("word", ["postgresql://ann:hunter2@/db", "password=hunter2"])
def test_nor_has_one_about_a_connection_string_in_the_wrong_place(cli, write, sqlite, word):
    for words in (
        ("check", word),
        ("check", "--mapping", word, "--database", sqlite),
        ("why", write("o.omq", AXIOMS), word, "-q", "ASK {}"),
    ):
        code, _, errors = cli(*words)
        assert code and "***" in errors and "hunter2" not in errors


def test_the_rest_of_the_drivers_message_is_shown(mapped, server):
    with pytest.raises(omqa.InputError, match='database "missing" does not exist'):
        mapped(WARDS, f"password='a secret' host={server} user=postgres dbname=missing")


def test_keywords_come_in_any_order_and_a_file_may_look_like_them(mapped, server, postgresql, sqlite, monkeypatch):
    monkeypatch.chdir(Path(sqlite).parent)
    Path(sqlite).rename("year=2020.db")
    for database in (f" connect_timeout = 9 user=postgres host='{server}'", "year=2020.db"):
        assert len(mapped(of_query("SELECT id FROM ward"), database).materialize()) == 3


@pytest.mark.parametrize("columns", ["*", "a.id, a.name, b.NAME", "a.id, a.id, a.id, a.id, a.id, a.id"])
def test_two_columns_of_one_name_are_an_error(mapped, database, columns):
    with pytest.raises(omqa.InputError, match=r"triples map M has a query with . columns named"):
        mapped(of_query(f"SELECT {columns} FROM ward a JOIN ward b ON a.next = b.id"), database)


def test_names_that_only_seem_to_repeat(mapped, address):
    assert len(mapped(of_query('SELECT id, 1 AS "id:1", 2 AS t, 3 AS nulls FROM ward'), address).materialize()) == 3


def test_a_missing_extra_gives_its_command(mapped, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "adbc_driver_postgresql", None)
    with pytest.raises(omqa.InputError, match=r"pip install .*\[sql\]"):
        mapped(WARDS, f"postgresql:///db?host={tmp_path}")


def test_a_column_that_is_missing_is_named_with_the_others(mapped, address):
    with pytest.raises(omqa.InputError, match=r'names the column nom, which its table lacks.*"name"'):
        mapped(WARDS.replace("{name}", "{nom}"), address)
