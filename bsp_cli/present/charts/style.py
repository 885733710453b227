"""How every figure looks, and how it becomes a file."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from PIL import Image

from bsp_cli.present.charts.fonts import quick_families

# Okabe and Ito's colours. The dashes tell lines apart in grey too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9")
DASHES = ("-", "--", "-.", ":")

_SETTINGS = {
    "font.size": 9,
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "bsp",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_DPI = 300
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def _tick(value: float, _: object) -> str:
    return f"{value:,.10g}" if value == 0 or 1e-4 <= abs(value) < 1e7 else f"{value:.3g}"


def plain_ticks(axis: Axis) -> None:
    """Whole numbers on each tick, with no offset or multiplier in a corner."""
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(_tick))


@contextmanager
def house_style() -> Iterator[None]:
    """Whatever the user's own matplotlib settings, which are put back afterwards."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)  # type: ignore[arg-type, unused-ignore]
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        yield


def _png(picture: Image.Image) -> bytes:
    picture.save(file := io.BytesIO(), format="png", dpi=(_DPI, _DPI), compress_level=3)
    return file.getvalue()


def pictures(draw: Callable[[], Figure], kinds: Sequence[str]) -> dict[str, bytes]:
    """The same bytes every time. The PNG is compressed on another thread, while the other kinds are drawn."""
    made = {}
    with house_style(), ThreadPoolExecutor(1) as pool:
        if "pdf" in kinds:
            matplotlib.rcParams["font.family"] = quick_families()
        figure = draw()
        if "png" in kinds:
            figure.set_dpi(_DPI)
            (canvas := FigureCanvasAgg(figure)).draw()
            pixels = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba(), "raw", "RGBA", 0, 1)
            png = pool.submit(_png, pixels.convert("RGB"))
            figure.set_layout_engine("none")  # Laying it out is the slow part, and once is enough.
        for kind in (kind for kind in kinds if kind != "png"):
            figure.savefig(file := io.BytesIO(), format=kind, dpi=_DPI, metadata=_UNDATED[kind])
            made[kind] = file.getvalue()
    return {kind: png.result() if kind == "png" else made[kind] for kind in kinds}
