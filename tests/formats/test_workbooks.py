"""Workbooks, and templates for the individuals of a table."""

import datetime as dt
import sys
import zipfile

import polars as pl
import pytest
import xlsxwriter
from helpers import names

import omqa


@pytest.fixture
def book(tmp_path):
    def written(**sheets):
        with xlsxwriter.Workbook(path := tmp_path / "book.xlsx", {"default_date_format": "dd/mm/yyyy"}) as workbook:
            for title, rows in sheets.items():
                sheet = workbook.add_worksheet(title)
                for i, row in enumerate(rows):
                    for j, cell in enumerate(row):
                        value, style = cell if isinstance(cell, tuple) else (cell, None)
                        sheet.write(i, j, value, *([workbook.add_format({"num_format": style})] if style else []))
        return path

    return written


def test_each_sheet_is_a_table(book):
    pupils = [["id", "born", "mark"], [(7, "000"), dt.date(2010, 2, 28), 1.25], [12345678901, None, 0.1234567890123]]
    kb = omqa.load(book(Pupil=pupils, teaches=[["teacher", "pupil"], ["ann", "007"]], Empty=[]))
    assert names(kb.query("q(?x) :- Pupil(?x)")) == {"007", "12345678901"}
    assert [row.d.to_python() for row in kb.query("q(?d) :- born(?x, ?d)")] == [dt.date(2010, 2, 28)]
    assert names(kb.query("q(?m) :- mark(?x, ?m)")) == {"1.25", "0.1234567890123"}
    assert "book.xlsx#Pupil:2" in str(kb.why("q(?x) :- Pupil(?x)", "007"))


def test_a_sheet_is_chosen_by_its_name_or_its_columns(book, cli):
    path = book(one=[["id"], ["a"]], two=[["id", "age"], ["b", 3]])
    assert names(omqa.load(omqa.Table(path, "A(id)", sheet="one")).query("q(?x) :- A(?x)")) == {"a"}
    assert names(omqa.load(omqa.Table(path, "age(id, age)")).query("q(?x, ?n) :- age(?x, ?n)")) == {"b 3"}
    assert cli("query", "-t", f"{path}#two: A(id)", "-q", "q(?x) :- A(?x)")[1].split() == ["x", "b"]
    with pytest.raises(omqa.InputError, match="2 sheets have these columns"):
        omqa.load(omqa.Table(path, "A(id)"))
    with pytest.raises(omqa.InputError, match=r"no sheet is called 'three'.*'one', 'two'"):
        omqa.load(omqa.Table(path, sheet="three"))


def test_numbers_typed_as_text_with_commas_get_a_warning(book):
    with pytest.warns(omqa.OmqaWarning, match="'1,25' is text, in a column that also has numbers"):
        omqa.load(book(A=[["id", "x", "mark"], ["a", 1, 1200], ["b", 1, "1,25"], ["c", 1, "3,5"]]))


def test_a_cell_that_failed_is_an_error(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "A.xlsx") as workbook:
        (sheet := workbook.add_worksheet()).write_column(0, 0, ["id", "a"])
        sheet.write_formula(2, 0, "=1/0", None, "#DIV/0!")
    with pytest.raises(omqa.InputError, match="the cell A3 has an error"):
        omqa.load(path)


def test_open_document(tmp_path):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    rows = [
        [("string", "string-value", "id"), ("string", "string-value", "born")],
        [("float", "value", "7"), ("date", "date-value", "2010-02-28")],
    ]
    cells = (
        "".join(f'<table:table-cell office:value-type="{k}" office:{a}="{v}"/>' for k, a, v in row) for row in rows
    )
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
    with zipfile.ZipFile(path := tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        body = f'<office:spreadsheet><table:table table:name="Pupil">{table}</table:table></office:spreadsheet>'
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body>{body}</office:body></office:document-content>",
        )
    ((pupil, born),) = omqa.load(path).query("q(?x, ?d) :- Pupil(?x), born(?x, ?d)")
    assert (pupil, born.to_python()) == ("7", dt.date(2010, 2, 28))


def test_a_workbook_that_breaks_off_is_an_error(book):
    (path := book(A=[["id"], ["a"]])).write_bytes(path.read_bytes()[:-300])
    with pytest.raises(omqa.InputError, match="not a valid workbook"):
        omqa.load(path)


def test_a_missing_extra_gives_its_command(book, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(omqa.InputError, match=r"pip install .*\[excel\]"):
        omqa.load(book(A=[["id"], ["a"]]))


def test_templates_keep_two_tables_apart():
    staff, rooms = pl.DataFrame({"id": [1, 2], "room": ["1", None]}), pl.DataFrame({"id": ["1", "a/b c"]})
    kb = omqa.load(
        omqa.Table(staff, "Staff(:staff{id})", "sitsIn(:staff{id}, <http://e.org/room/{room}>)"),
        omqa.Table(rooms, "Room(<http://e.org/room/{id}>)"),
        text="prefix : <http://e.org/>\nStaff DisjointWith Room",
    )
    assert list(kb.query("q(?x, ?r) :- sitsIn(?x, ?r), Room(?r)")) == [("http://e.org/staff1", "http://e.org/room/1")]
    assert kb.entails("q(?x) :- Room(?x)", "http://e.org/room/a%2Fb%20c")


@pytest.mark.parametrize(("fact", "message"), [("A(:a{nr})", "nr"), ("A(no:a{id})", "no:")])
def test_a_bad_template_is_named(fact, message):
    with pytest.raises(omqa.InputError, match=message):
        omqa.load(omqa.Table(pl.DataFrame({"id": [1]}), fact))
