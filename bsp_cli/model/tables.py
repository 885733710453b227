"""An assessment laid out for the kernels."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bsp_cli.kernels import layout
from bsp_cli.kernels.layout import ABSENT, Array, Tables
from bsp_cli.kernels.model.likelihood import blended
from bsp_cli.model.assessment import Assessment, Curve
from bsp_cli.model.index import Index
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, JointPrior, student_log_normaliser
from bsp_cli.model.status_priors import SOFT_BOUND_PRECISION, Ratio, StatusPrior

# The original counts this constant twice in each lognormal prior, and its printed objective is kept.
LOGNORMAL_SURPLUS = math.log(2 * math.pi) / 2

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
    rows = [_row(assessment, name) for name in ("K", "alpha", "r", "n", "sigma_process", "rho")]
    limit, df, latents = assessment.reduced_below, assessment.student_df, len(assessment.latent_names)
    needs_rates = any(prior.ratio is Ratio.OVER_FMSY for prior in assessment.status_priors)
    elaborate = assessment.continuous or latents or assessment.unknown_catches or limit or needs_rates
    brief = assessment.curve is Curve.SCHAEFER and not elaborate
    flags = assessment.joint_prior is not None, assessment.alpha_of_bmsy, brief, assessment.under_reported
    fixed_n = 1.0 if assessment.curve is Curve.FOX else 2.0
    reals = fixed_n, 1 / limit if limit else math.inf, df, student_log_normaliser(df, 1) if df else 0.0
    return np.array([(_CURVES[assessment.curve], *rows, len(assessment.names), latents, *flags, *reals)], layout.MODEL)


def _year_table(assessment: Assessment) -> Array:
    table, first = np.zeros(len(assessment.years) + 1, layout.YEAR), assessment.years.start
    rows = {name: row for row, name in enumerate(assessment.value_names)}
    blocks = assessment.latent_blocks
    named = assessment.unknown_catches, assessment.catch_deviations, assessment.deviations
    for field, names in zip(("unknown_catch", "catch_deviation", "deviation"), named, strict=True):
        table[field] = [rows[names[year]] if year in names else ABSENT for year in range(first, first + len(table))]
    table["catch"][:-1] = [*map(assessment.known_catches.get, assessment.years, [0.0] * len(table))]
    if block := blocks.get("catch_deviation"):
        table["catch_sd"][np.subtract(block.years, first)] = np.array(block.sd_parts)[:, 1]
    if block := blocks.get("deviation"):
        own = table[block.years[0] - first :]
        own["sigma_share"], own["extra_sd"] = np.array(block.sd_parts).T
        own["memory"][1:] = bool(block.rho)
    return table


def prior_table(parameters: Sequence[Parameter], surplus_per_lognormal: float = 0.0) -> Array:
    records = []
    for row, parameter in enumerate(parameters):
        if prior := parameter.prior:
            constant = prior.log_normaliser + surplus_per_lognormal * (prior.family is Family.LOGNORMAL)
            arguments = (*prior.arguments, 1.0, 1.0, 1.0)[:3]
            family = getattr(layout, prior.family.name)
            records.append((row, family, parameter.lower, parameter.upper, prior.power, *arguments, constant))
    return np.array(records, layout.PRIOR)


def joint_table(joint: JointPrior | None) -> Array:
    if joint is None:
        return np.zeros(1, layout.JOINT_PRIOR)
    inverse = np.array([joint.scale_nn, -joint.scale_rn, joint.scale_rr]) / joint.determinant
    constant = student_log_normaliser(joint.df, 2) + math.log(joint.determinant) / 2
    return np.array([(joint.r, joint.n, *inverse, joint.df, constant)], layout.JOINT_PRIOR)


class Blend(NamedTuple):
    """The biomass that a point is fitted to: a row of Workspace.biomass, moved by a share towards another."""

    row: int
    other_row: int
    other_share: float

    def of(self, levels: Array | Mapping[int, Array]) -> Array:
        return blended(levels[self.row], levels[self.other_row], self.other_share)


def blend_at(years: range, year: int, share: float) -> Blend:
    """Within a year, biomass runs in straight lines from its start to its mean, at mid-year, and on to its end."""
    mid, edge = year - years.start + len(years) + 1, year - years.start + (share > 0.5)
    from_mid = abs(2 * share - 1)
    row, other, other_share = (mid, edge, from_mid) if from_mid <= 0.5 else (edge, mid, 1 - from_mid)
    return Blend(row, other if other_share else row, other_share)


def biomass_blends(years: range, index: Index) -> list[Blend]:
    return [blend_at(years, *when) for when in zip(index.years, index.shares, strict=True)]


def creep_factors(assessment: Assessment, place: int, years: Sequence[int], values: Mapping[str, Any]) -> Array:
    """What a series' q is multiplied by, with a row for each of `years` and a column for each draw."""
    rates = np.atleast_1d(values.get(assessment.q_name(place, "q_creep"), 0.0))
    return np.exp(np.subtract(years, assessment.first_q_year(place))[:, None] * np.log1p(rates))


def status_row(years: range, prior: StatusPrior) -> int:
    """Among a history's rates, or else its levels."""
    return blend_at(years, prior.year, 0.0 if prior.ratio is Ratio.OVER_FMSY else prior.timing.share).row


def _status_table(assessment: Assessment) -> Array:
    terms = [
        (
            getattr(layout, one.ratio.name),
            status_row(assessment.years, one),
            *[math.log(one.median)] * 2,
            one.log_sd**-2,
        )
        for one in assessment.status_priors
    ]
    if bounds := [math.log(bound) if bound else -math.inf for bound in assessment.soft_bounds]:
        terms += [(layout.OVER_K, row, *bounds, SOFT_BOUND_PRECISION) for row in range(len(assessment.years))]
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
        blends, parts = biomass_blends(assessment.years, index), weighting.variance_parts(index.cvs)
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
        *_index_tables(assessment),
    )
