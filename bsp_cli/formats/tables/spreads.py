"""From the uncertainty that a table gives, in whichever form, to the CVs that the model takes."""

import math
import statistics
from enum import StrEnum

from bsp_cli.formats.tables.lookalikes import grows_with
from bsp_cli.formats.tables.names import Role, names_percent, role_of
from bsp_cli.formats.tables.series import Cpue, Series
from bsp_cli.formats.tables.table import as_key
from bsp_cli.formats.text import shown
from bsp_cli.model.weighting import Weighting

LARGEST_USUAL_CV, _SMALLEST_USUAL_CV = 3.0, 0.005
_LARGEST_LIKELY_CV = 5.0


class Spread(StrEnum):
    """The sd of a log is what the model calls a CV, so it is taken as it is."""

    CV = "cv"
    SE = "se"
    LOG_SE = "log_se"


def _given(series: Series) -> dict[int, float]:
    return {year: point.cv for year, point in series.fitted.items() if point.cv > 0}


def _usual(series: Series) -> float:
    return statistics.median(_given(series).values() or [math.nan])


def _scaled(series: Series, factor: float) -> Series:
    return series.with_cvs({year: point.cv * factor for year, point in series.points.items()})


def _object(cpue: Cpue, series: Series, refuse: bool, problem_and_fix: str) -> None:
    """Series that share a column of CVs share the message."""
    first = next(one for one in cpue.series if one.cv_heading == series.cv_heading and _given(one))
    line, field = first.points[min(_given(first))].line, shown(series.cv_heading) if series.cv_heading else "CV"
    (cpue.mistakes if refuse and cpue.keyed else cpue.warnings).add(line, field, problem_and_fix)


def _check_as_cvs(cpue: Cpue, series: Series, weighting: Weighting) -> None:
    name = as_key(series.cv_heading or "se")
    of_errors = role_of(series.cv_heading) in (Role.SE, Role.LOG_SE)
    large, proportional = _usual(series) > LARGEST_USUAL_CV, grows_with(_given(series), series.values)
    insist = "If they are CVs as they stand, add cv_percent = false."
    if proportional or (large and of_errors):
        fix = f"For those, write se_column = {name}, or se_file for a file of them. {insist}"
        problem = "these look like standard errors on the index's own scale, not CVs"
        _object(cpue, series, large or of_errors, f"{problem}. {fix if cpue.keyed else 'Divide each by its CPUE.'}")
    elif large:
        fix = f"Add cv_percent = true if they are, or use se_column if they are standard errors. {insist}"
        problem = "the CVs look like percentages, and are read as fractions: 0.25 is 25%"
        scale_matters = weighting.cv_role == "fixed part"
        _object(cpue, series, scale_matters, f"{problem}. {fix if cpue.keyed else 'If they are, divide them by 100.'}")


def _from_errors(cpue: Cpue, series: Series) -> Series:
    made = series.with_cvs({year: point.cv / series.values[year] for year, point in series.fitted.items()})
    if _usual(made) < _SMALLEST_USUAL_CV or _usual(made) > LARGEST_USUAL_CV:
        fix = "If they are standard errors of the log, as JABBA's and sdmTMB's are, use log_se_column or log_se_file."
        _object(cpue, series, False, f"over the index, these give CVs of about {_usual(made):.2g}. {fix}")
    return made


def as_cvs(cpue: Cpue, weighting: Weighting, notes: list[str], spread: Spread, percent: bool | None) -> list[Series]:
    """`percent` is None unless the user said whether they are percentages."""
    made = []
    for series in cpue.series:
        place = f"{cpue.mistakes.file}: "
        if not weighting.uses_cv or not _given(series):
            pass
        elif spread is Spread.SE:
            series = _from_errors(cpue, series)
        elif percent or (percent is None and names_percent(series.cv_heading) and _usual(series) > 1):
            series = _scaled(series, 0.01)
            if not percent:
                notes.append(f"{place}the CVs under {shown(series.cv_heading)} are read as percentages: 25 is 0.25.")
            elif _usual(series) < _SMALLEST_USUAL_CV:
                _object(cpue, series, False, "these look like fractions already. If so, remove cv_percent.")
        elif spread is Spread.CV and percent is None:
            _check_as_cvs(cpue, series, weighting)
        if weighting.uses_cv and (largest := max(_given(series).values(), default=0)) > _LARGEST_LIKELY_CV:
            notes.append(
                f"{place}series {series.name} has a CV of {largest:g}. CVs are read as fractions: 0.25 is 25%."
            )
        made.append(series)
    return made
