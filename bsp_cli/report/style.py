"""How every figure looks, and how it becomes a file."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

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
# With no date, the same run gives the same bytes. Harder compression is slower, for little gain.
_SAVING: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},
}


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


def pictures(draw: Callable[[], Figure], kinds: Sequence[str]) -> dict[str, bytes]:
    """The same bytes every time."""
    made = {}
    with house_style():
        figure = draw()
        for kind in kinds:
            figure.savefig(file := io.BytesIO(), format=kind, dpi=300, **_SAVING[kind])
            made[kind] = file.getvalue()
            figure.set_layout_engine("none")  # Laying it out is the slow part, and once is enough.
    return made
