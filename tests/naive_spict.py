"""The SPiCT model's slow, obvious twin: the whole density written out, and Laplace's approximation by brute force."""

import math

import numpy as np
from scipy import stats

normal = stats.norm.logpdf


def season_at(time, phi):
    whole, y = divmod(len(phi) * (time % 1), 1)
    now, after, later = (phi[(int(whole) + k) % len(phi)] for k in range(3))
    if len(phi) == 4:
        return now * (1 - y) ** 2 / 2 + after * (0.5 + y - y * y) + later * y * y / 2
    return now * (1 - y) + after * y


def stochastic_points(m, K, n, sd):
    biomass = K * n ** (1 / (1 - n))
    rate = m / biomass
    return (
        biomass * (1 - sd**2 * (1 + rate * (n - 2) / 2) / (rate * (2 - rate) ** 2)),
        rate - sd**2 * (n - 1) * (1 - rate) / (2 - rate) ** 2,
    )


class Twin:
    """`p` holds every parameter by name. `covariate` is on the grid. Latent values are rows, and paths are columns."""

    def __init__(self, model, p, covariate=0.0):
        self.model, self.p, self.h = model, p, 1 / model.steps_per_year
        every = [one for one in (model.catch, model.effort, *model.surveys) if one]
        first, last = min(one.times[0] for one in every), max(one.ends[-1] for one in every)
        self.times = first + self.h * np.arange(math.ceil((last - first) / self.h - 1e-9) + 1)
        self.count = len(self.times)
        self.size = self.count * (2 + model.productivity_drifts) + model.season_drifts * ((self.count + 3) // 4)
        levels = [p[name] for name in model.names_of("m")]
        self.regime_m = np.array([levels[sum(time >= start for start in model.regimes)] for time in self.times])
        self.m = self.regime_m * np.exp(p.get("covariate_effect", 0) * covariate)
        phi = [0, *(p[name] for name in model.names_of("season"))]
        self.season = np.array([season_at(time, phi) for time in self.times])

    def _errors(self, series, predicted, sd):
        misses, sds = np.log(series.values)[:, None] - predicted, sd * np.array(series.relative_sds)[:, None]
        if not series.robust:
            return normal(misses, 0, sds).sum(axis=0)
        share, wide = self.p["robust_share"], (1 + self.p["robust_excess"]) * sds
        return np.log(share * stats.norm.pdf(misses, 0, sds) + (1 - share) * stats.norm.pdf(misses, 0, wide)).sum(
            axis=0
        )

    def _sums(self, series, values):
        sums = []
        for start, end in zip(series.times, series.ends, strict=True):
            first, steps = np.flatnonzero(self.times <= start)[-1], np.sum((self.times >= start) & (self.times < end))
            sums.append(self.h * values[first : first + steps].sum(axis=0))
        return np.log(sums)

    def _priors(self, b, f):
        p, total = self.p, 0.0
        n, sigmas = p["n"], [p[name] for name in self.model.names_of("sigma")] or [0.2]
        b_msy, f_msy = (
            stochastic_points(m, p["K"], n, p["sigma_process"])[k] for k, m in enumerate([self.regime_m, self.m])
        )
        for quantity, mean, sd, time, _ in self.model.priors:
            step = np.abs(self.times - time).argmin()
            values = {
                "alpha": [b[0] - math.log(p["K"])],
                "B": [b[step]],
                "F": [f[step]],
                "B/Bmsy": [b[step] - math.log(b_msy[step])],
                "F/Fmsy": [f[step] - math.log(f_msy[step])] * 2,
                "r": [math.log(self.regime_m[0] / p["K"] * n ** (n / (n - 1)))],
                "Bmsy_over_K": [n ** (1 / (1 - n))],
                "sigma_over_sigma_process": [math.log(sigma / p["sigma_process"]) for sigma in sigmas],
                "sigma_catch_over_sigma_F": [math.log(p["sigma_catch"] / p["sigma_F"])],
                "covariate_effect": [p.get("covariate_effect")],
            }.get(quantity) or [math.log(p.get(quantity, 0.2))]
            is_gamma = quantity == "log_n"
            total += stats.gamma.logpdf(math.log(n), mean, scale=1 / sd) if is_gamma else sum(normal(values, mean, sd))
        return total

    def _drifts(self, rest):
        """Those of productivity and of the season at each step, and their log density."""
        p, x, s, total = self.p, 0.0, 0.0, 0.0
        if self.model.productivity_drifts:
            x, rest, pull, sd = (
                rest[: self.count],
                rest[self.count :],
                p["productivity_reversion"],
                p["sigma_productivity"],
            )
            total += normal(x[0], 0, sd / math.sqrt(2 * pull))
            total += normal(x[1:], (1 - pull * self.h) * x[:-1], sd * self.h**0.5).sum(axis=0)
        if self.model.season_drifts:
            s, memory, sd = rest.repeat(4, axis=0)[: self.count], p["season_memory"], p["sigma_season"]
            total += normal(rest[:4], 0, sd).sum(axis=0)
            total += normal(rest[4:], memory * rest[:-4], sd * math.sqrt(1 - memory**2)).sum(axis=0)
        return x, s, total

    def cost(self, u):
        model, p, h, n = self.model, self.p, self.h, self.p["n"]
        b, f, (x, s, total) = u[: self.count], u[self.count : 2 * self.count], self._drifts(u[2 * self.count :])
        rate, m = np.exp(f + self.season[:, None] + s), self.m[:, None] * np.exp(x)
        growth = n ** (n / (n - 1)) / (n - 1) * m / p["K"] * (1 - (np.exp(b) / p["K"]) ** (n - 1))
        expected = b + h * (growth - rate - p["sigma_process"] ** 2 / 2)
        total += normal(b[1:], expected[:-1], p["sigma_process"] * h**0.5).sum(axis=0)
        total += normal(f[1:], f[:-1], p["sigma_F"] * h**0.5).sum(axis=0)
        total += self._errors(model.catch, self._sums(model.catch, rate * np.exp(b)), p["sigma_catch"])
        if model.effort:
            predicted = self._sums(model.effort, rate) - math.log(p["q_effort"])
            total += self._errors(model.effort, predicted, p["sigma_effort"])
        for place, series in enumerate(model.surveys):
            steps = [np.abs(self.times - time).argmin() for time in series.times]
            predicted = math.log(p[model.name_of("q", place)]) + b[steps]
            total += self._errors(series, predicted, p[model.name_of("sigma", place)])
        return -total - self._priors(b, f)

    def latent_values(self, path):
        """From a path with a row for each step."""
        drifts = [path[:, 2]] * self.model.productivity_drifts + [path[::4, 3]] * self.model.season_drifts
        return np.concatenate([path[:, 0], path[:, 1], *drifts])

    def slopes_and_hessian(self, u, step=1e-3):
        moves = step * np.eye(self.size)
        up, down, centre = self.cost(u[:, None] + moves), self.cost(u[:, None] - moves), self.cost(u[:, None])
        rows, columns = np.triu_indices(self.size)
        pairs, alone = moves[:, rows] + moves[:, columns], up + down - 2 * centre
        hessian = np.empty((self.size, self.size))
        both = self.cost(u[:, None] + pairs) + self.cost(u[:, None] - pairs) - 2 * centre
        hessian[rows, columns] = hessian[columns, rows] = (both - alone[rows] - alone[columns]) / (2 * step**2)
        return (up - down) / (2 * step), hessian
