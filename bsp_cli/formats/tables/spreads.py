"""From the uncertainty that a table gives, in whichever form, to the CVs that the model takes."""

import math
import statistics
from enum import StrEnum
from typing import NamedTuple

from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.tables.lookalikes import grows_with
from bsp_cli.formats.tables.names import Role, names_percent, role_of
from bsp_cli.formats.tables.series import Cpue, Series
from bsp_cli.formats.tables.table import as_key
from bsp_cli.formats.text import shown
from bsp_cli.model.weighting import Weighting

LARGEST_USUAL_CV, _SMALLEST_USUAL_CV = 3.0, 0.005
_LARGEST_LIKELY_CV = 5.0
_SMALLEST_LIKELY_CV = 0.001  # Below it, the errors may be in tonnes and their index in kilograms.


class Spread(StrEnum):
    """The sd of a log is what the model calls a CV, so it is taken as it is."""

    CV = "cv"
    SE = "se"
    LOG_SE = "log_se"


def _given(series: Series) -> dict[int, float]:
    return {year: point.cv for year, point in series.fitted.items() if point.cv > 0}


def _usual(series: Series) -> float:
    return statistics.median(_given(series).values() or [math.nan])


class _Objection(NamedTuple):
    problem_and_fix: str
    refuses: bool = False


def _as_they_are(series: Series, weighting: Weighting, keyed: bool) -> _Objection | None:
    of_errors = role_of(series.cv_heading) in (Role.SE, Role.LOG_SE)
    large, proportional = _usual(series) > LARGEST_USUAL_CV, grows_with(_given(series), series.values)
    errors = "divide each by its index"
    if series.cv_heading or series.cv_file:
        errors = (
            "write se_file in place of cv_file" if series.cv_file else f"write se_column = {as_key(series.cv_heading)}"
        )
    insist = "If they are CVs as they stand, add cv_percent = false."
    if proportional or (large and of_errors):
        fix = f"For those, {errors}. {insist}" if keyed else "If they are, divide each by its CPUE."
        return _Objection(f"look like standard errors on the index's own scale, not CVs. {fix}", large or of_errors)
    if large:
        fix = f"Add cv_percent = true if they are, or {errors} if they are standard errors. {insist}"
        problem = "look like percentages, and CVs are read as fractions: 0.25 is 25%"
        scale_matters = weighting.cv_role == "fixed part"
        return _Objection(f"{problem}. {fix if keyed else 'If they are, divide them by 100.'}", scale_matters)
    return None


def _from_errors(series: Series) -> tuple[Series, _Objection | None]:
    values = series.values
    made = series.with_cvs({year: point.cv / values[year] for year, point in series.fitted.items()})
    smallest = _SMALLEST_LIKELY_CV if grows_with(_given(series), values) else _SMALLEST_USUAL_CV
    if smallest <= _usual(made) <= LARGEST_USUAL_CV:
        return made, None
    fix = "If they are of the log, as JABBA's and sdmTMB's are, use log_se_column or log_se_file."
    return made, _Objection(f"are out of all scale with the index, for its standard errors. {fix}")


def _from_percent(series: Series) -> tuple[Series, _Objection | None]:
    made = series.with_cvs({year: point.cv / 100 for year, point in series.points.items()})
    tiny = _usual(made) < _SMALLEST_USUAL_CV
    return made, _Objection("look like fractions already. If so, remove cv_percent.") if tiny else None


def _object(cpue: Cpue, objection: _Objection, series: list[Series]) -> None:
    first = series[0]
    line = None if first.cv_file else first.points[min(_given(first))].line
    field = brief_list(shown(one.cv_heading) if one.cv_heading else "CV" for one in series)
    whose = f"their values in {first.cv_file}" if first.cv_file else "these"
    told = cpue.mistakes if objection.refuses and cpue.keyed else cpue.warnings
    told.add(line, field, f"{whose} {objection.problem_and_fix}")


def as_cvs(cpue: Cpue, weighting: Weighting, notes: list[str], spread: Spread, percent: bool | None) -> list[Series]:
    """`percent` is None unless the user said whether they are percentages."""
    if not weighting.uses_cv:
        return cpue.series
    made, objections, file = [], dict[_Objection, list[Series]](), cpue.mistakes.file
    for series in cpue.series:
        objection, titled = None, percent is None and names_percent(series.cv_heading) and _usual(series) > 1
        if spread is Spread.SE and _given(series):
            series, objection = _from_errors(series)
        elif percent or titled:
            series, objection = _from_percent(series)
        elif spread is Spread.CV and percent is None:
            objection = _as_they_are(series, weighting, cpue.keyed)
        if titled and spread is not Spread.SE:
            notes.append(f"{file}: the CVs under {shown(series.cv_heading)} are read as percentages: 25 is 0.25.")
        if objection:
            objections.setdefault(objection, []).append(series)
        elif (largest := max(_given(series).values(), default=0)) > _LARGEST_LIKELY_CV:
            notes.append(
                f"{file}: series {series.name} has a CV of {largest:g}. CVs are read as fractions: 0.25 is 25%."
            )
        made.append(series)
    for objection, some in objections.items():
        _object(cpue, objection, some)
    return made
