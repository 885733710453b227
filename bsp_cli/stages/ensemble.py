"""`bsp ensemble`: sampled runs pooled, and their files."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from bsp_cli.analysis.several import EnsembleAnalysis
from bsp_cli.errors import InputError
from bsp_cli.formats.fingerprints import fingerprints
from bsp_cli.formats.plain_text import shell_word
from bsp_cli.formats.run import label_problem
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import QuotaTarget
from bsp_cli.present.files.advice import advice_files
from bsp_cli.present.files.ensemble import ensemble_files
from bsp_cli.present.files.yearly_draws import yearly_draws_file
from bsp_cli.present.pages.ensemble import ensemble_page
from bsp_cli.present.papers import PAPERS, paper_of
from bsp_cli.studies.ensemble import ensemble_of, weights_in
from bsp_cli.workspace.folder import StoredRun, as_one
from bsp_cli.workspace.records import MEMBERS, PROJECTIONS, Upstream, exclusive
from bsp_cli.workspace.results import Results, refuse_held_results
from bsp_cli.workspace.stored import StoredAnalyses

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SavedEnsemble:
    analysis: EnsembleAnalysis
    files: list[str]


def projections_of(runs: Iterable[StoredRun]) -> Upstream:
    return {PROJECTIONS: {run.label: fingerprints(run)["outlook"] for run in runs}}


def ensemble_options(weights: Iterable[str], target: QuotaTarget | None) -> list[str]:
    """As they are typed, for a record."""
    words = [f"--weights {shell_word(one)}" for one in weights]
    return words + (
        [f"--probability {target.probability:g} --by {target.year} --condition {target.condition}"] if target else []
    )


class Extras(NamedTuple):
    """What is wanted beside an ensemble's usual files."""

    papers: Sequence[str] = ()
    draws: bool = False

    @property
    def options(self) -> list[str]:
        return [f"--{word}" for word in (*self.papers, *["draws"] * self.draws)]


def save_ensemble(
    whole: StoredRun, analysis: EnsembleAnalysis, command: str, upstream: Upstream, watcher: Watcher, extras: Extras
) -> SavedEnsemble:
    """Under the label of `whole`."""
    page = ensemble_page(analysis, watcher, whole.outputs("ensemble figure").name)
    with exclusive(whole), Results(whole, "ensemble") as results:
        for kind, data in {"ensemble report": page.html, **ensemble_files(analysis)}.items():
            results.write(whole.outputs(kind), data)
        for kind, data in advice_files(analysis).items():
            if analysis.run.projections.policies or kind in ("quota", "advice"):
                results.write(whole.outputs("ensemble advice", kind), data)
        for kind in PAPERS:
            results.write_paper(
                whole.outputs("ensemble paper", kind), partial(paper_of, page, kind), kind in extras.papers
            )
        if extras.draws:
            results.write_parts(whole.outputs("ensemble advice", "draws"), yearly_draws_file(analysis))
        tables = [file.target.name for file in results.files]
        for name, data in page.figures.items():
            results.write(whole.outputs("ensemble figure", name), data)
        results.finish(" ".join([command, *extras.options]), (), upstream)
    for note in analysis.notes:
        log.info(f"Note: {note}")
    return SavedEnsemble(analysis, tables)


def ensemble(
    runs: Sequence[StoredRun],
    weights: str | None,
    label: str | None,
    target: QuotaTarget | None,
    watcher: Watcher,
    extras: Extras,
) -> SavedEnsemble:
    if label is not None and (problem := label_problem(label) if label else "it is empty. Write a word."):
        raise InputError(f"--label: {problem}")
    stated = weights_in(weights, len(runs), "runs") if weights is not None else [1.0] * len(runs)
    whole, stored = as_one(runs, label), StoredAnalyses(runs, "pooled")
    refuse_held_results(whole, "ensemble")
    analysis = ensemble_of(stored.runs, stated, stored, whole.label, target)
    pooled = [stored.runs[name] for name in stored.digests]
    upstream = projections_of(pooled) | {f"run {name}": digests for name, digests in stored.digests.items()}
    upstream[MEMBERS] = {run.label: run.terms.file for run in pooled}
    words = [
        "ensemble",
        *(shell_word(run.terms.file) for run in runs),
        *ensemble_options(filter(None, [weights]), target),
    ]
    return save_ensemble(
        whole,
        analysis,
        " ".join(words + [f"--label {shell_word(label or '')}"] * bool(label)),
        upstream,
        watcher,
        extras,
    )
