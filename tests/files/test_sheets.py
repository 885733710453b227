"""A file's cells, from each kind of workbook and from text.

LibreOffice 7.4 saved the same workbook as each of saved/survey.*.
"""

import datetime
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwt
from openpyxl.styles import Font
from openpyxl.utils.datetime import MAC_EPOCH
from swordfish import workbook

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.tables.sheet import read_sheet, sheet_titles
from bsp_cli.formats.text import Source, decode
from bsp_cli.formats.workbooks.cells import UNCALCULATED

SAVED = Path(__file__).parent / "saved"


@pytest.fixture
def source(tmp_path):
    def write(data):
        (tmp_path / "table").write_bytes(data.encode() if isinstance(data, str) else data)
        return Source(tmp_path / "table", "table")

    return write


@pytest.fixture(params=["xlsx", "xls", "ods"])
def survey(request):
    return Source(SAVED / f"survey.{request.param}", "survey")


def cells(source, sheet=None):
    return [row.cells for row in read_sheet(source, sheet).rows]


def saved(book):
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def changed(data, old, new):
    """The workbook, with some of its XML replaced."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as before, zipfile.ZipFile(result, "w") as after:
        parts = {name: before.read(name) for name in before.namelist()}
        assert any(old in part for part in parts.values())
        for name, part in parts.items():
            after.writestr(name, part.replace(old, new))
    return result.getvalue()


def test_every_format_gives_the_same_cells(survey):
    sheet = read_sheet(survey)
    assert {row.line: row.cells for row in sheet.rows} == {
        1: ["year", "trawl", "old", "sum"],
        2: ["1991-07-01", "1.2340", "5", "6.2340"],  # B has a comment.
        3: ["1992", "0.25", "6"],  # B shows 25%, and D is a formula whose value is "".
        4: ["1993", "#DIV/0!", "7", "#N/A"],
        6: ["1994", "1234.5678", "1234.5678", "1234.5678"],  # B shows "1,235 mt".
        7: ["1995", "3", "", "9"],  # B and C are merged.
    }
    # F is hidden too, but empty.
    assert (sheet.title, sheet.hidden_columns, sheet.hidden_lines) == ("漁獲 data", {2}, {3})


def test_titles_are_those_of_filled_sheets_in_sight(survey):
    assert sheet_titles(survey) == ["notes", "漁獲 data"]


def test_a_hidden_sheet_is_read_by_name(survey):
    assert cells(survey, "draft") == [["1990", "2"]]


def test_an_absent_sheet(survey):
    with pytest.raises(InputError, match="survey: has no sheet 'x'. Its sheets are 'notes', '漁獲 data', 'draft'"):
        read_sheet(survey, "x")


def test_a_workbook_cut_short(survey, source):
    with pytest.raises(InputError, match="table: .*cannot be read as a workbook. Save it again"):
        read_sheet(source(survey.path.read_bytes()[:2000]))


def test_a_hidden_sheet_is_read_if_no_other_has_numbers(source):
    book = openpyxl.load_workbook(io.BytesIO(workbook([["Notes"]], data=[[1990, 2]])))
    book["data"].sheet_state = "hidden"
    assert read_sheet(source(saved(book))).title == "data"


def test_text_has_no_sheets(source):
    text = source("1990,2\n")
    assert (sheet_titles(text), read_sheet(text).title) == ([], "")


def test_formulas_that_were_never_calculated(source):
    old = xlwt.Workbook()
    sheet = old.add_sheet("a")
    for column, value in enumerate([1990, "", xlwt.Formula("A1*2")]):
        sheet.write(0, column, value)
    unstored = workbook([[1990, None, "=A1*2"]])
    zero = changed(workbook([[1990, None, 0]]), b"<v>0</v>", b"<f>A1*2</f><v>0</v>")  # As XlsxWriter leaves it.
    for data in (unstored, zero, saved(old)):
        assert cells(source(data)) == [["1990", "", UNCALCULATED]]
    assert cells(source(changed(zero, b'fullCalcOnLoad="1"', b""))) == [["1990", "", "0"]]
    assert UNCALCULATED.startswith("=")


def test_an_open_document_formula_that_was_never_calculated(source):
    first = b"<text:p>year</text:p></table:table-cell>"
    data = changed((SAVED / "survey.ods").read_bytes(), first, first + b'<table:table-cell table:formula="of:=1+1"/>')
    assert cells(source(data))[0][:3] == ["year", UNCALCULATED, "trawl"]


def test_dates_counted_from_1904(source):
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    new.epoch, old.dates_1904, moment = MAC_EPOCH, True, datetime.datetime(1991, 12, 31, 18)
    new.active.append([moment])
    old.add_sheet("a").write(0, 0, moment, xlwt.easyxf(num_format_str="D-MMM-YY"))
    assert [cells(source(saved(book))) for book in (new, old)] == [[["1991-12-31"]]] * 2


def test_far_empty_cells_add_nothing(source):
    book = openpyxl.Workbook()
    book.active.append([1990, 2])
    for place in ("XFD1", "ALL2", "A1048576"):
        book.active[place].font = Font(bold=True)
    assert cells(source(saved(book))) == [["1990", "2"]]


def test_empty_cells_and_rows_are_not_parsed(source, monkeypatch):
    monkeypatch.setattr(limits, "XML_ELEMENTS", 500)
    empties = "".join(f'<row r="{k}"><c r="Y{k}" s="0"/><c r="Z{k}"></c></row>' for k in range(2, 1000))
    data = changed(workbook([[1990, 2]]), b"</sheetData>", f"{empties}</sheetData>".encode())
    assert cells(source(data)) == [["1990", "2"]]


def test_cells_and_rows_that_do_not_state_their_place(source):
    rows = b'<row r="4"/><row><c r="B5"/><c><v>7</v></c></row></sheetData>'
    last = read_sheet(source(changed(workbook([[1990, 2]]), b"</sheetData>", rows))).rows[-1]
    assert (last.line, last.cells) == (5, ["", "", "7"])


def test_a_row_repeated_past_the_limit(source):
    row = b"<table:table-row "
    filled = row + b'table:number-rows-repeated="900000000"><table:table-cell office:value-type="float" '
    filled += b'office:value="1"/></table:table-row></table:table>'
    data = changed((SAVED / "survey.ods").read_bytes(), b"</table:table>", filled)
    with pytest.raises(InputError, match="longer than the limit of 250,000 rows"):
        read_sheet(source(data), "notes")


@pytest.mark.parametrize("limit", ["UNPACKED_BYTES", "XML_ELEMENTS"])
def test_a_workbook_that_unpacks_to_too_much(source, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 20)
    with pytest.raises(InputError, match="too large a workbook"):
        read_sheet(source(workbook([[1990, 2]])))


@pytest.mark.parametrize("separator", [" ", "\t", ",", ";"])
def test_too_many_fields(source, monkeypatch, separator):
    monkeypatch.setattr(limits, "FIELDS", 20)
    with pytest.raises(InputError, match="more than the limit of 20 fields"):
        read_sheet(source((separator.join("12345") + "\n") * 6))


def test_full_width_digits(source):
    row = ["１９９０", "－１２．５", "第１区"]
    for data in (",".join(row), workbook([row])):
        assert cells(source(data)) == [["1990", "-12.5", "第１区"]]


def test_line_ends():
    assert decode(b"a\r\r\r\r\nb\r\rc\r\nd\n\re", "file") == "a\nb\n\nc\nd\n\ne"


@pytest.mark.parametrize("separator", [";", "\t"])
@pytest.mark.parametrize(
    "table",
    [
        "1991,75|0,53",
        "1991,1667|0,53 1992,1667|2",
        "1991|0,5 1992,25|7 1993,5|NA 1994,75|",
        "year|cpue 1991,75|53 1992,5|48",
        "1990|60 1991,75|53",
        "1991,5|53 1992,5|48 1993,5|41",
        "0,53|1991 0,48|1992",
    ],
)
def test_a_decimal_comma_in_the_first_field(source, table, separator):
    lines = table.split()
    assert cells(source("\n".join(lines).replace("|", separator) + "\n#"))[:-1] == [line.split("|") for line in lines]


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("1957,224;\n1958,92;", ["1958", "92", ""]),
        ("1957,224\tfrom logbooks", ["1957", "224", "from logbooks"]),
        ("1,1970\t5", ["1", "1970", "5"]),
        ("1970,12\t0.3", ["1970", "12", "0.3"]),
        ("1970\t11\t4\n1971,12\t3", ["1971", "12", "3"]),
    ],
)
def test_a_comma_that_parts_the_first_two_fields(source, text, last):
    assert cells(source(text))[-1] == last


def test_a_first_comma_that_may_be_either(source):
    with pytest.raises(InputError, match="table, line 2: '1991,37' is ambiguous.*Add a header"):
        read_sheet(source("\n1991,37\t120\n1992,41\t95\n"))
