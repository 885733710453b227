"""Runs Markov chains until they have mixed, and an independent search finds nothing that they missed."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.autocorrelation import FEWEST_EFFECTIVE, Mixing, failed_checks
from bsp_cli.inference.compiled_chains import CompiledChains, passes_for
from bsp_cli.inference.coverage import Missed, missed_by_chains
from bsp_cli.inference.covering import covering_proposal, is_near_edge
from bsp_cli.inference.importance import in_order
from bsp_cli.inference.independence_chains import IndependenceChains
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.inference.summary import mixing_of
from bsp_cli.inference.target import Space
from bsp_cli.inference.verdict import LARGEST_MISSED
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.random import Purpose, uniforms
from bsp_cli.model.sample import Array, Sample

CHAINS, DRAWS = 4, 2500
_BRIEF = (500, 1000)  # Earlier looks, for a fit whose draws are not kept.
MOST_THINNING = 64
MOST_RESTARTS = 3
WARM_UP = 200
STRETCH = 250  # Draws between looks at the progress bar and at Ctrl-C.
_STUCK = FEWEST_EFFECTIVE / 8  # With fewer effective draws at first, a new proposal is quicker than a longer run.


class Mixed(NamedTuple):
    sample: Sample
    mixing: dict[str, Mixing]
    missed: Missed

    @property
    def fewest_effective(self) -> float:
        return min(one.fewest for one in self.mixing.values())


class Chains:
    """Each chain has random numbers of its own, so the number of threads changes nothing."""

    def __init__(
        self,
        assessment: Assessment,
        seed: float,
        count: int,
        threads: int,
        on_round: Callable[[float], None],
        near: Sample | None = None,
    ) -> None:
        self._posterior, self._threads = Posterior(assessment), threads
        self._keys, self._search = (
            uniforms(seed, count, Purpose.CHAINS)[:, 0],
            IndependentSearch(assessment, seed, threads),
        )
        self._stretches: list[Array] = []
        self.thinning, self.iterations, self.restarts = 1, 0, 0
        self._movers: CompiledChains | IndependenceChains
        if not assessment.needs_mcmc and is_near_edge(assessment, self._search):
            proposal = covering_proposal(assessment, seed, threads, self._search, on_round).proposal
            self._movers = IndependenceChains(self._posterior, proposal, count)
        else:
            space = Space(assessment, passes_for(assessment, self._search.finds[1:2]))
            self._movers = CompiledChains.adapted(space, seed, self._keys, threads, on_round, near)
        self._warm_up()

    def _warm_up(self) -> None:
        self.thinning = 1
        self.extend(WARM_UP)
        self._stretches.clear()

    @property
    def length(self) -> int:
        return sum(stretch.shape[2] for stretch in self._stretches)

    def extend(self, draws: int) -> None:
        def work(number: int) -> Array:
            return self._movers.carried_on(number, self._keys[number] + self.iterations, draws, self.thinning)

        self._stretches.append(np.stack(list(in_order(work, range(len(self._keys)), self._threads)), axis=1))
        self.iterations += draws * self.thinning

    def thin(self) -> None:
        """Keep every other draw, from the start and from now on."""
        self._stretches, self.thinning = [np.concatenate(self._stretches, axis=2)[:, :, 1::2]], 2 * self.thinning

    def sample(self) -> Sample:
        values = np.concatenate(self._stretches, axis=2)
        numbers, zeros = np.arange(1.0, values[0].size + 1), np.zeros(values[0].size)
        sample = self._posterior.sample_of(numbers, values.reshape(len(values), -1), zeros)
        assert len(sample) == len(numbers), "a chain visits only possible draws"
        return replace(sample, log_weight=zeros, chains=len(self._keys))

    def _mixed(self) -> Mixed:
        model, sample = self._posterior.assessment, self.sample()
        missed = missed_by_chains(
            model, sample, self._movers.log_marginal_likelihood(-self._keys[0]), self._search.finds
        )
        return Mixed(sample, mixing_of(model, sample, self._threads), missed)

    def _restarted(self, mixed: Mixed) -> bool:
        """Start afresh from all that has been seen, if the chains have missed something or are stuck."""
        stuck = not self.restarts and self.thinning == 1 and mixed.fewest_effective < _STUCK
        missed = mixed.missed.finds if mixed.missed.share > LARGEST_MISSED else None
        if not (stuck or missed) or self.restarts == MOST_RESTARTS or not isinstance(self._movers, CompiledChains):
            return False
        samples = [mixed.sample, missed, self._search.all_finds]
        self._movers, self.restarts = self._movers.taking_in(list(filter(None, samples))), self.restarts + 1
        self._search.again()
        self._warm_up()
        return True

    def _is_spent(self, mixed: Mixed) -> bool:
        """Whether the longest run would fall short. At best, one bad spell counts for less by the length's square."""
        at_best = mixed.fewest_effective * (MOST_THINNING / self.thinning) ** 2
        return self.thinning == MOST_THINNING or at_best < FEWEST_EFFECTIVE

    def run(
        self, draws: int | None, on_stretch: Callable[[float], None], stopped: Callable[[], bool], brief: bool = False
    ) -> Mixed:
        """To `draws` in each chain, or else until they have mixed. Each look that fails doubles the run's length.

        `on_stretch` takes the share done of the length now aimed at.
        """
        full = draws or DRAWS
        aim = _BRIEF[0] if brief else full
        while True:
            while (left := aim - self.length) > 0:
                self.extend(min(left, max(STRETCH // self.thinning, 2)))
                on_stretch(self.length / aim)
                if stopped():
                    return self._mixed()
            mixed = self._mixed()
            slow = bool(failed_checks(mixed.mixing))
            if aim < full and (slow or mixed.missed.share > LARGEST_MISSED):
                hopeful = (
                    size for size in _BRIEF if size > aim and mixed.fewest_effective * size > FEWEST_EFFECTIVE * aim
                )
                aim = next(hopeful, full)
            elif (draws and slow) or not self._restarted(mixed):
                if draws or not slow or self._is_spent(mixed):
                    return mixed
                self.thin()
