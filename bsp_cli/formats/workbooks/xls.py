"""The sheets of an .xls workbook, from Excel 5 to 2003."""

import io
from collections.abc import Iterator

import xlrd
from xlrd.compdoc import CompDoc

from bsp_cli.formats.workbooks.cells import ERROR, UNCALCULATED, date_text, number_text, words_text
from bsp_cli.formats.workbooks.page import Damaged, Locked, Page, place

# The record of who saved the file, as xlwt writes it. xlwt stores an empty text for every formula, and nothing else.
_XLWT = b"\x5c\x00\x70\x00None    "


def _text(kind: int, value: str | float, book: xlrd.Book, empty_text: str) -> str:
    if isinstance(value, str):
        return words_text(value) if value else empty_text
    if kind == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(int(value), ERROR)
    if kind == xlrd.XL_CELL_BOOLEAN:
        return str(bool(value))
    return date_text(value, bool(book.datemode)) if kind == xlrd.XL_CELL_DATE else number_text(value)


def _fill(page: Page, sheet: xlrd.sheet.Sheet, book: xlrd.Book, empty_text: str) -> None:
    page.is_hidden = bool(sheet.visibility)
    page.hidden_spans = {range(k, k + 1) for k, column in sheet.colinfo_map.items() if column.hidden}
    hidden = {k for k, row in sheet.rowinfo_map.items() if row.hidden}
    empty = bytes([xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK])
    for row in range(sheet.nrows):
        cells: list[str] = []
        for column, kind in enumerate(bytes(sheet.row_types(row)).rstrip(empty)):
            if kind not in empty:
                place(cells, column, _text(kind, sheet.cell_value(row, column), book, empty_text))
        page.add(row + 1, cells, row in hidden)
        if page.is_overfull:
            return


def _check_short_sectors(data: bytes) -> None:
    """In a small workbook, xlrd would follow a circle of them until the memory was full."""
    file = CompDoc(data, logfile=io.StringIO())
    for stream in file.dirlist:
        if stream.name.lower() in ("workbook", "book") and stream.tot_size < file.min_size_std_stream:
            sector, seen = stream.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise Damaged
                seen.add(sector)
                sector = file.SSAT[sector]


def xls_pages(data: bytes, wanted: str | None) -> Iterator[Page]:
    """Where one sheet is `wanted`, the others have only their titles."""
    _check_short_sectors(data)
    try:
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise Locked from None
        raise
    empty_text = UNCALCULATED if _XLWT in data else ""
    for number, title in enumerate(book.sheet_names()):
        page = Page(title)
        if not wanted or title == wanted:
            _fill(page, book.sheet_by_index(number), book, empty_text)
            book.unload_sheet(number)
        yield page
