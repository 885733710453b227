"""Made-up data from known parameters, with the years and CVs of a real assessment."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.stocks import AnnualStocks
from bsp_cli.errors import InputError
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.history import FittedHistory
from bsp_cli.model.index import Index
from bsp_cli.model.latent import from_noise
from bsp_cli.model.observations import creep_factors, from_normal_scores
from bsp_cli.model.parameters import DEFAULTS
from bsp_cli.model.prior_draws import PriorDraws, log_prior, within_bounds
from bsp_cli.model.random import Purpose, normals, uniforms
from bsp_cli.model.sample import Array
from bsp_cli.model.status_priors import StatusPrior

RESIDUAL_SD = 0.2  # For the weightings that have no sigma of their own.
_TRIES = 4096


def extra_names(assessment: Assessment) -> list[str]:
    """What a simulation needs beyond the assessment's own parameters."""
    names = [*map(assessment.q_name, range(len(assessment.indices)))]
    if assessment.weighting.scaled_by == "residuals":
        names.append("sigma")
    return [name for name in names if name not in assessment.names]


def _kept_by_msy(assessment: Assessment, values: Array, seed: int) -> Array:
    """By rejection, so that the draws of K and r follow the prior on MSY too."""
    assert assessment.msy_prior
    msy = Posterior(assessment).msy(values)
    densities = log_prior([assessment.msy_prior], msy[None]) + np.log(msy)
    return np.asarray(np.log(uniforms(-0.125 - seed, _TRIES, Purpose.SIMULATION)[:, 0]) + densities.max() < densities)


def true_values(assessment: Assessment, given: Mapping[str, float], seed: int, survive: bool) -> dict[str, float]:
    """`given` and fixed values, and the rest from the priors: if asked, such that the stock survives its catches."""
    known = {p.name: p.value for p in assessment.parameters if not p.prior and p.value is not None} | dict(given)
    drawn = [parameter for parameter in assessment.estimated if parameter.name not in known]
    both = {"r", "n"} <= {parameter.name for parameter in drawn}
    drawn = drawn if both else [replace(p, prior=assessment.marginal_prior(p.name)) for p in drawn]
    columns = {name: np.full(_TRIES, value) for name, value in known.items()}
    possible = np.ones(_TRIES, bool)
    if drawn:
        seeds = uniforms(seed, _TRIES, Purpose.SIMULATION)[:, 0]
        free = PriorDraws(drawn, assessment.joint_prior if both else None).draw(seeds)[0]
        columns |= {parameter.name: row for parameter, row in zip(drawn, free, strict=True)}
        possible = within_bounds(drawn, free)
    noise = normals(
        uniforms(-0.5 - seed, _TRIES, Purpose.SIMULATION)[:, 0], len(assessment.latent_names), Purpose.SIMULATION
    )
    latent = from_noise(assessment.latent_blocks.values(), columns, noise)
    columns |= zip(assessment.latent_names, latent, strict=True)
    values, posterior = np.array([columns[name] for name in assessment.value_names]), Posterior(assessment)
    if assessment.msy_prior and "K" not in known:
        possible &= _kept_by_msy(assessment, values, seed)
    if survive:
        possible &= posterior.survives(values)
        # The soft bounds are part of the prior, and status priors are drawn afresh as data are.
        bounded = Posterior(replace(assessment, status_priors=())).status_cost(values)
        within = possible & (np.log(uniforms(-0.25 - seed, _TRIES, Purpose.SIMULATION)[:, 0]) < -bounded)
        possible = within if within.any() else possible
    if not possible.any():
        raise InputError("With these values the catches crash the stock. Raise K or r with --set, or use --fishing.")
    truth = {name: float(column[possible.argmax()]) for name, column in columns.items()}
    for parameter in drawn:  # The default prior of q is too wide to draw data from.
        if parameter.name.startswith("q_") and parameter == replace(DEFAULTS["q"], name=parameter.name):
            truth[parameter.name] = 1 / truth["K"]
    defaults = {name: RESIDUAL_SD if name == "sigma" else 1 / truth["K"] for name in extra_names(assessment)}
    return {name: (defaults | truth)[name] for name in [*assessment.names, *defaults, *assessment.latent_names]}


