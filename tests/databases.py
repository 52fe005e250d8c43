"""Fixtures: a table of wards in SQLite and in PostgreSQL, and each way to connect to it."""

import glob
import os
import shutil
import sqlite3
import subprocess
import tempfile
from contextlib import closing

import psycopg
import pytest
import sqlalchemy
from adbc_driver_postgresql import dbapi

import omqa

HEAD = "@prefix rr: <http://www.w3.org/ns/r2rml#> . @prefix : <urn:x:> .\n"
SCHEMA = """
CREATE TABLE ward (id INTEGER PRIMARY KEY, name TEXT, tested BOOLEAN, opened DATE, cost NUMERIC, next INTEGER);
INSERT INTO ward VALUES (1, 'East / 1', TRUE, '2020-02-29', 1.50, 2), (2, 'Süd', NULL, NULL, 2, 3),
    (3, NULL, FALSE, NULL, NULL, NULL);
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
