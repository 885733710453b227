"""Labels in pandas mean what they would in a file."""

import datetime

import numpy as np
import pandas as pd
import pytest

from bsp_cli import InputError
from bsp_cli.api.inputs import run_of_frames

YEARS = range(2001, 2008)
CATCH = pd.Series([10.0, 40, 25, 70, 55, 30, 20], YEARS)
VALUES = [5.2, 4.1, 4.4, 3.0, 2.2, 2.9, 3.3]


def read(catch=CATCH, labels=YEARS, cvs=None, **keys):
    return run_of_frames(catch, pd.Series(VALUES, labels, name="survey"), cvs, None, keys)


@pytest.mark.parametrize(
    ("labels", "share"),
    [
        (pd.to_datetime([f"{year}-01-31" for year in YEARS]), 30.5 / 365),
        (pd.to_datetime([f"{year}-01-31 23:30-11:00" for year in YEARS]), 30.5 / 365),
        ([datetime.date(year, 1, 31) for year in YEARS], 30.5 / 365),
        ([f"31/01/{year}" for year in YEARS], 30.5 / 365),
        (pd.PeriodIndex([f"{year}-01-31" for year in YEARS], freq="D"), 30.5 / 365),
        (pd.PeriodIndex([f"{year}-04" for year in YEARS], freq="M"), 3.5 / 12),
        (pd.PeriodIndex([f"{year}Q4" for year in YEARS], freq="Q"), 7 / 8),
        (pd.PeriodIndex([f"{year}Q4" for year in YEARS], freq="Q-MAR"), 1 / 8),  # January to March.
        (np.array(YEARS) + 0.25, 0.25),
        (pd.period_range("2001", "2007", freq="Y"), 0.5),
        (pd.to_datetime([f"{year}-12-31" for year in YEARS]), 0.5),
        ([f"{year}/{year % 100 + 1:02}" for year in YEARS], 0.5),
    ],
)
def test_an_index_keeps_its_time_of_year(labels, share):
    (index,) = read(labels=labels).assessment.indices
    assert index.years == tuple(YEARS) and index.values == tuple(VALUES)
    assert index.shares == pytest.approx([share] * 7, abs=3e-4)  # A leap year's days are a little shorter.


@pytest.mark.parametrize(("each", "count"), [("Q", 4), ("M", 12)])
@pytest.mark.parametrize("as_dates", [False, True])
def test_a_years_catches_are_summed(each, count, as_dates):
    periods = pd.period_range("2001-01", periods=7 * count, freq=each)
    parts = np.arange(1.0, 7 * count + 1)
    catch = pd.Series(parts, periods.to_timestamp() if as_dates else periods)
    run = read(catch)
    assert run.assessment.catches == tuple(parts.reshape(7, count).sum(axis=1))
    assert any("is the sum of" in note for note in run.notes)
    assert any("in 2007, which counts as 0" in warning for warning in read(catch.iloc[:-1]).warnings)


def test_cvs_go_by_year_whatever_their_labels():
    cvs = pd.Series(np.arange(1, 8) / 10, pd.period_range("2001", "2007", freq="Y"))[::-1]
    (index,) = read(labels=np.array(YEARS) + 0.25, cvs=cvs, model={"variance": "cv"}).assessment.indices
    assert index.cvs == (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)


@pytest.mark.parametrize(
    ("labels", "said"),
    [
        ([2001.2, 2001.8, *YEARS[2:]], "has 2001 on row 2001.2 too. A series takes one value a year"),
        (pd.to_datetime([None, *(f"{year}-05-01" for year in YEARS[1:])]), "'NaT', not a year or a date"),
        (pd.MultiIndex.from_product([YEARS, [5]]), "not a year or a date"),
        (np.array(YEARS) + 1.5, "has a value for 2008, outside the model's years"),
    ],
)
def test_labels_that_a_file_could_not_have_are_refused(labels, said):
    with pytest.raises(InputError, match=said):
        read(labels=labels)
