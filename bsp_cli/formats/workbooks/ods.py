"""The sheets of an OpenDocument workbook, as LibreOffice saves it."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from bsp_cli.formats.workbooks.cells import ERROR, UNCALCULATED, error_text, number_text, words_text
from bsp_cli.formats.workbooks.page import Locked, Page, place
from bsp_cli.formats.workbooks.parts import ArchiveParts, local

_MANIFEST = "META-INF/manifest.xml"

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_CONTENTS = {_OFFICE + "value-type", _OFFICE + "string-value", _TABLE + "formula", _CALC_TYPE}
# In any language: #DIV/0!, #¡VALOR!, #NV, Err:502, Fehler:502. Not the ### of a narrow column.
_SHOWN_ERROR = re.compile(r"#[¡¿]?[^\W\d]\D*(/0!)?|[^\W\d]+ ?[:：] ?5\d\d")


def _words(element: Element) -> str:
    if local(element.tag) in ("s", "tab", "line-break"):
        return " "
    return (element.text or "") + "".join(_words(child) + (child.tail or "") for child in element)


def _is_error(cell: Element, shown: str) -> bool:
    """Only LibreOffice marks one. Excel and OpenOffice store a zero, and the error is only in what is shown."""
    kind = cell.get(_OFFICE + "value-type", "string")
    if "error" in (kind, cell.get(_CALC_TYPE)):
        return True
    return (kind != "string" or _TABLE + "formula" in cell.attrib) and bool(_SHOWN_ERROR.fullmatch(shown))


def _text(cell: Element) -> str:
    """A number is its stored value, and never the rounded one that is shown."""
    kind = cell.get(_OFFICE + "value-type")
    paragraphs = [child for child in cell if local(child.tag) == "p"]  # Not those of a comment on the cell.
    shown = words_text(" ".join(map(_words, paragraphs)))
    if _is_error(cell, shown):
        return error_text(shown)
    if kind == "date":
        return cell.attrib[_OFFICE + "date-value"].partition("T")[0]
    if kind == "boolean":
        return str(cell.get(_OFFICE + "boolean-value") == "true")
    if kind not in ("string", "time") and (value := cell.get(_OFFICE + "value")):
        return number_text(float(value))
    if kind in ("float", "percentage", "currency") and shown:
        return ERROR
    stored = cell.get(_OFFICE + "string-value")
    if _TABLE + "formula" in cell.attrib and not paragraphs and stored is None:
        return UNCALCULATED
    return words_text(stored or shown)


def _times(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}-repeated", 1)), 1)


def _cells(row: Element) -> list[str]:
    cells: list[str] = []
    column = 0
    for cell in row:
        times = _times(cell, "columns")
        is_filled = len(cell) or not _CONTENTS.isdisjoint(cell.keys())
        # One that a merged cell covers may keep an old value, out of sight.
        if is_filled and local(cell.tag) == "table-cell":
            place(cells, column, _text(cell), times)
        column += times
    return cells


def ods_pages(parts: ArchiveParts) -> Iterator[Page]:
    if _MANIFEST in parts and b"encryption-data" in parts.read(_MANIFEST):
        raise Locked
    page, line, column = Page(""), 1, 0
    hiding_styles = set()
    for kind, element in parts.elements("content.xml", "style", "table", "table-column", "table-row"):
        hidden = element.get(_TABLE + "visibility", "visible") != "visible"
        if kind == "style":
            if any(child.get(_TABLE + "display") == "false" for child in element):
                hiding_styles.add(element.get(_STYLE + "name", ""))
        elif kind == "table-column":
            span = range(column, column + _times(element, "columns"))
            page.hidden_spans |= {span} if hidden else set()
            column = span.stop
        elif kind == "table-row":
            times = _times(element, "rows")
            if not page.is_overfull:
                page.add(line, _cells(element), hidden, times)
            line += times
        else:
            page.title = element.get(_TABLE + "name", "")
            page.is_hidden = element.get(_TABLE + "style-name") in hiding_styles
            # Cells that are linked from another file are kept in tables that are no sheets.
            if page.title and not (page.title.startswith("'") and "'#" in page.title):
                yield page
            page, line, column = Page(""), 1, 0
