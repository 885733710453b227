"""Ensembles: their weights, their runs, and their files."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bsp_cli.advice.ensemble import Ensemble, Member, draws_for, mismatch
from bsp_cli.batch.axes import split_outside
from bsp_cli.errors import InputError
from bsp_cli.formats.legacy.decision_files import advice_files
from bsp_cli.formats.numbers import is_plain
from bsp_cli.formats.results.ensemble import ensemble_files
from bsp_cli.formats.run import Run, label_problem
from bsp_cli.formats.runfile.projections import check_target
from bsp_cli.formats.text import shown
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.resample import ROWS
from bsp_cli.model.settings import QuotaTarget
from bsp_cli.report.content import EnsembleContent
from bsp_cli.report.ensemble_page import ensemble_page
from bsp_cli.workspace.folder import StoredRun, as_one
from bsp_cli.workspace.records import Results, Upstream, exclusive, refuse_held_results
from bsp_cli.workspace.stored import true_fit

log = logging.getLogger(__name__)

_KEPT_WHOLE = 20  # Up to this many runs keep all their draws, whatever their weights.
_FEWEST_KEPT = 100  # For a run's own line in the figure.


@dataclass(frozen=True)
class EnsembleResult:
    content: EnsembleContent
    files: list[str]


def weights_in(written: str, count: int, each: str) -> list[float]:
    """`each` says what they are for."""
    words = split_outside(written, ",")
    if wrong := [word for word in words if not (is_plain(word) and 0 <= float(word) < math.inf)]:
        raise InputError(f"--weights: {shown(wrong[0])} is not a weight. Write numbers of zero or more, as in 2,1,0.5.")
    if len(words) != count:
        raise InputError(f"--weights: {len(words)} are given, for {count} {each}. Give one for each, in their order.")
    return list(map(float, words))


def draws_to_keep(weights: Sequence[float]) -> list[int]:
    return [ROWS if len(weights) <= _KEPT_WHOLE else max(count, _FEWEST_KEPT) for count in draws_for(weights)]


def pooled_run(
    whole: StoredRun, runs: dict[str, Run], target: QuotaTarget | None, title: str
) -> tuple[StoredRun, list[str]]:
    """`whole`, made ready to stand for the `runs`, and notes on that. It refuses runs that cannot be pooled."""
    if len(runs) < 2:
        raise InputError("An ensemble needs two or more runs with a weight above zero. Change --weights, or add runs.")
    (first_name, first), notes = next(iter(runs.items())), []
    for name, run in runs.items():
        if why := mismatch(first.assessment, run.assessment):
            raise InputError(f"Runs {first_name} and {name} cannot be pooled: {why}")
    if len(units := sorted({run.units for run in runs.values()} - {""})) > 1:
        fix = "Nothing is converted, so give them all their catches and `units` alike."
        raise InputError(f"The runs cannot be pooled: their units are {' and '.join(map(shown, units))}. {fix}")
    if whole.assessment.years.stop != first.assessment.years.stop:
        raise InputError(f"The runs end in {first.assessment.years[-1]}, and {whole.terms.file} does not. Make it so.")
    reference = max(whole.projections.reference_year, *(run.assessment.years.start for run in runs.values()))
    plain = {replace(run.projections, reference_year=reference) for run in (whole, *runs.values())}
    if len(plain) > 1:
        notes.append(f"The runs' projections are set differently. Those of {whole.terms.file} are used for all.")
    projections = replace(whole.projections, reference_year=reference, target=target or whole.projections.target)
    whole = replace(whole, assessment=first.assessment, projections=projections, title=title, units="".join(units))
    check_target(whole, target)
    refuse_held_results(whole, "ensemble")
    return whole, notes


def save_ensemble(whole: StoredRun, content: EnsembleContent, upstream: Upstream, watcher: Watcher) -> EnsembleResult:
    page, figures = ensemble_page(content, watcher, whole.outputs("ensemble figure").name)
    advice = advice_files(whole, content.decision, content.verdict)
    with exclusive(whole), Results(whole, "ensemble") as results:
        for kind, data in {
            "ensemble report": page,
            **ensemble_files(whole, content.ensemble, content.descriptions),
        }.items():
            results.write(whole.outputs(kind), data)
        for kind, data in advice.items():
            if whole.projections.policies or kind in ("quota", "advice"):
                results.write(whole.outputs("ensemble advice", kind), data)
        tables = [file.target.name for file in results.files]
        for name, data in figures.items():
            results.write(whole.outputs("ensemble figure", name), data)
        results.finish("ensemble", (), upstream)
    for note in content.notes:
        log.info(f"Note: {note}")
    return EnsembleResult(content, tables)


def ensemble_of_runs(
    runs: Sequence[StoredRun], weights: str | None, label: str | None, target: QuotaTarget | None, watcher: Watcher
) -> EnsembleResult:
    """Of runs that have been sampled. The projections are those of the first."""
    if label is not None and (problem := label_problem(label) if label else "it is empty. Write a word."):
        raise InputError(f"--label: {problem}")
    stated = weights_in(weights, len(runs), "runs") if weights is not None else [1.0] * len(runs)
    kept, used = [run for run, weight in zip(runs, stated, strict=True) if weight], list(filter(None, stated))
    title = f"Ensemble of {len(kept)} runs" + (f": {runs[0].title}" if runs[0].title != runs[0].label else "")
    whole, notes = pooled_run(as_one(runs, label), {run.label: run for run in kept}, target, title)
    members, upstream = [], {}
    for run, count in zip(kept, draws_to_keep(used), strict=True):
        fit, upstream[f"run {run.label}"] = true_fit(run, "pooled")
        members.append(Member.of(fit, count))
    ensemble = Ensemble([run.label for run in kept], members, used)
    return save_ensemble(whole, EnsembleContent(whole, ensemble, [run.title for run in kept], notes), upstream, watcher)
