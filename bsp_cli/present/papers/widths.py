"""The widths of a document's columns, in mm, such that no word or number is broken."""

import functools

import numpy as np
from matplotlib import font_manager
from PIL import ImageFont

from bsp_cli.model.sample import Array
from bsp_cli.present.charts.fonts import WHOLE
from bsp_cli.present.table import Table

FONT, POINTS = "Arial", 8  # Windows and macOS have it, and LibreOffice has a twin of the same widths.
_PAGE, _PADDING, _MM_OF_POINT = 170, 3.2, 25.4 / 72
_NARROWER = 0.9  # Arial, than the font that is measured.
_WIDEST_WORD, _SHORT, _LONGEST_NUMBER = 42, 26, 22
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


def _wants(table: Table) -> Array:
    """A row for each want, in the order that they are met: whole words, short cells on one line, and then the rest."""
    cells, wants = table.written(on_page=True), []
    for place, (column, heading) in enumerate(zip(table.columns, table.headings(on_page=True), strict=True)):
        texts = [row[place].value for row in cells]
        unbroken = [
            part
            for text in texts
            for part in (text.split() if column.form.is_words or len(text) > _LONGEST_NUMBER else [text])
        ]
        word, line = min(max(_widest(unbroken), _widest(heading.split(), is_bold=True)), _WIDEST_WORD), _widest(texts)
        whole = max(word, min(line, _PAGE), min(_widest([heading], is_bold=True), _SHORT))
        wants.append([_NARROWER * word, _NARROWER * max(word, min(line, _SHORT)), whole])
    return _PADDING + np.array(wants).T


def column_widths(table: Table) -> list[float]:
    wants = _wants(table)
    return [float(np.interp(_PAGE, wants.sum(axis=1), column)) for column in wants.T]


def fitting(table: Table) -> list[Table]:
    """Split where it is too wide for the page."""
    for most in range(len(table.columns) - 1, 0, -1):
        parts = table.split(most)
        if all(_wants(one)[0].sum() <= _PAGE for one in parts):
            return parts
    return [table]
