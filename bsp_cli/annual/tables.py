"""An assessment laid out for the kernels."""

import math

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.kernels import layout
from bsp_cli.kernels.layout import ABSENT, Array, Tables
from bsp_cli.model.assessment import Assessment, Curve
from bsp_cli.model.history import Blend, biomass_blends, blend_at
from bsp_cli.model.prior_tables import LOGNORMAL_SURPLUS, joint_table, prior_table
from bsp_cli.model.priors import student_log_normaliser
from bsp_cli.model.status_priors import SOFT_BOUND_PRECISION, Ratio, StatusPrior

_CURVES = {
    Curve.SCHAEFER: layout.SCHAEFER,
    Curve.FLETCHER_SCHAEFER: layout.FLETCHER_SCHAEFER,
    Curve.FOX: layout.PELLA_TOMLINSON,
    Curve.PELLA_TOMLINSON: layout.PELLA_TOMLINSON,
}
_SCALED_BY = {
    "nothing": layout.NOTHING,
    "residuals": layout.RESIDUAL_VARIANCE,
    "sigma of series": layout.PARAMETER_SQUARED,
    "shared sigma": layout.PARAMETER_SQUARED,
    "shared factor": layout.PARAMETER,
}


def _row(assessment: Assessment, name: str | None) -> int:
    return assessment.names.index(name) if name in assessment.names else ABSENT


def model_table(assessment: Assessment) -> Array:
    if assessment.family != Assessment.family:  # It would be fitted as an annual model, in silence.
        raise InputError(f'This is not supported for family = "{assessment.family}" under [model].')
    rows = [_row(assessment, name) for name in ("K", "alpha", "r", "n", "sigma_process", "rho")]
    limit, df, latents = assessment.reduced_below, assessment.student_df, len(assessment.latent_names)
    needs_rates = any(prior.ratio is Ratio.OVER_FMSY for prior in assessment.status_priors)
    elaborate = assessment.continuous or latents or assessment.unknown_catches or limit or needs_rates
    elaborate = elaborate or len(assessment.intermediate)
    brief = assessment.curve is Curve.SCHAEFER and not elaborate and not assessment.prevent_overshoot
    flags = assessment.joint_prior is not None, assessment.alpha_of_bmsy, brief, False, assessment.under_reported
    counts = len(assessment.names), latents, len(assessment.intermediate)
    fixed_n = 1.0 if assessment.curve is Curve.FOX else 2.0
    floor = float(assessment.prevent_overshoot)
    reals = fixed_n, 1 / limit if limit else math.inf, floor, df, student_log_normaliser(df, 1) if df else 0.0
    return np.array([(_CURVES[assessment.curve], *rows, *counts, *flags, *reals)], layout.MODEL)


def _year_table(assessment: Assessment) -> Array:
    table, first = np.zeros(len(assessment.fitted_years) + 1, layout.YEAR), assessment.years.start
    rows = {name: row for row, name in enumerate(assessment.value_names)}
    blocks = assessment.latent_blocks
    named = assessment.unknown_catches, assessment.catch_deviations, assessment.deviations
    for field, names in zip(("unknown_catch", "catch_deviation", "deviation"), named, strict=True):
        table[field] = [rows[names[year]] if year in names else ABSENT for year in range(first, first + len(table))]
    known = assessment.known_catches
    catches = [*(known.get(year, 0.0) for year in assessment.years), *assessment.intermediate]
    table["catch"][:-1], table["at_last_rate"][:-1] = [one or 0.0 for one in catches], [one is None for one in catches]
    if block := blocks.get("catch_deviation"):
        table["catch_sd"][np.subtract(block.years, first)] = np.array(block.sd_parts)[:, 1]
    if block := blocks.get("deviation"):
        own = table[block.years[0] - first :]
        own["sigma_share"], own["extra_sd"] = np.array(block.sd_parts).T
        own["memory"][1:] = bool(block.rho)
        first_seen = min((index.years[0] for index in assessment.indices), default=first)
        table["shift_share"] = np.minimum(np.arange(1, len(table) + 1) / (first_seen - first + 1), 1)
    return table


def status_row(years: range, prior: StatusPrior) -> int:
    """Among a history's rates, or else its levels."""
    return blend_at(years, prior.year, 0.0 if prior.ratio is Ratio.OVER_FMSY else prior.timing.share).row


def _status_table(assessment: Assessment) -> Array:
    terms = [
        (
            getattr(layout, one.ratio.name),
            status_row(assessment.fitted_years, one),
            *[math.log(one.median)] * 2,
            one.log_sd**-2,
        )
        for one in assessment.status_priors
    ]
    if bounds := [math.log(bound) if bound else -math.inf for bound in assessment.soft_bounds]:
        terms += [(layout.OVER_K, row, *bounds, SOFT_BOUND_PRECISION) for row in range(len(assessment.fitted_years))]
    return np.array(terms, layout.STATUS_TERM)


def _index_tables(assessment: Assessment) -> tuple[Array, Array]:
    weighting = assessment.full_weighting
    series = []
    points: list[tuple[float, ...]] = []
    first_points: dict[Blend, int] = {}
    for place, index in enumerate(assessment.indices):
        names = assessment.sigma_name(place), assessment.q_name(place), assessment.q_name(place, "q_creep")
        sigma, q, creep = (_row(assessment, name) for name in names)
        span = (len(points), len(points) + len(index.years))
        blends, parts = biomass_blends(assessment.fitted_years, index), weighting.variance_parts(index.cvs)
        # With latent values, the sampler needs the precisions of a shortcut series.
        even = len(set(parts)) == 1 and not (assessment.needs_mcmc and q == ABSENT) and not assessment.student_df
        weighted_q, first_year = weighting.weighted_q and q == ABSENT, assessment.first_q_year(place)
        series.append((*span, _SCALED_BY[weighting.scaled_by], sigma, q, creep, weighted_q, even))
        for year, blend, value, part in zip(index.years, blends, index.values, parts, strict=True):
            alike = first_points.setdefault(blend, len(points)) if creep == ABSENT else len(points)
            points.append((alike, *blend, math.log(value), *part, year - first_year))
    return np.array(series, layout.SERIES), np.array(points, layout.POINT)


def tables_of(assessment: Assessment) -> Tables:
    return Tables(
        assessment.continuous or None,
        model_table(assessment),
        _year_table(assessment),
        _status_table(assessment),
        prior_table(assessment.parameters, LOGNORMAL_SURPLUS),
        joint_table(assessment.joint_prior),
        prior_table([assessment.msy_prior] if assessment.msy_prior else []),
        *_index_tables(assessment),
    )
