"""Pooling runs by stated weights."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from bsp_cli.advice.ensemble import Ensemble, Member, draws_for, pooling_order, rescaled
from bsp_cli.analysis.run import Analysis
from bsp_cli.analysis.several import EnsembleAnalysis
from bsp_cli.errors import InputError
from bsp_cli.formats.numbers import is_plain
from bsp_cli.formats.run import Run
from bsp_cli.formats.runfile.projections import check_target
from bsp_cli.formats.text import shown
from bsp_cli.formats.varying.axes import split_outside
from bsp_cli.inference.resample import ROWS
from bsp_cli.model.settings import QuotaTarget
from bsp_cli.studies.pooling import Runs, check_alike, check_last_quota, shared_projections

_KEPT_WHOLE = 20  # Up to this many runs keep all their draws, whatever their weights.
_FEWEST_KEPT = 100  # For a run's own line in the figure.


def weights_in(written: str, count: int, each: str) -> list[float]:
    """`each` says what they are for."""
    words = split_outside(written, ",")
    if wrong := [word for word in words if not (is_plain(word) and 0 <= float(word) < math.inf)]:
        raise InputError(f"--weights: {shown(wrong[0])} is not a weight. Write numbers of zero or more, as in 2,1,0.5.")
    if len(words) != count:
        raise InputError(f"--weights: {len(words)} are given, for {count} {each}. Give one for each, in their order.")
    return rescaled(list(map(float, words)))


def draws_to_keep(runs: Runs, weights: Sequence[float]) -> list[int]:
    if len(weights) <= _KEPT_WHOLE:
        return [ROWS] * len(weights)
    order = pooling_order([run.assessment for run in runs.values()], weights, list(runs))
    counts = dict(zip(order, draws_for([weights[place] for place in order]), strict=True))
    return [max(counts[place], _FEWEST_KEPT) for place in range(len(weights))]


def pooled_run(
    whole: Run, runs: Runs, target: QuotaTarget | None, title: str, is_sweep: bool = False
) -> tuple[Run, list[str]]:
    """`whole`, made ready to stand for the `runs`, and notes on that. It refuses runs that cannot be pooled.

    A sweep's projections are those of `whole`, its run file.
    """
    units, notes = check_alike(runs)
    model = min((run.assessment for run in runs.values()), key=repr)
    if is_sweep and whole.assessment.years.stop != model.years.stop:
        raise InputError(f"The runs end in {model.years[-1]}, and {whole.terms.file} does not. Make it so.")
    if is_sweep:
        reference = max(whole.projections.reference_year, *(run.assessment.years.start for run in runs.values()))
        projections = replace(whole.projections, reference_year=reference)
        if any(replace(run.projections, reference_year=reference) != projections for run in runs.values()):
            notes.append(f"The runs' projections are set differently. Those of {whole.terms.file} are used for all.")
    else:
        projections, more = shared_projections(runs, bool(target))
        notes += more
    check_last_quota(runs, projections)
    projections = replace(projections, target=target or projections.target)
    whole = replace(whole, assessment=model, projections=projections, title=title, units=units)
    check_target(whole, target)
    return whole, notes


def ensemble_of(
    runs: Runs,
    weights: Sequence[float],
    analysis_of: Callable[[str], Analysis],
    label: str,
    target: QuotaTarget | None = None,
) -> EnsembleAnalysis:
    """Of the runs that have any weight. Each is asked for by its name in turn, so that only one is in memory whole."""
    first, used = next(iter(runs.values())), list(filter(None, weights))
    kept = {name: run for (name, run), weight in zip(runs.items(), weights, strict=True) if weight}
    title = f"Ensemble of {len(kept)} runs" + (f": {first.title}" if first.title != first.label else "")
    whole, notes = pooled_run(replace(first, label=label, warnings=()), kept, target, title)
    members, warnings, checklists = [], {}, {}
    for name, count in zip(kept, draws_to_keep(kept, used), strict=True):
        analysis = analysis_of(name)
        members.append(Member.of(analysis.fit, count))
        warnings[name], checklists[name] = analysis.further_warnings, analysis.checklist
    return EnsembleAnalysis(
        whole, Ensemble(list(kept), members, used), [run.title for run in kept.values()], warnings, notes, checklists
    )
