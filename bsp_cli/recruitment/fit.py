"""Everything that is reported of one model under one set of priors, and the models' ranking."""

import math
from dataclasses import dataclass

import numpy as np

from bsp_cli.inference.criteria import Dic, behind_best
from bsp_cli.inference.marginals import marginal_of
from bsp_cli.inference.weights import WeightStatistics
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.sample import Array
from bsp_cli.recruitment.bands import Bands, bands_of
from bsp_cli.recruitment.criteria import CrossValidation, dic_and_error, leave_one_out
from bsp_cli.recruitment.maximum import Maximum, maximum_of
from bsp_cli.recruitment.model import CurveModel
from bsp_cli.recruitment.priors import PriorSet
from bsp_cli.recruitment.residuals import autocorrelation, chance_autocorrelation, dispersion
from bsp_cli.recruitment.sampling import posterior_draws
from bsp_cli.recruitment.space import CurveSpace

_ENDLESS = 1e140  # Stands in for infinity, and has a square that does not overflow.


@dataclass(frozen=True)
class CurveFit:
    """`chance_unbounded` is that of a beta of zero or less, and `dispersion` is for Poisson error only."""

    model: CurveModel
    priors: str
    parameters: list[Parameter]
    maximum: Maximum
    posterior: dict[str, dict[str, float]]
    chance_unbounded: float
    dispersion: float | None
    dic: Dic
    dic_error: float
    left_out: CrossValidation
    bands: Bands
    tried: int
    weights: WeightStatistics
    pareto_k: float | None
    failed_checks: list[str]


def _summary(values: Array, weights: Array) -> dict[str, float]:
    m = marginal_of(values, weights)
    return m.as_json() | {"ess": m.effective_size, "mcse": m.error}


def _quantiles(values: Array, weights: Array) -> dict[str, float]:
    """For a peak or an asymptote. They go as 1/beta, which has no mean if beta can be near zero."""
    quantiles = marginal_of(np.minimum(values, _ENDLESS), weights).quantiles
    return {key: value if value < _ENDLESS else math.inf for key, value in quantiles.items()}


@np.errstate(all="ignore")  # Far out in a prior's tail the curve overflows, and such draws get no weight.
def fit(model: CurveModel, priors: PriorSet, seed: int) -> CurveFit:
    parameters, maximum = priors.of(model), maximum_of(model)
    space = CurveSpace(model, parameters)
    draws = posterior_draws(space, maximum.values, seed)
    weights = draws.weights
    posterior = {
        name: (_summary if name in model.names else _quantiles)(values, weights)
        for name, values in model.quantities(draws.values).items()
    }
    if chance_autocorrelation(model.pairs):
        posterior["autocorrelation"] = _summary(autocorrelation(model, draws.values), weights)
    dic, dic_error = dic_and_error(model, draws)
    return CurveFit(
        model=model,
        priors=priors.name,
        parameters=parameters[: len(model.names)],
        maximum=maximum,
        posterior=posterior,
        chance_unbounded=float(weights[draws.values[1] <= 0].sum()),
        dispersion=None if model.error.has_sigma else dispersion(model, maximum.values),
        dic=dic,
        dic_error=dic_error,
        left_out=leave_one_out(space, draws, seed, may_refit=not draws.failed_checks),
        bands=bands_of(model, draws),
        tried=draws.tried,
        weights=draws.spread,
        pareto_k=draws.pareto_k,
        failed_checks=draws.failed_checks,
    )


@dataclass(frozen=True)
class Ranked:
    """A rank is None where its score cannot be trusted. `behind` is in LOOIC, from the best model's."""

    fit: CurveFit
    by_dic: int | None
    by_loo: int | None
    behind: float
    behind_error: float


def ranked(fits: list[CurveFit]) -> list[Ranked]:
    """Best DIC first. The fits share their data and their set of priors."""
    by_dic = sorted(fits, key=lambda fit: (bool(fit.failed_checks), fit.dic.value))
    sound = [fit for fit in by_dic if not fit.failed_checks and not fit.left_out.unsound]
    by_loo = sorted(sound, key=lambda fit: fit.left_out.looic)
    places = {id(fit): place for place, fit in enumerate(by_loo, 1)}

    def behind(fit: CurveFit) -> tuple[float, float]:
        if id(fit) not in places:
            return math.nan, math.nan
        return behind_best(fit.left_out.score.by_point, by_loo[0].left_out.score.by_point)

    return [
        Ranked(fit, None if fit.failed_checks else place, places.get(id(fit)), *behind(fit))
        for place, fit in enumerate(by_dic, 1)
    ]
