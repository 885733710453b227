"""An assessment laid out for the kernels."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bsp_cli.kernels import layout
from bsp_cli.kernels.layout import ABSENT, Array, Tables
from bsp_cli.kernels.model.likelihood import blended
from bsp_cli.model.assessment import Assessment, Curve, Index
from bsp_cli.model.latent import extra_sds
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import Family, JointPrior, student_log_normaliser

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
    form = (_CURVES[assessment.curve], assessment.unrecorded_years)
    rows = [_row(assessment, name) for name in ("K", "alpha", "r", "cat0", "n", "sigma_process")]
    fixed_n = 1.0 if assessment.curve is Curve.FOX else 2.0
    elaborate = assessment.continuous or assessment.has_process_error or assessment.unrecorded_years
    brief = assessment.curve is Curve.SCHAEFER and not elaborate
    flags = assessment.joint_prior is not None, assessment.alpha_of_bmsy, brief
    return np.array([(*form, *rows, len(assessment.names), *flags, fixed_n)], layout.MODEL)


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


def biomass_blends(years: range, index: Index) -> list[Blend]:
    """Within a year, biomass runs in straight lines from its start to its mean, at mid-year, and on to its end."""
    blends = []
    for year, share in zip(index.years, index.shares, strict=True):
        mid, edge = year - years.start + len(years) + 1, year - years.start + (share > 0.5)
        from_mid = abs(2 * share - 1)
        row, other, other_share = (mid, edge, from_mid) if from_mid <= 0.5 else (edge, mid, 1 - from_mid)
        blends.append(Blend(row, other if other_share else row, other_share))
    return blends


def _index_tables(assessment: Assessment) -> tuple[Array, Array]:
    weighting = assessment.weighting
    series = []
    points: list[tuple[float, ...]] = []
    first_points: dict[Blend, int] = {}
    for number, index in enumerate(assessment.indices, 1):
        sigma, q = _row(assessment, weighting.parameter_of(number)), _row(assessment, f"q_{number}")
        span = (len(points), len(points) + len(index.years))
        blends, parts = biomass_blends(assessment.years, index), weighting.variance_parts(index.cvs)
        # With process error, the sampler needs the precisions of a shortcut series.
        even = len(set(parts)) == 1 and not (assessment.has_process_error and q == ABSENT)
        series.append((*span, _SCALED_BY[weighting.scaled_by], sigma, q, weighting.weighted_q and q == ABSENT, even))
        for blend, value, part in zip(blends, index.values, parts, strict=True):
            points.append((first_points.setdefault(blend, len(points)), *blend, math.log(value), *part))
    return np.array(series, layout.SERIES), np.array(points, layout.POINT)


def tables_of(assessment: Assessment) -> Tables:
    catches = np.array(assessment.yearly_catches(0.0), float)
    priors = prior_table(assessment.parameters, LOGNORMAL_SURPLUS)
    joint = joint_table(assessment.joint_prior)
    deviations = assessment.latent_blocks.get("deviation")
    return Tables(
        assessment.continuous or None,
        model_table(assessment),
        catches,
        extra_sds(deviations) if deviations else np.zeros(0),
        priors,
        joint,
        *_index_tables(assessment),
    )
