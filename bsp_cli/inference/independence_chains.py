"""Markov chains whose candidates all come from an importance function: independence Metropolis."""

import numpy as np

from bsp_cli.inference.importance import BATCH
from bsp_cli.inference.target import ImportanceFunction
from bsp_cli.inference.weights import WeightStatistics
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Array

_PILOT = BATCH // 4


class IndependenceChains:
    """Each draw is `tries` candidates after the last, and holds the values that are `named`. A try costs `work`."""

    def __init__(self, function: ImportanceFunction, named: list[str], count: int, tries: int, work: int) -> None:
        self._function, self._named, self.tries, self.work_of_draw = function, named, tries, tries * work
        # A chain takes its first possible candidate, well within its warm-up.
        self._places = [(np.full((len(named), 1), np.nan), -np.inf)] * count

    def log_marginal_likelihood(self, seed: float) -> float:
        pilot = self._function.weighted_draws(Stream(seed, Purpose.CHAINS).uniform(_PILOT))
        return float(WeightStatistics.of(pilot.log_weight).log_sum - np.log(_PILOT))

    def carried_on(self, number: int, seed: float, draws: int, thinning: int) -> Array:
        """A step is taken for each candidate that is possible."""
        random, (place, log_weight) = Stream(seed, Purpose.CHAINS), self._places[number]
        offered = self._function.weighted_draws(random.uniform(draws * thinning * self.tries))
        hurdles, visited = offered.log_weight - np.log(random.uniform(len(offered))), [0]
        for step, (hurdle, own) in enumerate(zip(hurdles.tolist(), offered.log_weight.tolist(), strict=True), 1):
            is_taken = hurdle > log_weight
            log_weight = own if is_taken else log_weight
            visited.append(step if is_taken else visited[-1])
        kept = np.array(visited)[np.arange(1, draws + 1) * len(offered) // draws]
        moved = offered.take(kept[kept > 0] - 1).matrix(self._named)
        values = np.hstack([place.repeat(draws - moved.shape[1], axis=1), moved])
        self._places[number] = values[:, -1:], log_weight
        return values
