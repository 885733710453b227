"""A closed loop's tidy table, and its tables and sentences for reading."""

import math
from collections.abc import Iterator
from typing import Any

from bsp_cli.advice.loop.statistics import Performance, Statistic
from bsp_cli.advice.loop.trial import MOST_STEPS, STEPS_IN_ONE, Trial
from bsp_cli.formats.plain_text import figure
from bsp_cli.formats.writing import tidy_table

FORMAT = 1
HEAD = ("truth", "procedure", "multiplier", "statistic", *Statistic._fields)

_AIMS = {
    "green": "the green quadrant",
    "fishing": "F below Fmsy",
    "biomass": "B at Bmsy or above",
    "Blim": "B above Blim",
}
# By heading: the statistic, what is taken across the replicates, and its form.
_SHOWN = {
    "Catch": ("mean catch", "median", ""),
    "Change": ("mean change of catch", "median", ".0%"),
    "Closed": ("share of years closed", "mean", ".0%"),
    "Last B/Bmsy": ("last B/Bmsy", "median", ".2f"),
    "Green": ("share of years green", "mean", ".0%"),
    "Risk": ("below Blim in the worst year", "mean", ".1%"),
}
KEY = (
    "Catch is the yearly mean, and Change the mean step from year to year as a share of it. They and the last B/Bmsy "
    "are medians over the replicates. Closed and Green are shares of all years. Risk is the largest yearly chance of "
    "being below Blim. Failed counts the decisions that took the fallback."
)


def tidy_rows(trial: Trial) -> Iterator[list[Any]]:
    for one in trial.performances:
        multiplier = math.nan if one.multiplier is None else one.multiplier
        yield from (
            [one.truth.name, one.procedure.name, multiplier, name, *row] for name, row in one.statistics.items()
        )


def statistics_file(trial: Trial, mark: str) -> bytes:
    return tidy_table(HEAD, tidy_rows(trial), mark, FORMAT)


def tuned_name(one: Performance, trial: Trial) -> str:
    tuning = ", not tuned" if one.multiplier is None else f", tuned x{one.multiplier:g}"
    return one.procedure.name + (tuning if trial.aim else "")


def _cell(one: Performance, name: str, across: str, form: str) -> str:
    if name not in one.statistics:
        return "–"
    value = getattr(one.statistics[name], across)
    return format(value, form) if form else figure(value)


def summary_tables(trial: Trial) -> dict[str, list[list[str]]]:
    """By truth, each with its headings first."""
    tables = {truth.name: [["Procedure", *_SHOWN, "Failed"]] for truth in trial.setting.loop.truths}
    for one in trial.performances:
        cells = (_cell(one, *shown) for shown in _SHOWN.values())
        tables[one.truth.name].append([tuned_name(one, trial), *cells, "{:,} of {:,}".format(*one.failures)])
    return tables


def opening(trial: Trial) -> str:
    years, loop = trial.setting.managed_years, trial.setting.loop
    count = f"{len(loop.procedures)} procedures were" if len(loop.procedures) > 1 else "One procedure was"
    return (
        f"{count} tested in a closed loop from {years[0]} to {years[-1]}, on {loop.replicates:,} simulated replicates."
    )


def tuning_sentences(trial: Trial) -> Iterator[str]:
    if not (aim := trial.aim):
        return
    when = f"in {aim.year}" if aim.year else "over all the years"
    yield f"The aim is a chance of at least {100 * aim.probability:g}% of {_AIMS[aim.condition]} {when}, as fitted."
    for one in trial.as_fitted:
        if one.multiplier is None:
            yield f"{one.procedure.name}: not even a multiplier of 0 meets it, so it is shown as written."
        else:
            most = " That is the largest that is tried." * (one.multiplier == MOST_STEPS / STEPS_IN_ONE)
            yield f"{one.procedure.name}: a multiplier of {one.multiplier:g} gives {one.chance(aim):.1%}.{most}"
