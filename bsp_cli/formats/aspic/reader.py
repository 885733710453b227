"""An ASPIC 5 input file. Each line holds a fixed number of values, and whatever follows them is ignored."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.text import shown

_FIELD = re.compile(r""""([^"]*)"|'([^']*)'|([^\s,]+)""")
_REPEATED = re.compile(r"(\d{1,2})\*(\S+)")
WITH_CATCH = ("CC", "CE")
CODES = (*WITH_CATCH, "I0", "I1", "I2", "B0", "B1", "B2")
_MOST_SERIES, _MOST_YEARS = 10, 250


class Guess(NamedTuple):
    """A start, or the value of what is not `estimated`."""

    value: float
    estimated: bool


class AspicSeries(NamedTuple):
    """`rates` are the index or the catch over effort, where that is fitted. ASPIC counts more as `observed`."""

    title: str
    code: str
    weight: float
    q: Guess
    rates: dict[int, float]
    year_weights: dict[int, float]
    catches: dict[int, float]
    observed: int


class Aspic(NamedTuple):
    """`shapes` are the lowest and the highest Bmsy/K of a generalised curve, and `penalty` the weight on B1 above K."""

    mode: str
    title: str
    curve: str
    objective: str
    shapes: tuple[float, ...]
    largest_rate: float
    penalty: float
    alpha: Guess
    msy: Guess
    capacity: Guess
    msy_bounds: Sequence[float]
    capacity_bounds: Sequence[float]
    series: list[AspicSeries]


