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
from bsp_cli.inference.importance import Proposal, batches, in_order, weighted_draws
from bsp_cli.inference.tally import Tally
from bsp_cli.inference.weights import (
    FEWEST_EFFECTIVE,
    FEWEST_SAVED,
    LARGEST_PARETO_K,
    LARGEST_SHARE,
    Spread,
    is_cut_off,
    shortfalls,
)
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.sample import HEADLINE, Array, Sample
from bsp_cli.stages.progress import Watcher

log = logging.getLogger(__name__)

_LONG_TAIL = 2  # As a CV.


@dataclass(frozen=True)
class Drawn:
    tally: Tally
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
    stop_early: bool,
    stoppable: bool = True,
    df: float = 0.0,
    on_batch: Callable[[Sample], None] = lambda sample: None,
) -> Drawn:
    assessment, posterior = run.assessment, Posterior(run.assessment)

    def work(some: Array) -> tuple[Array, Sample, Tally, Encoded]:
        sample = weighted_draws(posterior, proposal, some)
        return some, sample, Tally(assessment, sample), encoded(sample)

    total = Tally.empty(assessment)
    work(seeds[:1])  # Compiles, while Ctrl-C still means "give up".
    with (
        SampleWriter(run, results, df) as writer,
        (watcher if stoppable else Watcher()).stop_button() as stopped,
        watcher.bar("Sampling", len(seeds)) as advance,
    ):
        for some, sample, tally, text in in_order(work, batches(seeds), thread_count(threads)):
            writer.add(some, sample, text)
            total.absorb(tally, len(seeds))
            on_batch(sample)
            advance(max(writer.tried, stop_early * len(seeds) * share_done(total.weights)))
            if stopped() or (stop_early and not shortfalls(total.weights)):
                break
    if not total.weights.count:
        if stopped():
            raise KeyboardInterrupt
        raise InputError(
            f"All {writer.tried:,} draws were discarded: they were out of bounds, crashed the stock, or had an "
            f"objective above {run.term('largest objective')}. Check those settings, or try "
            f"{run.command('sir --adapt')}."
        )
    return Drawn(total, writer.tried, writer.heaviest_draw, stopped() and writer.tried < len(seeds))


def cutoff_problems(run: Run, tally: Tally) -> list[str]:
    """Ways in which part of the posterior is missing, however long the run."""
    near = is_cut_off(run.assessment.largest_objective, -tally.posterior.greatest)
    cutoff = f"{run.term('largest objective')} cuts off part of the posterior, and must be raised"
    return [cutoff] * near + tally.overflows


def problems_of(run: Run, tally: Tally) -> list[str]:
    return shortfalls(tally.weights) + cutoff_problems(run, tally)


def cautions_of(run: Run, tally: Tally) -> list[str]:
    cautions = [
        f"The posterior leans on the {lean.side} bound of {run.display_name(lean.name)} "
        f"({run.term(f'{lean.side} {lean.name}')}): with {lean.moved_bound:.6g} in place of {lean.bound:.6g}, "
        f"its mean would change by {lean.change:+.1%}."
        for lean in tally.leanings
    ]
    if tailed := [name for name, one in tally.estimates.items() if name in HEADLINE and one.sd > _LONG_TAIL * one.mean]:
        cautions.append(f"The mean of {' and of '.join(tailed)} rests on a few draws in a long tail. Use the median.")
    if (k := tally.pareto_k) and k > LARGEST_PARETO_K:
        cautions.append(
            f"Pareto k is {k:.2f}, above {LARGEST_PARETO_K}: the importance function may miss a tail, and the "
            "Monte Carlo errors may be too small. Check against a longer run (--draws) of `sir --adapt`."
        )
    return cautions
