"""How soon `bsp check` reads or refuses a huge file, with 1 GB of address space."""

import io
import sys
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import openpyxl
import xlwt

from benchmarks.measuring import Row, best_of, python, require

YEARS = range(1965, 1989)
# Only Linux holds a process to this limit.
_CAP = "import resource; resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9));" if sys.platform == "linux" else ""
_STARTER = f"{_CAP}import runpy; runpy.run_module('bsp_cli', run_name='__main__')"
_RUNS = {
    "catch.toml": '[catch]\nfile = "huge.dat"\n[[index]]\nfile = "small.dat"\n',
    "index.toml": '[catch]\nfile = "small.dat"\n[[index]]\nfile = "huge.dat"\n',
}


def _zipped(parts: dict[str, bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return data.getvalue()


def _xlsx(count: int, column: str, content: str = "") -> bytes:
    """A table, and `count` cells in a far column."""
    table = {1: '<c r="A1" t="str"><v>year</v></c><c r="B1" t="str"><v>cod</v></c>'}
    table |= {k: f'<c r="A{k}"><v>{y}</v></c><c r="B{k}"><v>{y % 7 + 1}</v></c>' for k, y in enumerate(YEARS, 2)}
    far = f">{content}</c>" if content else "/>"
    rows = (f'<row r="{k}">{table.get(k, "")}<c r="{column}{k}" s="0"{far}</row>' for k in range(1, count + 1))
    openpyxl.Workbook().save(empty := io.BytesIO())
    with zipfile.ZipFile(empty) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
    return _zipped(parts | {"xl/worksheets/sheet1.xml": f"{sheet}{''.join(rows)}</sheetData></worksheet>".encode()})


def _ods(rows: str) -> bytes:
    """A table, and `rows` below it."""
    names = " ".join(f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{k}:1.0"' for k in ("office", "table"))
    pair = "<table:table-row>" + '<table:table-cell office:string-value="{}"/>' * 2 + "</table:table-row>"
    table = pair.format("year", "cod") + "".join(pair.format(year, year % 7 + 1) for year in YEARS)
    content = f'<office:document-content {names}><table:table table:name="a">{table}{rows}</table:table>'
    return _zipped({"content.xml": f"{content}</office:document-content>".encode()})


def _xls() -> bytes:
    book, bold = xlwt.Workbook(), xlwt.easyxf("font: bold on")
    sheet = book.add_sheet("a")
    for row, pair in enumerate([("year", "cod"), *((year, year % 7 + 1) for year in YEARS)]):
        for column, value in enumerate(pair):
            sheet.write(row, column, value)
    for row in range(65_536):
        sheet.write(row, 255, "", bold)
    book.save(data := io.BytesIO())
    return data.getvalue()


_FAR_ROW = (
    '<table:table-row><table:table-cell table:number-columns-repeated="16000"/>'
    '<table:table-cell table:style-name="a"/></table:table-row>'
)
_FULL_ROWS = (
    '<table:table-row table:number-rows-repeated="1000000"><table:table-cell table:number-columns-repeated="16000" '
    'office:value-type="float" office:value="1"/></table:table-row>'
)
# Each file, and words of its refusal as a table. With none, it is read.
FILES: dict[str, tuple[Callable[[], bytes], str]] = {
    "Five million short lines": (lambda: b"1 2\n" * 5_000_000, "250,000 lines"),
    "The same in Japanese": (lambda: "年1\n".encode("cp932") * 5_000_000, "250,000 lines"),
    "Nine million fields parted by spaces, on one line": (lambda: b"1 " * 9_000_000, "20,000 characters"),
    "The same on 4,500 lines": (lambda: (b"1 " * 2000 + b"\n") * 4500, "1,000,000 fields"),
    "The same with a tab in each line": (lambda: (b"1\t" + b"1 " * 1999 + b"\n") * 4500, "1,000,000 fields"),
    "100 kB of carriage returns": (lambda: b"a" + b"\r" * 100_000 + b"b", "no rows"),
    "19 MB of carriage returns": (lambda: b"a" + b"\r" * 19_000_000 + b"\nb", "no rows"),
    "An .xlsx table with 100,000 empty cells in the last column": (partial(_xlsx, 100_000, "XFD"), ""),
    "The same with 750,000": (partial(_xlsx, 750_000, "XFD"), ""),
    "The same with 100,000 numbers in column 1,000": (partial(_xlsx, 100_000, "ALL", "<v>1</v>"), "1,000,000 fields"),
    "An .xls table with 65,536 empty cells in the last column": (_xls, ""),
    "An .ods table with 100,000 empty cells in a far column": (lambda: _ods(_FAR_ROW * 100_000), ""),
    "The same with one number repeated 16 billion times": (partial(_ods, _FULL_ROWS), "250,000 rows"),
    "249,999 short lines, just within the limit": (lambda: b"1 2\n" * 249_999, "not a year"),
}


def _check(folder: Path, inputs: str, refusal: str) -> None:
    said = python("-c", _STARTER, "-C", folder, "check", inputs, statuses=[2 if refusal else 0])
    require(refusal in said and (not refusal or "huge." in said), f"{inputs} gave {said}")


def rows(folder: Path) -> Iterator[Row]:
    """The slowest of a file's four uses: as catches, as an index, as an inputs file and as a run file."""
    (folder / "small.dat").write_text("year,cod\n" + "".join(f"{year},{year % 5 + 1}\n" for year in YEARS))
    for name, text in _RUNS.items():
        (folder / name).write_text(text)
    for description, (make, refusal) in FILES.items():
        data = make()
        uses = dict.fromkeys(_RUNS, refusal)
        for name in ("huge.dat", "huge.toml"):
            (folder / name).write_bytes(data)
            uses[name] = name
        slowest = max(best_of(2, *(partial(_check, folder, *use) for use in uses.items())))
        outcome = "refused" if refusal else "read"
        yield Row(f"{description}, {outcome}", f"{slowest:.1f} s")
