"""Markov chains whose candidates all come from an importance function: multiple-try independence Metropolis.

The kernel's chains cannot follow the crash edge, and an importance function in gap coordinates can (Liu 2001, 5.5).
"""

import numpy as np

from bsp_cli.annual.objective import Posterior
from bsp_cli.inference.importance import BATCH, Proposal
from bsp_cli.inference.weights import WeightStatistics
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Array

_TRIES = 4


class IndependenceChains:
    def __init__(self, posterior: Posterior, proposal: Proposal, count: int) -> None:
        self._posterior, self._proposal = posterior, proposal
        # A chain takes its first possible candidate, well within its warm-up.
        self._places = [(np.full(len(posterior.assessment.estimated), np.nan), -np.inf)] * count

    def log_marginal_likelihood(self, seed: float) -> float:
        seeds = Stream(seed, Purpose.CHAINS).uniform(BATCH)
        pilot = self._posterior.sample(seeds, *self._proposal.draw(seeds))
        return float(WeightStatistics.of(pilot.log_weight).log_sum - np.log(BATCH))

    def carried_on(self, number: int, seed: float, draws: int, thinning: int) -> Array:
        """Each step picks one of its tries by weight, and moves by the ratio of the tries' total weights (Liu 2001)."""
        random, steps, (place, log_total) = Stream(seed, Purpose.CHAINS), draws * thinning, self._places[number]
        free, log_importance = self._proposal.draw(random.uniform(steps * _TRIES))
        objective = self._posterior.objective(free)
        possible = np.isfinite(objective) & (objective <= self._posterior.assessment.largest_objective)
        log_weights = np.where(possible, -objective - log_importance, -np.inf).reshape(steps, _TRIES)
        gumbels = -np.log(-np.log(random.uniform(steps, _TRIES)))
        picks = _TRIES * np.arange(steps) + (log_weights + gumbels).argmax(axis=1)
        visited = []
        for pick, offered, log_u in zip(
            picks, np.logaddexp.reduce(log_weights, axis=1), np.log(random.uniform(steps)), strict=True
        ):
            if log_total + log_u < offered:
                place, log_total = free[:, pick], offered
            visited.append(place)
        self._places[number] = place, log_total
        return self._posterior.values(np.array(visited[thinning - 1 :: thinning]).T)
