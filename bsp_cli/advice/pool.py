"""Equally weighted draws to project: those of one fit, or of several side by side."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bsp_cli.advice.projection import Future, process_deviations, project
from bsp_cli.inference.resample import Subsample
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import history_of
from bsp_cli.model.sample import Array, joined, stock_columns
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule


class Past(NamedTuple):
    """As in a `History`."""

    biomass: Array
    mean_biomass: Array
    rate: Array


class Pool:
    """Each draw runs by its own model. The models end in the same year, and date their status alike.

    `years` are those that all have. The recent catches are the first model's.
    """

    def __init__(self, parts: Sequence[tuple[Assessment, Subsample]]) -> None:
        first = parts[0][0]
        self._parts, self.status_at_start = parts, first.status_at_start
        self.years = range(max(model.years.start for model, _ in parts), first.years.stop)
        self._catches = first.catch_record
        self.continuous = {model.continuous for model, _ in parts}
        shared = "K", "r", *stock_columns(self.status_at_start)
        self.draws = joined([replace(draws, columns={n: draws.columns[n] for n in shared}) for _, (draws, _) in parts])

    @staticmethod
    def of(assessment: Assessment, subsample: Subsample) -> "Pool":
        return Pool([(assessment, subsample)])

    def past(self) -> Past:
        pasts = []
        for model, (draws, _) in self._parts:
            history, first = history_of(model, draws), self.years.start - model.years.start
            pasts.append((history.biomass[first:], history.mean_biomass[first:], history.rate[first:]))
        return Past(*map(np.hstack, zip(*pasts, strict=True)))

    def last_quota(self, projections: ProjectionSettings) -> float:
        return projections.quota_before(self._catches)

    def resolved(self, policy: Policy, projections: ProjectionSettings) -> Policy:
        """With a share of what the whole pool has in common made into a rate or a quota."""
        if policy.rule is Rule.SHARE_OF_MEDIAN_FMSY:
            rule, base = Rule.RATE, float(np.median(self.draws.columns["Fmsy"]))
        elif policy.rule is Rule.SHARE_OF_RECENT_CATCH:
            rule, base = Rule.QUOTA, projections.recent_catch(self._catches)
        else:
            return policy
        changes = tuple((year, share * base) for year, share in policy.changes)
        return replace(policy, rule=rule, value=policy.value * base, changes=changes)

    def futures(self, projections: ProjectionSettings, years: int) -> Callable[[Policy], Future]:
        """Every policy meets the same process error."""
        deviations = [process_deviations(model, *subsample, years) for model, subsample in self._parts]
        projections = replace(projections, last_quota=self.last_quota(projections))

        def under(policy: Policy) -> Future:
            each, policy = zip(self._parts, deviations, strict=True), self.resolved(policy, projections)
            futures = [project(model, projections, policy, draws, own) for (model, (draws, _)), own in each]
            return Future(*map(np.hstack, zip(*futures, strict=True))) if len(futures) > 1 else futures[0]

        return under

    def share_lost_to_overshoot(self, projections: ProjectionSettings) -> float:
        """The draws that die out with no catch at all: a year's step from far above K can end below zero."""
        if all(self.continuous):
            return 0.0
        under = self.futures(replace(projections, known_catches=(), years_at_fcur=0), projections.horizons[-1])
        return float(np.mean(under(Policy(Rule.QUOTA, 0.0)).end[-1] == 0))
