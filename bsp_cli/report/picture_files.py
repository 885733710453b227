"""A figure as the bytes of a file. Much of a report's time goes here."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from fontTools import subset  # type: ignore[import-untyped, unused-ignore]
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

_DOTS_AN_INCH = 300
_UNDATED: dict[str, dict[str, str | None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def _png(figure: Figure) -> bytes:
    """The same pixels as `savefig`, which spends most of its time on row filters that flat colours do not need."""
    figure.set_dpi(_DOTS_AN_INCH)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # A row's first byte is its filter, and 0 is none.
    dots_a_metre = round(_DOTS_AN_INCH / 0.0254)
    chunks = {
        b"IHDR": struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0),  # 8 bits for each of R, G, B and alpha.
        b"pHYs": struct.pack(">2IB", dots_a_metre, dots_a_metre, 1),
        b"IDAT": zlib.compress(rows.data, level=3),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(_chunk(kind, data) for kind, data in chunks.items())


@contextmanager
def _without_typesetting_tables() -> Iterator[None]:
    """A PDF places each letter itself, so its font needs none of these tables, which are slow to cut down.

    matplotlib has no setting for this. Should fontTools rename its list, saving is only slower.
    """
    dropped = getattr(subset.Options, "_drop_tables_default", [])
    before = list(dropped)
    dropped += ["GDEF", "GPOS", "GSUB", "MATH", "kern"]
    try:
        yield
    finally:
        dropped[:] = before


def picture_file(figure: Figure, kind: str) -> bytes:
    if kind == "png":
        return _png(figure)
    file = io.BytesIO()
    with _without_typesetting_tables():
        figure.savefig(file, format=kind, dpi=_DOTS_AN_INCH, metadata=_UNDATED.get(kind))
    return file.getvalue()
