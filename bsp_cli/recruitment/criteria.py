"""DIC, and how well each year's recruitment is predicted from the other years'.

That density comes from reweighting the posterior's draws, where the weights are sound (Vehtari et al. 2024).
Elsewhere it is the marginal likelihood of all the data over that of a new fit to the others.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from bsp_cli.inference.criteria import Dic, LeaveOneOut, LeftOut
from bsp_cli.inference.marginals import marginal_of
from bsp_cli.inference.weights import LARGEST_PARETO_K, log_mean_weight
from bsp_cli.model.random import distinct_seeds
from bsp_cli.model.sample import Array, normalised
from bsp_cli.recruitment.model import CurveModel
from bsp_cli.recruitment.proposal import first_proposal
from bsp_cli.recruitment.sampling import Draws, draws_from, posterior_draws
from bsp_cli.recruitment.scatter import Error
from bsp_cli.recruitment.space import CurveSpace
from bsp_cli.recruitment.target import CurveTarget

_FEWEST_EFFECTIVE = 2000  # A Monte Carlo error of about 0.02 in one year's log density.
_QUICK_DRAWS = 6000


@dataclass(frozen=True)
class CrossValidation:
    """The leave-one-out score, with the Monte Carlo `error` of `looic`. `refitted` and `unsound` hold years."""

    score: LeaveOneOut
    error: float
    refitted: list[int]
    unsound: list[int]

    @property
    def looic(self) -> float:
        """NaN if it cannot be trusted."""
        return math.nan if self.unsound else self.score.value


def _is_even(draws: Draws) -> bool:
    enough = draws.spread.count and draws.spread.effective_size >= _FEWEST_EFFECTIVE
    return bool(enough) and (draws.pareto_k or 0) <= LARGEST_PARETO_K


def _is_sound(draws: Draws) -> bool:
    return _is_even(draws) and not draws.overflows


def _refit(space: CurveSpace, near: Array, seed: int) -> Draws:
    # Large counts need a new fit for every year. Their posterior is nearly normal, and needs no adapting.
    if not space.model.error.has_sigma and (first := first_proposal(space, near, seed, thorough=False)):
        target = CurveTarget(space, first)
        draws = draws_from(target, target.first_mixture(), distinct_seeds(seed, 0, _QUICK_DRAWS))
        if _is_sound(draws):
            return draws
    return posterior_draws(space, near, seed, _is_even, search=False)


def leave_one_out(space: CurveSpace, draws: Draws, seed: int, may_refit: bool) -> CrossValidation:
    model, values = space.model, draws.values
    by_year, refitted = np.empty(len(model.pairs)), []
    unsound: list[int] = []
    # Each draw's part in the sum's Monte Carlo error, and the variance that new fits add.
    influence, variance = len(model.pairs) * draws.weights, 0.0
    of_all, _ = log_mean_weight(draws.spread, draws.tried)
    for row, year in enumerate(model.pairs.years.tolist()):
        own = model.error.log_density(model.pairs.recruits[row], model.year_log_curve(row, values), values[2])
        others = replace(draws, log_weights=draws.log_weights - own)
        if not (sound := _is_sound(others)) and may_refit and not unsound:  # After one failure, more are no use.
            others = _refit(CurveSpace(model.without(row), space.parameters), draws.peak, seed + 1 + row)
            sound = _is_sound(others)
            refitted.append(year)
            of_others, its_error = log_mean_weight(others.spread, others.tried)
            by_year[row] = of_all - of_others
            influence -= 1 / draws.tried
            variance += its_error**2
        else:
            by_year[row], smoothed, _ = LeftOut.of(own, draws.log_weights)
            influence -= normalised(smoothed)
        if not sound:
            unsound.append(year)
    error = 2 * math.sqrt(variance + float(np.sum(influence**2)))
    return CrossValidation(LeaveOneOut(by_year, len(unsound)), error, refitted, unsound)


def dic_and_error(model: CurveModel, draws: Draws) -> tuple[Dic, float]:
    """The Monte Carlo error is that of twice the mean deviance, which is nearly all of the DIC's.

    The deviance is plugged in at the mean of the curve, and of ln sigma. The means of Beverton-Holt's alpha and beta
    can lie off their curved ridge, and would flatter the model.
    """
    weights, in_logs = draws.weights, model.error is not Error.NORMAL
    logs = (model.year_log_curve(row, draws.values) for row in range(len(model.pairs)))
    log_curve = [np.sum(weights * log) if in_logs else np.log(np.sum(weights * np.exp(log))) for log in logs]
    sigma = np.exp(np.sum(weights * np.log(draws.values[2])))
    at_mean = -2 * float(model.error.log_density(model.pairs.recruits, np.array(log_curve), sigma).sum())
    deviance = marginal_of(-2 * model.log_likelihood(draws.values), weights)
    return Dic.of(deviance.mean, at_mean), 2 * deviance.error
