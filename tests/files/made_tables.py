"""One simulated stock, to be written in many layouts."""

import csv
from pathlib import Path

import pytest
from support import Directory
from swordfish import joined

from bsp_cli.errors import InputError

CASES = Path(__file__).parent / "cases"
_ROWS = list(csv.DictReader((CASES / "cv_column_ignored/data.csv").read_text().splitlines()))
YEARS = tuple(int(row["year"]) for row in _ROWS)
CATCH, INDEX, CVS = (tuple(float(row[name]) for row in _ROWS) for name in ("catch", "survey", "cv"))
# A second survey: the same trend, with its own noise.
_NOISE = 1.3, 0.8, 1.1, 0.7, 0.9, 1.4, 1.0
OTHER = tuple(round(_NOISE[k % 7] * (11 - 0.27 * k), 2) for k in range(len(YEARS)))
USE_CVS = '[model]\nvariance = "cv-plus-shared"'


def rows(year="year", years=YEARS, **columns):
    return [[year, *columns], *map(list, zip(years, *columns.values(), strict=True))]


def long_rows(header, **series):
    return [header, *([name, *row] for name, columns in series.items() for row in zip(YEARS, *columns, strict=True))]


def times(factor, values=INDEX):
    return [factor * value for value in values]


def written(root, catch=None, index=None, catch_keys="", keys="", rest="", **files):
    """A run whose tables are c.csv and u.csv. Each is rows, or else text or bytes."""
    folder = Directory(root)
    for name, table in {"c": catch or rows(catch=CATCH), "u": index or rows(cpue=INDEX), **files}.items():
        folder.write(f"{name}.csv", joined(table, ",") if isinstance(table, list) else table)
    folder.write("run.toml", f'[catch]\nfile = "c.csv"\n{catch_keys}\n[[index]]\nfile = "u.csv"\n{keys}\n{rest}\n')
    return folder


def read(root, **given):
    return written(root, **given).load("run.toml")


def refusal(folder):
    """The only message."""
    with pytest.raises(InputError) as raised:
        folder.load("run.toml")
    (message,) = str(raised.value).splitlines()
    return message


def series(run):
    return {index.name: index.values for index in run.assessment.indices}
