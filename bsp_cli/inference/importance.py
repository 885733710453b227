"""Importance sampling, in fixed batches so that the number of threads changes nothing."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from bsp_cli.inference.coordinates import centre_of, chosen_logs
from bsp_cli.inference.mixture import Mixture, MixtureDraws
from bsp_cli.inference.target import Target
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.settings import Sampling

BATCH = 8192
FEWEST_DF = 2
SAFE_DF = 4.0

Item = TypeVar("Item")
Result = TypeVar("Result")


class Proposal(Protocol):
    def draw(self, seeds: Array) -> tuple[Array, Array]:
        """A column of estimated parameters for each seed, and the log density of each column."""
        ...

    def log_density(self, free: Array) -> Array: ...


def student_proposal(
    assessment: Assessment, sampling: Sampling, mode: Array, covariance: Array, as_original: bool = False
) -> MixtureDraws:
    """A multivariate t about the mode, scaled by the covariance there (McAllister and Ianelli 1997)."""
    scale = sampling.expansion * (covariance if sampling.correlations else np.diag(np.diag(covariance)))
    df = sampling.df if as_original or sampling.df >= FEWEST_DF else SAFE_DF
    mixture = Mixture(np.ones(1), centre_of(assessment, mode)[None], scale[None], df)
    return MixtureDraws(mixture, chosen_logs(assessment.estimated), as_original)


def weighted_draws(target: Target, proposal: Proposal, seeds: Array) -> Sample:
    return target.sample(seeds, *proposal.draw(seeds))


class ParameterDraws(NamedTuple):
    """The `ImportanceFunction` of a model with no latent values."""

    target: Target
    proposal: Proposal

    def weighted_draws(self, seeds: Array) -> Sample:
        return weighted_draws(self.target, self.proposal, seeds)

    def log_weights_at(self, sample: Sample) -> Array:
        return -sample.objective - self.proposal.log_density(sample.matrix(self.target.names))


def batches(seeds: Array) -> Iterator[Array]:
    return (seeds[first : first + BATCH] for first in range(0, len(seeds), BATCH))


def in_order(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int, on_leaving: Callable[[], None] = lambda: None
) -> Iterator[Result]:
    """Like `map`, with the threads working only a little way ahead, to bound memory and to stop promptly.

    `on_leaving` comes before the wait for work in hand, and may cut that short.
    """
    if threads == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    ahead: deque[Future[Result]] = deque()
    try:
        for item in items:
            ahead.append(pool.submit(work, item))
            if len(ahead) > 2 * threads:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()
    finally:
        on_leaving()
        pool.shutdown(cancel_futures=True)


def thread_count(asked: int | None) -> int:
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return asked or min(available or 1, 16)
