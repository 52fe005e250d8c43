"""Number formats, errors, formulas and merged cells, however the XML of a workbook is written."""

import re
import zipfile

import polars as pl
import pytest
import xlsxwriter
from helpers import cell_values, names

import omqa


@pytest.fixture
def column(tmp_path):
    """Writes a workbook whose column v has these cells, each a value or a formula's value, with a number format."""

    def written(*cells, formulas=False, **options):
        with xlsxwriter.Workbook(path := tmp_path / "Row.xlsx", options) as workbook:
            (sheet := workbook.add_worksheet()).write_row(0, 0, ["id", "v"])
            for row, (value, code) in enumerate(cells, 1):
                sheet.write(row, 0, f"r{row}")
                style = workbook.add_format({"num_format": code})
                if formulas:
                    sheet.write_formula(row, 1, "=X()", style, value)
                else:
                    sheet.write(row, 1, value, style)
        return path

    return written


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, change(text) if re.match(r"xl/(?:worksheets/|styles|workbook)", name) else text)
    return path


FORMS = {
    "plain": str,
    "prefixed": lambda text: re.sub(r"<(/?)(?=\w)", r"<\1x:", text).replace("xmlns=", "xmlns:x="),
    "without references": lambda text: re.sub(r' r="\w+"', "", text),
    "indented": lambda text: text.replace("><", ">\n <").replace('"', "'"),
}


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([(0.5, "0"), (1e-7, "0"), (0.1 + 0.2, "0")], ["0.5 decimal", "0.0000001 decimal", "0.3 decimal"]),
        ([(1234567890123456, "0")], ["1234567890123456 integer"]),
        ([(0.375, "hh:mm"), (0, "h:mm AM/PM"), (1, "hh:mm")], ["09:00:00 time", "00:00:00 time", "00:00:00 time"]),
        ([(1.5, "[h]:mm"), (0.25, 46)], ["P1DT12H dayTimeDuration", "PT6H dayTimeDuration"]),
        ([(-0.25, "hh:mm"), (0.25, "hh:mm")], ["-PT6H dayTimeDuration", "PT06H00M00S dayTimeDuration"]),
        ([(True, "General")], ["true boolean"]),
    ],
)
def test_numbers_and_times(column, cells, expected, from_1904):
    assert cell_values(omqa.load(column(*cells, date_1904=from_1904))) == expected


def test_dates(column):
    assert cell_values(omqa.load(column((45000, 14)))) == ["2023-03-15 date"]
    assert cell_values(omqa.load(column((0, 14), date_1904=True))) == ["1904-01-01 date"]
    midnight, noon = "2023-03-15T00:00:00 dateTime", "2023-03-15T12:00:00 dateTime"
    assert cell_values(omqa.load(column((45000, 22), (45000.5, "hh:mm")))) == [midnight, noon]
    assert cell_values(omqa.load(column((45000, 22)), text="Thing SubClassOf v only xsd:dateTime")) == [midnight]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("formulas", [False, True])
@pytest.mark.parametrize(
    ("number", "code", "expected"),
    [
        (8, "000", "008"),
        (8, "[Red][$-409]000_);\\(000\\);@", "008"),
        (8, '"P-"000', "P-008"),
        (12340001, "00000\\-0000", "01234-0001"),
        (1234, "[<=99999]00000;00000-0000", "01234"),
        (1234, "00", "1234 integer"),
        (8, '00" kg"', "8 integer"),
        (8, "00.00", "8 integer"),
        (8, "[$€-407]00", "8 integer"),
        (8, "#,##0", "8 integer"),
    ],
)
def test_zeros_in_front(column, number, code, expected, formulas, form):
    path = rewritten(column((number, code), formulas=formulas), FORMS[form])
    assert cell_values(omqa.load(path)) == [expected]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("error", ["#DIV/0!", "#SPILL!"])
def test_an_error_is_found_among_missing_values(column, error, form):
    path = column(("#N/A", "0"), ("#REF!", "0"), ("#N/A", "0"), formulas=True)
    rewritten(path, lambda text: FORMS[form](text.replace("#REF!", error)))
    with pytest.raises(omqa.InputError, match=f"the cell B3 has an error, {error}"):
        omqa.load(path)
    assert cell_values(omqa.load(rewritten(column(("#N/A", "0"), (2, "0"), formulas=True), FORMS[form]))) == [
        "2 integer"
    ]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("value", ["", "<v/>"])
def test_a_formula_without_a_value_is_an_error(column, value, form):
    path = rewritten(column((7, "0"), formulas=True), lambda text: FORMS[form](text.replace("<v>7</v>", value)))
    with pytest.raises(omqa.InputError, match="B2 has a formula without a value"):
        omqa.load(path)


def test_an_error_matters_only_in_a_column_that_is_used(column):
    path = column(("#DIV/0!", "0"), formulas=True)
    assert names(omqa.load(omqa.Table(path, "A(id)")).query("q(?x) :- A(?x)")) == {"r1"}
    for fact in ("w(id, V)", "w(1, 2)", "w", "w(id, :n{v})"):
        with pytest.raises(omqa.InputError, match="B2"):
            omqa.load(omqa.Table(path, fact))


