"""What a fit and an ensemble both give their user."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bsp_cli.advice.catch_options import catch_advice
from bsp_cli.advice.yearly_draws import yearly_draws
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.api.inputs import as_toml, projections_with
from bsp_cli.api.outputs import frame_of, warn_of
from bsp_cli.api.reported import ReportedResult
from bsp_cli.errors import InputError
from bsp_cli.posterior.trajectories import SPREAD
from bsp_cli.present.files.yearly_draws import COLUMNS, tac_of
from bsp_cli.present.table import as_rows
from bsp_cli.present.tables.advice import catch_options, tidy_decisions


class StockResult(ReportedResult):
    _analysis: StockAnalysis

    @property
    def status(self) -> dict[str, float]:
        """The chances "P(Bcur<Bmsy)" and "P(Fcur>Fmsy)", and "P(Bstart<Bmsy)" where status is dated at the start."""
        return dict(self._analysis.status.chances)

    @property
    def trajectories(self) -> pd.DataFrame:
        """Quantiles of B, B/K, B/Bmsy, F and F/Fmsy, indexed by quantity and year.

        Biomass is at the end of its year, so it starts with the year before the model's first.
        """
        bands = self._analysis.status.trajectories
        frames = {name: pd.DataFrame(band.spread, band.places, list(SPREAD)) for name, band in bands.items()}
        return pd.concat(frames, names=["quantity", "year"])

    def _projecting(self, keys: dict[str, Any]) -> StockAnalysis:
        """With these keys of [projections] changed. It warns on behalf of a public method."""
        projections, said = projections_with(self._analysis.run, as_toml(keys))
        analysis = self._analysis.projecting(replace(projections, interval=None, bin_by=None, bin_edges=()))
        for warning in (*said, *analysis.projection_warnings * self.converged):
            warnings.warn(warning, stacklevel=3)
        return analysis

    def project(
        self,
        quotas: Iterable[float] | None = None,
        *,
        policies: Sequence[Mapping[str, Any]] | None = None,
        horizons: Iterable[int] | None = None,
        known_catches: Mapping[int, float] | None = None,
    ) -> pd.DataFrame:
        """Project the stock under each policy. What is left out is as the fit's own `projections` have it.

        Args:
            quotas: Constant yearly catches.
            policies: Others, as in the run file, such as `[{"share_of_Fmsy": 0.75}, {"rule": "ices"}]`.
            horizons: The numbers of years after the last catch at which to judge them.
            known_catches: By year, the catches that come before any policy.

        Returns:
            The decision table and the Kobe II chances, indexed by year and policy. Bfin is at the year's end.
        """
        keys = {"quotas": quotas, "policies": policies, "horizons": horizons, "known_catches": known_catches}
        if not (analysis := self._projecting(keys)).run.projections.policies:
            raise InputError("There are no policies to project. Give some, as in project(quotas=[0, 500]).")
        warn_of((), [self._analysis.verdict.failure])
        return frame_of(as_rows(tidy_decisions(analysis)), "year", "policy")

    def largest_quota(self, probability: float, year: int, condition: str = "green") -> float | None:
        """The largest constant quota that meets a target, or None if not even a catch of zero does.

        Args:
            probability: The least chance of the condition, such as 0.6.
            year: The year in which it is judged.
            condition: "fishing" for F below Fmsy, "biomass" for biomass at Bmsy or above, or "green" for both.
        """
        target = {"probability": probability, "year": year, "condition": condition}
        found = self._projecting({"target": target, "policies": []}).decision.quota
        warn_of((), [self._analysis.verdict.failure])
        return found.quota if found else None

    def catch_options(
        self, rule: str | Mapping[str, Any] | None = None, quotas: Iterable[float] | None = None
    ) -> pd.DataFrame:
        """Advice for the first year after any known catches.

        Args:
            rule: Such as "ices", or `{"rule": "nafo-midrib", "percentile": 35}`. By default, the fit's own.
            quotas: Further options, beside the policies of the fit's `projections`.

        Returns:
            A row for each option, as in the advice file. The first is the rule's.
        """
        keys = {"advice": {"rule": rule} if isinstance(rule, str) else rule, "option_quotas": quotas}
        run = (analysis := self._projecting(keys)).run
        if not run.projections.advised:
            raise InputError('There is no harvest rule to advise by. Name one, as in catch_options("ices").')
        warn_of((), [self._analysis.verdict.failure])
        advice = catch_advice(analysis.pool, run.projections, run.projections.advised)
        return frame_of(as_rows(catch_options(run, advice)), "option")

    def yearly_draws(self) -> pd.DataFrame:
        """Each draw's status in every year, as in the file of `bsp project --draws`.

        Returns:
            The columns iter, year, tac, stock (B/Bmsy) and harvest (F/Fmsy). The past comes once, with NaN for tac, and
            then each of the fit's own policies. tac is a constant quota, or else the policy's name.
        """
        frames = []
        for policy, years, stock, harvest in yearly_draws(self._analysis.pool, self._analysis.run.projections):
            numbers, each_year = np.meshgrid(np.arange(1, stock.shape[1] + 1), years)
            columns = (
                numbers.ravel(),
                each_year.ravel(),
                tac_of(policy) if policy else np.nan,
                stock.ravel(),
                harvest.ravel(),
            )
            frames.append(pd.DataFrame(dict(zip(COLUMNS, columns, strict=True))))
        warn_of((), [self._analysis.verdict.failure])
        return pd.concat(frames, ignore_index=True)
