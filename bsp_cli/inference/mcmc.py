"""Markov chains that share a proposal, which is fitted first and then frozen."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bsp_cli.errors import InputError
from bsp_cli.inference.adapt import FOR_CHAINS, adapt
from bsp_cli.inference.autocorrelation import Mixing, shortfalls
from bsp_cli.inference.compiling import meanwhile
from bsp_cli.inference.importance import in_order
from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.mixture_fit import DF
from bsp_cli.inference.summary import mixing_of
from bsp_cli.inference.target import Space
from bsp_cli.kernels.chain import run_chain
from bsp_cli.kernels.jit import cache_lacking
from bsp_cli.kernels.layout import MOVE, Chain, Parts, Target
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.random import Purpose, uniforms
from bsp_cli.model.sample import Array, Sample

CHAINS, DRAWS = 4, 2500
MOST_THINNING = 32
WARM_UP = 150
STRETCH = 250  # Draws between looks at the progress bar and at Ctrl-C.
_DISPERSION = 4.0  # Of the starts' variance, over the proposal's.
_START_TRIES = 1024

_FRESH, _NEARBY = (1, 1, 1, 0), (1, 0, 0.1, 0)
_BOTH_NEARBY, _NOISE_NEARBY = (1, 1, 0.1, 0), (0, 1, 0.15, 0)
# Years before the first index can hold paths that the full guide thinks all but impossible, and a chain sticks on
# them. They are ordinary to a guide that looks less far ahead, so the two take turns.
_FULL_GUIDE, _SHORT_GUIDE = (0, 0, 1, 0), (0, 0, 0.15, 12)
_STATE_SPACE_MOVES = [_FULL_GUIDE, _FRESH, _NEARBY, _SHORT_GUIDE, _FRESH, _BOTH_NEARBY, _NOISE_NEARBY]


class Mixed(NamedTuple):
    sample: Sample
    mixing: dict[str, Mixing]


def _moves(assessment: Assessment) -> Array:
    return np.array(_STATE_SPACE_MOVES if assessment.has_process_error else [_FRESH, _NEARBY], MOVE)


def _carried_on(
    chain: Chain, target: Target, parts: Parts, moves: Array, seed: float, draws: int, thinning: int
) -> Array:
    out = np.empty((len(chain.values), draws))
    run_chain[target.tables.continuous](seed, target, parts, moves, chain, thinning, out)
    return out


def _compile_chain(assessment: Assessment) -> None:
    """Make no draws, with arguments of the right types."""
    parts, one = Mixture(np.ones(1), np.ones((1, 1)), np.ones((1, 1, 1)), DF).parts, np.ones(1)
    _carried_on(Chain.at(one, 0.0, one, 1, 1), Space(assessment).new_target(), parts, _moves(assessment), 1.0, 0, 1)


class Chains:
    """Each chain has random numbers of its own, so the number of threads changes nothing."""

    def __init__(
        self, assessment: Assessment, seed: float, count: int, threads: int, on_round: Callable[[float], None]
    ) -> None:
        self._space, self._threads = Space(assessment), threads
        cache = cache_lacking(run_chain[self._space.posterior.tables.continuous]) if threads > 1 else None
        with meanwhile(partial(_compile_chain, assessment), cache):
            first = self._space.first_mixture(threads)
            self._mixture = adapt(self._space.log_density, first, seed, threads, on_round, FOR_CHAINS)
        self._keys = uniforms(seed, count, Purpose.CHAINS)[:, 0]
        self._chains = [(self._space.new_target(), self._started(key)) for key in self._keys]
        self._moves = _moves(assessment)
        self._stretches: list[Array] = []
        self.thinning, self.iterations = 1, 0
        self.extend(WARM_UP)
        self._stretches.clear()

    def _started(self, key: float) -> Chain:
        space, mixture = self._space, self._mixture
        wide = replace(mixture, scales=_DISPERSION * mixture.scales)
        points = wide.draw(uniforms(key, _START_TRIES, Purpose.CHAINS)[:, 0])
        possible = np.isfinite(space.log_density(points))
        if not possible.any():
            raise InputError("No chain can start: every draw crashed the stock, or had too high an objective.")
        point = points[:, [possible.argmax()]]
        log_weight = (space.log_density(point) - mixture.log_density(point))[0]
        return Chain.at(
            point, log_weight, space.target.values[:, 0], len(space.target.guide.years), len(mixture.shares)
        )

    @property
    def length(self) -> int:
        return sum(stretch.shape[2] for stretch in self._stretches)

    def extend(self, draws: int) -> None:
        def work(number: int) -> Array:
            (target, chain), seed = self._chains[number], self._keys[number] + self.iterations
            return _carried_on(chain, target, self._mixture.parts, self._moves, seed, draws, self.thinning)

        self._stretches.append(np.stack(list(in_order(work, range(len(self._chains)), self._threads)), axis=1))
        self.iterations += draws * self.thinning

    def thin(self) -> None:
        """Keep every other draw, from the start and from now on."""
        self._stretches, self.thinning = [np.concatenate(self._stretches, axis=2)[:, :, 1::2]], 2 * self.thinning

    def sample(self) -> Sample:
        values = np.concatenate(self._stretches, axis=2)
        numbers, zeros = np.arange(1.0, values[0].size + 1), np.zeros(values[0].size)
        sample = self._space.posterior.sample_of(numbers, values.reshape(len(values), -1), zeros)
        assert len(sample) == len(numbers), "a chain visits only possible draws"
        return replace(sample, log_weight=zeros, chains=len(self._chains))

    def _mixed(self) -> Mixed:
        sample = self.sample()
        return Mixed(sample, mixing_of(self._space.assessment, sample, self._threads))

    def run(self, draws: int | None, on_stretch: Callable[[float], None], stopped: Callable[[], bool]) -> Mixed:
        """To `draws` in each chain, or else until they have mixed. Each look that fails doubles the run's length.

        `on_stretch` takes the share done of the length now aimed at.
        """
        while True:
            while (left := (draws or DRAWS) - self.length) > 0:
                self.extend(min(left, max(STRETCH // self.thinning, 2)))
                on_stretch(self.length / (draws or DRAWS))
                if stopped():
                    return self._mixed()
            mixed = self._mixed()
            if draws or self.thinning == MOST_THINNING or not shortfalls(mixed.mixing):
                return mixed
            self.thin()
