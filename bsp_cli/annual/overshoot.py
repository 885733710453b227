"""A search for one more way to explain a sudden fall in an index: the stock overshot K, and its own curve crashed it.

That needs a biomass within a hair of where the curve takes it to zero, which neither the Kalman proposal nor moves of
the noise can follow. A bootstrap particle filter (Gordon, Salmond and Smith 1993) can, at a price, so it is run for
each draw of an adaptive importance sample (Tran et al. 2013), and only where an index has such a fall.
"""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import combinations

import numpy as np

from bsp_cli.annual.chain_space import ChainSpace
from bsp_cli.annual.starts import spread_draws
from bsp_cli.annual.stocks import AnnualStocks
from bsp_cli.inference.adapt import flattened_weights
from bsp_cli.inference.coordinates import Unbounded
from bsp_cli.inference.importance import in_order
from bsp_cli.inference.mixture import Mixture
from bsp_cli.inference.mixture_fit import fit_mixture
from bsp_cli.inference.weights import WeightStatistics
from bsp_cli.kernels.model.latent import latent_cost
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.history import biomass_blends
from bsp_cli.model.latent import cost_from_noise, from_noise, next_standard, sds_of
from bsp_cli.model.observations import Errors, creep_factors, series_rows
from bsp_cli.model.random import Purpose, Stream
from bsp_cli.model.sample import Array, Sample, joined

_SUDDEN_FALL = 5.0  # As a factor, from one value of an index to another within two years.
_CRASH = 1 / 3  # A year from above K that leaves less than this share of the stock is an overshoot.
_ROUNDS = ((256, 512), (160, 1024), (160, 1024), *[(160, 2048)] * 4)  # Draws, and particles for each.
_FEWEST_ROUNDS, _STEADY = 3, 10  # It goes on until a round has this many effective draws.
_HOPELESS = 40.0  # In logs: an estimate this far short after two rounds is not pursued, or half as far after three.
_LOG_LEAST_ODDS = math.log(0.05)  # The estimate is too rough to hold a smaller peak against a sampler.
_AT_ONCE = 2**14  # Particles.
_CANDIDATES, _STARTS = 4096, 256


def has_sudden_fall(assessment: Assessment) -> bool:
    """On average over the indices that have values in both years."""
    falls = defaultdict(list)
    for index in assessment.indices:
        for (year, value), (later, lower) in combinations(zip(index.years, index.values, strict=True), 2):
            if later <= year + 2:
                falls[year, later].append(math.log(value / lower))
    return any(np.mean(logs) > math.log(_SUDDEN_FALL) for logs in falls.values())


def _resampled(weights: Array, within: Array) -> Array:
    """Systematic resampling within each row. Returns places in the flattened array."""
    rows, count = weights.shape
    shares = np.cumsum(weights + 1e-300, axis=1)
    picks_so_far = np.clip(np.ceil(shares * (count / shares[:, -1:]) - within[:, None]), 0, count).astype(int)
    picks_so_far[:, -1] = count
    return np.repeat(np.arange(rows * count), np.diff(picks_so_far, prepend=0).ravel())


