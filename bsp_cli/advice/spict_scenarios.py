"""Advice as SPiCT gives it: F is changed once, and the quota is a percentile of the catch that follows."""

import math
from collections.abc import Collection
from enum import Enum
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import scipy

from bsp_cli.advice.rules import limited, share_of_fmsy
from bsp_cli.model.harvest_rules import Scale
from bsp_cli.model.last_catches import Baseline
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule
from bsp_cli.spict.estimate import estimate_at
from bsp_cli.spict.laplace_fit import LaplaceFit
from bsp_cli.spict.likelihood import TRACE, Likelihood
from bsp_cli.spict.parameters import Parameters
from bsp_cli.spict.stocks import HIGHEST_RATE
from bsp_cli.spict.uncertainty import Quantity, Uncertainty, log_sum


class Quirk(Enum):
    """What SPiCT does that its user would not expect, and what would be expected in its place."""

    SEASON = "sets F by its seasonal value at the first instant", "F over the whole year"
    PRODUCTIVITY = "aims at the long-run Fmsy, though productivity has changed", "Fmsy at today's productivity"
    REGIME = "takes the lower 95% limit of the second regime's Fmsy for Fmsy", "its estimate"
    CORRECTION = (
        "lowers reference points for process error if n starts above 1, but for a later interval goes by its estimate",
        "the other way",
    )
    TWICE = "counts a prior on F/Fmsy twice", "it counted once"
    NO_INDEX = "applies the prior on sigma over sigma_process with no index, as if sigma were 0.2", "no such prior"


class Percentiles(NamedTuple):
    """Of the B/Bmsy that a rule reads, and of the F/Fmsy that it aims at."""

    biomass: float = 50.0
    fishing: float = 50.0


class Scenario(NamedTuple):
    """What follows from multiplying F by `factor` as the interval starts. The status is at its end."""

    factor: float
    catch: Quantity
    B_Bmsy: Quantity
    F_Fmsy: Quantity


def _score(percentile: float) -> float:
    return NormalDist().inv_cdf(percentile / 100)


