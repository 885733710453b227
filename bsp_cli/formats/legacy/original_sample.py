"""A sim##.bio that has no record, as the original leaves it. It lacks alpha, the sigmas and F."""

import numpy as np

from bsp_cli.annual.stocks import AnnualStocks
from bsp_cli.errors import InputError, Mistakes
from bsp_cli.formats.fields import number_cells
from bsp_cli.formats.legacy.sample_files import BIO_COLUMNS
from bsp_cli.formats.numbers import Numbers
from bsp_cli.formats.run import Run
from bsp_cli.formats.text import Source, decode, read_bytes
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array, Sample

_WIDTH = len(BIO_COLUMNS) + 2
_MOST_BYTES = 2_000_000_000
_MISMATCH = 0.01  # The original prints r to four decimals.


def _matrix(source: Source, run: Run) -> Array:
    lines = decode(read_bytes(source, _MOST_BYTES), source.name).split("\n")
    fix = f"Run {run.command('sir')} again."
    if not any(line.strip(" \t,;") for line in lines):
        raise InputError(f"{source.name}, line 1: holds no draws. {fix}")
    try:
        matrix = np.loadtxt(lines, ndmin=2, comments=None)
        if matrix.shape[1] == _WIDTH and (np.abs(matrix) < 1e50).all():
            return matrix.T
    except ValueError:
        pass
    mistakes, rows = Mistakes(source.name), []
    cells = [(n, [cell for cell in number_cells(line, False) if cell]) for n, line in enumerate(lines, 1)]
    numbers = Numbers(mistakes, (cell for _, row in cells[:100] for cell in row))
    for number, row in cells:
        if row and len(row) != _WIDTH:
            mistakes.add(number, "fields", f"{len(row)} fields, where there should be {_WIDTH}. {fix}")
        elif row:
            rows.append([numbers.real(cell, number, f"column {k}") for k, cell in enumerate(row, 1)])
        mistakes.stop_if_any()
    return np.array(rows, float).T


def _drift(assessment: Assessment, columns: dict[str, Array]) -> float:
    """How far, typically, today's catches and model miss the file's Bcur from its Binit."""
    some = {name: column[:2000] for name, column in columns.items()}
    stocks, biomass = AnnualStocks(assessment, some), some["Binit"]
    catches = assessment.yearly_catches(dict.fromkeys(assessment.unknown_catches.values(), 0.0) | some)
    for catch in catches[1:]:  # Binit is at the end of the first year.
        biomass = stocks.year(biomass, catch).end
    return float(np.median(np.abs(biomass - some["Bcur"]) / np.maximum(some["Bcur"], 1e-300)))


def _current_rate(assessment: Assessment, columns: dict[str, Array]) -> Array:
    catch, end = assessment.catches[-1], columns["Bcur"]
    if not assessment.continuous:
        return catch / np.maximum(end - columns["replacement_yield"] + catch, 1e-9 * columns["K"])
    stocks, low, high = AnnualStocks(assessment, columns), np.zeros(len(end)), 4 * (end + catch)
    for _ in range(30):  # The year's first biomass, by bisection.
        start = (low + high) / 2
        year = stocks.year(start, catch)
        short = (year.end < end) | (year.catch < catch * (1 - 1e-9))
        low, high = np.where(short, start, low), np.where(short, high, start)
    return year.rate


def read_original_sample(source: Source, run: Run) -> Sample:
    assessment, name = run.assessment, source.name
    *values, minus_log_weight, objective = _matrix(source, run)
    columns = dict(zip(BIO_COLUMNS, values, strict=True))
    shape_agrees = bool(columns["n"].any()) == assessment.curve.has_shape
    columns = {key: column for key, column in columns.items() if key not in ("n", "cat0") or key in assessment.names}
    positive = all((columns[key] > 0).all() for key in ("K", "Binit", "r", "MSY", "Bmsy"))
    if not (positive and shape_agrees and _drift(assessment, columns) < _MISMATCH):
        raise InputError(
            f"{name}: its draws do not follow from the catches and the model in {run.terms.file}. "
            f"Run {run.command('sir')} again."
        )
    columns["Fmsy"] = columns.pop("MSY") / columns["Bmsy"]
    columns["Fcur"] = _current_rate(assessment, columns)
    return Sample(np.arange(1.0, len(objective) + 1), -minus_log_weight, objective, columns)
