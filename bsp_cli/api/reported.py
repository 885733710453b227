"""What every result of one stock gives its user: its verdict, its figures and its report."""

from __future__ import annotations

import io
import os
from abc import ABC, abstractmethod
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.api.outputs import said_of, save_page, warn_of
from bsp_cli.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bsp_cli.present.pages.page import Page, PageSection


def _png(drawn: Figure) -> bytes:
    drawn.savefig(file := io.BytesIO(), format="png", dpi=110)
    return file.getvalue()


class ReportedResult(ABC):
    _analysis: StockAnalysis | LaplaceAnalysis

    @abstractmethod
    def _sections(self) -> list[PageSection]: ...

    @abstractmethod
    def _page(self) -> Page: ...

    @property
    def converged(self) -> bool:
        """Whether it passed every convergence check. If not, use none of its numbers."""
        return self._analysis.verdict.converged

    @property
    def warnings(self) -> list[str]:
        """Any failure to converge, then what may have been misread, then all else that a reader should know."""
        return said_of(self._analysis.verdict)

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
        """Write the report, as one file that needs nothing beside it.

        Args:
            path: The file, whose name ends in .html, in .docx for Word, or in .xlsx for the tables alone. One that is
                there already is replaced.

        Returns:
            Its path.
        """
        warn_of((), [self._analysis.verdict.failure])
        return save_page(path, self._page)
