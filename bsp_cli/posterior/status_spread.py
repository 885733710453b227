"""The last year's B/Bmsy and F/Fmsy in brief, whether by the posterior, by the priors alone or as calibrated."""

from typing import Any, NamedTuple

import numpy as np

from bsp_cli.inference.marginals import QUANTILES, Marginal
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array
from bsp_cli.posterior.trajectories import SPREAD, spread_of

RATIOS = "B/Bmsy", "F/Fmsy"
CHANCES = "P(B<Bmsy)", "P(F>Fmsy)"
SHARES = np.array([QUANTILES[key] for key in SPREAD])


class StatusSpread(NamedTuple):
    """`points` has a row for each of RATIOS, and a column for each of SPREAD. `chances` are those of CHANCES."""

    points: Array
    chances: tuple[float, float]

    @staticmethod
    def of_marginals(
        assessment: Assessment, marginals: dict[str, Marginal], chances: dict[str, float]
    ) -> "StatusSpread":
        points = np.array([spread_of(marginals[name]) for name in assessment.status_timing.ratios])
        below, above = map(chances.__getitem__, assessment.status_timing.chances)
        return StatusSpread(points, (below, above))

    @staticmethod
    def of_draws(ratios: Array, weights: Array) -> "StatusSpread":
        points = np.quantile(ratios, SHARES, axis=1, weights=weights, method="inverted_cdf").T
        below, above = np.average([ratios[0] < 1, ratios[1] > 1], axis=1, weights=weights).tolist()
        return StatusSpread(points, (below, above))

    def as_json(self) -> dict[str, Any]:
        each = {
            name: dict(zip(SPREAD, row, strict=True)) for name, row in zip(RATIOS, self.points.tolist(), strict=True)
        }
        return each | dict(zip(CHANCES, self.chances, strict=True))

    def as_columns(self, prefix: str) -> dict[str, float]:
        return dict(zip(columns_for(prefix), [*self.points.ravel().tolist(), *self.chances], strict=True))


def columns_for(prefix: str) -> list[str]:
    return [*(f"{prefix} {name} {key}" for name in RATIOS for key in SPREAD), *(f"{prefix} {one}" for one in CHANCES)]
