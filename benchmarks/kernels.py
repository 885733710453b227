"""The objective alone, on draws from near the posterior."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import RUN_20A, STOCKS, Row, best_of, require
from benchmarks.peers import numba_loop, numpy_20a
from benchmarks.problems import plain
from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.target import AnnualTarget
from bsp_cli.inference.adapt import adapted_proposal
from bsp_cli.inference.importance import BATCH, in_order
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.prior_draws import PriorDraws
from bsp_cli.workspace.loading import load

Batches = Callable[[int], Iterator[np.ndarray]]


def _passed_on(batches: Batches, setting: int) -> None:
    """Neither side keeps its results, as `sir` does not. Fresh memory is slow, and is not what is being timed."""
    for _ in batches(setting):
        pass


def _ours(model: Assessment, count: int, batch: int) -> tuple[np.ndarray, Batches]:
    """Draws, and a function of the number of threads that gives their objectives, batch by batch."""
    draws, posterior = adapted_proposal(AnnualTarget(model), 1, 1).draw(np.arange(float(count)))[0], Posterior(model)
    batches = [np.ascontiguousarray(part) for part in np.split(draws, count // batch, axis=1)]
    return draws, lambda threads: in_order(posterior.objective, batches, threads)


def _rows(name: str, count: int, ours: Batches, peer: Callable[[], object], turns: int) -> list[Row]:
    one, two, other = (
        f * 1e9 / count for f in best_of(turns, partial(_passed_on, ours, 1), partial(_passed_on, ours, 2), peer)
    )
    return [
        Row(f"{name}, one thread", f"{one:,.0f} ns a draw", f"{other:,.0f} ns", other / one),
        Row("The same on two threads, against one", f"{two:,.0f} ns a draw", f"{one:,.0f} ns", one / two),
    ]


def _discrete(folder: Path) -> list[Row]:
    model, count = load(RUN_20A, folder).assessment, 128 * BATCH
    (draws, ours), problem = _ours(model, count, BATCH), plain(model)
    theirs = partial(numpy_20a.objectives, problem, draws)
    peers = [partial(_passed_on, theirs, block) for block in (512, 1024, 2048, 4096, 8192)]
    peer = peers[int(np.argmin(best_of(2, *peers)))]
    orderly = draws[2] < 2.5  # At a higher r the model is chaotic, and magnifies rounding.
    answers = (np.hstack([*batches])[orderly] for batches in (ours(1), theirs(BATCH)))
    require(np.allclose(*answers, rtol=1e-9, atol=1e-9), "run 20a's objective")
    return _rows("Run 20a's objective against NumPy at its best block size", count, ours, peer, 25)


def _continuous(folder: Path) -> list[Row]:
    real = STOCKS / "swordfish_north"
    run = load("data/input10d.txt", real) if real.is_dir() else load("data/swo/input_simulated_north.txt", folder)
    model, count, (index,) = run.assessment, 2 * BATCH, run.assessment.indices
    draws, ours = _ours(model, count, 512)
    shares = np.square(index.cvs) / np.square(index.cvs).mean()
    data = np.array(model.catches), np.array(index.years) - model.years.start, np.log(index.values), shares
    peer = partial(numba_loop.neg_log_likelihood, draws, *data)
    objectives = np.hstack([*ours(1)])
    # The peer leaves out the priors, which cost next to nothing, and its catches are good to 1e-6.
    with np.errstate(invalid="ignore"):
        gap = objectives - peer() + PriorDraws(model.estimated, model.joint_prior).log_density(draws)
    likely = objectives < objectives.min() + 20
    require(likely.mean() > 0.5 and np.ptp(gap[likely]) < 0.01, "the continuous objective")
    name = f"Continuous Fletcher/Schaefer ({'real' if real.is_dir() else 'simulated'} data) against a plain numba loop"
    return _rows(name, count, ours, peer, 7)


def rows(folder: Path) -> Iterator[Row]:
    yield from _discrete(folder)
    yield from _continuous(folder)
