"""A fit, as its user sees it."""

from __future__ import annotations

import html
import io
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, astuple, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bsp_cli.advice.catch_options import catch_advice
from bsp_cli.advice.decision import Decision, decide, overshoot_warnings
from bsp_cli.advice.loop.trial import trial_of
from bsp_cli.api.inputs import as_toml, projections_with, whole_number
from bsp_cli.api.mse import MseResult, aim_of, loop_with
from bsp_cli.api.pages import save_page
from bsp_cli.diagnostics.diagnosis import diagnosis_of
from bsp_cli.errors import ConvergenceWarning, InputError
from bsp_cli.formats import limits
from bsp_cli.formats.legacy.decision_files import decision_rows
from bsp_cli.formats.plain_text import figure
from bsp_cli.formats.results.catch_options import option_rows
from bsp_cli.formats.results.summary import summary_content
from bsp_cli.formats.run import Run
from bsp_cli.formats.runfile.mse import check_loop
from bsp_cli.inference.fit import Fit
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.summary import quantities
from bsp_cli.inference.trajectories import SPREAD
from bsp_cli.inference.verdict import Verdict
from bsp_cli.model.sample import headline
from bsp_cli.model.settings import ProjectionSettings
from bsp_cli.report.assumptions import assumptions
from bsp_cli.report.content import ReportContent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SPREAD = ["median", "q2.5", "q97.5"]
_NOT_DIAGNOSED = "The model's fit has not been checked. Call diagnose() before report()."


def warn_unless_converged(verdict: Verdict) -> None:
    """On behalf of a public function, so that the warning names the user's own line."""
    if not verdict.converged:
        warnings.warn(verdict.failure, ConvergenceWarning, stacklevel=3)


