"""Several fits: pooled, side by side, or bridged."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from bsp_cli.analysis.run import Analysis
from bsp_cli.analysis.several import EnsembleAnalysis
from bsp_cli.api.inputs import as_toml
from bsp_cli.api.laplace_result import LaplaceResult
from bsp_cli.api.outputs import frame_of, said_of, save_page, warn_of
from bsp_cli.api.result import FitResult
from bsp_cli.api.sources import errors_in_python
from bsp_cli.api.stock_result import StockResult
from bsp_cli.errors import InputError
from bsp_cli.formats.legacy.decision_files import outcome_labels
from bsp_cli.inference.importance import thread_count
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import DEFAULT_SEED
from bsp_cli.present.bridge_words import bridge_sentences
from bsp_cli.present.files.comparison import model_entries
from bsp_cli.present.status_words import status_sentences
from bsp_cli.present.table import as_rows, as_text
from bsp_cli.present.tables.bridge import bridge_table
from bsp_cli.present.tables.several import SCORES, decisions_across_models, runs_in_brief, runs_table
from bsp_cli.studies.bridge.study import bridge_of
from bsp_cli.studies.comparison import comparison_of_runs
from bsp_cli.studies.ensemble import ensemble_of, weights_in

if TYPE_CHECKING:
    from bsp_cli.present.pages.page import Page, PageSection


class EnsembleResult(StockResult):
    """Fits that are pooled by stated weights. `bsp_cli.ensemble` makes it."""

    _analysis: EnsembleAnalysis

    def __init__(self, analysis: EnsembleAnalysis) -> None:
        self._analysis = analysis

    def _sections(self) -> list[PageSection]:
        from bsp_cli.present.pages.ensemble import ensemble_sections

        return ensemble_sections(self._analysis)

    def _page(self) -> Page:
        from bsp_cli.present.pages.ensemble import ensemble_page

        return ensemble_page(self._analysis, Watcher())

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each quantity of the pooled draws, with its mean, sd and quantiles."""
        rows = {name: one.as_json() for name, one in self._analysis.status.marginals.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")

    @property
    def runs(self) -> pd.DataFrame:
        """Each run's weight, chances and medians, and then the ensemble's."""
        return frame_of(as_rows(runs_table(self._analysis)), "run")

    def __repr__(self) -> str:
        said = (f"Warning: {one}" for one in self.warnings)
        return "\n".join([as_text(runs_in_brief(self._analysis)), status_sentences(self._analysis), *said])


def _analyses(fits: object) -> dict[str, Analysis]:
    """By name. Those of a list go by their labels, or by number if those are alike."""
    each = list(fits.values() if isinstance(fits, Mapping) else fits) if isinstance(fits, Iterable) else []
    if len(each) < 2 or not all(isinstance(one, FitResult) for one in each):
        raise InputError("fits: give two or more results of `fit`, in a list or in a dict by name.")
    analyses = [one._analysis for one in each]
    names = list(map(str, fits)) if isinstance(fits, Mapping) else [one.run.label for one in analyses]
    names = names if len(set(names)) == len(names) else [str(number) for number in range(1, len(each) + 1)]
    return dict(zip(names, analyses, strict=True))


def ensemble(
    fits: Sequence[FitResult] | Mapping[str, FitResult], weights: Iterable[float] | Mapping[str, float] | None = None
) -> EnsembleResult:
    """Pool fits into one status and one set of projections, as `bsp ensemble` does.

    Args:
        fits: Results of `fit`, in a list or by name. Those that have projections must have the same.
        weights: One for each, in their order or by their names. Only the ratios count. By default they are equal.

    Returns:
        The ensemble. If any of its fits has not converged, a ConvergenceWarning is given too.

    Raises:
        InputError: If the fits cannot be pooled, as when they end in different years.
    """
    analyses, stated = _analyses(fits), as_toml(weights)
    if isinstance(stated, dict):
        if stated.keys() != analyses.keys():
            raise InputError(f"weights: give one for each of {', '.join(analyses)}, and no other.")
        stated = [stated[name] for name in analyses]
    stated = [1] * len(analyses) if stated is None else list(stated) if isinstance(stated, Iterable) else [stated]
    with errors_in_python():
        shares = weights_in(",".join(map(str, stated)), len(analyses), "fits")
        analysis = ensemble_of(
            {name: one.run for name, one in analyses.items()}, shares, analyses.__getitem__, "ensemble"
        )
    warn_of(analysis.notes, [analysis.verdict.failure])
    return EnsembleResult(analysis)


def compare(fits: Sequence[FitResult] | Mapping[str, FitResult]) -> pd.DataFrame:
    """Set fits side by side, as `bsp compare` does.

    Args:
        fits: Results of `fit`, in a list or by name. The policies are those of the first.

    Returns:
        A row for each, with its model probability, DIC and leave-one-out score, which are NaN where they cannot be
        compared, and then each estimate's mean, sd and quantiles, and the status in the last year that all have.
        `attrs` has "remarks", which say why; "warnings"; "decisions", the decision table across the models, as records
        for `pandas.DataFrame`; and "trajectories", the median status by run, ratio and year.
    """
    analyses = _analyses(fits)
    analysis = comparison_of_runs({name: one.run for name, one in analyses.items()}, analyses.__getitem__)
    found, entries = analysis.comparison, model_entries(analysis)
    for entry in entries:
        entry |= {f"{name} {key}": value for name, own in entry.pop("posterior").items() for key, value in own.items()}
        shared = entry.pop("shared_status").items()
        entry |= {f"{name} in {found.shared_year} {key}": x for name, own in shared for key, x in own.items()}
    frame = pd.DataFrame(entries).astype(dict.fromkeys(SCORES, float)).set_index("label").rename_axis("run")
    head, *rows = as_rows(decisions_across_models(found, outcome_labels(found.projections)))
    decisions = [dict(zip(head, row, strict=True)) for row in rows]
    frame.attrs = {"remarks": found.notes, "warnings": said_of(analysis.verdict), "decisions": decisions}
    frame.attrs["trajectories"] = {one.label: found.median_paths(one) for one in found.contenders}
    warn_of((), [analysis.verdict.failure])
    return frame


def bridge(
    old: FitResult | LaplaceResult, new: FitResult | LaplaceResult, *, report: str | os.PathLike[str] | None = None
) -> pd.DataFrame:
    """Go from last year's fit to this year's, one change at a time, as `bsp bridge` does.

    Args:
        old: A result of `fit`, or of `laplace`.
        new: Another. If either is of `laplace`, the steps follow SPiCT's answer.
        report: A file for its page, ending in .html, .docx or .xlsx.

    Returns:
        A row for each step, as in the bridge file. `attrs["words"]` says what moved the advice.
    """
    if not all(isinstance(one, FitResult | LaplaceResult) for one in (old, new)):
        raise InputError("old and new: give two results of `fit` or of `laplace`.")
    (was, now), fits = (
        (one._analysis.run for one in (old, new)),
        [one._fit for one in (old, new) if isinstance(one, FitResult)],
    )
    own = {id(one.assessment): one for one in fits}
    seed = next((one.seed for one in reversed(fits) if one.seed is not None), DEFAULT_SEED)
    analysis = bridge_of(
        was, now, lambda run: own[id(run.assessment)], seed, thread_count(None), Watcher(), len(fits) < 2
    )
    if report:
        from bsp_cli.present.pages.bridge import bridge_page

        save_page(report, lambda: bridge_page(analysis, Watcher()))
    frame = frame_of(as_rows(bridge_table(analysis)), "number")
    frame.attrs = {"words": " ".join(bridge_sentences(analysis)), "warnings": said_of(analysis.verdict)}
    warn_of((), [analysis.verdict.failure])
    return frame
