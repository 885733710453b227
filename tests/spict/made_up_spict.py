"""A short, invented stock of the SPiCT family, and the optional pieces that can be added to it."""

import math
from dataclasses import replace

from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Prior
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import SpictPrior, with_defaults
from bsp_cli.model.spict.series import Series


def series(name, first, gap, values, length=0.0, **others):
    times, sds = (
        tuple(first + gap * k for k in range(len(values))),
        tuple(1 + 0.3 * (k % 3) for k in range(len(values))),
    )
    return Series(name, times, tuple(values), sds, (length,) * len(values) * bool(length), **others)


CATCH = series("catch", 2000, 1, [80, 120, 150, 110], 1)
QUARTERS = series("catch", 2000, 0.25, [20, 35, 14, 22, 27, 41, 17, 30, 33], 0.25)
SURVEY, OTHER = series("a", 2000.3, 0.9, [1.0, 0.9, 0.6, 0.65]), series("b", 1999.5, 1.5, [30, 26, 9])
EFFORT = series("effort", 2000, 1, [8, 14, 22, 18], 1)
STARTS = {"K": 900, "m": 110, "m_1": 110, "m_2": 80, "n": 1.6, "q_1": 0.0013, "q_2": 0.03, "q_effort": 0.014}
STARTS |= {"sigma_process": 0.15, "sigma_F": 0.3, "covariate_effect": 0.4, "productivity_reversion": 0.3}
STARTS |= {"season_1": 0.4, "season_2": 0.7, "season_3": -0.5, "robust_share": 0.8, "robust_excess": 3}
DATED = [("B", 600, 2001), ("F", 0.2, 2002), ("B/Bmsy", 1.1, 2002.5), ("F/Fmsy", 0.8, 2001.25)]
PIECES = {
    "plain": {},
    "effort alone": {"surveys": (), "effort": EFFORT},
    "effort, and a survey before the catch": {"surveys": (SURVEY, OTHER), "effort": replace(EFFORT, robust=True)},
    "shared sigma": {"surveys": tuple(replace(one, sigma_group="x") for one in (SURVEY, OTHER))},
    "robust": {"catch": replace(CATCH, robust=True), "surveys": (SURVEY, replace(OTHER, robust=True))},
    "a gap in the catch": {"catch": series("catch", 2000, 1.5, [80, 120, 150], 1)},
    "two seasons": {"catch": QUARTERS, "seasons": 2},
    "drifting season": {"catch": QUARTERS, "seasons": 4, "season_drifts": True, "steps_per_year": 16},
    "drifting productivity": {"productivity_drifts": True},
    "regimes": {"regimes": (2002.0,)},
    "covariate": {"covariate": series("z", 2000, 1, [0.2, -0.5, 0.4, 0.9, -0.1])},
    "priors on the path": {"priors": [SpictPrior(name, math.log(median), 0.3, time) for name, median, time in DATED]},
    "priors on the curve": {
        "priors": [SpictPrior("r", -1, 0.4), SpictPrior("Bmsy_over_K", 0.4, 0.1), SpictPrior("log_n", 3, 5)]
    },
}


def assessment(priors=(), **changes):
    bare = SpictAssessment(range(0), (), (), **({"catch": CATCH, "surveys": (SURVEY,), "steps_per_year": 4} | changes))
    parameters = tuple(Parameter(name, STARTS[name], Prior()) for name in bare.names if name in STARTS)
    priors = with_defaults(priors, (), bare.productivity_drifts, bare.grid.first)
    return replace(bare, parameters=parameters, priors=tuple(priors))
