"""A fit, as its user sees it."""

from __future__ import annotations

import html
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from bsp_cli.analysis.run import Analysis
from bsp_cli.api.inputs import diagnostic_plan, whole_number
from bsp_cli.api.laplace_result import NOT_DIAGNOSED, checklist_frame
from bsp_cli.api.mse import MseResult, aim_of, loop_with
from bsp_cli.api.outputs import warn_of
from bsp_cli.api.stock_result import StockResult
from bsp_cli.diagnostics.diagnosis import diagnosis_of
from bsp_cli.diagnostics.findings import Diagnosis
from bsp_cli.diagnostics.spict import diagnosis as spict
from bsp_cli.errors import ConvergenceWarning
from bsp_cli.formats import limits
from bsp_cli.formats.plain_text import figure
from bsp_cli.formats.run import Run
from bsp_cli.formats.runfile.mse import check_loop
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.quantities import quantities
from bsp_cli.model.settings import PEELS, DiagnosticPlan
from bsp_cli.posterior.fit import Fit
from bsp_cli.posterior.status_spread import RATIOS, StatusSpread
from bsp_cli.posterior.trajectories import SPREAD
from bsp_cli.present.assumptions import assumptions
from bsp_cli.present.files.summary import posterior_entries
from bsp_cli.present.status_words import context_sentences
from bsp_cli.studies.closed_loop import closed_loop

if TYPE_CHECKING:
    from bsp_cli.present.pages.page import Page, PageSection

_SPREAD = ["median", "q2.5", "q97.5"]


