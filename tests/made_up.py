"""Small assessments with made-up numbers, in any model form."""

from dataclasses import replace

import naive
import numpy as np

from bsp_cli.model.assessment import Assessment, Curve, Index, Timing
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior, lognormal_by_median
from bsp_cli.model.weighting import WEIGHTINGS


def timed(index, timing):
    """`timing` is a word, or shares of the year that the points take in turn."""
    if isinstance(timing, str):
        return replace(index, timing=Timing(timing))
    return index.at((timing * len(index.years))[: len(index.years)])


def assessment(curve="schaefer", continuous=False, method=4, estimate_q=False, cat0=False, timings=("mid", "mid")):
    weighting, curve = WEIGHTINGS[method - 1], Curve(curve)
    indices = [
        Index(
            "a", (1990, 1992, 1993, 1996, 1997, 1999), (1.9, 1.6, 1.7, 1.1, 1.25, 1.0), (0.2, 0.3, 0.25, 0.4, 0.2, 0.3)
        ),
        Index("b", (1994, 1995, 1998, 1999), (410.0, 300.0, 330.0, 240.0), (0.15, 0.35, 0.2, 0.5)),
    ]
    parameters = [
        Parameter("K", 1200, Prior(Family.LOG_UNIFORM), 300, 4000),
        Parameter("alpha", 0.9, lognormal_by_median(0.9, 0.2), 0.3, 1.6),
        Parameter("r", 0.3, Prior(Family.STUDENT, (0.35, 0.15, 5)), 0.05, 1.2),
        *[Parameter("cat0", 30, lognormal_by_median(30, 0.5), 5, 80)] * cat0,
        *[Parameter("n", 1.5, Prior(Family.NORMAL, (1.8, 0.7)), 0.3, 4)] * curve.has_shape,
        *(Parameter(name, 0.2, lognormal_by_median(0.2, 0.5), 0.03, 1.5) for name in weighting.parameter_names(2)),
        *[Parameter("q_1", 0.002, Prior(), 1e-4, 1e-2), Parameter("q_2", 0.4, Prior(Family.LOG_UNIFORM), 0.05, 3)]
        * estimate_q,
    ]
    return Assessment(
        range(1987 if cat0 else 1990, 2000),
        (60.0, 0.0, 110.0, 150.0, 170.0, 140.0, 90.0, 120.0, 100.0, 80.0),
        tuple(map(timed, indices, timings)),
        tuple(parameters),
        weighting=weighting,
        curve=curve,
        continuous=continuous,
    )


def spread_draws(model, count, seed):
    """Even in logs between the bounds, so that some crash the stock."""
    rng = np.random.default_rng(seed)
    return np.array([np.exp(rng.uniform(np.log(p.lower), np.log(p.upper), count)) for p in model.estimated])


def named(model, column):
    fixed = {p.name: p.value for p in model.parameters}
    return fixed | {p.name: float(value) for p, value in zip(model.estimated, column, strict=True)}


def with_only(model, *estimated):
    return replace(
        model, parameters=tuple(p if p.name in estimated else replace(p, prior=None) for p in model.parameters)
    )


def by_quadrature(model, points=(120, 60)):
    """Posterior means of two parameters, and the log of the integral of exp(-objective), from the slow twin."""
    axes, widths = [], []
    for p, count in zip(model.estimated, points, strict=True):
        nodes, weights = np.polynomial.legendre.leggauss(count)
        half = np.log(p.upper / p.lower) / 2
        axes.append(p.lower * np.exp(half * (nodes + 1)))
        widths.append(half * weights * axes[-1])
    mass = np.outer(*widths) * np.exp(
        [[-naive.objective(model, named(model, (x, y))) for y in axes[1]] for x in axes[0]]
    )
    means = [axes[k] @ mass.sum(axis=1 - k) / mass.sum() for k in (0, 1)]
    return {"log total": np.log(mass.sum())} | {p.name: mean for p, mean in zip(model.estimated, means, strict=True)}


def with_simulated_indices(model, truth, starts, means, rng):
    """For methods 4 and 10."""
    indices = []
    for j, index in enumerate(model.indices, 1):
        biomass = (starts if index.timing == "start" else means)[np.array(index.years) - model.years[0]]
        errors = rng.normal(0, truth.get(f"sigma_{j}", truth.get("sigma")), len(biomass))
        indices.append(replace(index, values=tuple(truth.get(f"q_{j}", 0.01) * biomass * np.exp(errors))))
    return replace(model, indices=tuple(indices))


def with_process_error(model, **changes):
    sigma = Parameter("sigma_process", 0.1, Prior(), 0.002, 0.3)
    return replace(model, parameters=(*model.parameters, sigma), **changes)


def with_deviations(model, p, rng):
    return p | {f"deviation_{year}": rng.normal(0, sd) for year, sd in naive.process_sds(model, p).items()}


def simulated_stock(model, rng):
    """By the slow twin. A stock that its catches would crash has no data, here as in the posterior."""
    while True:
        truth = named(model, [naive.prior_draw(parameter, rng) for parameter in model.estimated])
        truth = with_deviations(model, truth, rng)
        try:
            return with_simulated_indices(model, truth, *naive.history(model, truth)[:2], rng), truth
        except naive.Crashed:
            continue
