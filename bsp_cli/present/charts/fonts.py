"""A small part of matplotlib's own font, for PDF files.

Each PDF embeds the letters that it uses. Cutting those from the whole font takes longer than drawing the figure.
"""

import functools
import tempfile
from pathlib import Path

from fontTools import subset
from matplotlib import font_manager

WHOLE, _PART = "DejaVu Sans", "DejaVu Part"
_LETTERS = "".join(map(chr, range(32, 127))) + "−–’…×±≤≥αρσ⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_FAMILY_NAMES, _POSTSCRIPT_NAME = (1, 4, 16), 6  # Their numbers in a font's table of names.


@functools.cache
def _add_part() -> tempfile.TemporaryDirectory[str]:
    """Returns its folder, which lasts as long as the cache holds it."""
    options = subset.Options(drop_tables=["FFTM", "MATH"], glyph_names=True, name_IDs=["*"], notdef_outline=True)
    folder, cutter = tempfile.TemporaryDirectory(ignore_cleanup_errors=True), subset.Subsetter(options)
    with subset.load_font(font_manager.findfont(font_manager.FontProperties(family=[WHOLE])), options) as font:
        cutter.populate(text=_LETTERS)
        cutter.subset(font)
        for name in font["name"].names:
            if name.nameID in (*_FAMILY_NAMES, _POSTSCRIPT_NAME):
                name.string = _PART.replace(" ", "") if name.nameID == _POSTSCRIPT_NAME else _PART
        font.save(path := Path(folder.name, "part.ttf"))
    font_manager.fontManager.addfont(path)
    return folder


def quick_families() -> list[str]:
    """matplotlib takes from the second any letter that the first lacks."""
    try:
        _add_part()
    except OSError:  # There is nowhere to write.
        return [WHOLE]
    return [_PART, WHOLE]