class FitResult:
    """A fitted assessment. `bsp_cli.fit` makes it."""

    def __init__(self, run: Run, fit: Fit, threads: int) -> None:
        self._run, self._fit, self._threads = run, fit, threads
        self._content = ReportContent(run, fit, _NOT_DIAGNOSED)

    @property
    def converged(self) -> bool:
        """Whether the sample passed every convergence check. If not, use none of its numbers."""
        return self._fit.verdict.converged

    @property
    def warnings(self) -> list[str]:
        """Any failed checks, then what may have been misread, then what a reader of the posterior should know."""
        verdict = self._fit.verdict
        return [*([] if verdict.converged else [verdict.failure]), *self._run.warnings, *verdict.warnings]

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each quantity, and the summary file's keys as columns: mean, sd, median, q2.5 and so on."""
        rows = summary_content(self._run, self._fit)["posterior"]
        frame = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="quantity"))
        return frame.drop(columns="geweke", errors="ignore").astype(float)

    @property
    def status(self) -> dict[str, float]:
        """The chances "P(Bcur<Bmsy)" and "P(Fcur>Fmsy)", and "P(Bstart<Bmsy)" where status is dated at the start."""
        return dict(self._fit.summary.status)

    @property
    def draws(self) -> pd.DataFrame:
        """Equally weighted draws: a column for each row of `summary`, and for each year's process or catch deviation.

        Markov chains come whole, one after another. An importance sample is resampled to 5,000 draws.
        """
        model, sample = self._fit.assessment, self._fit.sample
        columns = dict(quantities(model, sample if sample.chains else self._fit.subsample.draws))
        return pd.DataFrame(columns)[[*self.summary.index, *model.latent_names]]

    @property
    def trajectories(self) -> pd.DataFrame:
        """Quantiles of B, B/K, B/Bmsy, F and F/Fmsy, indexed by quantity and year.

        Biomass is at the end of its year, so it starts with the year before the model's first.
        """
        bands = self._fit.trajectories
        frames = {name: pd.DataFrame(band.spread, band.places, list(SPREAD)) for name, band in bands.items()}
        return pd.concat(frames, names=["quantity", "year"])

    def _projections(self, keys: dict[str, Any]) -> ProjectionSettings:
        projections, said = projections_with(self._run, as_toml(keys))
        for warning in said:
            warnings.warn(warning, stacklevel=3)
        return replace(projections, interval=None, bin_by=None, bin_edges=())

    def _decided(self, projections: ProjectionSettings) -> Decision:
        decision = decide(self._content.pool, projections)
        for warning in overshoot_warnings(self._fit.assessment.years[-1], projections, decision):
            warnings.warn(warning, stacklevel=3)
        return decision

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
        projections = self._projections(keys)
        if not projections.policies:
            raise InputError("There are no policies to project. Give some, as in project(quotas=[0, 500]).")
        warn_unless_converged(self._fit.verdict)
        rows = decision_rows(self._fit.assessment, projections, self._decided(projections))
        return pd.DataFrame(rows).set_index(["year", "policy"])

    def largest_quota(self, probability: float, year: int, condition: str = "green") -> float | None:
        """The largest constant quota that meets a target, or None if not even a catch of zero does.

        Args:
            probability: The least chance of the condition, such as 0.6.
            year: The year in which it is judged.
            condition: "fishing" for F below Fmsy, "biomass" for biomass at Bmsy or above, or "green" for both.
        """
        target = {"probability": probability, "year": year, "condition": condition}
        projections = self._projections({"target": target, "policies": []})
        warn_unless_converged(self._fit.verdict)
        found = self._decided(projections).quota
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
        projections = self._projections(keys)
        if not projections.advised:
            raise InputError('There is no harvest rule to advise by. Name one, as in catch_options("ices").')
        warn_unless_converged(self._fit.verdict)
        head, *rows = option_rows(catch_advice(self._content.pool, projections, projections.advised))
        return pd.DataFrame(rows, columns=head).set_index("option")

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
        from bsp_cli.batch.mse import loop_runner

        run, aim = self._run, aim_of(tune, condition, year)
        loop, said = loop_with(run, {**(settings or {})} | ({} if procedures is None else {"procedures": procedures}))
        check_loop(run.assessment, run.projections, loop, aim)
        warn_unless_converged(self._fit.verdict)
        with loop_runner(loop, whole_number("processes", processes, 1, limits.PROCESSES), scheduler) as runner:
            trial = trial_of(self._fit, run.projections, loop, aim, runner, Watcher())
        for warning in (*said, *trial.warnings):
            warnings.warn(warning, stacklevel=2)
        return MseResult(run, self._fit.verdict, trial)

    def diagnose(self) -> pd.DataFrame:
        """Test the residuals, and refit for the retrospective, the hindcast, each series' influence and each prior's.

        The findings are kept, and `plot` and `report` show them from then on.

        Returns:
            The checklist, indexed by check: its result ("pass", "warn" or "fail") and why. `attrs["findings"]` holds
            every number, as in the diagnostics file.
        """
        found = self._content.diagnosis
        if isinstance(found, str):
            found = diagnosis_of(self._fit, self._run.projections, self._threads, Watcher())
            self._content = replace(self._content, diagnosis=found)
        warn_unless_converged(self._fit.verdict)
        if found.failed_refits:
            warnings.warn(f"NOT CONVERGED: {found.failed_refits}.", ConvergenceWarning, stacklevel=2)
        frame = pd.DataFrame(map(astuple, found.checklist), columns=["check", "result", "why"]).set_index("check")
        frame.attrs["findings"] = asdict(found)
        return frame

    def plot(self, name: str = "history") -> Figure:
        """Draw one of the report's figures. pyplot and its settings are left alone.

        Args:
            name: The figure's name in the report, such as "history", "fits", "priors" or "kobe".

        Returns:
            A matplotlib figure. A notebook shows it, and its `savefig` saves it.
        """
        from bsp_cli.report.page import sections_of
        from bsp_cli.report.parts import charts_of, marked_figure
        from bsp_cli.report.style import house_style

        charts = {chart.name: chart for chart in charts_of(sections_of(self._content))}
        if name not in charts:
            more = "Projections need policies, and the diagnostics' figures need diagnose()."
            raise InputError(f"This fit has no figure {name!r}. It has {', '.join(charts)}. {more}")
        with house_style():
            drawn = marked_figure(charts[name], self._fit.verdict)
        vars(drawn)["_repr_png_"] = partial(_png, drawn)  # A notebook has no way to show it until pyplot is loaded.
        return drawn

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the report, as one HTML file that needs nothing beside it.

        Args:
            path: The file, whose name must end in .html. One that is there already is replaced.

        Returns:
            Its path.
        """
        from bsp_cli.report.page import page_and_figures

        warn_unless_converged(self._fit.verdict)
        return save_page(path, lambda: page_and_figures(self._content, Watcher())[0])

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
        below, above = self.status[f"P({model.status_biomass}<Bmsy)"], self.status["P(Fcur>Fmsy)"]
        heading = (
            f"{self._run.title}: {'converged' if self.converged else 'NOT CONVERGED'} ({self._fit.verdict.method})"
        )
        chances = (
            f"At the {model.status_time} of {model.years[-1]}, P(B < Bmsy) is {below:.1%}. In that year, P(F > Fmsy) "
            f"is {above:.1%}."
        )
        said = [*(f"Warning: {one}" for one in self.warnings), *(f"Assumed: {one}" for one in assumptions(self._run))]
        return [heading, chances], said

    def _headline(self) -> pd.DataFrame:
        return (
            self.summary.loc[list(headline(self._fit.assessment.status_at_start)), _SPREAD]
            .map(figure)
            .rename_axis(None)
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


def _png(drawn: Figure) -> bytes:
    drawn.savefig(file := io.BytesIO(), format="png", dpi=110)
    return file.getvalue()
