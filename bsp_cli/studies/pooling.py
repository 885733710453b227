"""Whether runs can be pooled, and the settings that they share. Nothing here depends on their order."""

import math
from collections.abc import Mapping
from dataclasses import replace

from bsp_cli.errors import InputError
from bsp_cli.formats.run import Run
from bsp_cli.formats.text import shown
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.last_catches import Baseline, given_catches
from bsp_cli.model.settings import DEFAULT_HORIZONS, ProjectionSettings

Runs = Mapping[str, Run]

# Catches that are this many times another run's are in other units, and no other view of the same fishery.
_OTHER_UNITS, _OTHER_THAN_NAMED = 9.5, 95
_POUNDS_IN_A_KILOGRAM = 2.2046
_UNITS_FIX = "Nothing is converted, so give them all their catches and `units` alike."


def _mismatch(one: Assessment, other: Assessment) -> str:
    if one.years.stop != other.years.stop:
        return f"their catches end in {one.years[-1]} and {other.years[-1]}. Give them the same last year."
    if one.status_timing != other.status_timing:
        return "one dates its status at the start of the year, and one at the end. Give them the same status_timing."
    return ""


def _notes_on_catches(runs: Runs) -> list[str]:
    """By their sums over the years that all have, since `units` may be missing, or copied from another run file."""
    first = max(run.assessment.recorded_years.start for run in runs.values())
    sums = {
        name: sum(catch for year, catch in given_catches(run.assessment).items() if year >= first)
        for name, run in runs.items()
    }
    low, high = min(sums, key=sums.__getitem__), max(sums, key=sums.__getitem__)
    ratio, all_named = sums[high] / sums[low] if sums[low] else 1.0, all(run.units for run in runs.values())
    found = f"The catches of run {high} are {ratio:,.4g} times those of run {low}"
    in_pounds = math.isclose(ratio, _POUNDS_IN_A_KILOGRAM, rel_tol=1e-3)
    if ratio > _OTHER_THAN_NAMED or (not all_named and (ratio > _OTHER_UNITS or in_pounds)):
        raise InputError(f"{found}, so they seem to be in other units, and cannot be pooled. {_UNITS_FIX}")
    return [f"{found}. They are taken to be in the same units."] if ratio > 1.01 else []


def check_alike(runs: Runs) -> tuple[str, list[str]]:
    """Returns their units, and any notes."""
    if len(runs) < 2:
        raise InputError("An ensemble needs two or more runs with a weight above zero. Change --weights, or add runs.")
    first_name, first = next(iter(runs.items()))
    for name, run in runs.items():
        if why := _mismatch(first.assessment, run.assessment):
            raise InputError(f"Runs {first_name} and {name} cannot be pooled: {why}")
    if len(units := sorted({run.units for run in runs.values()} - {""})) > 1:
        raise InputError(f"The runs cannot be pooled: their units are {' and '.join(map(shown, units))}. {_UNITS_FIX}")
    return "".join(units), _notes_on_catches(runs)


def shared_projections(runs: Runs, has_target: bool) -> tuple[ProjectionSettings, list[str]]:
    """Those of the run files that have any, which must agree, and any notes. `last_quota` may be in just one.

    If the command line `has_target`, theirs do not count.
    """
    start = max(run.assessment.years.start for run in runs.values())

    def comparable(own: ProjectionSettings) -> ProjectionSettings:
        target = None if has_target else own.target
        return replace(
            own, reference_year=max(own.reference_year, start), interval=None, target=target, last_quota=None
        )

    blank = comparable(ProjectionSettings((), DEFAULT_HORIZONS, start))
    is_by_file = len({run.terms.file for run in runs.values()} - {""}) == len(runs)
    runs = {run.terms.file if is_by_file else f"run {name}": run for name, run in runs.items()}
    given = {name: own for name, run in runs.items() if (own := comparable(run.projections)) != blank}
    quotas = {name: quota for name, run in runs.items() if (quota := run.projections.last_quota) is not None}
    for stated in (given, quotas):
        if len(files := {value: file for file, value in stated.items()}) > 1:
            raise InputError(
                f"The runs' projections are set differently in {' and '.join(sorted(files.values()))}, and an ensemble "
                "has one set. Make them the same, or keep [projections] in just one run file. Neither needs a refit."
            )
    notes = [f"The projections of {min(given)} are used for all."] if 0 < len(given) < len(runs) else []
    return replace(next(iter(given.values()), blank), last_quota=next(iter(quotas.values()), None)), notes


def check_last_quota(runs: Runs, projections: ProjectionSettings) -> None:
    lasts = sorted({Baseline.of(run.assessment, projections).last_quota for run in runs.values()})
    if len(lasts) > 1 and projections.limits_change:
        raise InputError(
            f"The runs' last catches differ, from {lasts[0]:,.12g} to {lasts[-1]:,.12g}, and a rule limits the quota's "
            "change from the last one. State the last quota, as last_quota under [projections]."
        )
