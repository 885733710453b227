"""The sheets of an .xlsx or .xlsm workbook.

openpyxl either pads every row out to its furthest empty cell, or loads the whole workbook. Nor does its streaming
reader show what is hidden, or tell a formula whose value is "" from one that has none.
"""

import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from bsp_cli.formats.workbooks.cells import UNCALCULATED, date_text, error_text, number_text, words_text
from bsp_cli.formats.workbooks.page import WIDEST, Damaged, Page, place
from bsp_cli.formats.workbooks.parts import ArchiveParts, local

_TRUE = ("1", "true")
# The built-in number formats that are dates or times, with those of East Asia.
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_ESCAPES = re.compile(r"(?:_x[0-9A-Fa-f]{4}_)+")
_EMPTY_CELL = re.compile(rb'<c r="(?![^<>]* t="e")[^<>]*+(?:(?<=/)>|></c>)')
_EMPTY_ROW = re.compile(rb'<row r="[^<>]*+(?:(?<=/)>|></row>)')


class _Book(NamedTuple):
    """What a cell's meaning depends on. With `awaits_calculation`, Excel is asked to work out every formula anew."""

    strings: dict[int, str]
    date_styles: set[int]
    from_1904: bool
    awaits_calculation: bool


def _links(parts: ArchiveParts, owner: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that `owner` refers to."""
    folder, name = posixpath.split(owner)
    return {
        link.attrib["Id"]: (
            posixpath.basename(link.attrib["Type"]),
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for _, link in parts.elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
    }


def _unescaped(text: str) -> str:
    """Excel writes a carriage return as _x000D_, and so on, in UTF-16."""

    def decoded(escapes: re.Match[str]) -> str:
        return bytes.fromhex(re.sub("[_x]", "", escapes[0])).decode("utf-16-be", errors="replace")

    return _ESCAPES.sub(decoded, text)


def _string(element: Element) -> str:
    """Less the phonetic guide that Japanese Excel keeps beside it."""
    runs = [element, *(child for child in element if local(child.tag) == "r")]
    pieces = (child.text or "" for run in runs for child in run if local(child.tag) == "t")
    return words_text("".join(map(_unescaped, pieces)))


def _date_styles(parts: ArchiveParts, name: str) -> set[int]:
    from openpyxl.styles.numbers import is_date_format  # Slow to import, and seldom needed.

    is_date, formats = dict.fromkeys(_DATE_FORMATS, True), []
    for kind, group in parts.elements(name, "numFmts", "cellXfs"):
        if kind == "numFmts":
            is_date |= {int(one.attrib["numFmtId"]): is_date_format(one.get("formatCode", "")[:255]) for one in group}
        else:
            formats = [int(style.get("numFmtId", 0)) for style in group]
    return {style for style, number in enumerate(formats) if is_date.get(number)}


def _text(cell: Element, inside: dict[str, Element], book: _Book) -> str:
    kind, value = cell.get("t", "n"), inside["v"].text if "v" in inside else None
    if kind == "e" or (kind == "n" and value and value.startswith("#")):
        return error_text(value or "")
    if "is" in inside:
        return _string(inside["is"])
    if not value:
        is_empty_text = kind == "str" and "v" in inside
        return UNCALCULATED if "f" in inside and not is_empty_text else ""
    if kind == "n":
        is_date = int(cell.get("s") or 0) in book.date_styles
        return date_text(float(value), book.from_1904) if is_date else number_text(float(value))
    if kind == "s":
        return book.strings[int(value)]
    if kind == "b":
        return str(value in _TRUE)
    return value.partition("T")[0] if kind == "d" else words_text(_unescaped(value))


def _without_empties(sheet: bytes) -> bytes:
    """A formatted column can leave a million empty cells, which take seconds to parse.

    They stay if any of their kind does not state its place, since that is then found by counting.
    """
    for tag, empty in ((b"c", _EMPTY_CELL), (b"row", _EMPTY_ROW)):
        if not re.search(rb'<%b(?! r=")[\s/>]' % tag, sheet):
            sheet = empty.sub(b"", sheet)
    return sheet


def _by_column(row: Element) -> dict[int, Element]:
    """Readers differ on which of two cells in one place to keep, and on a cell that names another row."""
    from openpyxl.utils import column_index_from_string

    cells, column, lines = {}, -1, {int(float(row.attrib["r"]))} if "r" in row.attrib else set()
    for cell in row:
        if local(cell.tag) != "c":
            continue
        column += 1
        if address := cell.get("r"):
            letters = address.rstrip("0123456789")
            column = column_index_from_string(letters) - 1
            lines.add(int(address[len(letters) :]))
        if column in cells or len(lines) > 1:
            raise Damaged
        cells[column] = cell
    return cells


def _fill(page: Page, elements: Iterator[tuple[str, Element]], book: _Book) -> None:
    line, filled = 0, set[int]()
    formulas: list[tuple[list[str], int]] = []
    for kind, element in elements:
        hidden = element.get("hidden") in _TRUE
        if kind == "col":
            if hidden:
                page.hidden_spans.add(range(int(element.attrib["min"]) - 1, int(element.attrib["max"])))
            continue
        line = int(float(element.get("r", line + 1)))
        cells: list[str] = []
        for column, cell in _by_column(element).items():
            inside = {local(child.tag): child for child in cell}
            if (inside or cell.get("t") == "e") and column < WIDEST and (text := _text(cell, inside, book)):
                place(cells, column, text)
                if "f" in inside:
                    formulas.append((cells, column))
        if cells:
            if line in filled:
                raise Damaged
            filled.add(line)
        page.add(line, cells, hidden)
        if page.is_overfull:
            return
    # XlsxWriter, which pandas uses, and R's writexl store 0 for every formula.
    if book.awaits_calculation and all(cells[column] in ("0", UNCALCULATED) for cells, column in formulas):
        for cells, column in formulas:
            cells[column] = UNCALCULATED


def xlsx_pages(parts: ArchiveParts, wanted: str | None) -> Iterator[Page]:
    """Where one sheet is `wanted`, the others have only their titles."""
    main = dict(_links(parts, "").values())["officeDocument"]
    links, sheets = _links(parts, main), []
    settings: dict[str, str] = {}
    for kind, element in parts.elements(main, "sheet", "workbookPr", "calcPr"):
        attributes = {local(key): value for key, value in element.items()}
        if kind != "sheet":
            settings |= attributes
        elif attributes.get("id"):
            page = Page(_unescaped(attributes["name"]), attributes.get("state", "visible") != "visible")
            sheets.append((page, *links[attributes["id"]]))
    shared = {kind: name for kind, name in [("styles", "xl/styles.xml"), *links.values()] if name in parts}
    strings = parts.elements(shared["sharedStrings"], "si") if "sharedStrings" in shared else ()
    book = _Book(
        {number: _string(element) for number, (_, element) in enumerate(strings)},
        _date_styles(parts, shared["styles"]) if "styles" in shared else set(),
        settings.get("date1904") in _TRUE,
        settings.get("fullCalcOnLoad") in _TRUE,
    )
    while sheets:
        page, kind, name = sheets.pop(0)  # So that a sheet that is passed over is not kept.
        if kind != "chartsheet" and name in parts:
            if not wanted or page.title == wanted:
                _fill(page, parts.elements(name, "col", "row", thinned=_without_empties), book)
            yield page
