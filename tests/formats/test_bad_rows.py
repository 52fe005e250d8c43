"""Rows that cannot be read are an error, or with `tolerant` are skipped and listed."""

import sqlite3
from contextlib import closing

import polars as pl
import pytest
import xlsxwriter

import omqa

AXIOMS = "Thing SubClassOf age only xsd:integer"


def skipping(*inputs):
    """Return the people who are left, and the warning."""
    with pytest.raises(omqa.InputError, match="To skip such rows, load with tolerant=True"):
        omqa.load(*inputs, text=AXIOMS)
    with pytest.warns(omqa.OmqaWarning, match="cannot be read") as caught:
        kb = omqa.load(*inputs, text=AXIOMS, tolerant=True)
    kb.add(text="Other(z)")
    return [str(x) for (x,) in kb.query("q(?x) :- Person(?x)")], str(caught[0].message)


def test_each_kind_of_bad_row_goes_whole(write):
    people, warning = skipping(write("Person.csv", "id,age\nann,3\nbob,old\n,5\ncy,1,2\ndi,4\ned"))
    assert people == ["ann", "di"]
    assert [line.partition("Person.csv:")[2] for line in warning.splitlines()] == [
        " skipped 4 rows that cannot be read:",
        "3: 'old' is not a value of xsd:integer",
        "4: '5' has no subject: the cell in column 1 has no value",
        "5: this row has more cells than the 2 of the header",
        "7: the last row breaks off",
    ]


def test_the_rows_of_a_frame_are_counted():
    frame = pl.DataFrame({"id": [f"p{i}" for i in range(30)], "age": ["1", *["x"] * 28, "2"]})
    people, warning = skipping(omqa.Table(frame, "Person(id)", "age(id, age)"))
    assert people == ["p0", "p29"]
    assert warning.endswith("and at frame 1:12-29")


def test_an_error_in_a_workbook(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "Person.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([("id", "age"), ("ann", 3), ("bob",)]):
            sheet.write_row(number, 0, row)
        sheet.write_formula(2, 1, "=1/0", None, "#DIV/0!")
    people, warning = skipping(path)
    assert people == ["ann"]
    assert ":3: the cell B3" in warning


def test_a_row_of_a_database(tmp_path, write):
    with closing(sqlite3.connect(path := tmp_path / "people.db")) as database:
        database.executescript("CREATE TABLE p (id TEXT, age TEXT); INSERT INTO p VALUES ('ann', '3'), ('bob', 'old')")
    mapping = """@prefix rr: <http://www.w3.org/ns/r2rml#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
    <urn:m> rr:logicalTable [ rr:tableName "p" ] ; rr:subjectMap [ rr:template "urn:{id}" ; rr:class <urn:x:Person> ] ;
    rr:predicateObjectMap [ rr:predicate <urn:x:years> ; rr:objectMap [ rr:column "age" ; rr:datatype xsd:integer ] ] .
    """
    people, warning = skipping(omqa.Mapping(write("map.ttl", mapping), path))
    assert people == ["urn:ann"]
    assert "of row 2, which is no valid xsd:integer" in warning