class _Filter:
    """For some points of the chains' space, each with its own row of particles."""

    def __init__(self, space: ChainSpace, points: Array) -> None:
        self._model, self._posterior = model, posterior = space.assessment, space.posterior
        free, self._log_jacobian = Unbounded(model.estimated).values_and_log_jacobian(points[: len(model.estimated)])
        self._values = posterior.values(free)
        self._named, self._history = dict(zip(model.names, self._values, strict=False)), posterior.history(self._values)
        self._blends = [biomass_blends(model.years, index) for index in model.indices]
        extra = iter(points[len(free) :])
        self._log_q = [
            next(extra) - np.log(self._named["K"]) if shortcut else np.log(self._named[model.q_name(place)])
            for place, shortcut in enumerate(model.takes_shortcut)
        ]
        crept = (creep_factors(model, place, index.years, self._named) for place, index in enumerate(model.indices))
        self._log_creep = [row for factors in crept for row in np.log(factors)]

    def _log_likelihood(self, year: int, levels: dict[int, Array]) -> Array:
        """Of the indices that see the start of this year, or a time within the one before."""
        points, total = self._posterior.tables.points, np.zeros(levels[year].shape)
        for log_q, rows, blends in zip(self._log_q, series_rows(self._model), self._blends, strict=True):
            for row, blend in enumerate(blends, rows.start):
                if {blend.row, blend.other_row} <= levels.keys() and blend[:2] != (year - 1, year - 1):
                    seen = points["log_index"][row] - log_q - self._log_creep[row]
                    residual, variance = seen[:, None] - np.log(blend.of(levels)), self._history.variance[row][:, None]
                    total += Errors(residual, variance, self._model.student_df).log_density
        return total

    def run(self, count: int, random: Stream) -> tuple[Array, Array]:
        """Each point's values, with one overshooting path, and the log of a weight that is right on average."""
        model, draws = self._model, self._values.shape[1]
        named = {name: np.repeat(row, count) for name, row in self._named.items()}
        noise, blocks = random.normal(len(model.latent_names), draws * count), model.latent_blocks.values()
        catches = model.yearly_catches(
            named | dict(zip(model.latent_names, from_noise(blocks, named, noise), strict=True))
        )
        stocks, biomass = AnnualStocks(model, named), np.repeat(self._history.biomass[0], count)
        process, standard = model.latent_blocks["deviation"], np.zeros(len(biomass))
        sds, late = sds_of(process, named), process.years[0] - model.years.start
        overshot, log_total, parents = np.zeros(len(biomass), bool), np.zeros(draws), []
        for year in range(len(model.years) + 1):
            if year >= late:
                standard = next_standard(process, named, standard, noise[year - late]) if year > late else noise[0]
            deviation = standard * sds[max(year - late, 0)]
            if year:
                step = stocks.year(biomass, catches[year - 1], deviation=deviation)
                overshot |= (biomass > named["K"]) & (step.end < _CRASH * biomass * np.exp(deviation))
                biomass, levels = step.end, {year - 1: biomass, len(model.years) + year: step.mean, year: step.end}
            else:
                levels = {0: (biomass := biomass * np.exp(deviation))}
            log_weights = self._log_likelihood(year, {row: level.reshape(draws, -1) for row, level in levels.items()})
            possible = (biomass > 0) & (overshot | (year < len(model.years)))
            log_weights = np.where(possible.reshape(draws, -1) & np.isfinite(log_weights), log_weights, -np.inf)
            weights = np.exp(log_weights - (top := np.nan_to_num(log_weights.max(axis=1)))[:, None])
            log_total += top + np.log(weights.mean(axis=1))
            parents.append(_resampled(weights, random.uniform(draws)))
            biomass, overshot, standard = biomass[parents[-1]], overshot[parents[-1]], standard[parents[-1]]
        chosen = np.arange(draws) * count + (random.uniform(draws) * count).astype(int)
        values, noise = self._values.copy(), self._noise_of(chosen, parents, noise)
        values[len(model.names) :] = from_noise(blocks, self._named, noise)
        return values, log_total + self._correction(values, noise)

    def _noise_of(self, chosen: Array, parents: list[Array], noise: Array) -> Array:
        """Along the ancestors of the chosen particles. A year's catch is taken in the step to the next year."""
        model, ancestors = self._model, {}
        for year in reversed(range(len(parents))):
            ancestors[model.years.start + year] = chosen = parents[year][chosen]
        steps = [*model.deviations, *(year + 1 for year in model.catch_deviations)]
        return np.array([row[ancestors[step]] for row, step in zip(noise, steps, strict=True)])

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

    points, pieces = mixture.draw(random.uniform(draws)), draws * count // _AT_ONCE
    jobs = zip(np.split(points, pieces, axis=1), random.uniform(pieces), strict=True)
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
