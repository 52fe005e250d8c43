"""Facts from CSV, TSV, Parquet and frames; results as frames."""

import datetime as dt
import unicodedata
import warnings
from urllib.parse import unquote

import pandas as pd
import polars as pl
import pyoxigraph as ox
import pytest
from click.testing import CliRunner
from helpers import names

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
    with pytest.raises(omqa.InputError, match=r"Pupil\.csv:2.*encoding="):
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


def rows_and_warnings(write, tables, query, text=ONTOLOGY):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", omqa.OmqaWarning)
        kb = omqa.load(*(write(name, content) for name, content in tables.items()), text=text)
    return names(kb.query(query)), "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("word", ["NULL", "null", "\\N", "#N/A", "<NA>"])
def test_a_word_for_a_missing_value_states_nothing(write, word):
    tables = {"Pupil.csv": f"id,teacher,age\na,bob,{word}\nb,{word},19\nc,{word},3\n{word},bob,4\n"}
    rows, said = rows_and_warnings(write, tables, "q(?x, ?y) :- teacher(?x, ?y); q(?x, ?y) :- age(?x, ?y)")
    assert rows == {"a bob", "b 19", "c 3"}
    assert f"Pupil.csv:3: {word!r} is read as a missing value, which leaves out 2 cells of column 2" in said
    assert "leaves out 1 row" in said


def test_an_individual_may_be_called_null(write):
    tables, query = {"teacher.csv": "pupil,teacher\na,NULL\nb,NA\n"}, "q(?y) :- teacher(?x, ?y)"
    assert rows_and_warnings(write, tables, query, ONTOLOGY + "Teacher(NULL)\nTeacher(NA)") == ({"NULL", "NA"}, "")


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"teacher.csv": "pupil,teacher\na,NA\n"}, "teacher.csv:2: 'NA' is read as an individual"),
        ({"Pupil.csv": "id\n1.23457E+11\n"}, "if a spreadsheet has rounded"),
        ({"teacher.csv": "pupil,teacher\na,-\n"}, "'-' is read as an individual"),
        ({"teacher.csv": "pupil,teacher\na,Bob\nb,BOB\n"}, "'Bob' differs from another name only in letter case"),
        ({"teacher.csv": "pupil,teacher\na,Zoë\n"}, "only in letter case"),
        ({"Pupil.csv": "id\na\nid\nb\n"}, "Pupil.csv:3: 'id' is read as an individual; remove the row if it repeats"),
        ({"Pupil.csv": "Ann\nBob\n"}, "the row 'Ann' is taken for the header"),
        ({"Pupil.csv": "age,ID\n19,a\n"}, "the subject is the first column, 'age', and not 'ID'"),
        ({"teacher.csv": "teacher,pupil\nbob,a\n"}, "the subject is the first column, 'teacher', and not 'pupil'"),
        ({"teacher.csv": "pupil,teacher\na,bob\nb,bob.\n"}, "only in letter case or form"),
        ({"Pupil.csv": "Ann\n"}, "the row 'Ann' is taken for the header"),
        ({"teacher.csv": "ann,bob\ncy,dee\n"}, "the row 'ann, bob' is taken for the header"),
        ({"Pupil.csv": "Ann,Lee,Leeds\nBob,Roy,York\n"}, "is taken for the header"),
        ({"Pupil.csv": "id\n1\n2\n", "Room.csv": "id\n2\n3\n"}, "share 1 identifier, so 2 is both a Pupil and a Room"),
        ({"Pupil.csv": "id,teacher\n1,1\n2,1\n"}, "so 1 is both a Pupil and a Teacher"),
        ({"Pupil.a.csv": "id,name\n1,Ann\n", "Pupil.b.csv": "id,name\n1,Bob\n"}, "gets its name from both"),
        ({"Pupil.csv": "id\n1\n", "Boarder.csv": "id\n1\n"}, None),
        ({"Pupil.csv": "id\n1\n", "age.csv": "id,age\n1,1\n"}, None),
        ({"Pupil.csv": "id\nann\n", "Singer.csv": "id\nann\n"}, None),
        ({"Pupil.csv": "who\nAnn\n"}, None),
        ({"Pupil.csv": "Pupil\nAnn\n"}, None),
        ({"Pupil.csv": "Roll no\nAnn\n"}, None),
    ],
)
def test_doubts(write, tables, warning):
    _, said = rows_and_warnings(write, tables, "q(?x) :- Pupil(?x)", ONTOLOGY + "Boarder SubClassOf Pupil")
    assert warning in said if warning else not said


