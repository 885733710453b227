"""A search for one more way to explain a sudden fall in an index: the stock overshot K, and its own curve crashed it.

That needs a biomass within a hair of where the curve takes it to zero, which neither the Kalman proposal nor moves of
the noise can follow. A particle filter can, at a price, so it is run for
each draw of an adaptive importance sample (Tran et al. 2013), and only where an index has such a fall.
"""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import combinations

import numpy as np

from bsp_cli.annual.chain_space import ChainSpace
from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.starts import spread_draws
from bsp_cli.annual.stocks import AnnualStocks
from bsp_cli.inference.adapt import flattened_weights
from bsp_cli.inference.coordinates import Unbounded
from bsp_cli.inference.importance import in_order
from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.mixture_fit import fit_mixture
from bsp_cli.inference.resample import stratified
from bsp_cli.inference.weights import WeightStatistics
from bsp_cli.kernels.layout import WIDTH, FilterSpace
from bsp_cli.kernels.model.latent import latent_cost
from bsp_cli.kernels.sampler.particle_filter import filter_overshoots
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.latent import cost_from_noise, from_noise
from bsp_cli.model.observations import Errors, creep_factors, series_rows
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Array, Sample, joined

_SUDDEN_FALL = 5.0  # As a factor, from one value of an index to another within two years.
_ROUNDS = ((256, 512), (160, 1024), (160, 1024), *[(160, 2048)] * 4)  # Draws, and particles for each.
_FEWEST_ROUNDS, _STEADY = 3, 10  # It goes on until a round has this many effective draws.
_HOPELESS = 40.0  # In logs: an estimate this far short after two rounds is not pursued, or half as far after three.
_LOG_LEAST_ODDS = math.log(0.05)  # The estimate is too rough to hold a smaller peak against a sampler.
_PIECES = 4
_CANDIDATES, _STARTS = 4096, 256
_WELL_BELOW, _MANY = 0.5, 0.02
OVERSHOOT = (
    "the stock may have overshot K and been crashed by its own curve, which no sampler here can follow (to rule that "
    "out, set prevent_overshoot = true under [model])"
)


def has_sudden_fall(assessment: Assessment) -> bool:
    """On average over the indices that have values in both years."""
    falls = defaultdict(list)
    for index in assessment.indices:
        for (year, value), (later, lower) in combinations(zip(index.years, index.values, strict=True), 2):
            if later <= year + 2:
                falls[year, later].append(math.log(value / lower))
    return any(np.mean(logs) > math.log(_SUDDEN_FALL) for logs in falls.values())


def often_overshoots(assessment: Assessment, sample: Sample) -> bool:
    """Whether the curve by itself takes many of these stocks from above K to well below it, in some year."""
    draws = sample.take(stratified(sample.weights, np.full(_STARTS, 0.5)))
    stocks, capacity = AnnualStocks(assessment, draws.columns), draws.columns["K"]
    years = Posterior(assessment).history_of(draws).biomass[:-1]
    falls = [(start > capacity) & (stocks.year(start, 0.0).end < _WELL_BELOW * capacity) for start in years]
    return bool(np.any(falls, axis=0).mean() > _MANY)


