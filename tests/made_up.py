"""Small assessments with made-up numbers, in any model form."""

from dataclasses import replace

import naive
import numpy as np

from bsp_cli.diagnostics.variants import with_indices
from bsp_cli.model.assessment import Assessment, Curve
from bsp_cli.model.index import Index, Timing
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, Prior, lognormal_by_median
from bsp_cli.model.status_priors import Ratio, StatusPrior
from bsp_cli.model.weighting import WEIGHTINGS, WEIGHTINGS_BY_NAME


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
    ends = ((p.lower, p.upper) if p.lower < 0 else np.log([p.lower, p.upper]) for p in model.estimated)
    rows = [rng.uniform(*pair, count) for pair in ends]
    return np.array([row if p.lower < 0 else np.exp(row) for p, row in zip(model.estimated, rows, strict=True)])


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
    """For a weighting that does not go by the residuals."""
    indices = []
    for index in model.indices:
        biomass = (starts if index.timing == "start" else means)[np.array(index.years) - model.years[0]]
        errors = rng.standard_t(model.student_df, len(biomass)) if model.student_df else rng.normal(size=len(biomass))
        errors *= np.sqrt(naive.point_variances(model, truth, index))
        q = truth.get(f"q_{min(naive.sharing(model, index, 'q_group'))}", 0.01) * naive.creep(model, truth, index)
        indices.append(replace(index, values=tuple(q * biomass * np.exp(errors))))
    return replace(model, indices=tuple(indices))


def with_process_error(model, **changes):
    sigma = Parameter("sigma_process", 0.1, Prior(), 0.002, 0.3)
    return with_parameters(model, sigma, **changes)


def with_deviations(model, p, rng):
    if years := naive.process_sds(model, p):
        drawn = np.linalg.cholesky(naive.process_covariance(model, p)) @ rng.normal(size=len(years))
        p = p | {f"deviation_{year}": value for year, value in zip(years, drawn, strict=True)}
    errors = {f"catch_deviation_{year}": rng.normal(0, sd) for year, sd in naive.catch_sds(model, p).items()}
    return p | {name: abs(error) if model.under_reported else error for name, error in errors.items()}


def simulated_stock(model, rng):
    """By the slow twin. A stock that its catches would crash has no data, here as in the posterior."""
    while True:
        truth = named(model, [naive.prior_draw(parameter, rng) for parameter in model.estimated])
        truth = with_deviations(model, truth, rng)
        try:
            past = naive.history(model, truth)
        except naive.Crashed:
            continue
        if model.soft_bounds and rng.exponential() < naive.soft_bound_cost(model, truth, past[0]):
            continue
        beliefs = tuple(
            one._replace(median=naive.status_ratio(model, truth, one, *past) * rng.lognormal(0, one.log_sd))
            for one in model.status_priors
        )
        return replace(with_simulated_indices(model, truth, *past[:2], rng), status_priors=beliefs), truth


def with_parameters(model, *parameters, **changes):
    """In place of any of the same names."""
    kept = (p for p in model.parameters if p.name not in [new.name for new in parameters])
    return replace(model, parameters=(*kept, *parameters), **changes)


def grouped(model, **groups):
    """Its two series share what `groups` name, and so lose the second's own parameters."""
    lost = [f"{group.removesuffix('_group')}_2" for group in groups]
    indices = tuple(replace(index, **groups) for index in model.indices)
    return replace(model, indices=indices, parameters=tuple(p for p in model.parameters if p.name not in lost))


def _with_errors(model, *parameters, **changes):
    return with_parameters(with_process_error(model), *parameters, **changes)


def with_later_surveys(model, intermediate=(90.0, None)):
    """Its first series goes on for two years after the catches."""
    first, *others = model.indices
    longer = {"years": (*first.years, 2000, 2001), "values": (*first.values, 1.1, 0.9), "cvs": (*first.cvs, 0.2, 0.3)}
    return replace(model, indices=(replace(first, **longer), *others), intermediate=intermediate)


STATUS_PRIORS = (
    StatusPrior(Ratio.OVER_K, 1995, 0.6, 0.2, Timing.START),
    StatusPrior(Ratio.OVER_K, 1999, 0.5, 0.3, Timing.END),
    StatusPrior(Ratio.OVER_BMSY, 1997, 1.1, 0.25, Timing.MID),
    StatusPrior(Ratio.OVER_FMSY, 1996, 0.9, 0.3),
)
RHO = Parameter("rho", 0.5, Prior(), -0.6, 0.9)
# Each adds one piece of the model to an assessment that has a sigma and a q for each series.
PIECES = {
    "catch error": lambda model: replace(model, catch_log_sd=((1990, 0.3), (1994, 0.0), (1996, 0.15))),
    "under-reporting": lambda model: replace(model, catch_log_sd=0.3, under_reported=True),
    "unknown catch": lambda model: with_parameters(
        model, Parameter("catch_1993", 150, Prior(), 20, 300), Parameter("catch_1999", 80, Prior(), 20, 300)
    ),
    "status priors": lambda model: replace(model, status_priors=STATUS_PRIORS),
    "soft bounds": lambda model: replace(model, soft_bounds=(0.45, 0.95)),
    "fixed error": lambda model: replace(model, fixed_observation_sd=0.15),
    "relative CVs": lambda model: replace(model, weighting=WEIGHTINGS_BY_NAME["relative-cv"]),
    "shared q": lambda model: grouped(model, q_group="both"),
    "shared sigma": lambda model: grouped(model, sigma_group="both"),
    "creep": lambda model: with_parameters(model, Parameter("q_creep_1", 0.02, Prior(), -0.05, 0.1)),
    "t errors": lambda model: replace(model, student_df=3.0),
    "reduced production": lambda model: replace(model, reduced_below=0.7),
    "no overshoot": lambda model: _with_errors(model, Parameter("r", 1.3, Prior(), 0.9, 1.9), prevent_overshoot=True),
    "late process error": lambda model: _with_errors(model, process_error_from=1994),
    "early process error": lambda model: _with_errors(model, process_error_from=1994, early_process_sd=0.02),
    "autocorrelation": lambda model: _with_errors(model, RHO, extra_process_sds=((1996, 0.1),)),
    "intermediate years": with_later_surveys,
    "no index": lambda model: replace(with_indices(model, {}), status_priors=STATUS_PRIORS),
}


def with_pieces(model, *names):
    for name in names:
        model = PIECES[name](model)
    return model
