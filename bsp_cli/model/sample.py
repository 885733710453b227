"""A weighted posterior sample, whichever sampler made it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

Array = np.ndarray

# What is kept of each draw's history, beside its parameters.
STOCK_COLUMNS = ("Binit", "Bcur", "Fcur", "replacement_yield", "Bmsy", "Fmsy")
HEADLINE = ("K", "r", "MSY", "Bcur", "Bcur/K", "Bcur/Bmsy", "Fcur/Fmsy")
# At the start of the last year. They are kept only where status is dated then.
AT_START = ("Bstart", "Bstart/K", "Bstart/Bmsy")


def normalised(log_weights: Array) -> Array:
    """Weights that add up to 1."""
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


@dataclass(frozen=True)
class Sample:
    """`seeds` name the draws, and `columns` hold every parameter and deviation, and the stock columns.

    Markov chains lie one after another, with equal weights. `chains` is 0 for independent draws.
    """

    seeds: Array
    log_weight: Array
    objective: Array
    columns: dict[str, Array]
    chains: int = 0

    def __len__(self) -> int:
        return len(self.seeds)

    @property
    def weights(self) -> Array:
        return normalised(self.log_weight)

    @property
    def log_importance(self) -> Array:
        return -self.objective - self.log_weight

    def take(self, rows: Array | slice) -> "Sample":
        columns = {name: column[rows] for name, column in self.columns.items()}
        return Sample(self.seeds[rows], self.log_weight[rows], self.objective[rows], columns)

    def matrix(self, names: Sequence[str]) -> Array:
        return np.array([self.columns[name] for name in names])

    def quantity(self, name: str) -> Array:
        """A column, MSY, or the ratio of two of those, such as "Bcur/K"."""
        if name == "MSY":
            return self.columns["Fmsy"] * self.columns["Bmsy"]
        if "/" in name:
            above, below = name.split("/")
            return self.quantity(above) / self.quantity(below)
        return self.columns[name]


def joined(parts: Sequence[Sample]) -> Sample:
    return Sample(
        np.concatenate([part.seeds for part in parts]),
        np.concatenate([part.log_weight for part in parts]),
        np.concatenate([part.objective for part in parts]),
        {name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns},
    )
