"""Made-up data from known parameters, with the years and CVs of a real assessment."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.model.assessment import Assessment, Index
from bsp_cli.model.latent import from_noise
from bsp_cli.model.posterior import History, Posterior
from bsp_cli.model.prior_draws import PriorDraws, within_bounds
from bsp_cli.model.random import Purpose, normals, uniforms
from bsp_cli.model.sample import Array
from bsp_cli.model.stocks import Stocks
from bsp_cli.model.tables import biomass_blends

RESIDUAL_SD = 0.2  # For the weightings that have no sigma of their own.
_TRIES = 4096


def extra_names(assessment: Assessment) -> list[str]:
    """What a simulation needs beyond the assessment's own parameters."""
    names = [f"q_{number + 1}" for number in range(len(assessment.indices))]
    if assessment.weighting.scaled_by == "residuals":
        names.append("sigma")
    return [name for name in names if name not in assessment.names]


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
    if survive:
        values = np.array([columns[name] for name in assessment.value_names])
        possible &= Posterior(assessment, bounded=False).history(values).biomass[-1] > 0
    if not possible.any():
        raise InputError("With these values the catches crash the stock. Raise K or r with --set, or use --fishing.")
    truth = {name: float(column[possible.argmax()]) for name, column in columns.items()}
    defaults = {name: RESIDUAL_SD if name == "sigma" else 1 / truth["K"] for name in extra_names(assessment)}
    return {name: (defaults | truth)[name] for name in [*assessment.names, *defaults, *assessment.latent_names]}


def _true_history(assessment: Assessment, truth: Mapping[str, float]) -> History:
    return Posterior(assessment, bounded=False).history(np.array([[truth[name]] for name in assessment.value_names]))


def with_fishing(assessment: Assessment, truth: Mapping[str, float], rates: Mapping[int, float]) -> Assessment:
    """With the catches that these fishing rates take. Rates run in straight lines between the years given."""
    stocks = Stocks(assessment, {name: np.array([value]) for name, value in truth.items()})
    unfished = replace(assessment, catches=(0.0,) * len(assessment.catches))
    biomass, catches, years = _true_history(unfished, truth).biomass[assessment.unrecorded_years], [], sorted(rates)
    for year in assessment.years[assessment.unrecorded_years :]:
        rate = float(np.interp(year, years, [rates[given] for given in years]))
        catches.append(float(f"{stocks.year(biomass, rate, by_rate=True).catch[0]:.5g}"))
        biomass = stocks.year(
            biomass, catches[-1], deviation=truth.get(assessment.deviations.get(year + 1, ""), 0.0)
        ).end
    return replace(assessment, catches=tuple(catches))


def _variances(assessment: Assessment, truth: Mapping[str, float], number: int, index: Index) -> Array:
    name = assessment.weighting.parameter_of(number) or "sigma"
    scale = truth.get(name, 0.0) ** (1 if name == "cv_factor" else 2)
    return np.array([fixed + scaled * scale for fixed, scaled in assessment.weighting.variance_parts(index.cvs)])


def with_simulated_indices(assessment: Assessment, truth: Mapping[str, float], seed: int) -> tuple[Assessment, Array]:
    """Also returns the true biomass at the start of each year, and at the end of the last."""
    history = _true_history(assessment, truth)
    if not history.biomass[-1, 0] > 0:
        raise InputError("With these values the stock crashes. Lower the rates of --fishing, or raise K or r.")
    levels, indices = history.levels[:, 0], []
    keys = uniforms(-1.0 - seed, len(assessment.indices), Purpose.SIMULATION)[:, 0]
    for number, (index, key) in enumerate(zip(assessment.indices, keys, strict=True), 1):
        errors = normals(key, len(index.years), Purpose.SIMULATION)[:, 0]
        expected = truth[f"q_{number}"] * np.array([one.of(levels) for one in biomass_blends(assessment.years, index)])
        values = expected * np.exp(errors * np.sqrt(_variances(assessment, truth, number, index)))
        indices.append(replace(index, values=tuple(values.tolist())))
    return replace(assessment, indices=tuple(indices)), history.biomass[:, 0]
