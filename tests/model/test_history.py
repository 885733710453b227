"""The status is dated in one place, against reference points that may vary in time."""

import numpy as np

from bsp_cli.advice.kobe import conditions_met
from bsp_cli.model.history import History
from bsp_cli.model.index import Timing
from bsp_cli.model.settings import Condition
from bsp_cli.model.status_timing import StatusTiming

BIOMASS, MEAN, RATE = np.array([[8.0], [6.0], [3.0]]), np.array([[7.0], [4.0]]), np.array([[0.2], [0.6]])
STEADY = {"K": np.array([8.0]), "Bmsy": np.array([4.0]), "Fmsy": np.array([0.2])}
SHIFTING = STEADY | {"Bmsy": np.array([[4.0], [2.0]]), "Fmsy": np.array([[0.2], [0.3]])}


def history(reference):
    return History(range(2000, 2002), BIOMASS, MEAN, RATE, reference)


def test_each_year_is_judged_by_its_own_reference_points():
    one = history(SHIFTING)
    dated = {timing: one.at(timing).path("B/Bmsy").ravel().tolist() for timing in Timing}
    assert dated == {"start": [2, 3], "mid": [1.75, 2], "end": [1.5, 1.5]}
    assert one.at(StatusTiming.END).path("F/Fmsy").ravel().tolist() == [1, 2]
    assert one.whole_path("B/Bmsy").ravel().tolist() == [2, 1.5, 1.5]


def test_steady_and_shifting_ones_can_be_pooled_and_cut():
    pooled = History.joined([history(STEADY), history(SHIFTING)]).from_year(2001)
    assert pooled.years == range(2001, 2002) and pooled.at(StatusTiming.END).path("B/Bmsy").tolist() == [[0.75, 1.5]]
    assert conditions_met(pooled.at(StatusTiming.END))[Condition.BIOMASS].tolist() == [[False, True]]