class _Lines:
    def __init__(self, text: str, file: str) -> None:
        self._file, self.line = file, 0
        self._left = ((number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip())

    def refuse(self, field: str, problem_and_fix: str) -> NoReturn:
        raise InputError(f"{self._file}, line {self.line}, {field}: {problem_and_fix}")

    def words(self, field: str, count: int) -> list[str]:
        """All of the next line's, of which there must be so many."""
        self.line, line = next(self._left, (self.line + 1, ""))
        words = []
        for found in _FIELD.finditer(line[: limits.LINE_LENGTH]):
            repeated = _REPEATED.fullmatch(found[3] or "")
            words += [repeated[2]] * int(repeated[1]) if repeated else [found[1] or found[2] or found[3] or ""]
        if len(words) < count:
            self.refuse(
                field, f"{count} values belong here. Check for a missing line, or a wrong count of series or years."
            )
        return words

    def number(self, word: str, field: str, least: float = -limits.LARGEST) -> float:
        try:
            value = float(word.lower().replace("d", "e").replace("_", " "))
        except ValueError:
            value = math.nan
        if not least <= value <= limits.LARGEST:
            wanted = "a number" if least < 0 else "a number above zero" if least else "a number, zero or more"
            self.refuse(field, f"{shown(word)} is not allowed. Write {wanted}, or check for a missing line above.")
        return value

    def numbers(self, field: str, count: int = 1, least: float = -limits.LARGEST) -> list[float]:
        return [self.number(word, field, least) for word in self.words(field, count)[:count]]

    def count(self, field: str, most: int) -> int:
        if (value := self.numbers(field)[0]) not in range(1, most + 1):
            self.refuse(field, f"write a whole number from 1 to {most}, or check for a missing line above.")
        return int(value)

    def choice(self, word: str, field: str, choices: Sequence[str]) -> str:
        if word.upper() not in choices:
            self.refuse(field, f"{shown(word)} is not known. Write one of {', '.join(choices)}.")
        return word.upper()

    def bounds(self, field: str) -> list[float]:
        low, high = self.numbers(field, 2, 0)
        if low >= high:
            self.refuse(field, f"{low:g} is not below {high:g}. Write the minimum first.")
        return [low, high]


def _rate(lines: _Lines, code: str, value: float, catch: float) -> float | None:
    """None where it is missing."""
    if code in WITH_CATCH and catch < 0:
        lines.refuse("catch", "it is missing, and a fit that is conditioned on yield needs every catch. Give it.")
    if value < 0 or (code == "CE" and value == catch == 0):
        return None
    if value == 0 or (code == "CE" and catch == 0):
        lines.refuse(
            "zero", "ASPIC allows no index of zero, nor effort or catch without the other. Write -1 for missing."
        )
    return catch / value if code == "CE" else value


def _series(lines: _Lines, years: list[int], count: int, has_weights: bool, weight: float, q: Guess) -> AspicSeries:
    """The first series fills in the `years`."""
    title, code = lines.words("title", 1)[0], lines.choice(lines.words("type", 1)[0], "type", CODES)
    rates, weights, catches, observed = {}, {}, {}, 0
    for place in range(count):
        year, value, *rest = lines.numbers("data", 2 + (code in WITH_CATCH) + has_weights)
        years += [] if years else range(int(year), int(year) + count)
        if year != years[place] or year not in limits.YEARS:
            lines.refuse("year", f"{year:g} is out of place. Every series has the same calendar years, with no gap.")
        catch = catches[int(year)] = rest[0] if code in WITH_CATCH else 0.0
        weights[int(year)], rate = (
            lines.number(str(rest[-1]), "weight", 0) if has_weights else 1.0,
            _rate(lines, code, value, catch),
        )
        observed += rate is not None
        if rate and weights[int(year)] and (catch or code not in WITH_CATCH):
            rates[int(year)] = rate
    return AspicSeries(title, code, weight, q, rates, weights, catches, observed)


def read_aspic(text: str, file: str) -> Aspic:
    lines = _Lines(text, file)
    if re.match(r"\s*ASPIC-V7", text):
        raise InputError(f"{file}: is for ASPIC 7, and only ASPIC 5's files are converted. Copy its data to a table.")
    mode, title = lines.choice(lines.words("mode", 1)[0], "mode", ("FIT", "BOT", "IRF")), lines.words("title", 1)[0]
    curve, conditioning, objective, *rest = lines.words("model", 3)
    curve = lines.choice(curve, "shape", ("LOGISTIC", "FOX", "GENFIT", "GENGRID"))
    if lines.choice(conditioning, "conditioning", ("YLD", "YIELD", "EFT", "EFFORT")).startswith("E"):
        lines.refuse(
            "conditioning", "a fit that is conditioned on effort is not converted. To go by the catches, write YLD."
        )
    objective = lines.choice(objective, "objective", ("SSE", "WTDSSE", "LAV"))
    shapes = tuple(lines.number(word, "Bmsy/K", 0) / 100 for word in (*rest, "", "")[: 2 * curve.startswith("GEN")])
    if shapes and not 0.01 <= shapes[0] < shapes[1] <= 0.95:
        lines.refuse("Bmsy/K", "write its lowest and its highest value, as percentages from 1 to 95.")
    for field in ("verbosity", "bootstraps", "Monte Carlo search", "tolerance", "restarts", "tolerance for F"):
        lines.numbers(field)
    (largest_rate,), (penalty,) = lines.numbers("largest F"), lines.numbers("weight of B1 > K", 1, 0)
    count = lines.count("number of series", _MOST_SERIES)
    weights = lines.numbers("weights", count, 0)
    starts = [lines.numbers(field, 1, limits.SMALLEST)[0] for field in ("B1/K", "MSY", "K")] + lines.numbers(
        "q", count, 0
    )
    alpha, msy, capacity, *qs = map(Guess, starts, map(bool, lines.numbers("estimate flags", count + 3, 0)))
    bounds = lines.bounds("bounds of MSY"), lines.bounds("bounds of K")
    lines.numbers("seed")
    length, years = lines.count("number of years", _MOST_YEARS), list[int]()
    series = [_series(lines, years, length, objective == "WTDSSE", *own) for own in zip(weights, qs, strict=True)]
    if not any(one.code in WITH_CATCH for one in series):
        lines.refuse("type", "no series holds a catch. At least one is CC or CE.")
    return Aspic(mode, title, curve, objective, shapes, largest_rate, penalty, alpha, msy, capacity, *bounds, series)
