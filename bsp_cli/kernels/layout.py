"""The records that kernels work on.

Kernels take draws in blocks, with years outside and draws inside, so that the processor works on several
draws at once. Each draw has one lane of a block. Biomass and catch are shares of K throughout.
"""

from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray
Record = Any

WIDTH = 128

# Production curves. Fox is Pella-Tomlinson with n = 1.
SCHAEFER, FLETCHER_SCHAEFER, PELLA_TOMLINSON = range(3)
# Prior families.
UNIFORM, LOG_UNIFORM, NORMAL, LOGNORMAL, STUDENT, GAMMA, BETA = range(7)
# What multiplies the scaled part of an observation's variance.
NOTHING, RESIDUAL_VARIANCE, PARAMETER, PARAMETER_SQUARED = range(4)
# Rows of the objective kernel's results.
OBJECTIVE, MISFIT, B_INITIAL, B_CURRENT, F_CURRENT, REPLACEMENT_YIELD, B_MSY, F_MSY = range(8)
RESULT_ROWS = 8
ABSENT = -1


def _record(integers: str = "", reals: str = "") -> np.dtype:
    return np.dtype([(name, "i8") for name in integers.split()] + [(name, "f8") for name in reals.split()])


def _lanes(names: str) -> list[tuple[str, str, int]]:
    return [(name, "f8", WIDTH) for name in names.split()]


# One block of stocks in one year. `demand` is a catch or a fishing rate.
STOCKS = np.dtype(
    _lanes("r n f_msy b_msy join start demand end mean rate taken")
    + _lanes("trial_start trial_rate trial_end trial_mean end_slope mean_slope trial_f_msy trial_b_msy")
    + _lanes("trial_n trial_join")
    + [("lane", "i8", WIDTH)]
)
SUMS = np.dtype(_lanes("prior misfit inverse_k log_k centre scale total weight product"))

# K to n are rows of the parameter matrix. The first `unrecorded` years take the catch cat0.
MODEL = _record("curve continuous unrecorded K alpha r cat0 n joint", "fixed_n")
# A density of parameter**power, with the family's arguments a, b and c.
PRIOR = _record("row family", "lower upper power a b c constant")
JOINT_PRIOR = _record("", "r n inverse_rr inverse_rn inverse_nn df constant")
SERIES = _record("first stop scaled_by sigma q weighted_q")
# Variance is fixed + scaled * (what the series is scaled by). `row` is a row of Workspace.biomass.
POINT = _record("row", "log_index fixed scaled")


class Tables(NamedTuple):
    """An assessment as kernels see it. `model` and `joint` hold one record each."""

    model: Array
    catches: Array
    priors: Array
    joint: Array
    series: Array
    points: Array


class Workspace(NamedTuple):
    """Scratch space, which afterwards holds the details of the last block."""

    stocks: Array
    sums: Array
    biomass: Array  # The start of each year and of the next one, then each year's mean.
    rate: Array
    residual: Array
    precision: Array
    log_q: Array
    residual_variance: Array

    @staticmethod
    def for_tables(tables: Tables) -> "Workspace":
        years, points, series = len(tables.catches), len(tables.points), len(tables.series)
        rows = (2 * years + 1, years, points, points, series, series)
        return Workspace(np.zeros(1, STOCKS), np.zeros(1, SUMS), *(np.zeros((n, WIDTH)) for n in rows))
