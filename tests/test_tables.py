"""Facts from CSV, TSV, Parquet and frames; results as frames."""

import datetime as dt

import pandas as pd
import polars as pl
import pytest
from helpers import names
from typer.testing import CliRunner

import omqa
from omqa.cli.commands import app

ONTOLOGY = """prefix : <http://e.org/>
Pupil and (age some xsd:integer[>= 18]) SubClassOf Adult
Thing SubClassOf teacher only Teacher
Teacher(zoë)
"""
CLEAN = 'id,age,teacher,name\n007,19,zoë,"Bond, J"\n7,12,bob,Ann\n'
EVERYTHING = "SELECT ?s ?p ?o { ?s ?p ?o FILTER(?o != owl:Thing || isLiteral(?o)) }"
FACTS = {
    *("007 type Pupil", "007 type Adult", "007 age 19", "007 teacher zoë", "007 name Bond, J", "zoë type Teacher"),
    *("7 type Pupil", "7 age 12", "7 teacher bob", "7 name Ann", "bob type Teacher"),
}
COLUMNS = {"id": ["007", "7"], "age": [19.0, 12.0], "teacher": ["zoë", "bob"], "name": ["Bond, J", "Ann"]}


@pytest.mark.filterwarnings("ignore:.*taken for a title")
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("Pupil.csv", CLEAN),
        ("pupil.CSV", CLEAN.replace("\n", "\r\n").encode("utf-8-sig")),
        ("Pupil.csv", CLEAN.encode("utf-16")),
        ("Pupil.csv", "id;age;teacher;name\n007;19;zoë;Bond, J\n7;12;bob;Ann"),
        ("Pupil.csv", "sep=|\nid|age|teacher|name\n007|19|zoë|Bond, J\n7|12|bob|Ann"),
        ("Pupil.tsv", "id\tage\tteacher\tname\n007\t19\tzoë\tBond, J\n7\t12\tbob\tAnn\n"),
        ("Pupil.csv", f"All pupils,,,\n\n{CLEAN},,,\n\n"),
        ("Pupil.csv", ' ID , Age ,Teacher,name,\n 007 , 19 , zoë , "Bond, J" ,\n7,12,:bob,,\n7,,,Ann\n'),
    ],
)
def test_as_people_save_it(write, name, content):
    assert names(omqa.load(write(name, content), text=ONTOLOGY).query(EVERYTHING)) == FACTS


def test_a_code_page_must_be_named(write):
    path = write("Pupil.csv", CLEAN.encode("cp1252"))
    with pytest.raises(omqa.InputError, match=r"Pupil\.csv:2.*--encoding"):
        omqa.load(path)
    assert names(omqa.load(path, write("o.omq", ONTOLOGY), encoding="cp1252").query(EVERYTHING)) == FACTS


@pytest.mark.parametrize("kind", ["polars", "lazy", "pandas", "parquet"])
def test_frames(tmp_path, kind):
    pl.DataFrame(COLUMNS).write_parquet(path := tmp_path / "x.parquet")
    source = {"polars": pl.DataFrame, "lazy": pl.LazyFrame, "pandas": pd.DataFrame}.get(kind, lambda _: path)(COLUMNS)
    table = omqa.Table(source, "Pupil(id), age(id, age)", "teacher(id, teacher)", "name(id, name)")
    assert names(omqa.load(table, text=ONTOLOGY).query(EVERYTHING)) == FACTS


def test_a_file_is_a_property_and_a_folder_is_its_files(write, tmp_path):
    write("teacher.csv", "pupil,teacher\nann,bob\n")
    write("my ontology.omq", ONTOLOGY)
    write("notes.md", "About these")
    with pytest.warns(omqa.OmqaWarning, match="notes.md is skipped"):
        assert names(omqa.load(tmp_path).query("q(?x) :- Teacher(?x)")) == {"bob", "zoë"}


def test_a_first_row_that_is_data_is_not_lost(write):
    with pytest.warns(omqa.OmqaWarning, match="read as data"):
        assert names(omqa.load(write("Pupil.csv", "p1\np2\n")).query("q(?x) :- Pupil(?x)")) == {"p1", "p2"}


def test_named_columns_on_the_command_line(write):
    path = write("staff list.csv", "Staff ID,x,Pupil\nbob,1,ann\n")
    words = [
        "query",
        "--table",
        f"{path}: teaches(Staff ID, pupil), Pupil(pupil)",
        "-q",
        "q(?x, ?y) :- teaches(?x, ?y)",
    ]
    assert CliRunner().invoke(app, words).stdout.split() == ["x,y", "bob,ann"]


@pytest.mark.parametrize(
    ("content", "facts", "line", "cause"),
    [
        ("id,age\na,1\nb,n/a\n", [], 3, "'n/a' is not a value of xsd:integer"),
        ("id,age\na,1\nb,2,3\n", [], 3, "more cells"),
        ("id,age\n,1\n", [], 2, "no subject"),
        ("id,age,name\na,1,x\nb,2", [], 3, "breaks off"),
        ('id,name\na,"x\nb,y\n', [], 2, "never closed"),
        ("id;age\na;1,5\nb;1.234\n", [], 3, "a comma"),
        ("id,age\na,1\n", ["age(id, years)"], 1, "no column is called 'years'"),
        ("id,age\na,1\n", ["age(id age"], None, "not a fact about columns"),
    ],
)
def test_errors(write, content, facts, line, cause):
    with pytest.raises(omqa.InputError, match=cause) as error:
        omqa.load(omqa.Table(write("Pupil.csv", content), *facts), text=ONTOLOGY)
    assert error.value.line == line


def test_values_keep_their_types_on_the_way_through():
    frame = pl.DataFrame(
        {"id": ["a"], "n": [3], "x": [1.5], "ok": [True], "day": [dt.date(2024, 2, 29)], "zip": ["01234"]}
    ).with_columns(at=dt.datetime(2024, 1, 2, 3, 4, 5))
    result = omqa.load(frame).query(f"SELECT * {{ {' '.join(f'?id <{c}> ?{c} .' for c in frame.columns[1:])} }}")
    assert result.to_polars().equals(frame)
    assert result.to_pandas().iloc[0].tolist() == list(frame.row(0))


def test_a_notebook_shows_text_as_text():
    html = omqa.load(text='name(a, "<script>")').query("q(?n) :- name(a, ?n)")._repr_html_()
    assert "&lt;script&gt;" in html
    assert "1 row; complete" in html


def test_more_facts(load):
    kb = load("A SubClassOf B\nA(a)", kx="node c 1\nnode d 2\nunion\nlink r 1 2")
    assert names(kb.query("q(?x) :- B(?x)")) == {"a"}
    kb.add(omqa.Table(pl.DataFrame({"id": ["b"]}), "A"), text="r some Thing SubClassOf B")
    with pytest.raises(omqa.InputError):
        kb.add(text="A(z)\nA SubClassOf")
    assert names(kb.query("q(?x) :- B(?x)")) == {"a", "b", "c"}
