"""Which format a workbook has, and which of its sheets holds the table."""

import io
from collections.abc import Iterator

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.foreign import LOCKED, OFFICE_MARK, ZIP_MARK
from bsp_cli.formats.text import shown
from bsp_cli.formats.workbooks.page import Locked, Page, TooLarge


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP_MARK, OFFICE_MARK))


def _pages(data: bytes, name: str, wanted: str | None) -> Iterator[Page]:
    """The readers are imported here, since most runs need none."""
    if data.startswith(OFFICE_MARK):
        from bsp_cli.formats.workbooks.xls import xls_pages

        return xls_pages(data, wanted)
    from zipfile import ZipFile

    from bsp_cli.formats.workbooks.ods import ods_pages
    from bsp_cli.formats.workbooks.parts import ArchiveParts
    from bsp_cli.formats.workbooks.xlsx import xlsx_pages

    parts = ArchiveParts(ZipFile(io.BytesIO(data)))
    if "xl/workbook.bin" in parts:
        raise InputError(f"{name}: a binary workbook (.xlsb), which cannot be read. Save it as .xlsx or as CSV.")
    return ods_pages(parts) if "mimetype" in parts or "content.xml" in parts else xlsx_pages(parts, wanted)


def _readable_pages(data: bytes, name: str, wanted: str | None) -> Iterator[Page]:
    try:
        yield from _pages(data, name, wanted)
    except InputError:
        raise
    except Locked:
        raise InputError(f"{name}: {LOCKED}") from None
    except (TooLarge, MemoryError):
        raise InputError(f"{name}: too large a workbook. Copy the table to a new one.") from None
    except Exception:  # Damage shows as almost any error.
        problem = "not a text file, and cannot be read as a workbook"
        raise InputError(f"{name}: {problem}. Save it again as .xlsx or as CSV.") from None


def _standing(page: Page) -> tuple[bool, bool, bool]:
    """Numbers come first, but a sheet may hold only uncalculated formulas. A hidden one yields to one in sight."""
    return page.has_numbers, bool(page.rows), not page.is_hidden


def _chosen(pages: Iterator[Page], name: str, sheet: str | None) -> Page:
    standings: dict[str, tuple[bool, bool, bool]] = {}
    chosen, best = Page(""), (False, False, False)
    for page in pages:
        if page.title == sheet:
            return page
        standings[page.title] = _standing(page)
        if standings[page.title] > best:
            chosen, best = page, standings[page.title]
    if sheet:
        raise InputError(f"{name}: has no sheet {shown(sheet)}. Its sheets are {', '.join(map(shown, standings))}.")
    tables = [title for title, standing in standings.items() if standing == best]
    if len(tables) > 1 and chosen.has_numbers:
        fix = "Keep the table alone in its workbook, or save it as CSV."
        raise InputError(
            f"{name}: which sheet to read is unclear; it has numbers in {', '.join(map(shown, tables))}. "
            + (fix if sheet is None else "Name one with `sheet` in the run file.")
        )
    return chosen


def visible_titles(data: bytes, name: str) -> list[str]:
    return [page.title for page in _readable_pages(data, name, None) if page.rows and not page.is_hidden]


def read_page(data: bytes, name: str, sheet: str | None) -> Page:
    """`sheet` is empty where the user could have named one, and None where there is no way to."""
    page = _chosen(_readable_pages(data, name, sheet), name, sheet)
    last = max((rows.lines[-1] for rows in page.rows), default=0)
    if last > limits.INPUT_LINES:
        problem = f"longer than the limit of {limits.INPUT_LINES:,} rows"
        raise InputError(f"{name}, line {last}: {problem}. Clear this row, or copy the table to a new workbook.")
    if page.is_overfull:
        problem = f"more than the limit of {limits.FIELDS:,} fields"
        raise InputError(f"{name}: {problem}. Clear any cells far to the right, or copy the table to a new workbook.")
    return page