class FitResult(StockResult):
    """A fitted assessment. `bsp_cli.fit` makes it."""

    _analysis: Analysis

    def __init__(self, run: Run, fit: Fit, threads: int) -> None:
        self._run, self._fit, self._threads, self._analysis = run, fit, threads, Analysis(run, fit, NOT_DIAGNOSED)
        self._plan = DiagnosticPlan()

    def _sections(self) -> list[PageSection]:
        from bsp_cli.present.pages.report import report_sections

        return report_sections(self._analysis)

    def _page(self) -> Page:
        from bsp_cli.present.pages.report import report_page

        return report_page(self._analysis, Watcher())

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each quantity, and the summary file's keys as columns: mean, sd, median, q2.5 and so on."""
        rows = posterior_entries(self._fit)
        frame = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="quantity"))
        return frame.drop(columns="geweke", errors="ignore").astype(float)

    @property
    def prior_status(self) -> pd.DataFrame | None:
        """The status by the priors and the catches alone, or None where a prior is improper.

        Its rows are "B/Bmsy" and "F/Fmsy". Its columns are q2.5, q10, median, q90 and q97.5, and then `chance`: that of
        B < Bmsy, or of F > Fmsy. `attrs["moved_by_indices"]` is False where the posterior is much the same.
        """
        if not (before := self._fit.prior_status):
            return None
        frame = _spread_frame(before.spread)
        frame.attrs["moved_by_indices"] = self._fit.is_moved_by_indices
        return frame

    @property
    def calibrated(self) -> pd.DataFrame | None:
        """Where a full assessment would probably put the status, laid out as `prior_status`. None without a preset."""
        return _spread_frame(spread) if (spread := self._fit.calibrated) else None

    @property
    def draws(self) -> pd.DataFrame:
        """Equally weighted draws: a column for each row of `summary`, and for each year's process or catch deviation.

        Markov chains come whole, one after another. An importance sample is resampled to 5,000 draws.
        """
        model, sample = self._fit.assessment, self._fit.sample
        columns = dict(quantities(model, sample if sample.chains else self._fit.subsample.draws))
        return pd.DataFrame(columns)[[*self.summary.index, *model.latent_names]]

    def mse(
        self,
        procedures: Sequence[Mapping[str, Any] | Callable[..., float | None]] | None = None,
        *,
        settings: Mapping[str, Any] | None = None,
        tune: float | None = None,
        condition: str = "green",
        year: int | None = None,
        processes: int = 1,
        scheduler: str | None = None,
    ) -> MseResult:
        """Test management procedures in a closed loop, with this posterior as the truth.

        Args:
            procedures: As under [mse] in the run file, such as `[{"rule": "ices", "every": 2}]`. One may also be your
                own `function(year, catch, indices, last_quota)`, which returns that year's quota, or None if it
                fails. Give it alone, or with other keys as in `{"function": mine, "every": 3}`.
            settings: The other keys of [mse], such as `{"replicates": 100, "truths": [{"r_factor": 0.75}]}`.
            tune: A chance, such as 0.6. Each procedure is run with the largest multiplier that meets it.
            condition: What that is the chance of: "green", "fishing", "biomass" or "Blim".
            year: The year in which it is judged. By default, it is over all the years.
            processes: How many to refit in. With more than one, a script needs `if __name__ == "__main__":`.
            scheduler: The address of a Dask cluster to run on. Your own function always runs in this process.

        Returns:
            The statistics and the trajectories.
        """
        run, aim = self._run, aim_of(tune, condition, year)
        loop, said = loop_with(run, {**(settings or {})} | ({} if procedures is None else {"procedures": procedures}))
        check_loop(run.assessment, run.projections, loop, aim, keep=True)
        warn_of((), [self._fit.verdict.failure])
        processes = whole_number("processes", processes, 1, limits.PROCESSES)
        analysis = closed_loop(self._analysis, loop, aim, processes, scheduler, keep=True)
        for warning in (*said, *analysis.trial.warnings):
            warnings.warn(warning, stacklevel=2)
        return MseResult(analysis)

    def diagnose(self, *, only: str | Sequence[str] = (), peels: int = PEELS) -> pd.DataFrame:
        """Test the residuals, and refit for the retrospective, the hindcast, each series' influence and each prior's.

        The findings are kept, and `plot` and `report` show them from then on. For the SPiCT family, this is ICES's
        checklist of the Laplace fit.

        Args:
            only: Just these parts, and the residuals: any of "retrospective", "influence" and "sensitivity". For no
                refit at all, give "residuals".
            peels: The years to take off in the retrospective and its hindcast.

        Returns:
            The checklist, indexed by check: its result ("pass", "warn" or "fail") and why. `attrs["findings"]` holds
            every number, as in the diagnostics file.
        """
        found, plan = self._analysis.diagnosis, diagnostic_plan(only, peels)
        if isinstance(found, str) or plan != self._plan:
            if laplace := self._analysis.laplace:
                found = spict.diagnosis_of(laplace.fit, self._threads, Watcher(), plan)
            else:
                found = diagnosis_of(self._fit, self._run.projections, self._threads, Watcher(), plan)
            self._analysis, self._plan = replace(self._analysis, diagnosis=found), plan
        warn_of((), [self._fit.verdict.failure])
        if isinstance(found, Diagnosis) and found.failed_refits:
            warnings.warn(f"NOT CONVERGED: {found.failed_refits}.", ConvergenceWarning, stacklevel=2)
        return checklist_frame(found)

    def to_arviz(self) -> Any:
        """The draws as ArviZ's DataTree. It needs `pip install arviz-base`.

        A slash in a name becomes "_over_", and `deviation` has the dimension "deviation_year". A resampled
        importance sample is one chain, whose R-hat and effective size mean nothing: see `summary` for the sample's own.
        """
        try:
            from arviz_base import from_dict
        except ImportError:
            raise ImportError("to_arviz needs ArviZ. Run `pip install arviz-base`.") from None
        draws, chains, blocks = self.draws, self._fit.sample.chains or 1, self._fit.assessment.latent_blocks
        posterior = {
            name.replace("/", "_over_"): draws[name].to_numpy().reshape(chains, -1) for name in self.summary.index
        }
        for name, block in blocks.items():
            posterior[name] = draws[list(block.names.values())].to_numpy().reshape(chains, -1, len(block.years))
        years = {f"{name}_year": list(block.years) for name, block in blocks.items()}
        return from_dict({"posterior": posterior}, coords=years, dims={name: [f"{name}_year"] for name in blocks})

    def _paragraphs(self) -> tuple[list[str], list[str]]:
        """Those above the table of estimates, and those below it."""
        model = self._fit.assessment
        below, above = self._fit.status.chances
        heading = (
            f"{self._run.title}: {'converged' if self.converged else 'NOT CONVERGED'} ({self._fit.verdict.method})"
        )
        chances = (
            f"At the {model.status_timing} of {model.years[-1]}, P(B < Bmsy) is {below:.1%}. In that year, P(F > Fmsy) "
            f"is {above:.1%}."
        )
        said = [*(f"Warning: {one}" for one in self.warnings), *(f"Assumed: {one}" for one in assumptions(self._run))]
        return [heading, chances, *context_sentences(self._fit)], said

    def _headline(self) -> pd.DataFrame:
        return (
            self.summary.loc[list(self._fit.assessment.status_timing.headline), _SPREAD].map(figure).rename_axis(None)
        )

    def __repr__(self) -> str:
        above, below = self._paragraphs()
        return "\n".join([*above, self._headline().to_string(), *below])

    def _repr_html_(self) -> str:
        (heading, *above), below = ([f"<p>{html.escape(text)}</p>" for text in some] for some in self._paragraphs())
        style = "font-weight: bold" if self.converged else "font-weight: bold; color: #B00020"
        # The classes keep a notebook from reading a user's dollar signs as mathematics.
        parts = [f'<div style="{style}">{heading}</div>', *above, self._headline().to_html(border=0), *below]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _spread_frame(spread: StatusSpread) -> pd.DataFrame:
    return pd.DataFrame(spread.points, pd.Index(RATIOS, name="quantity"), list(SPREAD)).assign(chance=spread.chances)
