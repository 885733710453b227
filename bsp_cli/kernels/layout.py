"""The records that kernels work on.

Kernels take draws in blocks, with years outside and draws inside, so that the processor works on several
draws at once. Each draw has one lane of a block. Biomass and catch are shares of K throughout.
"""

from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray
Struct = Any

WIDTH = 128
PATHS = 32  # In a block of the Kalman proposal.
FEWEST_PASSES = 3  # For chains, which go further into the tails than independent paths do.
CANDIDATES = 8  # In each move of a Markov chain.
_PATH_LANES = PATHS + 8  # A power of two would crowd the lanes that a chain uses into a few sets of the cache.

# Production curves. Fox is Pella-Tomlinson with n = 1.
SCHAEFER, FLETCHER_SCHAEFER, PELLA_TOMLINSON = range(3)
# Prior families.
UNIFORM, LOG_UNIFORM, NORMAL, LOGNORMAL, STUDENT, GAMMA, BETA = range(7)
# What multiplies the scaled part of an observation's variance.
NOTHING, RESIDUAL_VARIANCE, PARAMETER, PARAMETER_SQUARED = range(4)
# The ratio that a status term is on.
OVER_K, OVER_BMSY, OVER_FMSY = range(3)
# Rows of the objective kernel's results.
RESULT_ROWS = 8
OBJECTIVE, B_INITIAL, B_CURRENT, F_CURRENT, REPLACEMENT_YIELD, B_MSY, F_MSY, B_START = range(RESULT_ROWS)
ABSENT, EVERY = -1, -2


def record(integers: str = "", reals: str = "") -> np.dtype:
    return np.dtype([(name, "i8") for name in integers.split()] + [(name, "f8") for name in reals.split()])


