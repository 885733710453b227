"""The catches that quotas are measured from."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from bsp_cli.model.assessment import Assessment
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.settings import ProjectionSettings
from bsp_cli.model.truncated import Truncated


def _as_given(parameter: Parameter) -> float:
    return float(Truncated(parameter).quantile(np.array(0.5)) if parameter.prior else parameter.value or 0.0)


def given_catches(model: Assessment) -> dict[int, float]:
    """For every recorded year, from the table or from the priors. One that is estimated is its prior's median."""
    known, parameters = model.known_catches, {parameter.name: parameter for parameter in model.parameters}
    return {
        year: known[year] if year in known else _as_given(parameters[model.unknown_catches[year]])
        for year in model.recorded_years
    }


class Baseline(NamedTuple):
    """`last_quota` is what a first quota is compared with, and is 0 where runs disagree on it.

    `recent_catch` is the mean of the last `recent_years`. It `is_averaged` over runs that disagree on it.
    `estimated` are those of the years whose catch has a prior.
    """

    last_quota: float
    recent_catch: float
    recent_years: int
    estimated: tuple[int, ...] = ()
    is_averaged: bool = False

    @staticmethod
    def of(model: Assessment, projections: ProjectionSettings) -> "Baseline":
        catches, years = given_catches(model), model.recorded_years[-projections.recent_years :]
        last = [*catches.values(), *dict(projections.known_catches).values()][-1]
        return Baseline(
            last if projections.last_quota is None else projections.last_quota,
            sum(catches[year] for year in years) / len(years),
            len(years),
            tuple(year for year in years if model.unknown_catches.get(year) in model.estimated_names),
        )

    @staticmethod
    def pooled(each: Sequence["Baseline"], weights: Sequence[float]) -> "Baseline":
        lasts, recents = {one.last_quota for one in each}, [one.recent_catch for one in each]
        differ = len(set(recents)) > 1
        return Baseline(
            lasts.pop() if len(lasts) == 1 else 0.0,
            fmean(recents, weights) if differ else recents[0],
            max(one.recent_years for one in each),
            tuple(sorted({year for one in each for year in one.estimated})),
            differ,
        )
