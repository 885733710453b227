"""The ways in which a table writes its values."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from bsp_cli.formats.plain_text import figure


class Form(NamedTuple):
    """How a value is written in the terminal, on a page if that differs, and in a file if not as it is."""

    terminal: Callable[[Any], str]
    page: Callable[[Any], str] | None = None
    file: Callable[[Any], Any] | None = None
    is_words: bool = False


def rounded(value: float, digits: int = 4) -> str:
    """To that many significant digits, for prose and tables."""
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    short = f"{value:.{digits - 1}e}"
    return f"{float(short):,.{max(digits - 1 - int(short.partition('e')[2]), 0)}f}"


def fixed(spec: str) -> Form:
    return Form(lambda value: format(value, spec))


def significant(digits: int) -> Form:
    return Form(partial(figure, digits=digits), partial(rounded, digits=digits))


def chance(value: float) -> str:
    """The one way of writing a chance."""
    return f"{value:.1%}"


def ratio(value: float) -> str:
    """Such as B/Bmsy. A small one keeps two digits."""
    return f"{value:.2f}" if value >= 0.1 else f"{value:.2g}"


def with_limits(written: Callable[[float], str]) -> Form:
    """For rising quantiles: the middle one, then the outer ones."""
    return Form(lambda points: f"{written(points[len(points) // 2])} ({written(points[0])} to {written(points[-1])})")


WORDS = Form(str, is_words=True)
NUMBER, TWO_DECIMALS, YEAR = significant(4), fixed(".2f"), fixed(".0f")
CHANCE, QUOTA, COUNT = Form(chance), Form(figure), Form(lambda value: f"{int(value):,}")
CHANGE = Form(lambda share: f"{round(100 * share):+d}%")
