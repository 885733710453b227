"""The widths of a document's columns, in mm, such that no word or number is broken."""

import functools

from matplotlib import font_manager
from PIL import ImageFont

from bsp_cli.present.charts.fonts import WHOLE
from bsp_cli.present.table import Table

FONT, POINTS = "Arial", 8  # Windows and macOS have it, and LibreOffice has a twin of the same widths.
_PAGE, _PADDING, _MM_OF_POINT = 170, 3.2, 25.4 / 72
_NARROWER = 0.9  # Arial, than the font that is measured.
_WIDEST_WORD, _WIDEST_HEADING, _LONGEST_NUMBER = 42, 24, 22
_SIZE = 100


@functools.cache
def _font(is_bold: bool) -> ImageFont.FreeTypeFont:
    """matplotlib's, which is always at hand, and is the widest that may stand in for Arial."""
    wanted = font_manager.FontProperties(family=[WHOLE], weight="bold" if is_bold else "normal")
    return ImageFont.truetype(str(font_manager.findfont(wanted)), _SIZE)


@functools.lru_cache(1000)
def _letter(letter: str, is_bold: bool) -> float:
    return _font(is_bold).getlength(letter) * POINTS * _MM_OF_POINT / _SIZE


def _widest(texts: list[str], is_bold: bool = False) -> float:
    return max((sum(_letter(letter, is_bold) for letter in text) for text in texts), default=0)


def _ranges(table: Table) -> tuple[list[float], list[float]]:
    """The least that each column needs, and what it would take on one line."""
    cells, least, most = table.written(on_page=True), [], []
    for place, (column, heading) in enumerate(zip(table.columns, table.headings(on_page=True), strict=True)):
        texts = [row[place].value for row in cells]
        unbroken = [
            part
            for text in texts
            for part in (text.split() if column.form.is_words or len(text) > _LONGEST_NUMBER else [text])
        ]
        word = min(max(_widest(unbroken), _widest(heading.split(), is_bold=True)), _WIDEST_WORD)
        line = max(word, min(_widest(texts), _PAGE), min(_widest([heading], is_bold=True), _WIDEST_HEADING))
        least.append(_PADDING + _NARROWER * word)
        most.append(_PADDING + line)
    return least, most


def column_widths(table: Table) -> list[float]:
    least, most = _ranges(table)
    share = min((_PAGE - sum(least)) / (sum(most) - sum(least) or 1), 1)
    return [low + share * (high - low) for low, high in zip(least, most, strict=True)]


def fitting(table: Table) -> list[Table]:
    """Split where it is too wide for the page."""
    for most in range(len(table.columns) - 1, 0, -1):
        parts = table.split(most)
        if all(sum(_ranges(one)[0]) <= _PAGE for one in parts):
            return parts
    return [table]
