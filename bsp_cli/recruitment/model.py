"""A curve and an error, on one stock's data. `values` hold alpha, beta and sigma in rows, and a draw in each column."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bsp_cli.model.sample import Array
from bsp_cli.recruitment.curves import RecruitCurve
from bsp_cli.recruitment.scatter import Error

NAMES = ("alpha", "beta", "sigma")
_CELLS = 2**15  # Years times draws in one block: few enough to stay in the processor's cache.


@dataclass(frozen=True)
class Pairs:
    """Each year's stock, above zero, and the recruits that it gave. The years rise, and may have gaps."""

    years: Array
    stock: Array
    recruits: Array

    def __len__(self) -> int:
        return len(self.years)


@dataclass(frozen=True)
class CurveModel:
    curve: RecruitCurve
    error: Error
    pairs: Pairs

    @property
    def label(self) -> str:
        return f"{self.curve.label}, {self.error.label}"

    @property
    def names(self) -> tuple[str, ...]:
        return NAMES[: 2 + self.error.has_sigma]

    @property
    def sigma_unit(self) -> float:
        """The sigma of a scatter that is about as large as the recruitment itself."""
        return float(self.pairs.recruits.mean()) if self.error is Error.NORMAL else 1.0

    def without(self, row: int) -> "CurveModel":
        columns = self.pairs.years, self.pairs.stock, self.pairs.recruits
        return replace(self, pairs=Pairs(*(np.delete(column, row) for column in columns)))

    def log_curve(self, values: Array) -> Array:
        """Years by draws."""
        return self.curve.log_recruits(values[0], values[1], self.pairs.stock[:, None])

    def residuals(self, values: Array) -> Array:
        return self.error.residuals(self.pairs.recruits[:, None], self.log_curve(values))

    def year_log_curve(self, row: int, values: Array) -> Array:
        return self.curve.log_recruits(values[0], values[1], self.pairs.stock[row])

    def blockwise(self, of_draws: Callable[[Array], Array], values: Array) -> Array:
        """So that no table of years by draws grows large."""
        step = max(_CELLS // len(self.pairs), 64)
        return np.concatenate([of_draws(values[:, k : k + step]) for k in range(0, values.shape[1] or 1, step)])

    def log_likelihood(self, values: Array) -> Array:
        def of_draws(block: Array) -> Array:
            return self.error.log_density(self.pairs.recruits[:, None], self.log_curve(block), block[2]).sum(axis=0)

        total = self.blockwise(of_draws, values)
        return np.where(np.isfinite(total), total, -np.inf)

    def quantities(self, values: Array) -> dict[str, Array]:
        return dict(zip(self.names, values, strict=False)) | self.curve.landmarks(values[0], values[1])
