"""Runs Markov chains until they have mixed, and an independent search finds nothing that they missed."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.autocorrelation import FEWEST_EFFECTIVE, Mixing, failed_checks
from bsp_cli.inference.coverage import Missed, missed_by_chains
from bsp_cli.inference.importance import in_order
from bsp_cli.inference.independence_chains import IndependenceChains
from bsp_cli.inference.paths import Pilot, piloted
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.inference.target import AdaptableMovers, ChainTarget, Movers
from bsp_cli.inference.verdict import LARGEST_MISSED
from bsp_cli.model.random import Purpose, uniforms
from bsp_cli.model.sample import Array, Sample

CHAINS, DRAWS = 4, 2500
_BRIEF = (500, 1000)  # Earlier looks, for a fit whose draws are not kept.
MOST_THINNING = 64
BUDGET = 4 * 10**9  # In years of the model, over all the runs that the chains make.
OUT_OF_WORK = f"the chains cannot converge within their budget of {BUDGET // 10**6:,} million simulated years"
WARM_UP = 200
# Effective tries between the draws of a chain of independent paths. They are fewer where a path is dear.
_EFFECTIVE_TRIES, _EFFECTIVE_DEAR_TRIES, _DEAR = 1.5, 0.6, 4000
STRETCH = 250  # Draws between looks at the progress bar and at Ctrl-C.
_STUCK = FEWEST_EFFECTIVE / 8  # With fewer effective draws at first, a new proposal is quicker than a longer run.


class Mixed(NamedTuple):
    sample: Sample
    mixing: dict[str, Mixing]
    missed: Missed

    @property
    def fewest_effective(self) -> float:
        return min(one.ess for one in self.mixing.values())

    @property
    def is_slow(self) -> bool:
        return bool(failed_checks(self.mixing))

    @property
    def has_missed(self) -> bool:
        return self.missed.share > LARGEST_MISSED


def mixing_of(chains: dict[str, Array], threads: int = 1) -> dict[str, Mixing]:
    return dict(zip(chains, in_order(Mixing.of, chains.values(), threads), strict=True))


class Chains:
    """Markov chains on one target. Each has random numbers of its own, so the number of threads changes nothing.

    A target with paths has a `pilot`. Where that did well, the chains take independent paths, until those fail them.
    """

    def __init__(
        self,
        target: ChainTarget,
        seed: float,
        count: int,
        threads: int,
        on_round: Callable[[float], None],
        pilot: Pilot | None = None,
    ) -> None:
        self._target, self._seed, self._threads = target, seed, threads
        self._keys, self._stretches = uniforms(seed, count, Purpose.CHAINS)[:, 0], list[Array]()
        self.thinning, self.iterations, self.restarts, self.work = 1, 0, 0, 0
        self.is_out_of_work = False
        self._pilot = pilot = pilot or (piloted(target, seed, threads, on_round) if target.has_paths else None)
        self.search = pilot.search if pilot else IndependentSearch(target, seed, threads)
        self._movers: Movers
        if not pilot:
            self._movers = target.movers(self.search, seed, self._keys, threads, on_round)
        elif pilot.needed:
            effective = _EFFECTIVE_DEAR_TRIES if pilot.function.work > _DEAR else _EFFECTIVE_TRIES
            tries = math.ceil(max(effective / pilot.efficiency, pilot.needed / (CHAINS * DRAWS)))
            function = pilot.function.for_tries(tries)
            self._movers = IndependenceChains(function, target.value_names, count, tries, function.work)
        else:
            self._movers = pilot.function.chains(seed, self._keys, threads)
        self._warm_up()

    def _warm_up(self) -> None:
        self.thinning = 1
        self.extend(WARM_UP)
        self._stretches.clear()

    @property
    def length(self) -> int:
        return sum(stretch.shape[2] for stretch in self._stretches)

    @property
    def _is_independent(self) -> bool:
        return isinstance(self._movers, IndependenceChains)

    def _work_of(self, draws: int) -> int:
        return draws * self.thinning * len(self._keys) * self._movers.work_of_draw

    def extend(self, draws: int) -> None:
        def work(number: int) -> Array:
            return self._movers.carried_on(number, self._keys[number] + self.iterations, draws, self.thinning)

        self._stretches.append(np.stack(list(in_order(work, range(len(self._keys)), self._threads)), axis=1))
        self.iterations += draws * self.thinning
        self.work += self._work_of(draws)

    def thin(self) -> None:
        """Keep every other draw, from the start and from now on."""
        self._stretches, self.thinning = [np.concatenate(self._stretches, axis=2)[:, :, 1::2]], 2 * self.thinning

    def sample(self) -> Sample:
        values = np.concatenate(self._stretches, axis=2)
        numbers, zeros = np.arange(1.0, values[0].size + 1), np.zeros(values[0].size)
        sample = self._target.sample_of(numbers, values.reshape(len(values), -1), zeros)
        assert len(sample) == len(numbers), "a chain visits only possible draws"
        return replace(sample, log_weight=zeros, chains=len(self._keys))

    def _judged(self) -> Mixed:
        sample, particles = self.sample(), self.search.particles
        if self._pilot and isinstance(movers := self._movers, IndependenceChains):
            missed = Missed(self._pilot.missed(len(sample) * self.thinning * movers.tries))
        else:
            log_integral = self._movers.log_marginal_likelihood(-self._keys[0])
            missed = missed_by_chains(self._target, sample, log_integral, particles)
        self._mixed = Mixed(sample, mixing_of(self._target.monitored(sample), self._threads), missed)
        return self._mixed

    def _wants_refit(self, mixed: Mixed) -> bool:
        """Whether the chains have missed something or are stuck, and can learn from that."""
        stuck = not self.restarts and self.thinning == 1 and mixed.fewest_effective < _STUCK
        can_learn = isinstance(self._movers, AdaptableMovers) and self.work < BUDGET / 4
        return (stuck or mixed.has_missed) and can_learn

    def take_in(self) -> None:
        """Start afresh from all that has been seen."""
        assert isinstance(self._movers, AdaptableMovers)
        sample, _, missed = self._mixed
        samples = [sample, missed.particles if self._mixed.has_missed else None, self.search.all_particles]
        self._movers, self.restarts = self._movers.taking_in(list(filter(None, samples))), self.restarts + 1
        self._warm_up()

    def _is_spent(self, mixed: Mixed) -> bool:
        """Whether the longest run that the budget allows would fall short.

        At best, one bad spell counts for less by the length's square. Not so if the model hinders them.
        """
        affordable = max(BUDGET - self.work, 0) // self._work_of(self.length) + 1
        longest = MOST_THINNING * DRAWS // (self.thinning * self.length)
        longer, self.is_out_of_work = min(longest, affordable), affordable < longest
        power = 1 if self._target.hindrance(self.search, mixed.sample) else 2
        return longer == 1 or mixed.fewest_effective * longer**power < FEWEST_EFFECTIVE

    def run(
        self, draws: int | None, on_stretch: Callable[[float], None], stopped: Callable[[], bool], brief: bool = False
    ) -> Mixed:
        """To `draws` in each chain, or else until they have mixed. Each look that fails doubles the run's length.

        `on_stretch` takes the share done of the length now aimed at.
        """
        self._draws, self._on_stretch, self._stopped, self._brief = draws, on_stretch, stopped, brief
        self._aim = _BRIEF[0] if brief else draws or DRAWS
        self.search.audit(self)
        return self._mixed

    def _run_to_aim(self) -> Mixed:
        while (left := self._aim - self.length) > 0:
            self.extend(min(left, max(STRETCH // self.thinning, 2)))
            self._on_stretch(self.length / self._aim)
            if self._stopped():
                break
        return self._judged()

    def _after_early_looks(self) -> tuple[Mixed, bool]:
        """Also returns whether it is at its full length. A brief run may end sooner, and so may a hopeless one."""
        full = self._draws or DRAWS
        while (mixed := self._run_to_aim()) and self._aim < full and not self._stopped():
            if self._brief and not (mixed.is_slow or mixed.has_missed):
                return mixed, False
            if mixed.is_slow and self.restarts and self._is_spent(mixed):
                return mixed, False
            needed = self._aim * max(FEWEST_EFFECTIVE / mixed.fewest_effective, 1)
            self._aim = next((size for size in _BRIEF if size > needed and self._brief), full)
        return mixed, not self._stopped()

    def attempt(self, may_refit: bool) -> bool:
        if self.restarts and not self._draws:  # Its moves are dear now, so an early look may save much.
            self._aim = _BRIEF[0]
        while True:
            mixed, is_full = self._after_early_looks()
            may_lengthen = mixed.is_slow and not self._draws
            if not is_full:
                return False
            could_mix = mixed.is_slow and (may_lengthen or len(mixed.sample) > FEWEST_EFFECTIVE)
            if self._pilot and self._is_independent and (mixed.has_missed or could_mix):
                self._movers = self._pilot.function.chains(self._seed, self._keys, self._threads)
                self._warm_up()
            elif may_refit and (may_lengthen or not mixed.is_slow) and self._wants_refit(mixed):
                return True
            elif not may_lengthen or self._is_spent(mixed):
                return False
            else:
                self.thin()
