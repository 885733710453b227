"""Markov chains that run in a kernel, and share a proposal that is fitted first and then frozen."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bsp_cli.annual.chain_space import FEWEST_PASSES, ChainSpace
from bsp_cli.errors import InputError
from bsp_cli.inference.adapt import FOR_CHAINS, FROM_NEARBY, adapt
from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.mixture_fit import fit_mixture
from bsp_cli.inference.resample import stratified
from bsp_cli.kernels.layout import MOVE, ChainState
from bsp_cli.kernels.sampler.chain import run_chain
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.random import Purpose, Stream, uniforms
from bsp_cli.model.sample import Array, Sample

_DISPERSION = 4.0  # Of the starts' variance, over the proposal's.
_START_TRIES = 1024
_EVIDENCE_DRAWS = 2048
_PASSES = (FEWEST_PASSES, 6, 12, 24)
_ASTRAY, _FEW = 1.0, 0.01  # A loss of log density, and a share of the posterior that may suffer it.
_FITTED_DRAWS, _COMPONENTS = 4000, 8

_FRESH, _NEARBY = (1, 1, 1, 0), (1, 0, 0.1, 0)
_BOTH_NEARBY, _NOISE_NEARBY = (1, 1, 0.1, 0), (0, 1, 0.15, 0)
# Years before the first index can hold paths that the full Kalman proposal thinks all but impossible, and a chain
# sticks on them. They are ordinary to one that looks less far ahead, so the two take turns.
_FULL_LOOK_AHEAD, _SHORT_LOOK_AHEAD = (0, 0, 1, 0), (0, 0, 0.15, 12)
_STATE_SPACE_MOVES = [_FULL_LOOK_AHEAD, _FRESH, _NEARBY, _SHORT_LOOK_AHEAD, _FRESH, _BOTH_NEARBY, _NOISE_NEARBY]


def _moves(assessment: Assessment) -> Array:
    return np.array(_STATE_SPACE_MOVES if assessment.needs_mcmc else [_FRESH, _NEARBY] * 2, MOVE)


def _around(space: ChainSpace, near: Sample) -> Mixture:
    """Half of it is wider, since fewer data or a weaker prior widen a posterior."""
    mixture = fit_mixture(space.points_of(near), np.ones(len(near)), _COMPONENTS // 2)
    return mixture.blended(replace(mixture, scales=_DISPERSION * mixture.scales), 0.5)


def passes_for(assessment: Assessment, samples: Sequence[Sample]) -> int:
    """The fewest with which the Kalman proposal does about as well as with the most, nearly all over the samples."""
    if not assessment.needs_mcmc:
        return FEWEST_PASSES
    best, needed = ChainSpace(assessment, _PASSES[-1]), 0
    for sample in filter(len, samples):
        points = best.points_of(sample)
        enough = best.log_density(points) - _ASTRAY
        while sample.weights[ChainSpace(assessment, _PASSES[needed]).log_density(points) < enough].sum() > _FEW:
            needed += 1
    return _PASSES[needed]


class CompiledChains:
    """`starts` holds a point and its values for each chain."""

    def __init__(self, space: ChainSpace, mixture: Mixture, starts: Sequence[tuple[Array, Array]]) -> None:
        self._space, self._mixture, self._moves = space, mixture, _moves(space.assessment)
        latents, components = len(space.target.kalman.noise), len(mixture.shares)
        # With latent values, the first move finds the noise that goes with the values, and corrects the weight.
        self._chains = [
            (
                space.new_target(),
                ChainState.at(point, self._log_weights(point[:, None])[0], values, latents, components),
            )
            for point, values in starts
        ]

    @staticmethod
    def adapted(
        space: ChainSpace,
        seed: float,
        keys: Array,
        threads: int,
        on_round: Callable[[float], None],
        near: Sample | None,
    ) -> "CompiledChains":
        """From the draws of a posterior that is `near`, or else from the peaks of Laplace's approximation.

        Each chain starts from a widened proposal, by its key.
        """
        first, plan = (_around(space, near), FROM_NEARBY) if near else (space.first_mixture(threads), FOR_CHAINS)
        mixture = adapt(space.log_density, first, seed, threads, on_round, plan)
        wide, starts = replace(mixture, scales=_DISPERSION * mixture.scales), []
        for key in keys:
            points = wide.draw(uniforms(key, _START_TRIES, Purpose.CHAINS)[:, 0])
            possible = np.isfinite(space.log_density(points))
            if not possible.any():
                raise InputError("No chain can start: every draw crashed the stock, or had too high an objective.")
            starts.append((points[:, possible.argmax()], space.values(points[:, [possible.argmax()]])[:, 0]))
        return CompiledChains(space, mixture, starts)

    def taking_in(self, samples: Sequence[Sample]) -> "CompiledChains":
        """New chains, which start from these samples in turn, and whose proposal covers them all."""
        model, mixture, starts = self._space.assessment, self._mixture, []
        picks = [s.take(np.unique(stratified(s.weights, np.full(_FITTED_DRAWS, 0.5)))) for s in samples]
        space = ChainSpace(model, max(passes_for(model, picks), self._space.passes))
        for done, some in enumerate(picks, 2):
            if len(some) > 2 * mixture.centres.shape[1]:
                mixture = mixture.blended(fit_mixture(space.points_of(some), np.ones(len(some)), _COMPONENTS), 1 / done)
        for number in range(len(self._chains)):
            some = picks[number % len(picks)]
            start = some.take(np.array([number * len(some) // len(self._chains)]))
            starts.append((space.points_of(start)[:, 0], start.matrix(model.value_names)[:, 0]))
        return CompiledChains(space, mixture, starts)

    def _log_weights(self, points: Array, noise: Array | None = None) -> Array:
        return self._space.log_density(points, noise) - self._mixture.log_density(points)

    def log_marginal_likelihood(self, seed: float) -> float:
        random = Stream(seed, Purpose.CHAINS)
        noise = random.normal(len(self._space.assessment.latent_names), _EVIDENCE_DRAWS)
        log_weights = self._log_weights(self._mixture.draw(random.uniform(_EVIDENCE_DRAWS)), noise)
        return float(np.logaddexp.reduce(log_weights) - np.log(_EVIDENCE_DRAWS))

    def carried_on(self, number: int, seed: float, draws: int, thinning: int) -> Array:
        target, chain = self._chains[number]
        out = np.empty((len(chain.values), draws))
        run_chain[target.tables.continuous](seed, target, self._mixture.components, self._moves, chain, thinning, out)
        return out
