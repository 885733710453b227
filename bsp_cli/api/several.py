"""Several fits: pooled, or side by side."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from bsp_cli.analysis.run import Analysis
from bsp_cli.analysis.several import EnsembleAnalysis
from bsp_cli.api.inputs import as_toml
from bsp_cli.api.outputs import frame_of, said_of, warn_of
from bsp_cli.api.result import FitResult
from bsp_cli.api.sources import errors_in_python
from bsp_cli.api.stock_result import StockResult
from bsp_cli.errors import InputError
from bsp_cli.formats.legacy.decision_files import outcome_labels
from bsp_cli.inference.progress import Watcher
from bsp_cli.present.files.comparison import model_entries
from bsp_cli.present.status_words import status_sentences
from bsp_cli.present.table import as_rows, as_text
from bsp_cli.present.tables.several import SCORES, decisions_across_models, runs_in_brief, runs_table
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
        compared, and then each estimate's mean, sd and quantiles. `attrs` has "remarks", which say why, "warnings",
        and "decisions": the decision table across the models, as records for `pandas.DataFrame`.
    """
    analyses = _analyses(fits)
    analysis = comparison_of_runs({name: one.run for name, one in analyses.items()}, analyses.__getitem__)
    found, entries = analysis.comparison, model_entries(analysis)
    for entry in entries:
        entry |= {f"{name} {key}": value for name, own in entry.pop("posterior").items() for key, value in own.items()}
    frame = pd.DataFrame(entries).astype(dict.fromkeys(SCORES, float)).set_index("label").rename_axis("run")
    head, *rows = as_rows(decisions_across_models(found, outcome_labels(found.projections)))
    decisions = [dict(zip(head, row, strict=True)) for row in rows]
    frame.attrs = {"remarks": found.notes, "warnings": said_of(analysis.verdict), "decisions": decisions}
    warn_of((), [analysis.verdict.failure])
    return frame
