"""What the samplers share: drawing in batches, writing as they go, and judging the result."""

import logging
import os
from collections.abc import Callable
from dataclasses import dataclass

from bsp_cli.errors import InputError
from bsp_cli.files.folder import SEEDS
from bsp_cli.files.records import Results, Verdict
from bsp_cli.files.run import Run
from bsp_cli.files.sample_files import Encoded, SampleWriter, encoded
from bsp_cli.files.seed_file import (
    DEFAULT_COUNT,
    DEFAULT_SEED,
    read_seeds,
    seed_fingerprint,
    seed_of_file,
    seeds_locked,
    write_seeds,
)
from bsp_cli.inference.answers import Shape, shape_of, thinned
from bsp_cli.inference.importance import Proposal, batches, in_order, weighted_draws
from bsp_cli.inference.tally import RunningMoments
from bsp_cli.inference.verdict import Convergence
from bsp_cli.inference.weights import FEWEST_EFFECTIVE, FEWEST_SAVED, LARGEST_SHARE, Spread
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.sample import Array, Sample, joined
from bsp_cli.stages.progress import Watcher

log = logging.getLogger(__name__)

_KEPT_OF_BATCH, _KEPT_BATCHES = 2048, 16  # For the shape of the posterior.


@dataclass(frozen=True)
class Drawn:
    moments: RunningMoments
    shape: Shape
    tried: int
    heaviest_draw: int
    interrupted: bool


@dataclass(frozen=True)
class SampleResult:
    """`at_mode` holds the objective, and minus the log importance density, at the mode."""

    drawn: Drawn
    verdict: Verdict
    files: list[str]
    at_mode: tuple[float, float] | None = None


def thread_count(asked: int | None) -> int:
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return asked or min(available or 1, 16)


def seeds_for(run: Run, draws: int | None) -> tuple[Array, dict[str, object]]:
    """Also returns what a record keeps of them."""
    folder = run.outputs.folder
    with seeds_locked(folder):
        if not folder.locate(SEEDS).path.exists():
            write_seeds(folder, DEFAULT_SEED, max(DEFAULT_COUNT, draws or 0))
            log.info(f"Made {SEEDS} from the fixed seed {DEFAULT_SEED}.")
        seeds = read_seeds(folder, draws)
        if draws and len(seeds) < draws:
            raise InputError(
                f"{SEEDS}: holds {len(seeds):,} seeds, too few for {draws:,} draws. Run `bsp genran --count {draws}`."
            )
        return seeds, {"seed": seed_of_file(folder, seeds[0]), "seed_file": seed_fingerprint(folder)}


def refuse_process_error(run: Run, command: str) -> None:
    if run.assessment.has_process_error:
        raise InputError(
            f"{run.sources[0].name}: has process error, which {command} cannot fit. Use {run.command('mcmc')}, which "
            f"needs no earlier stage, or {run.command('run')}."
        )


def share_done(weights: Spread) -> float:
    """Of the draws that the stopping rule will need, going by those so far."""
    if not weights.count:
        return 0.0
    shares = weights.count / FEWEST_SAVED, weights.effective_size / FEWEST_EFFECTIVE
    return min(*shares, LARGEST_SHARE / weights.largest_share)


def draw_to_files(
    run: Run,
    results: Results,
    proposal: Proposal,
    seeds: Array,
    watcher: Watcher,
    *,
    threads: int | None,
    until: Callable[[Spread, int], bool] | None,
    stoppable: bool = True,
    df: float = 0.0,
    on_batch: Callable[[Sample], None] = lambda sample: None,
) -> Drawn:
    """`until` takes the weights so far and the number tried. Without it, every seed is used."""
    assessment, posterior = run.assessment, Posterior(run.assessment)

    def work(some: Array) -> tuple[Array, Sample, RunningMoments, Sample, Encoded]:
        sample = weighted_draws(posterior, proposal, some)
        return some, sample, RunningMoments(assessment, sample), thinned(sample, _KEPT_OF_BATCH), encoded(sample)

    total, kept = RunningMoments.empty(assessment), list[Sample]()
    work(seeds[:1])  # Compiles, while Ctrl-C still means "give up".
    with (
        SampleWriter(run, results, df) as writer,
        (watcher if stoppable else Watcher()).stop_button() as stopped,
        watcher.bar("Sampling", len(seeds)) as advance,
    ):
        for some, sample, moments, few, text in in_order(work, batches(seeds), thread_count(threads)):
            writer.add(some, sample, text)
            total.absorb(moments, len(seeds))
            kept = [*kept, few] if len(kept) < _KEPT_BATCHES else [thinned(joined(kept), 4 * _KEPT_OF_BATCH), few]
            on_batch(sample)
            advance(max(writer.tried, bool(until) * len(seeds) * share_done(total.weights)))
            if stopped() or (until and until(total.weights, writer.tried)):
                break
    if not total.weights.count:
        if stopped():
            raise KeyboardInterrupt
        raise InputError(
            f"All {writer.tried:,} draws were discarded: they were out of bounds, crashed the stock, or had an "
            f"objective above {run.term('largest objective')}. Check those settings, or try "
            f"{run.command('sir --adapt')}."
        )
    shape = shape_of(assessment, joined(kept))
    return Drawn(total, shape, writer.tried, writer.heaviest_draw, stopped() and writer.tried < len(seeds))


def verdict_of(
    run: Run, method: str, tried: int, convergence: Convergence, warnings: list[str], advice: str = ""
) -> Verdict:
    """In the words of the user's own file. `advice` is kept only where sampling otherwise would help."""
    failed_checks = convergence.failed_checks(run.term("largest objective"))
    return Verdict(method, tried, failed_checks, warnings, advice if convergence.is_the_samplers_fault else "")
