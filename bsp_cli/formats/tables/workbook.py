"""The rows of a sheet in an .xlsx workbook, as text."""

import io
import re
import warnings
import zipfile

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.numbers import is_number
from bsp_cli.formats.tables.rows import Row
from bsp_cli.formats.text import shown


def _cell_text(value: object, formula: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        text = repr(value)
        return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text  # Never taken for a thousand.
    if value is None and formula is not None and str(formula).startswith("="):
        return "a formula never calculated"
    return "" if value is None else " ".join(str(value).split())


def workbook_rows(data: bytes, name: str, sheet: str | None) -> list[Row]:
    """`sheet` is empty where the user could have named one, and None where there is no way to."""
    import openpyxl  # Slow to import, and seldom needed.

    def sheets(values: bool) -> dict[str, list[tuple[object, ...]]]:
        found = {}
        for page in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values).worksheets:
            page.reset_dimensions()
            rows = zip(range(limits.INPUT_LINES + 1), page.iter_rows(values_only=True), strict=False)
            found[page.title] = [row[: limits.COLUMNS + 1] for _, row in rows]
        return found

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 2 * limits.INPUT_BYTES:
            raise InputError(f"{name}: too large a workbook. Copy the table to a new one.")
        with warnings.catch_warnings(action="ignore"):
            values, formulas = sheets(True), sheets(False)
    except InputError:
        raise
    except Exception:  # openpyxl has no one error for a damaged workbook.
        raise InputError(f"{name}: cannot be read as a workbook. Save it again as .xlsx or as CSV.") from None
    tables = [title for title, rows in values.items() if any(is_number(str(c)) for row in rows for c in row)]
    if sheet and sheet not in values:
        raise InputError(f"{name}: has no sheet {shown(sheet)}. Its sheets are {', '.join(map(shown, values))}.")
    if not sheet and len(tables) > 1:
        fix = "Keep the table alone in its workbook, or save it as CSV."
        raise InputError(
            f"{name}: which sheet to read is unclear; it has numbers in {', '.join(map(shown, tables))}. "
            + (fix if sheet is None else "Name one with `sheet` in the run file.")
        )
    title = sheet or next(iter(tables), None)
    if title and len(values[title]) > limits.INPUT_LINES:
        raise InputError(f"{name}: longer than the limit of {limits.INPUT_LINES:,} rows. Copy the table to a new one.")
    pairs = zip(values[title], formulas[title], strict=True) if title else ()
    return [Row(line, list(map(_cell_text, *pair))) for line, pair in enumerate(pairs, 1)]
