"""SPiCT's own answer, as its user sees it."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from bsp_cli.analysis.checked import AnyDiagnosis
from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.api.inputs import diagnostic_plan
from bsp_cli.api.outputs import frame_of, warn_of
from bsp_cli.api.reported import ReportedResult
from bsp_cli.diagnostics.spict.diagnosis import diagnosis_of
from bsp_cli.formats.writing import strict_json
from bsp_cli.inference.importance import thread_count
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import PEELS
from bsp_cli.present.files.laplace import laplace_content
from bsp_cli.present.spict_words import advice_sentences, laplace_status
from bsp_cli.present.table import as_rows
from bsp_cli.present.tables.diagnosis import checklist_table
from bsp_cli.present.tables.laplace import estimates_table, scenarios_table

if TYPE_CHECKING:
    from bsp_cli.present.pages.page import Page, PageSection

NOT_DIAGNOSED = "The model's fit has not been checked. Call diagnose() before report()."


def checklist_frame(found: AnyDiagnosis) -> pd.DataFrame:
    frame = frame_of(as_rows(checklist_table(found.checklist)), "check")
    frame.attrs["findings"] = asdict(found)
    return frame


class LaplaceResult(ReportedResult):
    """SPiCT's own answer. `bsp_cli.laplace` makes it."""

    _analysis: LaplaceAnalysis

    def __init__(self, analysis: LaplaceAnalysis) -> None:
        self._analysis = analysis

    def _sections(self) -> list[PageSection]:
        from bsp_cli.present.pages.laplace import laplace_sections

        return laplace_sections(self._analysis)

    def _page(self) -> Page:
        from bsp_cli.present.pages.report import report_page

        return report_page(self._analysis, Watcher())

    @property
    def summary(self) -> pd.DataFrame:
        """The parameters, the reference points and the status, with 95% limits. What is fixed has none."""
        frame = frame_of(as_rows(estimates_table(self._analysis.fit)), "quantity")
        return frame.apply(pd.to_numeric, errors="coerce")

    @property
    def scenarios(self) -> pd.DataFrame:
        """SPiCT's eight and then the run's own policies: the median catch, and the status that it leaves."""
        frame = frame_of(as_rows(scenarios_table(self._analysis)), "option")
        return frame.apply(pd.to_numeric, errors="coerce")

    @property
    def findings(self) -> dict[str, Any]:
        """All that the laplace file would hold, such as `findings["advice"]["tac"]` and `findings["yearly"]`."""
        return dict(json.loads(strict_json(laplace_content(self._analysis))))

    def diagnose(self, *, only: str | Sequence[str] = (), peels: int = PEELS) -> pd.DataFrame:
        """Check the fit as ICES does. The findings are kept, and `plot` and `report` show them from then on.

        Args:
            only: Just these parts, and the residuals: "retrospective", or "sensitivity" for the other starts.
            peels: The years to take off in the retrospective and its hindcast.

        Returns:
            The checklist, as `FitResult.diagnose` gives it.
        """
        found = diagnosis_of(self._analysis.fit, thread_count(None), Watcher(), diagnostic_plan(only, peels))
        self._analysis = replace(self._analysis, diagnosis=found)
        warn_of((), [self._analysis.verdict.failure])
        return checklist_frame(found)

    def __repr__(self) -> str:
        advice = advice_sentences(self._analysis) if self.converged else ()
        return "\n".join([laplace_status(self._analysis), *advice, *(f"Warning: {one}" for one in self.warnings)])