def test_a_formula_may_give_the_empty_text(column):
    path = rewritten(column(("none", "0"), (1, "0"), formulas=True), lambda text: text.replace("<v>none</v>", "<v/>"))
    assert cell_values(omqa.load(path)) == ["1 integer"]


def test_formulas_left_at_zero_get_a_warning(column):
    with pytest.warns(omqa.OmqaWarning, match="from B2 on, have the value 0"):
        omqa.load(column((0, "0"), formulas=True))


@pytest.mark.parametrize("cell", [(1.5, "hh:mm"), (1.5, 20), (0, 14), (-5, "yyyy-mm-dd"), (60, 14), (3e6, 14)])
def test_no_day_is_made_up(column, cell):
    with pytest.raises(omqa.InputError, match="the cell B2"):
        omqa.load(column(cell))


def test_a_number_that_is_stored_as_text_stays_text(column):
    with pytest.warns(omqa.OmqaWarning, match="stored as text"):
        assert cell_values(omqa.load(column(("12", "@")))) == ["12"]
    assert cell_values(omqa.load(column(("12", "@")), text="Thing SubClassOf v only xsd:int")) == ["12 integer"]


def test_a_code_page_is_not_applied_to_binary_files(column, tmp_path, write):
    pl.DataFrame({"id": ["r2"], "v": [2]}).write_parquet(parquet := tmp_path / "Row.parquet")
    text = write("Row.csv", "id,v\nzoë,3\n".encode("cp1252"))
    kb = omqa.load(column((1, "0")), parquet, text, encoding="cp1252")
    assert names(kb.query("q(?x, ?v) :- v(?x, ?v)")) == {"r1 1", "r2 2", "zoë 3"}


@pytest.mark.parametrize("form", ["plain", "prefixed"])
def test_merged_cells(tmp_path, form):
    with xlsxwriter.Workbook(path := tmp_path / "Row.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for cells, value in {"B1:D1": "Staff", "B2:B3": "id", "C2:D2": "Pay", "C4:D5": 1, "B7:D7": "Others"}.items():
            sheet.merge_range(cells, "")
            sheet.write(cells[:2], value)
        sheet.write_row("C3", ["v", "w"])
        sheet.write_column("B4", ["a", "b", "c"])
        sheet.write("D6", 2)
        workbook.add_chartsheet().set_chart(chart := workbook.add_chart({"type": "bar"}))
        chart.add_series({"values": "=Sheet1!$C$4:$C$6"})
    with pytest.warns(omqa.OmqaWarning) as caught:
        kb = omqa.load(rewritten(path, FORMS[form]))
    assert names(kb.query("q(?x, ?v) :- v(?x, ?v)")) == {"a 1", "b 1"}
    assert names(kb.query("q(?x, ?v) :- w(?x, ?v)")) == {"a 1", "b 1", "c 2"}
    assert any("the merged cell B7" in str(warning.message) for warning in caught)


def open_document(tmp_path, *cells):
    def cell(attributes, shown):
        return f"<table:table-cell {attributes}>{shown and f'<text:p>{shown}</text:p>'}</table:table-cell>"

    text = 'office:value-type="string"'
    rows = ['<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>']
    for number, last in enumerate([(text, "v"), *cells]):
        first, second = (
            cell(text, f"r{number}" if number else "id"),
            cell(*last) if last else "<table:covered-table-cell/>",
        )
        rows.append(
            f'<table:table-row><table:table-cell table:number-columns-repeated="2"/>{first}{second}</table:table-row>'
        )
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = f'<office:spreadsheet><table:table table:name="Row">{"".join(rows)}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(path := tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        content = f"<office:document-content {spaces}><office:body>{body}</office:body></office:document-content>"
        archive.writestr("content.xml", content)
    return path


SEVEN, TIME = 'office:value-type="float" office:value="7"', 'office:value-type="time" office:time-value='
FORMULA = 'table:formula="of:=X()"'


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([(SEVEN, "007"), (SEVEN.replace("7", "123"), "123")], ["007", "123"]),
        ([(f'{SEVEN} table:number-rows-spanned="2"', "7"), None], ["7 integer", "7 integer"]),
        ([(f'{TIME}"PT09H30M00S"', "")], ["09:30:00 time"]),
        ([(f'{TIME}"PT36H00M00S"', "")], ["P1DT12H dayTimeDuration"]),
        ([(SEVEN, "7"), (f"{SEVEN} {FORMULA}", "#N/A")], ["7 integer"]),
    ],
)
def test_open_document(tmp_path, cells, expected):
    assert cell_values(omqa.load(open_document(tmp_path, *cells))) == expected


@pytest.mark.parametrize("cell", [(f"{SEVEN} {FORMULA}", "#DIV/0!"), (FORMULA, "")])
def test_a_cell_of_open_document_that_failed(tmp_path, cell):
    with pytest.raises(omqa.InputError, match="the cell D4 has"):
        omqa.load(open_document(tmp_path, cell))