@pytest.mark.parametrize(
    "titles", ["Who,,Facts,", "Who,Who,Facts,Facts", "Report,2024-05-01", "All pupils\n,,Facts,More"]
)
def test_titles_of_groups_of_columns_are_skipped(write, titles):
    rows, said = rows_and_warnings(write, {"Pupil.csv": f"{titles}\n{CLEAN}"}, EVERYTHING)
    assert rows == FACTS and "is taken for a title" in said


def test_a_header_that_is_too_short_is_blamed_and_not_the_rows(write):
    with pytest.raises(omqa.InputError, match="fewer names than line 2 has cells") as error:
        omqa.load(write("Pupil.csv", "id,age\na,1,x\nb,2,y\n"))
    assert error.value.line == 1


@pytest.mark.parametrize("column", ["Age (years)", '"Age (years)"', '"Age, ""about"""', "Age [y] (a, b)"])
def test_columns_with_signs_can_be_named(write, column):
    path = write("t.csv", 'id,Age (years),"Age, ""about""","Age [y] (a, b)"\na,19,19,19\n')
    kb = omqa.load(omqa.Table(path, f"age(id, {column}), Pupil(id)"), text=ONTOLOGY)
    assert names(kb.query("q(?x) :- Adult(?x)")) == {"a"}


@pytest.mark.parametrize("cell", ["Bo Lind", "50% off", "Room [A]", "a/b", "10:30", "C# #2", "e\u0301"])
def test_a_name_is_a_valid_iri_and_is_found_as_the_table_has_it(write, cell):
    path = write("Pupil.csv", f"id\n{cell}\n")
    kb = omqa.load(path, text=ONTOLOGY)
    ((iri,),) = kb.query("q(?x) :- Pupil(?x)")
    assert unquote(ox.NamedNode(iri).value) == "http://e.org/" + unicodedata.normalize("NFC", cell)
    assert kb.entails("q(?x) :- Pupil(?x)", cell)
    words = ["why", str(write("o.omq", ONTOLOGY)), str(path), "-q", "q(?x) :- Pupil(?x)", cell]
    assert "is an answer" in CliRunner().invoke(app, words).stdout


def test_a_time_at_midnight_is_a_date_where_the_range_says_so():
    def days(column):
        kb = omqa.load(pd.DataFrame({"id": ["a"], "on": column}), text="Thing SubClassOf on only xsd:date")
        return [day for (day,) in kb.query("q(?d) :- on(?x, ?d)")]

    day = omqa.Literal("2024-02-29", "http://www.w3.org/2001/XMLSchema#date")
    assert days(pd.to_datetime(["2024-02-29"])) == days(["2024-02-29 00:00:00"]) == [day]
    with pytest.raises(omqa.InputError, match="not a value of xsd:date"):
        days(pd.to_datetime(["2024-02-29 00:01"]))


def test_a_pandas_column_of_mixed_types_loses_nothing():
    frame = pd.DataFrame([["a", dt.date(2024, 2, 29), 1], ["b", "soon", True], ["c", 3, 2]], columns=["id", "v", "v"])
    with warnings.catch_warnings(action="ignore"):
        found = names(omqa.load(frame).query("q(?x, ?v) :- v(?x, ?v)"))
    assert found == {"a 2024-02-29", "b soon", "c 3", "a 1", "b true", "c 2"}
