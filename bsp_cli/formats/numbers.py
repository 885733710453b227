"""Numbers as Visual Basic, Excel and people write them. One that could be read two ways is refused."""

import copy
import re
from collections.abc import Iterable
from itertools import pairwise

from bsp_cli.errors import Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.text import shown
from bsp_cli.formats.workbooks.cells import UNCALCULATED

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?[#!%&@]?(?<!%)", re.I | re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ’])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.A)
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "."}


def _tidy(text: str) -> str:
    return text.strip().replace("\u2212", "-")


def is_plain(text: str) -> bool:
    return len(text) < 400 and bool(_PLAIN.fullmatch(_tidy(text)))


def is_grouped(text: str) -> bool:
    """Whether it may have thousands separators."""
    return bool(_GROUPED.fullmatch(_tidy(text)))


def is_number(text: str) -> bool:
    return is_plain(text) or is_grouped(text)


def is_missing(text: str) -> bool:
    return text.strip().lower() in _MISSING


def has_ambiguous_point(text: str) -> bool:
    """Such as 13.450, which is 13450 where a point marks thousands."""
    return bool(re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", text))


def may_be_split(cells: list[str], decimals: bool = False) -> bool:
    """Whether two fields look like one number, cut at a comma that marked its thousands or, if asked, its decimals."""
    whole = r"\d+,\d+(\.\d*)?" if decimals else r"[1-9]\d{0,2},\d{3}(\.\d+)?"
    return any(re.fullmatch(whole, f"{a},{b}", re.A) for a, b in pairwise(cells))


def may_hide_thousands(column: list[str]) -> bool:
    """Whether it runs like 459, 1.016, 769: as a spreadsheet that marks thousands with a point would save it."""
    dotted = [float(cell) for cell in column if has_ambiguous_point(cell)]
    wholes = [float(cell) for cell in column if re.fullmatch("[0-9]{1,20}", cell)] if dotted else []
    return bool(wholes) and 10 * min(dotted) < max(wholes) < 1000


class Numbers:
    """Reads one file's numbers. Those that can be read only one way settle its decimal mark.

    With nothing to settle it the mark is the point, unless the file looks `european`. A file that was
    `computed`, not typed, may hold numbers of any size.
    """

    def __init__(
        self, mistakes: Mistakes, cells: Iterable[str], european: bool = False, computed: bool = False
    ) -> None:
        self._mistakes = mistakes
        self._smallest, self._largest = (0.0, 1e300) if computed else (limits.SMALLEST, limits.LARGEST)
        marked = [cell for cell in cells if ("," in cell or "." in cell) and is_plain(cell)]
        self._marks = {mark for cell in marked if not is_grouped(cell) for mark in ".," if mark in cell}
        self.point_is_assumed = not self._marks and not european
        if self.point_is_assumed:
            self._marks = {"."}

    def reporting_to(self, mistakes: Mistakes) -> "Numbers":
        other = copy.copy(self)
        other._mistakes = mistakes
        return other

    def _mistake_in(self, text: str) -> str | None:
        if text == UNCALCULATED:
            return "has no value stored with it. Open the workbook in Excel or LibreOffice, and save it."
        if not is_number(text):
            return "is not a number. Write a number here." if text else "is empty. Write a number here."
        if not is_plain(text):
            return "seems to have a thousands separator. Write it without one."
        mark = "," if "," in text else "." if "." in text else None
        if mark and is_grouped(text) and self._marks != {mark}:
            readings = "two fields, a thousand or a decimal" if mark == "," else "a thousand or a decimal"
            bare, decimal = text.replace(mark, ""), text.replace(",", ".")
            return f"is ambiguous: it may be {readings}. Write {bare}, or {decimal}0 for the decimal."
        if mark == "," and "." in self._marks:
            return "is ambiguous: other numbers in this file have a decimal point. Use the point throughout."
        return None

    def real(self, text: str, line: int, field: str) -> float | None:
        """None, with the mistake noted, if it cannot be read."""
        text = _tidy(text)
        mistake = self._mistake_in(text)
        if not mistake:
            value = float(text.lower().rstrip("#!&@").replace("d", "e").replace(",", "."))
            is_zero = not re.match("[^ed]*[1-9]", text, re.I)  # Not 1e-999, which reads as zero.
            if is_zero or self._smallest <= abs(value) <= self._largest:
                return value + 0.0
            mistake = f"is outside the sizes that are allowed, {self._smallest:g} to {self._largest:g}."
        self._mistakes.add(
            line, field, f"{'a formula never calculated' if text == UNCALCULATED else shown(text)} {mistake}"
        )
        return None

    def whole(self, text: str, line: int, field: str) -> int | None:
        value = self.real(re.sub(r"^([+-]?\d+)%$", r"\1", text.strip()), line, field)
        if value is None or value.is_integer():
            return None if value is None else int(value)
        self._mistakes.add(line, field, f"{shown(text)} is not a whole number. Write a whole number here.")
        return None

    def year(self, text: str, line: int, field: str = "year") -> int | None:
        year = self.whole(text, line, field)
        if year is None or limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
            return year
        span = f"{limits.FIRST_YEAR} to {limits.LAST_YEAR}"
        self._mistakes.add(line, field, f"{shown(text)} is not a year from {span}. Write all four digits.")
        return None
