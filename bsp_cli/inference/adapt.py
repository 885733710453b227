"""An importance function that fits itself to the posterior, and is then frozen."""

from collections.abc import Callable

import numpy as np

from bsp_cli.inference.coordinates import Unbounded
from bsp_cli.inference.derivatives import differences, steps_for
from bsp_cli.inference.importance import in_order
from bsp_cli.inference.mixture import Mixture, MixtureDraws
from bsp_cli.inference.mixture_fit import DF, fit_mixture
from bsp_cli.inference.mode import candidates, find_mode
from bsp_cli.inference.newton import minimise
from bsp_cli.inference.resample import stratified
from bsp_cli.inference.weights import Spread
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.posterior import Posterior
from bsp_cli.model.random import Purpose, uniforms
from bsp_cli.model.sample import Array

_FEWEST_ROUNDS, _MOST_ROUNDS = 4, 16
_EXPLORING_ROUNDS = 2  # These fit a flattened posterior, so that the next draws reach any long tail.
_DRAWS, _PIECES = 8192, 4
_FITTED_POINTS = 4000
_WIDEST_SD = 2.0
_SAME_PEAK = 0.05
# Two rounds running must be this efficient, less a little for each round done.
_GOOD, _EASING = 0.65, 0.03
_HEAVY, _TAIL_SHARE = 1.5, 0.25

LogDensity = Callable[[Array], Array]


def _peak(log_density: LogDensity, start: Array) -> tuple[Array, Array]:
    """A peak and a scale matrix there. In these coordinates no peak is at a bound."""

    def cost(points: Array) -> Array:
        return -log_density(points)

    size, reach = len(start), np.full(len(start), np.inf)
    point = minimise(cost, start, -reach, reach).point
    steps = steps_for(cost, point, np.eye(size), 1e-2)
    bend = differences(cost, point, steps)[1] / np.outer(np.diag(steps), np.diag(steps))
    sizes, axes = np.linalg.eigh(bend if np.isfinite(bend).all() else 100 * np.eye(size))
    return point, (axes / np.clip(np.abs(sizes), _WIDEST_SD**-2, 1e12)) @ axes.T


def first_mixture(log_density: LogDensity, starts: Array, spread_out: Array) -> Mixture:
    """A part at each peak, a wider one around it, and one over all the `spread_out` points that are possible."""
    centres: list[Array] = []
    scales: list[Array] = []
    for centre, scale in (_peak(log_density, start) for start in starts.T):
        if not any(np.abs(centre - other).max() < _SAME_PEAK for other in centres):
            centres, scales = [*centres, centre], [*scales, scale]
    centres, scales = centres * 2, scales + [5 * scale for scale in scales]
    alive = spread_out[:, np.isfinite(log_density(spread_out))]
    if alive.shape[1] > 10:
        low, middle, high = np.quantile(alive, (0.16, 0.5, 0.84), axis=1)
        centres, scales = [*centres, middle], [*scales, np.diag(((high - low) / 2) ** 2 + 1e-6)]
    return Mixture(np.full(len(centres), 1 / len(centres)), np.array(centres), np.array(scales), DF)


def _tempered(log_weights: Array, fewest: float) -> Array:
    """Weights flattened until enough of them count, adding up to their effective number."""
    power = 1.0
    while (size := Spread.of(power * log_weights).effective_size) < min(fewest, len(log_weights) / 2):
        power *= 0.8
    weights = np.exp(power * (log_weights - log_weights.max()))
    return weights * size / weights.sum() * (1 if power == 1 else 0.2)


def _fitted(points: Array, weights: Array, most_parts: int) -> Mixture:
    picks = np.full(_FITTED_POINTS * max(1, len(points) // 5), 0.5)
    rows, counts = np.unique(stratified(weights, picks), return_counts=True)
    return fit_mixture(points[:, rows], counts.astype(float), most_parts)


def refitted(points: Array, weights: Array, log_densities: Array, parts: int) -> Mixture:
    """A fit to the bulk, and a second to where that one would give heavy weights: the far ends of a ridge."""
    bulk = _fitted(points, weights, parts)
    ratios = log_densities - bulk.log_density(points)
    ratios = np.exp(np.minimum(ratios - np.average(ratios, weights=weights), 7))
    shortfall = weights * np.maximum(ratios - _HEAVY, 0)
    if np.count_nonzero(shortfall) < 20 * len(points):
        return bulk
    tails = _fitted(points, shortfall, parts)
    return Mixture(
        np.append((1 - _TAIL_SHARE) * bulk.shares, _TAIL_SHARE * tails.shares),
        np.vstack([bulk.centres, tails.centres]),
        np.concatenate([bulk.scales, tails.scales]),
        DF,
    )


def adapt(
    log_density: LogDensity,
    mixture: Mixture,
    seed: float,
    threads: int,
    on_round: Callable[[float], None],
    most_rounds: int = _MOST_ROUNDS,
) -> Mixture:
    """Refit to the pooled draws of all rounds, with more parts each time, until the weights are even."""
    size, before = mixture.centres.shape[1], 0.0
    draws = _DRAWS * max(1, size // 5)
    pool: list[tuple[Array, Array, Array]] = []
    for done, key in enumerate(uniforms(seed, most_rounds, Purpose.ADAPTATION)[:, 0], 1):

        def work(seeds: Array, mixture: Mixture = mixture) -> tuple[Array, Array]:
            points = mixture.draw(seeds)
            log_weights = log_density(points) - mixture.log_density(points)
            return points[:, np.isfinite(log_weights)], log_weights[np.isfinite(log_weights)]

        # Negative, so that none is a seed of the final sample.
        seeds = -uniforms(key, draws, Purpose.ADAPTATION)[:, 0]
        points, log_weights = map(np.hstack, zip(*in_order(work, np.split(seeds, _PIECES), threads), strict=True))
        if len(log_weights) <= 2 * size:
            mixture = Mixture(mixture.shares, mixture.centres, mixture.scales / 9, DF)
            continue
        efficiency = Spread.of(log_weights).effective_size / draws
        pool.append((points, _tempered(log_weights, 20 * size), log_weights + mixture.log_density(points)))
        points, weights, log_densities = map(np.hstack, zip(*pool, strict=True))
        if done <= _EXPLORING_ROUNDS:
            flattening = min(0.5, 1.5 / np.sqrt(size))
            mixture = _fitted(
                points, _tempered(np.log(weights + 1e-300) - flattening * log_densities, 20 * size), 2 + 2 * done
            )
        else:
            mixture = refitted(points, weights, log_densities, parts=2 + 2 * done)
        on_round(min(done / (_FEWEST_ROUNDS + 2), 1))
        if done >= _FEWEST_ROUNDS and min(efficiency, before) > _GOOD - _EASING * done:
            break
        before = efficiency
    return mixture


def adapted_proposal(
    assessment: Assessment, seed: float, threads: int, on_round: Callable[[float], None] = lambda done: None
) -> tuple[MixtureDraws, Array]:
    """Also returns the mode, which it finds for itself."""
    posterior, coordinates = Posterior(assessment), Unbounded(assessment.estimated)

    def log_density(points: Array) -> Array:
        free, log_stretch = coordinates.values_and_stretch(points)
        return log_stretch - posterior.objective(free)

    optima = find_mode(assessment).optima[:4]
    starts = coordinates.from_values(np.array([optimum.free for optimum in optima]).T)
    mixture = first_mixture(log_density, starts, coordinates.from_values(candidates(posterior)))
    return MixtureDraws(adapt(log_density, mixture, seed, threads, on_round), coordinates), optima[0].free
