"""Importance sampling of whole paths, for a model with process or catch error."""

from dataclasses import replace

from bsp_cli.inference.covering import Coverage
from bsp_cli.inference.importance import BATCH, thread_count
from bsp_cli.inference.paths import MOST_PATHS, Pilot, Winnowed, piloted
from bsp_cli.inference.progress import Watcher
from bsp_cli.inference.verdict import Convergence
from bsp_cli.inference.weights import FEWEST_EFFECTIVE, WeightStatistics
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.settings import Terms
from bsp_cli.posterior.family import model_of
from bsp_cli.posterior.sampling import Sampled, SamplerOptions, Seeds
from bsp_cli.posterior.sir import Backend, draw_in_batches

_FOR_A_REFIT = 2500  # Effective draws, where chains need 1,000.
_WHEN_POOR = 4 * BATCH


class PathSampler:
    def __init__(
        self, assessment: Assessment, seeds: Seeds, options: SamplerOptions, terms: Terms, watcher: Watcher
    ) -> None:
        self._assessment, self._seeds, self._options, self._terms = assessment, seeds.draws, options, terms
        threads = thread_count(options.threads)
        self._watcher, self._threads, self._target = watcher, threads, model_of(assessment).target
        with watcher.bar("Adapting", 1) as advance:
            self.pilot: Pilot = piloted(self._target, seeds.key, threads, advance, options.near)

    def run(self, backend: Backend) -> Sampled:
        """Unless the options give the draws, it stops by the rule, or soon if the weights will never meet that."""
        model, pilot = self._assessment, self.pilot
        effective = _FOR_A_REFIT if self._options.weighted else FEWEST_EFFECTIVE
        function = Winnowed.of(pilot) if self._options.weighted else pilot.function
        coverage = Coverage(function, lambda: pilot.search, effective)
        most = MOST_PATHS * effective // _FOR_A_REFIT if pilot.is_even else _WHEN_POOR

        def until(weights: WeightStatistics, tried: int) -> bool:
            return coverage.is_enough(weights, tried) or tried >= most

        drawn = draw_in_batches(
            model,
            function,
            self._seeds,
            backend,
            terms=self._terms,
            threads=self._threads,
            watcher=self._watcher,
            until=None if self._options.draws else until,
        )
        missed = coverage.missed(drawn.moments.weights, drawn.tried)
        convergence = Convergence.of(model, drawn.moments, missed, effective=effective)
        if convergence.is_the_samplers_fault:
            causes = filter(None, [self._target.hindrance(pilot.search, pilot.sample)])
            convergence = replace(convergence, causes=list(causes))
        return Sampled("sir --adapt", *drawn, convergence)
