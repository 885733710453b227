"""The tables and the run file whose mode is ASPIC's least squares."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from bsp_cli.formats.aspic.reader import Aspic, AspicSeries, Guess
from bsp_cli.formats.runfile.commented import Conversion, Key, commented_file, commented_table
from bsp_cli.formats.runfile.reader import FORMAT
from bsp_cli.formats.text import shown
from bsp_cli.formats.writing import comma_separated
from bsp_cli.model.shape import bmsy_share, shape_for

_CURVES = {"LOGISTIC": "schaefer", "FOX": "fox"}
_TIMINGS = {"0": "start", "2": "end"}
_HIGHEST_R, _HIGHEST_ALPHA, _PINNED = 10.0, 5.0, 1e-4
_FLAT = (
    "The priors are flat within ASPIC's bounds, so that `bsp mode` is least squares. A posterior under them leans on "
    "those bounds. Before `bsp run`, put priors that you believe in their place."
)
_DIFFERENT = {
    "LAV": "ASPIC's objective was the least absolute values. This is least squares, so the estimates will differ. "
    "For errors with long tails, add student_df = 4 under [model].",
    "IRF": "ASPIC reweighted the series by turns. Here each has a sigma of its own, to much the same effect, and "
    "ASPIC's weights of series are left out.",
}


def _uniform(low: float, high: float, start: float | None = None) -> dict[str, Any]:
    keys = {"distribution": "uniform", "min": float(f"{low:.6g}"), "max": float(f"{high:.6g}")}
    return keys | ({"start": float(f"{start:.6g}")} if start and 1.001 * low < start < high / 1.001 else {})


def _within(guess: Guess, bounds: Sequence[float]) -> Any:
    return _uniform(bounds[0], bounds[1], guess.value) if guess.estimated else guess.value


def _stock_priors(aspic: Aspic) -> Iterator[Key]:
    """ASPIC estimates MSY in place of r."""
    shapes = [shape_for(share) for share in aspic.shapes] or [2.0 if aspic.curve == "LOGISTIC" else 1.0]
    factors = [n / bmsy_share(n) for n in shapes]  # Of MSY/K, to give r.
    (least_k, most_k), (least, most) = aspic.capacity_bounds, aspic.msy_bounds
    usual = aspic.msy.value / aspic.capacity.value * factors[0]
    yield Key("K", _within(aspic.capacity, aspic.capacity_bounds), "K")
    yield Key("alpha", _within(aspic.alpha, (0.01, _HIGHEST_ALPHA)), "B1/K")
    yield from [Key("n", _uniform(*shapes), "the range of Bmsy/K")] if aspic.shapes else []
    if not (aspic.msy.estimated or aspic.capacity.estimated or aspic.shapes):
        yield Key("r", usual, "MSY and K, both fixed")
        return
    highest = min(most / (least_k or 1e-9) * max(factors), _HIGHEST_R)
    yield Key("r", _uniform(max(least / most_k * min(factors), 1e-4), highest, usual), "all that MSY and K allow")
    pinned = {"distribution": "lognormal", "median": aspic.msy.value, "log_sd": _PINNED}
    # A prior on MSY is a density of its log, so this is the one that leaves the mode alone.
    flat = _uniform(least or most * 1e-9, most) | {"distribution": "log-uniform"}
    yield Key("MSY", flat, "MSY") if aspic.msy.estimated else Key("MSY", pinned, "MSY, fixed")


def _index(series: AspicSeries, number: int, file: str, has_weights: bool) -> list[Key]:
    q = 1 if series.code[0] == "B" else "" if series.q.estimated else series.q.value
    keys = [Key("file", file), Key("column", f"index{number}"), Key("effort", False), Key("q", q, series.code)]
    keys += [Key("cv_column", f"cv{number}", "1 over the root of its weight"), Key("cv_percent", False)] * has_weights
    return [*keys, Key("timing", _TIMINGS.get(series.code[1], "mid"), series.code)]


def _warnings(aspic: Aspic) -> Iterator[str]:
    yield from (_DIFFERENT[word] for word in (aspic.objective, aspic.mode) if word in _DIFFERENT)
    for one in (one for one in aspic.series if not (one.weight and one.rates)):
        yield f"Series {shown(one.title)} has no weight or no values, and is not fitted. Its catch still counts."


def _notes(aspic: Aspic, penalised_sd: float) -> Iterator[str]:
    yield "The catch is the sum over every CC and CE series."
    yield f"F is not held under {aspic.largest_rate:g}. The settings of ASPIC's search and its seed are left out."
    if aspic.mode == "BOT":
        yield "There is no bootstrap. `bsp run` gives intervals, from the posterior."
    if aspic.shapes:
        yield "n is estimated within ASPIC's range. MSY and K are not held near those of the logistic fit."
    if penalised_sd:
        yield "B1 is above K, so ASPIC's penalty is a prior on that B/K. The errors' sd is fixed, to keep its weight."
    elif aspic.penalty and aspic.alpha.estimated:
        yield "B1 is not above K at the mode, so ASPIC's penalty has no effect, and is left out."


def converted(aspic: Aspic, file: str, stem: str, label: str, penalised_sd: float = 0.0) -> Conversion:
    """With a `penalised_sd`, that of a point of weight 1, the penalty on B1 above K is put in on both sides of K."""
    fitted = {number: one for number, one in enumerate(aspic.series, 1) if one.weight and one.rates}
    scale = sum(one.observed for one in aspic.series) / (sum(one.observed * one.weight for one in aspic.series) or 1)
    years, table, is_reweighted = list(aspic.series[0].catches), f"{stem}_data.csv", aspic.mode == "IRF"
    columns: dict[str, list[Any]] = {
        "year": years,
        "catch": [sum(one.catches[y] for one in aspic.series) for y in years],
    }
    cvs = {
        number: {y: (one.year_weights[y] * (1 if is_reweighted else scale * one.weight)) ** -0.5 for y in one.rates}
        for number, one in fitted.items()
    }
    has_weights = not all(math.isclose(cv, 1) for own in cvs.values() for cv in own.values())
    for number, one in fitted.items():
        columns[f"index{number}"] = [one.rates.get(year, "NA") for year in years]
        columns |= {f"cv{number}": [cvs[number].get(year, "NA") for year in years]} if has_weights else {}
    variance = [["shared", "scaled-cv"], ["per-series", "relative-cv"]][is_reweighted][has_weights]
    priors = list(_stock_priors(aspic))
    if penalised_sd:
        first = {"quantity": "B/K", "year": years[0], "timing": "start", "median": 1}
        priors.append(
            Key("status", [first | {"log_sd": penalised_sd / math.sqrt(aspic.penalty)}], "the penalty on B1 > K")
        )
        priors.append(Key("cv_factor", penalised_sd**2) if variance == "scaled-cv" else Key("sigma", penalised_sd))
    titles = ["".join(filter(str.isprintable, one.title)).strip() for one in fitted.values()]
    names = titles if len(set(filter(None, titles))) == len(titles) else [""] * len(titles)
    model = [Key("curve", _CURVES.get(aspic.curve, "pella-tomlinson"), aspic.curve), Key("time", "continuous")]
    parts = [
        commented_table("[catch]", [Key("file", table), Key("column", "catch")]),
        *(
            commented_table("[[index]]", [Key("name", name), *_index(one, number, table, has_weights)])
            for name, (number, one) in zip(names, fitted.items(), strict=True)
        ),
        commented_table("[model]", [*model, Key("variance", variance, aspic.objective)]),
        commented_table("[priors]", priors),
    ]
    top = [
        Key("format", FORMAT),
        Key("label", label),
        Key("title", "".join(filter(str.isprintable, aspic.title)).strip()),
    ]
    text = commented_file([f"Converted from {file}. Each comment names ASPIC's settings.", _FLAT], top, parts)
    tables = {table: comma_separated([list(columns), *zip(*columns.values(), strict=True)])}
    return Conversion(text, tables, list(_notes(aspic, penalised_sd)), [*_warnings(aspic), _FLAT])
