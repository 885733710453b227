"""What a sweep prints."""

import logging
import math
from collections import Counter
from collections.abc import Sequence

from bsp_cli.batch.axes import described
from bsp_cli.batch.plan import warn_of_each
from bsp_cli.batch.store import FitStatus
from bsp_cli.batch.sweep import SweepResult
from bsp_cli.batch.table import Row, is_dated_at_start, last_years
from bsp_cli.formats.plain_text import figure, table

log = logging.getLogger(__name__)

_MOST_ROWS = 40
_SHOWN = ("K", "r", "MSY", "Bcur/K", "Bcur/Bmsy", "Fcur/Fmsy")


def _cell(value: float, digits: int = 4) -> str:
    return "-" if math.isnan(value) else figure(value, digits)


def _table(rows: Sequence[Row], heading: str, statistic: str, last: Sequence[str]) -> str:
    """The settings go on the right, where a long one cannot push the numbers off the screen."""
    names = [*_SHOWN, "Bstart/Bmsy"] if is_dated_at_start(rows) else _SHOWN
    numbers = [[str(row.number), *(_cell(row.value(name, statistic)) for name in names)] for row in rows]
    lines = table([["run", *names, heading], *([*own, cell] for own, cell in zip(numbers, last, strict=True))])
    settings = ["", *(described(row.settings) for row in rows)]
    return "\n".join(f"{line}  {text}".rstrip() for line, text in zip(lines.split("\n"), settings, strict=True))


def of_sweep(result: SweepResult) -> str:
    rows, parts = result.rows[:_MOST_ROWS], []
    if any("objective" in row.outcome.numbers for row in rows):
        objectives = [_cell(row.value("objective"), 6) for row in rows]
        parts.append("At the mode\n" + _table(rows, "objective", "mode", objectives))
    parts.append("Posterior medians\n" + _table(rows, "state", "median", [row.outcome.state for row in rows]))
    if len(years := last_years(result.rows)) > 1:
        parts.append(f"Bcur and Fcur are of each run's own last year, from {years[0]} to {years[-1]}.")
    counts = Counter(row.outcome.state for row in result.rows)
    counted = ", ".join(f"{counts[state]:,} {state}" for state in FitStatus if counts[state])
    cut = f" The first {len(rows)} are shown." if len(rows) < len(result.rows) else ""
    return "\n\n".join([*parts, f"Runs: {counted}.{cut}\nWrote {', '.join(result.files)}."])


def all_converged(result: SweepResult) -> bool:
    """Warns of those that did not, and of anything else that the table says."""
    warned = [row for row in result.rows if row.outcome.warnings]
    warn_of_each([f"Run {row.number}: {' '.join(row.outcome.warnings)}" for row in warned], "runs have warnings")
    lines = [
        f"Run {row.number} ({described(row.settings)}) {row.outcome.state.upper()}: {row.outcome.why}"
        for row in result.rows
        if row.outcome.state is not FitStatus.CONVERGED
    ]
    warn_of_each(lines, "runs failed or did not converge")
    if any(row.outcome.state is FitStatus.NOT_CONVERGED for row in result.rows):
        log.warning("Do not use the posterior of a run that did not converge.")
    return not lines
