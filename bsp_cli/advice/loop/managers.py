"""How each kind of procedure gets from what it sees to the catch that it wants."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bsp_cli.advice.loop.knowledge import Knowledge
from bsp_cli.advice.loop.refit import Assessor, percentile_score
from bsp_cli.advice.loop.truth import BIOMASS, autocorrelated, noise
from bsp_cli.advice.rules import PerceivedStocks
from bsp_cli.inference.resample import Subsample
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.procedures import Procedure
from bsp_cli.model.sample import Array
from bsp_cli.posterior.family import model_of


class Recommendation(NamedTuple):
    """The catch that a procedure asks for, or NaN if it failed.

    `status` is on the rule's own scale, and `b_ratio` is any estimate of B/Bmsy.
    """

    catch: Array
    status: Array | float = math.inf
    b_ratio: Array | float = math.nan


Manager = Callable[[Knowledge], Recommendation]


def by_refits(assessor: Assessor, procedure: Procedure, count: int) -> Manager:
    """One search starts from the replicate's last mode. Where a survey finds no fish, the catch wanted is zero."""
    modes = [assessor.first_mode] * count

    def one(known: Knowledge, replicate: int) -> tuple[float, float, float]:
        if known.finds_nothing(replicate):
            return 0.0, 0.0, math.nan
        refit = assessor.refit(known, replicate, modes[replicate])
        modes[replicate] = modes[replicate] if refit.mode is None else refit.mode
        return refit.advice(procedure.policy)

    return lambda known: Recommendation(*np.array([one(known, replicate) for replicate in range(count)]).T)


def by_biomass(
    model: Assessment, procedure: Procedure, subsample: Subsample, years: int, true_biomass: Callable[[], Array]
) -> Manager:
    """It takes each draw's fitted reference points as known, even where the truth has moved from them."""
    (draws, own_seeds), (log_sd, bias, rho), policy = subsample, procedure.error, procedure.policy
    errors = bias * np.exp(log_sd * autocorrelated(noise(own_seeds, BIOMASS, years), rho))
    stocks, caution = model_of(model).stocks(draws.columns), math.exp(percentile_score(policy) * log_sd)

    def manager(known: Knowledge) -> Recommendation:
        seen = PerceivedStocks(stocks, true_biomass() * errors[known.year - model.years.stop], draws.columns)
        status = seen.status(policy)
        return Recommendation(
            caution * seen.catch(policy, known.year, status), status, seen.biomass / draws.columns["Bmsy"]
        )

    return manager


def by_index(model: Assessment, procedure: Procedure) -> Manager:
    """The last quota, times the geometric mean of the series' trends."""
    places = [place for place, index in enumerate(model.indices) if index.name in procedure.series]

    def manager(known: Knowledge) -> Recommendation:
        trends = [trend for at in places if not np.isnan(trend := known.trend(model, at, procedure.window)).any()]
        overall = np.prod(np.power(trends, 1 / len(trends)), axis=0) if trends else math.nan
        return Recommendation(procedure.policy.value * known.last_quota * overall)

    return manager


def by_function(model: Assessment, procedure: Procedure) -> Manager:
    function, multiplier = procedure.function, procedure.policy.value
    assert function
    return lambda known: Recommendation(
        multiplier * np.array([function(model, known, k) for k in range(len(known.last_quota))])
    )


def by_schedule(procedure: Procedure) -> Manager:
    return lambda known: Recommendation(np.full(len(known.last_quota), procedure.policy.value_in(known.year)))
