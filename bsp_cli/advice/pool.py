"""Equally weighted draws to project: those of one fit, or of several side by side."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bsp_cli.advice.projection import Projection, project
from bsp_cli.inference.resample import Subsample
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.history import History
from bsp_cli.model.last_catches import Baseline
from bsp_cli.model.sample import joined
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule
from bsp_cli.posterior.family import model_of


class Pool:
    """The draws of one fit or of several, each of which runs by its own model.

    The models end in the same year, and date their status alike. `years` are those that all have.
    """

    def __init__(self, parts: Sequence[tuple[Assessment, Subsample]]) -> None:
        first = parts[0][0]
        self._parts, self.status_timing = parts, first.status_timing
        self.years = range(max(model.years.start for model, _ in parts), first.years.stop)
        self.continuous = {model.continuous for model, _ in parts}
        shared = "K", "r", *self.status_timing.stock_columns
        self.draws = joined([replace(draws, columns={n: draws.columns[n] for n in shared}) for _, (draws, _) in parts])

    @staticmethod
    def of(assessment: Assessment, subsample: Subsample) -> "Pool":
        return Pool([(assessment, subsample)])

    def past(self) -> History:
        each = (model_of(model).history(draws).of_stock for model, (draws, _) in self._parts)
        return History.joined([one.from_year(self.years.start) for one in each])

    def baseline(self, projections: ProjectionSettings) -> Baseline:
        each = [Baseline.of(model, projections) for model, _ in self._parts]
        return Baseline.pooled(each, [len(draws) for _, (draws, _) in self._parts])

    def resolved(self, policy: Policy, projections: ProjectionSettings) -> Policy:
        """With a share of what the whole pool has in common made into a rate or a quota."""
        if policy.rule is Rule.SHARE_OF_MEDIAN_FMSY:
            rule, base = Rule.RATE, float(np.median(self.draws.columns["Fmsy"]))
        elif policy.rule is Rule.SHARE_OF_RECENT_CATCH:
            rule, base = Rule.QUOTA, self.baseline(projections).recent_catch
        else:
            return policy
        changes = tuple((year, share * base) for year, share in policy.changes)
        return replace(policy, rule=rule, value=policy.value * base, changes=changes)

    def futures(self, projections: ProjectionSettings, years: int) -> Callable[[Policy], Projection]:
        """Every policy meets the same process error."""
        deviations = [model_of(model).future_deviations(*subsample, years) for model, subsample in self._parts]
        projections = replace(projections, last_quota=self.baseline(projections).last_quota)

        def under(policy: Policy) -> Projection:
            each, policy = zip(self._parts, deviations, strict=True), self.resolved(policy, projections)
            futures = [project(model, projections, policy, draws, own) for (model, (draws, _)), own in each]
            return Projection.joined(futures)

        return under

    def share_lost_to_overshoot(self, projections: ProjectionSettings) -> float:
        """The draws that die out with no catch at all: a year's step from far above K can end below zero."""
        if all(self.continuous):
            return 0.0
        under = self.futures(replace(projections, known_catches=(), years_at_fcur=0), projections.horizons[-1])
        return float(np.mean(under(Policy(Rule.QUOTA, 0.0)).biomass[-1] == 0))