class _Filter:
    """For some points of the chains' space, each with its own particles."""

    def __init__(self, space: ChainSpace, points: Array) -> None:
        self._model, self._posterior = model, posterior = space.assessment, space.posterior
        free, self._log_jacobian = Unbounded(model.estimated).values_and_log_jacobian(points[: len(model.estimated)])
        self._values = posterior.values(free)
        self._named = dict(zip(model.names, self._values, strict=False))
        extra = iter(points[len(free) :])
        self._log_q = [
            next(extra) - np.log(self._named["K"]) if shortcut else np.log(self._named[model.q_name(place)])
            for place, shortcut in enumerate(model.takes_shortcut)
        ]

    def _implied(self) -> Array:
        """The log of B/K that each index point implies."""
        model, capacity = self._model, self._named["K"]
        crept = (creep_factors(model, place, index.years, self._named) for place, index in enumerate(model.indices))
        levels = [log_q + np.log(factors * capacity) for log_q, factors in zip(self._log_q, crept, strict=True)]
        return np.asarray(self._posterior.tables.points["log_index"][:, None] - np.vstack(levels))

    def run(self, count: int, random: Stream) -> tuple[Array, Array]:
        """Each point's values, with one overshooting path, and the log of a weight that is right on average."""
        model, posterior, values = self._model, self._posterior, self._values.copy()
        variance, space = posterior.history(values).variance, FilterSpace.for_tables(posterior.tables, count)
        observed = np.ascontiguousarray(np.transpose([self._implied(), 1 / variance], (2, 0, 1)))
        log_total = Errors(np.zeros(variance.shape), variance, model.student_df).log_density.sum(axis=0)
        noise = np.zeros((len(observed), len(model.latent_names)))
        for draw, seed in enumerate(random.uniform(len(observed))):
            posterior.objective_of(values[:, draw, None].repeat(WIDTH, axis=1))  # It sets up the workspace.
            work = posterior.workspace()
            log_total[draw] += filter_overshoots(seed, posterior.tables, work, observed[draw], space, noise[draw])
        values[len(model.names) :] = from_noise(model.latent_blocks.values(), self._named, noise.T)
        return values, log_total + self._correction(values, noise.T)

    def _correction(self, values: Array, noise: Array) -> Array:
        """The posterior's density at the chosen path, over the filter's."""
        history = self._posterior.history(values)
        total = self._log_jacobian - self._posterior.objective_of(values)
        total += cost_from_noise(self._model.latent_blocks.values(), self._named, noise)
        for place, rows in enumerate(series_rows(self._model)):
            miss, precision = self._log_q[place] - np.log(history.q[place]), 1 / history.variance[rows]
            errors = Errors(history.residual[rows] - miss, history.variance[rows], self._model.student_df)
            total -= errors.log_density.sum(axis=0)
            if self._model.takes_shortcut[place]:  # The extra coordinate is normal about the shortcut's value.
                sd = precision.sum(axis=0) ** -0.5
                total -= latent_cost(miss / sd, np.log(sd), False)
        return total


def _first_mixture(space: ChainSpace, random: Stream) -> Mixture:
    """Over the draws with the most growth and the most process error, which an overshoot needs."""
    model = space.assessment
    free = spread_draws(model, random.uniform(_CANDIDATES), Purpose.SEARCH)[:, ::2]
    named = dict(zip(model.names, space.posterior.values(free), strict=False))
    free = free[:, np.argsort(named["r"] ** 2 * named["sigma_process"], kind="stable")[-_STARTS:]]
    depletions = np.tile(0.2 + random.uniform(_STARTS), (len(model.indices), 1))
    return fit_mixture(space.points_at(free, depletions), np.ones(_STARTS), 1)


def _round(space: ChainSpace, mixture: Mixture, draws: int, count: int, random: Stream, threads: int) -> Sample:
    @np.errstate(all="ignore")  # Most particles die.
    def work(job: tuple[Array, float]) -> tuple[Array, Array]:
        return _Filter(space, job[0]).run(count, Stream(job[1], Purpose.SEARCH))

    points = mixture.draw(random.uniform(draws))
    jobs = zip(np.split(points, _PIECES, axis=1), random.uniform(_PIECES), strict=True)
    values, log_weights = map(np.hstack, zip(*in_order(work, jobs, threads), strict=True))
    log_weights -= mixture.log_density(points) + math.log(draws)
    alive = np.flatnonzero(np.isfinite(log_weights))
    found = space.posterior.sample_of(alive, values[:, alive], np.zeros(len(alive)))
    return replace(found, log_weight=log_weights[found.seeds])


def overshooting_draws(assessment: Assessment, seed: float, threads: int, log_others: float) -> Sample | None:
    """With weights whose sum estimates the posterior's integral over the paths that overshoot.

    None if that is small beside the integral that other searches found, whose log is `log_others`.
    """
    space, random = ChainSpace(assessment), Stream(seed, Purpose.SEARCH)
    mixture, rounds = _first_mixture(space, random), list[Sample]()
    for done, (draws, count) in enumerate(_ROUNDS, 1):
        rounds.append(_round(space, mixture, draws, count, random, threads))
        best = max(rounds, key=lambda found: WeightStatistics.of(found.log_weight).log_sum)
        log_odds, latest = (
            WeightStatistics.of(best.log_weight).log_sum - log_others,
            WeightStatistics.of(rounds[-1].log_weight),
        )
        is_settled = log_odds > _LOG_LEAST_ODDS or (latest.count > 0 and latest.effective_size > _STEADY)
        if (done >= 2 and log_odds < -_HOPELESS / (done - 1)) or (done >= _FEWEST_ROUNDS and is_settled):
            break
        if len(found := joined(rounds)) > (fewest := 4 * len(mixture.centres[0])):
            mixture = fit_mixture(space.points_of(found), flattened_weights(found.log_weight, fewest), 2)
    return best if log_odds > _LOG_LEAST_ODDS else None