def aligned_zeros(shape: int | tuple[int, ...], dtype: Any = float) -> Array:
    """On a cache line's edge, so that no vector lies across two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(shape)


def _lanes(names: str, width: int = WIDTH) -> list[tuple[str, str, int]]:
    return [(name, "f8", width) for name in names.split()]


# One block of stocks in one year. `demand` is a catch or a fishing rate.
STOCKS = np.dtype(
    _lanes("r n f_msy b_msy per_b_msy join start demand end mean rate taken surplus surplus_slope deviation")
    + _lanes("trial_start trial_rate trial_end trial_mean end_slope mean_slope trial_f_msy trial_per_b_msy")
    + _lanes("trial_n trial_join trial_room trial_change catch_deviation rho last_standard")
    + _lanes("per_sd per_new log_new_sd")
    + [("lane", "i8", WIDTH), ("rough", "i8", WIDTH)]
)
# `held` is a row of the values, or EVERY one, whose process deviation is set to give each lane the first's biomass.
# That is then raised by the lane's `shift` in logs, times the year's `shift_share`.
SUMS = np.dtype(
    _lanes("prior neg_log_likelihood inverse_k log_k origin centre scale total squares weight product shift surplus")
    + [("held", "i8")]
)

# K to rho are rows of the matrix of values, whose last `latents` rows start at `first_latent`. A `brief` history leaves
# no fishing rate behind but the last, and a `costless` one leaves out the prior of its process deviations. Production
# is reduced below 1/`per_limit`, and takes no stock down past `overshoot_floor`. `df` is zero for normal errors.
# The last `intermediate_years` come after the year of the status.
MODEL = record(
    "curve K alpha r n sigma_process rho first_latent latents intermediate_years "
    "joint alpha_of_bmsy brief costless under_reported",
    "fixed_n per_limit overshoot_floor df t_constant",
)
# One for each year, and for the start of the next. The first three are rows of values, or ABSENT. The process deviation
# at the year's start has an sd of `sigma_share` times sigma_process plus `extra_sd`, and `memory` times rho.
# A year that is `at_last_rate` has the F of the one before, in place of a catch.
YEAR = record(
    "unknown_catch catch_deviation deviation at_last_rate", "catch catch_sd sigma_share extra_sd memory shift_share"
)
# A cost of `precision` times half the square of how far a log ratio is outside `low` to `high`. `row` is of the
# workspace's biomass or rate.
STATUS_TERM = record("ratio row", "low high precision")
# A density of parameter**power, with the family's arguments a, b and c.
PRIOR = record("row family", "lower upper power a b c constant")
JOINT_PRIOR = record("", "r n inverse_rr inverse_rn inverse_nn df constant")
# In an `even` series, all points have one variance.
SERIES = record("first stop scaled_by sigma q creep weighted_q even")
# Variance is fixed + scaled * (what the series is scaled by). `row` is the row of Workspace.biomass that is
# nearest in time, and `first_alike` the first point of the same time, whose logarithm the others share.
# q has crept for `elapsed` years.
POINT = record("first_alike row other_row", "other_share log_index fixed scaled elapsed")
# Each time, the two steps and the fading are lessened by a share between the least and 1. `shallow` is the chance that
# the Kalman proposal takes only its fewest passes from then on. A move of some `years` is of their biomass alone, and
# one of EVERY year is of the whole path's level, or of one parameter.
MOVE = record("years", "point_step noise_step least_share fading shallow")
# `low` and `high` are the bounds in logs, or in units if `unit` is not zero.
AXIS = record("row", "lower upper low high wall log_slope unit")
PATH = np.dtype(
    _lanes("first expected log_biomass deviation carried standard variance catch_standard cost", _PATH_LANES)
    + _lanes("highest is_moving has_moved", _PATH_LANES)
    + [("fading", "f8"), ("finds_noise", "i8"), ("is_centred", "i8"), ("passes", "i8"), ("most_passes", "i8")]
)
# The start of a year. Its mid-year indices and its catch are those of the year before. docs/kalman-proposal.md has
# the meaning of each.
KALMAN_YEAR = np.dtype(
    _lanes("sd carry index_precision index_information mid_precision mid_information mid_share mid_offset", _PATH_LANES)
    + _lanes("trial trial_expected trial_catch intercept slope catch_effect", _PATH_LANES)
    + _lanes("precision information cross_precision carry_precision carry_information variance_ratio", _PATH_LANES)
    + _lanes("expected_precision expected_information expected_coupling expected_carry catch_ratio", _PATH_LANES)
)


class Tables(NamedTuple):
    """An assessment as kernels see it. `model` and `joint` hold one record each."""

    continuous: bool | None  # None for discrete time, since numba drops a branch by its argument's type.
    model: Array
    years: Array
    status_terms: Array
    priors: Array
    joint: Array
    msy_prior: Array  # One record, or none.
    series: Array
    points: Array


class Workspace(NamedTuple):
    """Scratch space, which afterwards holds the details of the last block."""

    stocks: Array
    sums: Array
    biomass: Array  # The start of each year and of the next one, then each year's mean.
    rate: Array
    log_biomass: Array
    residual: Array
    precision: Array
    log_q: Array
    residual_variance: Array
    scratch: Array
    values: Array

    @staticmethod
    def for_tables(tables: Tables) -> "Workspace":
        years, points, series = len(tables.years) - 1, len(tables.points), len(tables.series)
        values = tables.model["first_latent"][0] + tables.model["latents"][0]
        rows = (2 * years + 1, years, points, points, points, series, series, 5, values)
        return Workspace(aligned_zeros(1, STOCKS), aligned_zeros(1, SUMS), *(aligned_zeros((n, WIDTH)) for n in rows))


class Components(NamedTuple):
    """A mixture of t distributions. `factors` are lower triangular, and `whiteners` are their inverses.

    `constants` hold each component's log share and normaliser.
    """

    shares: Array
    centres: Array
    factors: Array
    whiteners: Array
    constants: Array
    df: float


class KalmanProposal(NamedTuple):
    """What steers a state-space model's biomass. `years` is empty where there are no latent values.

    `noise` has a row for each of those.
    """

    years: Array
    path: Array
    level: Array
    noise: Array

    @staticmethod
    def for_tables(tables: Tables) -> "KalmanProposal":
        latents = tables.model["latents"][0]
        years, level = aligned_zeros(len(tables.years) if latents else 0, KALMAN_YEAR), (len(tables.series), WIDTH)
        return KalmanProposal(years, aligned_zeros(1, PATH), np.zeros(level), aligned_zeros((latents, _PATH_LANES)))


class KernelTarget(NamedTuple):
    """All that one thread needs to work out the density that MCMC samples."""

    tables: Tables
    axes: Array
    largest_objective: float
    values: Array
    work: Workspace
    kalman: KalmanProposal


class FilterSpace(NamedTuple):
    """A particle filter's scratch space. Each year's `parents` are the particles that were resampled then."""

    noise: Array
    parents: Array
    particles: Array
    offspring: Array
    weights: Array

    @staticmethod
    def for_tables(tables: Tables, count: int) -> "FilterSpace":
        noise, parents = np.empty((tables.model["latents"][0], count)), np.empty((len(tables.years), count), np.int32)
        return FilterSpace(noise, parents, np.zeros((4, count)), np.zeros((4, count)), np.empty(count))


class ChainState(NamedTuple):
    """Where a chain is, then its scratch space. The last of `log_weights` is the current point's.

    `of_level` is 1 for each coordinate that is the log of a q, or of qK.
    """

    point: Array
    noise: Array
    values: Array
    log_weights: Array
    of_level: Array
    points: Array
    chances: Array
    spare: Array
    scratch: Array

    @staticmethod
    def at(
        point: Array, log_weight: float, values: Array, of_level: Array, latents: int, components: int
    ) -> "ChainState":
        place = point.reshape(-1, 1).copy(), np.zeros(latents), values.copy(), np.full(CANDIDATES + 1, log_weight)
        shapes = [(len(point), 2 * CANDIDATES), (components + CANDIDATES + 1,), (len(point),), (4, WIDTH)]
        return ChainState(*place, of_level, *(np.zeros(shape) for shape in shapes))
