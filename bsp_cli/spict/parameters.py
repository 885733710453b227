"""Draws of the parameters, and all that follows from them without a path. Each value has one entry for each draw."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from bsp_cli.model.priors import Family, Prior
from bsp_cli.model.sample import Array
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.model.spict.parameters import CATCH_RATIO, DATED, INDEX_RATIO, KINDS, LOG_N, Scale, SpictPrior, scale_of
from bsp_cli.spict.reference import ReferencePoints, intrinsic_rate, reference_points


def first_point(model: SpictAssessment) -> Array:
    """The estimated parameters' starts, each on its own scale."""
    return np.array([scale_of(one.name).of(one.value or 0.0) for one in model.estimated])


def _undone(scale: Scale, scaled: Array) -> Array:
    return scaled if scale is Scale.PLAIN else np.exp(scaled) if scale is Scale.LOG else 1 / (1 + np.exp(-scaled))


class Parameters:
    """`points` have a row for each estimated parameter, on its own scale. One that the model lacks is at its start."""

    def __init__(self, model: SpictAssessment, points: Array) -> None:
        self.model, self.count = model, points.shape[1]
        fixed = {kind: one.start for kind, one in KINDS.items()} | {
            one.name: one.value or 0.0 for one in model.parameters
        }
        self._fixed, self._scaled = fixed, dict(zip(model.estimated_names, points, strict=True))

    def scaled(self, name: str) -> Array:
        return self._scaled[name] if name in self._scaled else np.full(self.count, scale_of(name).of(self._fixed[name]))

    def __getitem__(self, name: str) -> Array:
        return _undone(scale_of(name), self.scaled(name))

    def of_kind(self, kind: str) -> Array:
        """A row for each."""
        return np.reshape([self[name] for name in self.model.names_of(kind)], (-1, self.count))

    @cached_property
    def r(self) -> Array:
        """A row for each regime."""
        return intrinsic_rate(self.of_kind("m"), self["K"], self["n"])

    @property
    def starts_corrected(self) -> bool:
        """SPiCT goes by where n starts, and not by its estimate."""
        return self.model.stochastic and self._fixed["n"] > 1

    def reference(self, corrected: bool | Array, m: Array | None = None) -> ReferencePoints:
        """A row for each regime, or for each row of `m`."""
        m = self.of_kind("m") if m is None else m
        return reference_points(m, self["K"], self["n"], self["sigma_process"] * corrected)

    def _under_prior(self, quantity: str) -> Iterator[Array]:
        if quantity == INDEX_RATIO:  # With no index, it is a prior on sigma_process.
            yield from (
                self.scaled(name) - self.scaled("sigma_process") for name in self.model.names_of("sigma") or ["sigma"]
            )
        elif quantity == CATCH_RATIO:
            yield self.scaled("sigma_catch") - self.scaled("sigma_F")
        elif quantity == "r":
            yield from np.log(self.r)
        elif quantity == "Bmsy_over_K":
            yield self.reference(False).Bmsy[0] / self["K"]
        elif quantity not in ("alpha", *DATED):  # Those are on the path.
            yield self.scaled(quantity)

    def _cost_of(self, prior: SpictPrior) -> Array | float:
        if prior.quantity == LOG_N:
            log_n, constant = self.scaled("n"), Prior(Family.GAMMA, (prior.mean, prior.sd)).log_normaliser
            return np.where(log_n > 0, prior.sd * log_n - (prior.mean - 1) * np.log(log_n) + constant, np.inf)
        constant = math.log(prior.sd * math.sqrt(2 * math.pi))
        return sum(
            0.5 * ((value - prior.mean) / prior.sd) ** 2 + constant for value in self._under_prior(prior.quantity)
        )

    def prior_cost(self) -> Array:
        """Minus the log of the priors that are on parameters alone."""
        return np.zeros(self.count) + sum(map(self._cost_of, self.model.priors))
