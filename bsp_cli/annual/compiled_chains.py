"""Markov chains that run in a kernel, and share a proposal that is fitted first and then frozen."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bsp_cli.annual.chain_space import ChainSpace, passes_for
from bsp_cli.errors import InputError
from bsp_cli.inference.adapt import FOR_CHAINS, FROM_NEARBY, adapt
from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.mixture_fit import fit_mixture
from bsp_cli.inference.resample import stratified
from bsp_cli.kernels.layout import CANDIDATES, EVERY, MOVE, ChainState
from bsp_cli.kernels.sampler.chain import run_chain
from bsp_cli.model.parameters import kind_and_series
from bsp_cli.model.random import Purpose, Stream, uniforms
from bsp_cli.model.sample import Array, Sample

_DISPERSION = 4.0  # Of the starts' variance, over the proposal's.
_START_TRIES = 1024
_EVIDENCE_DRAWS = 2048
_FITTED_DRAWS, _COMPONENTS = 4000, 8


def _move(**fields: float) -> tuple[float, ...]:
    return tuple(({"least_share": 1.0} | fields).get(name, 0) for name in MOVE.names or ())


_FRESH, _NEARBY = _move(point_step=1, noise_step=1), _move(point_step=1, least_share=0.1)
_BOTH_NEARBY, _NOISE_NEARBY = _move(point_step=1, noise_step=1, least_share=0.1), _move(noise_step=1, least_share=0.15)
# Years before the first index can hold paths that the full Kalman proposal thinks all but impossible, and a chain
# sticks on them, or never comes to them. They are ordinary to one that looks less far ahead, or that takes too few
# passes to slide into a collapse. So these take turns.
_FULL_LOOK_AHEAD, _SHORT_LOOK_AHEAD = _move(), _move(least_share=0.15, fading=12, shallow=0.5)
# With much process error, single years can be far from normal. Steps in their biomass need no proposal.
_OF_SOME_YEARS, _OF_WHOLE_PATH = _move(years=3, least_share=0.1), _move(years=EVERY, least_share=0.1)
_MORE_IF_STUCK = 30


def _moves(space: ChainSpace, was_stuck: bool) -> Array:
    """The cheap moves of the biomass are as many as the passes, which make the others dear."""
    if not space.assessment.needs_mcmc:
        return np.array([_FRESH, _NEARBY] * 2, MOVE)
    centred = [_OF_SOME_YEARS, _OF_WHOLE_PATH] * space.passes + [_OF_SOME_YEARS] * (_MORE_IF_STUCK * was_stuck)
    centred *= space.assessment.has_process_error
    first, second = [_FULL_LOOK_AHEAD, _FRESH, _NEARBY], [_SHORT_LOOK_AHEAD, _FRESH, _BOTH_NEARBY, _NOISE_NEARBY]
    return np.array([*first, *centred, *second, *centred], MOVE)


def covering(
    space: ChainSpace, mixture: Mixture, samples: Sequence[Sample]
) -> tuple[ChainSpace, Mixture, list[Sample]]:
    """A proposal that covers these samples too, and the distinct draws that stand for each."""
    model = space.assessment
    picks = [s.take(np.unique(stratified(s.weights, np.full(_FITTED_DRAWS, 0.5)))) for s in samples]
    space = ChainSpace(model, max(passes_for(model, picks), space.passes))
    for done, some in enumerate(picks, 2):
        if len(some) > 2 * mixture.centres.shape[1]:
            mixture = mixture.blended(space.mixture_over(some, _COMPONENTS, mixture.warp), 1 / done)
    return space, mixture, picks


class CompiledChains:
    """`starts` holds a point and its values for each chain."""

    def __init__(
        self, space: ChainSpace, mixture: Mixture, starts: Sequence[tuple[Array, Array]], was_stuck: bool = False
    ) -> None:
        self._space, self._mixture, self._moves = space, mixture, _moves(space, was_stuck)
        self.work_of_draw = int(
            CANDIDATES * np.where(self._moves["years"], len(space.assessment.years), space.work).sum() / 2
        )
        latents, components = len(space.target.kalman.noise), len(mixture.shares)
        kinds = [kind_and_series(name)[0] for name in space.assessment.estimated_names]
        of_level = np.array([kind == "q" for kind in kinds] + [True] * (mixture.centres.shape[1] - len(kinds)), float)
        # With latent values, the first move finds the noise that goes with the values, and corrects the weight.
        self._chains = [
            (
                space.new_target(),
                ChainState.at(point, self._log_weights(point[:, None])[0], values, of_level, latents, components),
            )
            for point, values in starts
        ]

    @staticmethod
    def adapted(
        space: ChainSpace,
        near: Mixture | None,
        seed: float,
        keys: Array,
        threads: int,
        on_round: Callable[[float], None] = lambda done: None,
    ) -> "CompiledChains":
        """From a mixture that is `near` the posterior, or else from its peaks.

        Each chain starts from a widened proposal, by its key.
        """
        if near and near.warp.rows:
            points = near.draw(uniforms(seed, 3 * _FITTED_DRAWS, Purpose.CHAINS)[:, 0])
            near = fit_mixture(points, np.ones(points.shape[1]), _COMPONENTS)
        first, plan = (near, FROM_NEARBY) if near else (space.first_mixture(), FOR_CHAINS)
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
        model, starts = self._space.assessment, []
        space, mixture, picks = covering(self._space, self._mixture, samples)
        for number in range(len(self._chains)):
            some = picks[number % len(picks)]
            start = some.take(np.array([number * len(some) // len(self._chains)]))
            starts.append((space.points_of(start)[:, 0], start.matrix(model.value_names)[:, 0]))
        return CompiledChains(space, mixture, starts, was_stuck=True)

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
