"""A random assessment is the same one from a run file, a batch, the file that a batch opens, a sweep and Python."""

import calendar
import datetime
import math
import random
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
import tomli_w
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import DEFAULT_K, Directory

from bsp_cli.api.inputs import run_of_frames
from bsp_cli.formats.varying.axes import read_axis
from bsp_cli.stages.batch import StoredPattern, open_stock
from bsp_cli.workspace.folder import folder_at
from bsp_cli.workspace.variations import keys_of

STOCKS = ("Cod north", "sole", "007")
OURS = STOCKS[1]
FIRST, LAST = 1990, 2003
# How a year is written in a file, its label in pandas, and the share of the year that it stands for.
TIMES = {
    "year": (str, int, lambda year: None),
    "decimal": (lambda year: f"{year}.75", lambda year: year + 0.75, lambda year: 0.75),
    "month": (lambda year: f"{year}-11", lambda year: pd.Period(f"{year}-11", "M"), lambda year: 10.5 / 12),
    "quarter": (lambda year: f"{year}Q1", lambda year: pd.Period(f"{year}Q1", "Q"), lambda year: 1 / 8),
    "date": (lambda year: f"{year}-02-10", lambda year: datetime.date(year, 2, 10), lambda year: 40.5 / days_in(year)),
    "moment": (
        lambda year: f"{year}-02-10 01:00:00",
        lambda year: pd.Timestamp(year, 2, 10, 1).tz_localize(datetime.timezone(datetime.timedelta(hours=13))),
        lambda year: 40.5 / days_in(year),
    ),
}


def days_in(year):
    return 365 + calendar.isleap(year)


@dataclass(frozen=True)
class Case:
    """Simulated stocks. `start` and `end` cut the catches short, and `creep` is CMSY's percentage."""

    seed: int = 0
    series: tuple[str, ...] = ("survey",)
    time: str = "year"
    timing: str | None = None
    with_cvs: bool = False
    curve: str = "schaefer"
    start: int | None = None
    end: int | None = None
    r: tuple[float, float] | None = None
    depletion: tuple[float, float] | None = None
    creep: int | None = None

    @property
    def years(self):
        return range(self.start or FIRST, (self.end or LAST) + 1)

    def share(self, year):
        return {"start": 0, "end": 1}.get(self.timing) if self.timing else TIMES[self.time][2](year) or 0.5

    def catches(self, stock):
        draw = random.Random(f"{self.seed} {stock}")
        return {year: round(draw.uniform(50, 900), 1) for year in range(FIRST, LAST + 1)}

    def points(self, stock, name):
        """Values and CVs, with gaps. A survey at the start of the year has one more than the catches."""
        draw = random.Random(f"{self.seed} {stock} {name}")
        years = [year for year in range(FIRST, LAST + 1 + (self.timing == "start")) if year % 3 or draw.random() < 0.5]
        return {year: (round(draw.uniform(1, 9), 2), round(draw.uniform(0.1, 0.5), 2)) for year in years}

    def fitted(self, name):
        points = self.points(OURS, name).items()
        return {year: one for year, one in points if self.years.start <= year + self.share(year) <= self.years.stop}

    @property
    def model(self):
        return {"curve": self.curve} | ({"variance": "cv-plus-per-series"} if self.with_cvs else {})

    @property
    def priors(self):
        priors = {"r": {"distribution": "lognormal", "range": list(self.r)}} if self.r else {}
        if self.depletion:
            status = {"quantity": "B/K", "year": self.years[-1], "timing": "start", "range": list(self.depletion)}
            priors["status"] = [status]
        return priors | ({"q_creep": self.creep / (100 - self.creep)} if self.creep else {})

    @property
    def index_keys(self):
        return {"timing": self.timing} if self.timing else {}


def ranges(low, high):
    return st.none() | st.tuples(st.sampled_from(low), st.sampled_from(high))


CASES = st.builds(
    Case,
    seed=st.integers(0, 999),
    series=st.sampled_from([("survey",), ("survey", "cpue")]),
    time=st.sampled_from(list(TIMES)),
    timing=st.sampled_from([None, "start", "end"]),
    with_cvs=st.booleans(),
    curve=st.sampled_from(["schaefer", "fox", "pella-tomlinson"]),
    start=st.none() | st.integers(FIRST, FIRST + 3),
    end=st.none() | st.integers(LAST - 3, LAST),
    r=ranges([0.05, 0.2], [0.5, 0.8]),
    depletion=ranges([0.01, 0.2], [0.4, 0.7]),
    creep=st.none() | st.integers(1, 5),
)


