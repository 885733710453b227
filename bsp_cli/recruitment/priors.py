"""The default priors, which follow the data's scale, and the user's own."""

import math
from dataclasses import dataclass, field

from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior, lognormal_by_median
from bsp_cli.recruitment.curves import RecruitCurve
from bsp_cli.recruitment.model import CurveModel
from bsp_cli.recruitment.scatter import Error

NO_SCATTER = 1e-5


def default_priors(model: CurveModel) -> list[Parameter]:
    """Part of the format: a change would change users' results.

    All are proper, since Beverton-Holt's likelihood does not fall to zero as alpha and beta grow together.
    """
    stock, recruits = float(model.pairs.stock.mean()), float(model.pairs.recruits.mean())
    if model.curve is RecruitCurve.RICKER:
        alpha = Parameter("alpha", None, Prior(Family.NORMAL, (math.log(recruits / stock), 3.0)), -math.inf)
        beta = Parameter("beta", None, Prior(Family.NORMAL, (0.0, 3 / stock)))
    else:
        alpha = Parameter("alpha", None, lognormal_by_median(2 * recruits / stock, 2.0))
        beta = Parameter("beta", None, lognormal_by_median(1 / stock, 2.0))
    # The minimum gives data with no scatter at all a posterior that can be sampled.
    sigma = Parameter("sigma", None, lognormal_by_median(model.sigma_unit / 2, 1.5), NO_SCATTER * model.sigma_unit)
    return [alpha, beta, sigma if model.error.has_sigma else Parameter("sigma", math.nan)]


@dataclass(frozen=True)
class PriorSet:
    """`given` holds alpha and beta under their curve, and sigma under its error. The rest take the defaults."""

    name: str = "default"
    given: dict[tuple[RecruitCurve | Error, str], Parameter] = field(default_factory=dict)

    def of(self, model: CurveModel) -> list[Parameter]:
        return [
            self.given.get((model.error if p.name == "sigma" else model.curve, p.name), p)
            for p in default_priors(model)
        ]