def _true_history(assessment: Assessment, truth: Mapping[str, float]) -> FittedHistory:
    return Posterior(assessment, bounded=False).history(np.array([[truth[name]] for name in assessment.value_names]))


def with_fishing(assessment: Assessment, truth: Mapping[str, float], rates: Mapping[int, float]) -> Assessment:
    """With the catches that these fishing rates take, as they would be recorded. Unknown catches keep their values.

    Rates run in straight lines between the years given.
    """
    stocks = AnnualStocks(assessment, {name: np.array([value]) for name, value in truth.items()})
    unfished = replace(assessment, catches=(0.0,) * len(assessment.catches))
    biomass, catches, years = _true_history(unfished, truth).biomass[assessment.unrecorded_years], [], sorted(rates)
    for year in assessment.recorded_years:
        rate, unknown = float(np.interp(year, years, [rates[given] for given in years])), assessment.unknown_catches
        error = math.exp(truth.get(assessment.catch_deviations.get(year, ""), 0.0))
        recorded = float(f"{stocks.year(biomass, rate, by_rate=True).catch[0] / error:.5g}")
        catches.append(0.0 if year in unknown else recorded)
        taken = truth[unknown[year]] if year in unknown else recorded * error
        biomass = stocks.year(biomass, taken, deviation=truth.get(assessment.deviations.get(year + 1, ""), 0.0)).end
    return replace(assessment, catches=tuple(catches))


def _variances(assessment: Assessment, truth: Mapping[str, float], place: int, index: Index) -> Array:
    name = assessment.sigma_name(place) or "sigma"
    scale = truth.get(name, 0.0) ** (1 if name == "cv_factor" else 2)
    return np.array([fixed + scaled * scale for fixed, scaled in assessment.full_weighting.variance_parts(index.cvs)])


def _simulated_status_priors(assessment: Assessment, truth: Mapping[str, float], seed: int) -> tuple[StatusPrior, ...]:
    """Each counts as an observation, so its median is drawn about the true ratio."""
    values, priors = np.array([[truth[name]] for name in assessment.value_names]), assessment.status_priors
    ratios = Posterior(assessment, bounded=False).status_ratios(values)[:, 0]
    scores = normals(-0.75 - seed, len(priors), Purpose.SIMULATION)[:, 0]
    medians = ratios * np.exp(scores * [prior.log_sd for prior in priors])
    return tuple(one._replace(median=float(f"{median:.5g}")) for one, median in zip(priors, medians, strict=True))


def with_simulated_indices(assessment: Assessment, truth: Mapping[str, float], seed: int) -> tuple[Assessment, Array]:
    """Also returns the true biomass at the start of each year, and at the end of the last."""
    history = _true_history(assessment, truth)
    if not (history.longer or history).biomass[-1, 0] > 0:
        raise InputError("With these values the stock crashes. Lower the rates of --fishing, or raise K or r.")
    indices = []
    keys = uniforms(-1.0 - seed, len(assessment.indices), Purpose.SIMULATION)[:, 0]
    for place, (index, key) in enumerate(zip(assessment.indices, keys, strict=True)):
        scores = normals(key, len(index.years), Purpose.SIMULATION)[:, 0]
        errors = from_normal_scores(scores, _variances(assessment, truth, place, index), assessment.student_df)
        q = truth[assessment.q_name(place)] * creep_factors(assessment, place, index.years, truth)[:, 0]
        expected = q * history.seen_by(index)[:, 0]
        indices.append(replace(index, values=tuple((expected * np.exp(np.clip(errors, -50, 50))).tolist())))
    priors = _simulated_status_priors(assessment, truth, seed)
    drawn = replace(
        assessment.relative_priors, last_year=(), in_force=0
    )  # Each now has a year and a median of its own.
    return replace(assessment, indices=tuple(indices), status_priors=priors, relative_priors=drawn), history.biomass[
        :, 0
    ]
