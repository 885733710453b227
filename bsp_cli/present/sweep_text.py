"""What a sweep prints."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

from bsp_cli.analysis.outcomes import FitStatus, StudyRow, last_years, timing_of
from bsp_cli.formats.plain_text import first_few
from bsp_cli.formats.varying.axes import described
from bsp_cli.present import forms
from bsp_cli.present.forms import Form
from bsp_cli.present.table import Column, Table, as_text

_MOST_ROWS = 40
_SHOWN = ("K", "r", "MSY", "Bcur/K", "Bcur/Bmsy", "Fcur/Fmsy")


def _table(rows: Sequence[StudyRow], caption: str, statistic: str, last: Column, values: Sequence[Any]) -> str:
    """The settings go on the right, where a long one cannot push the numbers off the screen."""
    names = list(dict.fromkeys([*_SHOWN, timing_of(rows).ratios[0]]))
    columns = [Column("run"), *(Column(name, forms.NUMBER) for name in names), last, Column("")]
    cells = [
        [row.number, *(row.value(name, statistic) for name in names), value, described(row.settings)]
        for row, value in zip(rows, values, strict=True)
    ]
    return as_text(Table(caption, columns, cells), with_caption=True)


def of_sweep(every: Sequence[StudyRow], files: Sequence[str]) -> str:
    rows, parts = every[:_MOST_ROWS], []
    if any("objective" in row.outcome.numbers for row in rows):
        objectives = [row.value("objective") for row in rows]
        parts.append(_table(rows, "At the mode", "mode", Column("objective", forms.significant(6)), objectives))
    parts.append(
        _table(rows, "Posterior medians", "median", Column("state", Form(str)), [row.outcome.state for row in rows])
    )
    if len(years := last_years(every)) > 1:
        parts.append(f"Bcur and Fcur are of each run's own last year, from {years[0]} to {years[-1]}.")
    counts = Counter(row.outcome.state for row in every)
    counted = ", ".join(f"{counts[state]:,} {state}" for state in FitStatus if counts[state])
    cut = f" The first {len(rows)} are shown." if len(rows) < len(every) else ""
    return "\n\n".join([*parts, f"Runs: {counted}.{cut}\nWrote {', '.join(files)}."])


def sweep_warnings(rows: Sequence[StudyRow], said: Collection[str]) -> list[str]:
    """The first few that the table holds, less any that have been `said`."""
    each = ((row.number, " ".join(one for one in row.outcome.warnings if one not in said)) for row in rows)
    return first_few([f"Run {number}: {words}" for number, words in each if words], "runs have warnings")


def sweep_failures(rows: Sequence[StudyRow]) -> list[str]:
    failed = [row for row in rows if row.outcome.state is not FitStatus.CONVERGED]
    lines = [
        f"Run {row.number} ({described(row.settings)}) {row.outcome.state.upper()}: {row.outcome.why}" for row in failed
    ]
    has_posterior = any(row.outcome.state is FitStatus.NOT_CONVERGED for row in failed)
    advice = ["Do not use the posterior of a run that did not converge."] * has_posterior
    return [*first_few(lines, "runs failed or did not converge"), *advice]