def write_rows(bsp, name, rows):
    return bsp.write(name, "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows))


def write_run(bsp, name, catch, indices, **tables):
    return bsp.write(name, tomli_w.dumps({"catch": catch, "index": indices, **tables}))


def plain_files(bsp, case):
    """The keys of [catch] and of each [[index]], for files that hold just what is to be fitted."""
    write_rows(bsp, "own.csv", [("year", "catch"), *((year, case.catches(OURS)[year]) for year in case.years)])
    for name in case.series:
        rows = ((TIMES[case.time][0](year), *one[: 1 + case.with_cvs]) for year, one in case.fitted(name).items())
        write_rows(bsp, f"own_{name}.csv", [("year", name, "cv")[: 2 + case.with_cvs], *rows])
    return {"file": "own.csv"}, [{"file": f"own_{name}.csv", "column": name} for name in case.series]


def many_stocks(bsp, case, wide_catch, wide_index):
    """The same, for tables of all the stocks and years. The long ones differ in what they call the stocks."""
    catches = {stock: case.catches(stock) for stock in STOCKS}
    if wide_catch:
        rows = [("year", *STOCKS), *((year, *(one[year] for one in catches.values())) for year in catches[OURS])]
    else:
        rows = [("stock", "year", "catch"), *((stock, *one) for stock in STOCKS for one in catches[stock].items())]
    catch, indices = {"file": write_rows(bsp, "all.csv", rows)} | ({} if wide_catch else {"stock_column": "stock"}), []
    for name in case.series:
        points, label, width = (
            {stock: case.points(stock, name) for stock in STOCKS},
            TIMES[case.time][0],
            1 + case.with_cvs,
        )
        if wide_index:
            rows = [("year", *(word for stock in STOCKS for word in (stock, f"{stock}_cv")[:width]))]
            for year in range(FIRST, LAST + 2):
                rows.append((label(year), *(x for one in points.values() for x in one.get(year, (None, None))[:width])))
        else:
            rows = [("species", "year", name, "cv")[: 2 + width]]
            rows += [(stock, label(year), *one[:width]) for stock in STOCKS for year, one in points[stock].items()]
        keys = {"file": write_rows(bsp, f"{name}.csv", rows)} | ({} if wide_index else {"column": name})
        indices.append(keys | case.index_keys)
    return catch, indices


@pytest.fixture(scope="module")
def from_run_file(tmp_path_factory):
    """Gives a new directory, and the case's assessment, which is first held against the case's own numbers."""
    parent = tmp_path_factory.mktemp("ways")

    def read(case):
        bsp = Directory(Path(tempfile.mkdtemp(dir=parent)))
        catch, indices = plain_files(bsp, case)
        indices = [one | case.index_keys for one in indices]
        model = bsp.load(write_run(bsp, "own.toml", catch, indices, model=case.model, priors=case.priors)).assessment
        assert model.catches == tuple(case.catches(OURS)[year] for year in case.years)
        for index, name in zip(model.indices, case.series, strict=True):
            assert dict(zip(index.years, index.values, strict=True)) == {
                y: x for y, (x, _) in case.fitted(name).items()
            }
            assert index.shares == pytest.approx(list(map(case.share, index.years)))
            assert any(map(math.isnan, index.cvs)) != case.with_cvs
        return bsp, repr(model)

    return read


@settings(max_examples=50)
@given(CASES, st.booleans(), st.booleans(), st.booleans())
@example(Case(timing="start", start=FIRST), False, False, True)
@example(Case(timing="end", start=FIRST + 2, end=LAST - 2, time="date"), True, True, False)
def test_a_batch_and_the_file_that_it_opens(from_run_file, case, wide_catch, wide_index, with_settings):
    bsp, expected = from_run_file(case)
    catch, indices = many_stocks(bsp, case, wide_catch, wide_index)
    if with_settings:
        own = {"stock": OURS.upper(), "model.curve": case.curve, "StartYear": case.start, "EndYear": case.end}
        own |= dict(zip(("r.low", "r.hi"), case.r or (None, None), strict=True)) | {"e.creep": case.creep}
        own |= dict(zip(("endb.low", "endb.hi"), case.depletion or (None, None), strict=True))
        table, tables = write_rows(bsp, "set.csv", [own, own.values()]), {"model": case.model | {"curve": "fox"}}
    else:
        catch |= {"years": [case.years[0], case.years[-1]]} if case.start or case.end else {}
        table, tables = None, {"model": case.model, "priors": case.priors}
    pattern = (
        stored := StoredPattern(folder_at(bsp.root), write_run(bsp, "all.toml", catch, indices, **tables), table)
    ).pattern
    assert pattern.stocks == list(STOCKS)
    batch, opened = pattern.read(OURS)[0], bsp.load(open_stock(stored, OURS))
    assert repr(batch.assessment) == expected
    assert repr(opened.assessment) == expected
    assert batch.notes == opened.notes
    # Those of the run file itself name another file and line.
    own = [text.partition(": ")[2] for text in batch.warnings if DEFAULT_K not in text]
    assert own == [text.partition(": ")[2] for text in opened.warnings]


@settings(max_examples=20)
@given(CASES)
def test_a_sweep(from_run_file, case):
    bsp, expected = from_run_file(case)
    (catch, indices), other = plain_files(bsp, case), {"file": "other.csv"}
    write_rows(bsp, "other.csv", [("year", "catch"), *((year, 5 + year % 7) for year in range(FIRST - 2, LAST + 3))])
    base = bsp.load(write_run(bsp, "base.toml", other, indices, model=case.model | {"curve": "fox"}))
    values = {"catch.file": catch["file"], "model.curve": case.curve, "index.timing": case.timing}
    if case.r:
        values |= {"priors.r.distribution": "lognormal", "priors.r.range": f'"{list(case.r)}"'}
    for key, value in next(iter(case.priors.get("status", [])), {}).items():
        values[f"priors.status.{key}"] = f'"{value}"'
    values["priors.q_creep"] = case.priors.get("q_creep")
    reader = keys_of(base)
    (choice,) = read_axis(
        base.folder.locate, write_rows(bsp, "runs.csv", [values, values.values()]), reader.spelt
    ).choices
    assert repr(reader.read(choice).assessment) == expected


@settings(max_examples=30)
@given(CASES, st.booleans())
def test_python(from_run_file, case, cvs_by_year):
    _, expected = from_run_file(case)
    label = TIMES[case.time][1]

    def frame(place, label):
        columns = {name: {label(year): one[place] for year, one in case.fitted(name).items()} for name in case.series}
        return pd.DataFrame(columns)

    catch = pd.Series(case.catches(OURS)).loc[list(case.years)]
    cvs = frame(1, int if cvs_by_year else label) if case.with_cvs else None
    series, keys = dict.fromkeys(case.series, case.index_keys), {"model": case.model, "priors": case.priors}
    assert repr(run_of_frames(catch, frame(0, label), cvs, series, keys).assessment) == expected
