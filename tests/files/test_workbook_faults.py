"""Error cells, escaped characters, and the damage that fuzzing the workbook readers turned up."""

import datetime
import math
import struct

import pytest
import xlwt
from swordfish import workbook
from test_sheets import SAVED, cells, changed, saved, source  # noqa: F401

from bsp_cli.errors import InputError

EXCELS = ["#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#SPILL!", "#CALC!"]
OTHERS = ["#GETTING_DATA", "#¡DIV/0!", "#¿NOMBRE?", "#NV", "#ДЕЛ/0!", "Err:502", "Fehler:522", "Err :508", "错误:504"]
DAMAGED = "cannot be read as a workbook"


def xlsx(cell):
    return changed(workbook([[1990, 77, 5], [1991, 6, 7]]), b'<c r="B1" t="n"><v>77</v></c>', cell.encode())


def ods(attributes, shown):
    """With this cell second in its first row."""
    first = b"<text:p>year</text:p></table:table-cell>"
    cell = f"<table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>"
    return changed((SAVED / "survey.ods").read_bytes(), first, first + cell.encode())


def xls(write):
    book = xlwt.Workbook()
    row = book.add_sheet("a").row(0)
    row.write(0, 1990)
    write(row)
    return saved(book)


@pytest.fixture
def second(source):  # noqa: F811
    return lambda data: cells(source(data))[0][1]


@pytest.mark.parametrize("error", EXCELS + OTHERS)
def test_an_error_is_never_its_stored_zero(second, error):
    stored = ['"float" office:value="0"', '"percentage" office:value="0"', '"date" office:date-value="1899-12-30"']
    stored += ['"boolean" office:boolean-value="false"', '"string" office:string-value=""', '"error"']
    books = [ods(f'table:formula="of:=[.X1]" office:value-type={kind}', error) for kind in stored]
    books += [ods(f"office:value-type={stored[0]}", error), xlsx(f'<c r="B1" t="e"><v>{error}</v></c>')]
    assert {second(book) for book in books} == {error if error in EXCELS else "#VALUE!"}


@pytest.mark.parametrize("shown", ["###", "#12", "12:500", "No. 512"])
def test_a_number_that_is_shown_oddly_is_still_one(second, shown):
    assert second(ods('office:value-type="float" office:value="12"', shown)) == "12"


def test_the_rounded_number_that_is_shown_never_stands_for_a_lost_one(second):
    assert second(ods('office:value-type="float"', "12")) == "#VALUE!"
    assert second(ods('office:value="12.4"', "12")) == "12.4"


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ('<c r="B1" t="e"><v>7</v></c>', "#VALUE!"),
        ('<c r="B1" t="e"/>', "#VALUE!"),
        ('<c r="B1"><v>#REF!</v></c>', "#REF!"),
        ('<c r="B1"><v>NaN</v></c>', "#NUM!"),
        ('<c r="B1"><v>INF</v></c>', "#NUM!"),
        ('<c r="B1" t="inlineStr"><is><t>Catch_x000D_\n(t)</t></is></c>', "Catch (t)"),
        ('<c r="B1" t="str"><f>A1</f><v>12.5_x000d__x000A_</v></c>', "12.5"),
        ('<c r="B1" t="inlineStr"><is><t>a_x005F_x000D_</t></is></c>', "a_x000D_"),
        ('<c r="B1" t="inlineStr"><is><t>_xD83D__xDC1F_ _xD83D_ _x12_</t></is></c>', "🐟 \ufffd _x12_"),
    ],
)
def test_excels_odd_cells(second, cell, text):
    assert second(xlsx(cell)) == text


def test_escapes_in_shared_strings_and_titles(source):  # noqa: F811
    data = changed((SAVED / "survey.xlsx").read_bytes(), b">trawl<", b">trawl_x000D_<")
    assert cells(source(changed(data, "漁獲 data".encode(), b"a_x0020_b")), "a b")[0][1] == "trawl"


def test_the_old_formats_errors(second):
    codes = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
    assert {code: second(xls(lambda row, code=code: row.set_cell_error(1, code))) for code in codes} == codes
    number = xls(lambda row: row.write(1, math.pi))
    assert second(number.replace(struct.pack("<d", math.pi), struct.pack("<d", math.nan))) == "#NUM!"


def test_a_catch_that_is_an_error_is_refused(bsp):
    rows = [["year", "catch", "cpue"], *([1990 + k, 100 + k, 9.5 - k] for k in range(6))]
    bsp.write("a.xlsx", changed(workbook(rows), b't="n"><v>102</v>', b't="e"><v>0</v>'))
    bsp.write("a.toml", '[catch]\nfile = "a.xlsx"\ncolumn = "catch"\n[[index]]\ncolumn = "cpue"\n')
    said = bsp("check", "a.toml", status=2).stderr
    assert "line 4" in said and "'#VALUE!' is not a number" in said


@pytest.mark.parametrize(
    "data",
    [
        xlsx('<c r="C1"><v>77</v></c>'),
        xlsx('<c r="B2"><v>77</v></c>'),
        xlsx('<c r="B"><v>77</v></c>'),
        xlsx('</row><row r="1"><c r="A1"><v>77</v></c>'),
        changed((SAVED / "survey.xlsx").read_bytes(), b't="s"><v>1</v>', b't="s"><v>-1</v>'),
    ],
    ids=["a cell twice", "in another's row", "in no row", "a row twice", "a string from the end"],
)
def test_a_cell_whose_place_or_text_is_in_doubt(source, data):  # noqa: F811
    with pytest.raises(InputError, match=DAMAGED):
        cells(source(data))


def test_a_date_is_no_number_when_the_link_to_the_styles_is_lost(second):
    data = changed(workbook([[1, datetime.date(1995, 8, 3)]]), b'Target="styles.xml"', b'Target="lost.xml"')
    assert second(data) == "1995-08-03"


def test_a_small_old_workbook_whose_sectors_run_in_a_circle(source):  # noqa: F811
    """xlrd would follow them until the memory was full."""
    data = bytearray((SAVED / "survey.xls").read_bytes())
    entry = data.index("Workbook".encode("utf-16-le"))
    struct.pack_into("<ii", data, entry + 116, 0, 100)  # Its first sector and its size.
    struct.pack_into("<i", data, 512 * (1 + struct.unpack_from("<i", data, 60)[0]), 0)  # The sector after that.
    with pytest.raises(InputError, match=DAMAGED):
        cells(source(bytes(data)))