class Outlook:
    """The advice of one fit, for the interval that starts `later` years after the run's own. No parameter is refitted.

    That starts after any years with a known catch or at the present F. The quirks that are `mended` are left out.
    """

    def __init__(
        self, fit: LaplaceFit, projections: ProjectionSettings, later: int = 0, mended: Collection[Quirk] = ()
    ) -> None:
        self.fit, self._projections, self._later, self._mended, model = fit, projections, later, mended, fit.model
        start, end = model.advice_interval
        self._delay = later + max(math.ceil(model.years.stop + projections.lead_years - start), 0)
        self.interval, self._estimate = (start + self._delay, end + self._delay), fit.estimate
        self._steps, self._baseline = model.grid.over(*self.interval), Baseline.of(model, projections)
        if projections.known_catches:
            model = model.with_catches(dict(projections.known_catches))
            again = estimate_at(Likelihood(model), fit.estimate.point, fit.estimate.path)
            self._estimate = again if again.is_minimum else again._replace(covariance=fit.estimate.covariance)
        self._changed = Likelihood(model, self.interval[1])
        self._changed.design.steps["floor"] = TRACE
        self.unchanged = Uncertainty(Likelihood(model, self.interval[1]), self._estimate)

    def mending(self, quirk: Quirk) -> "Outlook":
        return Outlook(self.fit, self._projections, self._later, [quirk])

    def of_fit(self, fit: LaplaceFit) -> "Outlook":
        return Outlook(fit, self._projections, self._later)

    @property
    def _is_corrected_by_estimate(self) -> bool:
        return self.fit.model.stochastic and self.fit.estimates["n"][0].value > 1

    @property
    def _is_corrected(self) -> bool:
        by_estimate = bool(self._delay) != (Quirk.CORRECTION in self._mended)
        return self._is_corrected_by_estimate if by_estimate else self.fit.is_corrected

    @cached_property
    def _rate(self) -> float:
        return self.unchanged.fishing([self._steps.start], Quirk.SEASON not in self._mended)[0].value

    @cached_property
    def _f_msy(self) -> float:
        found = self.unchanged
        if Quirk.PRODUCTIVITY in self._mended:
            return float(found.stepwise([self._steps.start]).Fmsy[0, 0])
        each = found.of(found.parameters.reference(self._is_corrected).Fmsy)
        return each[-1].limits[0] if len(each) == 2 and Quirk.REGIME not in self._mended else each[-1].value

    def status(self, scale: Scale = Scale.BMSY, percentile: float = 50.0) -> float:
        """As the interval starts."""
        start = [self._steps.start]
        if scale is Scale.BMSY:
            return self.unchanged.relative_biomass(start, self._is_corrected)[0].at(_score(percentile))
        unit = self.fit.estimates["K"][0].value if scale.unit else 1.0
        return self.unchanged.biomass(start)[0].at(_score(percentile)) / unit

    def scenario(self, factor: float) -> Scenario:
        self._changed.design.steps["factor"][self._steps.start] = factor + TRACE
        found, end = Uncertainty(self._changed, self._estimate, self._steps.start), [self._steps.stop]
        ratios = found.relative_biomass(end, self._is_corrected_by_estimate)[0], found.relative_fishing(end)[0]
        return Scenario(factor, found.catch(self._steps), *ratios)

    def factor_for(self, catch: float) -> float:
        """That which gives this median catch. NaN if none can."""
        point, path = self._estimate.point[:, None], self.unchanged.paths[0, : self._steps.start]
        parameters = Parameters(self._changed.model, point)

        def excess(log_factor: float) -> float:
            self._changed.design.steps["factor"][self._steps.start] = math.exp(log_factor) + TRACE
            paths = self._changed.integrals(point, path).paths
            return float(log_sum(self._changed, parameters, paths, self._steps)[0][0]) - math.log(catch)

        low, high = math.log(TRACE), math.log(HIGHEST_RATE / self.unchanged.fishing([self._steps.start])[0].value)
        if not catch > 0 or excess(low) > 0:
            return 0.0 if catch >= 0 else math.nan
        return math.exp(scipy.optimize.brentq(excess, low, high, xtol=1e-6)) if excess(high) > 0 else math.nan

    def _factor_of(self, policy: Policy, percentiles: Percentiles) -> float:
        value = policy.value_in(math.floor(self.interval[0]))
        if rule := policy.control:
            caution = self.unchanged.relative_fishing([self._steps.start])[0]._replace(value=1.0)
            share = float(share_of_fmsy(rule, self.status(rule.scale, percentiles.biomass)))
            return value * share * caution.at(_score(percentiles.fishing)) * self._f_msy / self._rate
        return value * {Rule.SHARE_OF_FCUR: 1.0, Rule.RATE: 1 / self._rate}.get(policy.rule, self._f_msy / self._rate)

    def quota(self, policy: Policy, percentiles: Percentiles = Percentiles()) -> float:  # noqa: B008 - it is a tuple
        """NaN where the fit has no limits, or no reference points."""
        if policy.rule in (Rule.QUOTA, Rule.SHARE_OF_RECENT_CATCH):
            unit = 1.0 if policy.rule is Rule.QUOTA else self._baseline.recent_catch
            return unit * policy.value_in(math.floor(self.interval[0]))
        if not (factor := self._factor_of(policy, percentiles)) >= 0:
            return math.nan
        catch = self.scenario(factor).catch
        if not (rule := policy.control):
            return catch.value
        wanted = np.array(catch.at(_score(rule.percentile)))
        return float(limited(policy.limits, wanted, self._baseline.last_quota, self.status(rule.scale)))

    def under(self, policy: Policy) -> Scenario | None:
        """A quota is taken as the median catch. None where it cannot be."""
        is_quota = policy.control or policy.rule in (Rule.QUOTA, Rule.SHARE_OF_RECENT_CATCH)
        factor = self.factor_for(self.quota(policy)) if is_quota else self._factor_of(policy, Percentiles())
        return self.scenario(factor) if factor >= 0 else None

    @property
    def last_fitted_catch(self) -> float:
        end = self.fit.model.catch.ends[-1]
        return self.unchanged.catch(self.fit.model.grid.over(end - 1, end)).value
