"""What a fit and an ensemble both give their user."""

from __future__ import annotations

import io
import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bsp_cli.advice.catch_options import catch_advice
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.api.inputs import as_toml, projections_with
from bsp_cli.api.outputs import frame_of, said_of, save_page, warn_of
from bsp_cli.errors import InputError
from bsp_cli.posterior.trajectories import SPREAD
from bsp_cli.present.table import as_rows
from bsp_cli.present.tables.advice import catch_options, tidy_decisions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bsp_cli.present.pages.page import Page, PageSection


def _png(drawn: Figure) -> bytes:
    drawn.savefig(file := io.BytesIO(), format="png", dpi=110)
    return file.getvalue()


class StockResult(ABC):
    _analysis: StockAnalysis

    @abstractmethod
    def _sections(self) -> list[PageSection]: ...

    @abstractmethod
    def _page(self) -> Page: ...

    @property
    def converged(self) -> bool:
        """Whether the sample passed every convergence check. If not, use none of its numbers."""
        return self._analysis.verdict.converged

    @property
    def warnings(self) -> list[str]:
        """Any failure to converge, then what may have been misread, then all else that a reader should know."""
        return said_of(self._analysis.verdict)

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

    def plot(self, name: str = "history") -> Figure:
        """Draw one of the report's figures. pyplot and its settings are left alone.

        Args:
            name: The figure's name in the report, such as "history", "fits", "priors" or "kobe".

        Returns:
            A matplotlib figure. A notebook shows it, and its `savefig` saves it.
        """
        from bsp_cli.present.charts.chart import Chart, marked_figure
        from bsp_cli.present.charts.style import house_style
        from bsp_cli.present.pages.page import blocks_of

        charts = {chart.name: chart for chart in blocks_of(self._sections(), Chart)}
        if name not in charts:
            more = "Projections need policies, and the diagnostics' figures need diagnose()."
            raise InputError(f"This fit has no figure {name!r}. It has {', '.join(charts)}. {more}")
        with house_style():
            drawn = marked_figure(charts[name], self._analysis.verdict)
        vars(drawn)["_repr_png_"] = partial(_png, drawn)  # A notebook has no way to show it until pyplot is loaded.
        return drawn

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the report, as one HTML file that needs nothing beside it.

        Args:
            path: The file, whose name must end in .html. One that is there already is replaced.

        Returns:
            Its path.
        """
        warn_of((), [self._analysis.verdict.failure])
        return save_page(path, lambda: self._page().html)
