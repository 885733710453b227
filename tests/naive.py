"""The model written slowly and obviously, one draw at a time, in the units of the catch. Kernels must match it."""

import math

import numpy as np
from scipy import optimize, stats

from bsp_cli.model.weighting import WEIGHTINGS


class Crashed(Exception):
    pass


def msy_and_bmsy(curve, p):
    r, k = p["r"], p["K"]
    if curve == "schaefer":
        return r * k / 4, k / 2
    if curve == "fox" or p["n"] == 1:
        return (r / 2 if curve == "fletcher-schaefer" else r) * k / math.e, k / math.e
    n = p["n"]
    phi, g = n ** (-1 / (n - 1)), n ** (n / (n - 1)) / (n - 1)
    if curve == "pella-tomlinson":
        return r / n * phi * k, phi * k
    return (r * k / g if n >= 2 else r * phi * k / 2), phi * k


def production(curve, p, b):
    r, k = p["r"], p["K"]
    if b <= 0:
        return 0.0
    if curve == "schaefer":
        return r * b * (1 - b / k)
    if curve == "fox":
        return r * b * math.log(k / b)
    n, (m, bmsy) = p["n"], msy_and_bmsy(curve, p)
    if curve == "fletcher-schaefer" and n < 2 and b <= bmsy:
        return r * b * (1 - b / (2 * bmsy))
    if n == 1:
        return -math.e * m * b / k * math.log(b / k)
    if curve == "pella-tomlinson":
        return r / (n - 1) * b * (1 - (b / k) ** (n - 1))
    return n ** (n / (n - 1)) / (n - 1) * m * (b / k - (b / k) ** n)


def continuous_year(curve, p, b, f):
    """The last biomass and the mean biomass."""
    if curve == "schaefer":
        a, beta = p["r"] - f, p["r"] / p["K"]
        growth = math.expm1(a) / a if a else 1.0
        return b * math.exp(a) / (1 + beta * b * growth), math.log1p(beta * b * growth) / beta
    total = 0.0
    for _ in range(50):
        total += b
        b = max(b + (production(curve, p, b) - f * b) / 50, 0.0)
    return b, total / 50


def rate_for(curve, p, b, catch):
    """The smallest F up to 8 that takes the catch, or None."""

    def excess(f):
        return f * continuous_year(curve, p, b, f)[1] - catch

    rates = np.linspace(0, 8, 161)
    for low, high in zip(rates, rates[1:], strict=False):
        if excess(high) >= 0:
            return optimize.brentq(excess, low, high, xtol=1e-15, rtol=1e-14)
    return None


def year(model, p, b, catch):
    """The last biomass, the mean biomass and F."""
    if model.continuous:
        f = rate_for(model.curve, p, b, catch)
        if f is None:
            raise Crashed
        return *continuous_year(model.curve, p, b, f), f
    end = b + production(model.curve, p, b) - catch
    return end, (b + end) / 2, catch / b


def history(model, p):
    """Biomass at the start of each year and after the last, mean biomass, and F."""
    base = msy_and_bmsy(model.curve, p)[1] if model.alpha_of_bmsy else p["K"]
    starts, means, rates = [p["alpha"] * base * math.exp(p.get(f"deviation_{model.years[0]}", 0))], [], []
    for now, catch in enumerate([p.get("cat0")] * model.unrecorded_years + list(model.catches), model.years[0]):
        end, mean, rate = year(model, p, starts[-1], catch)
        if end <= 0:
            raise Crashed
        if "sigma_process" in p:
            end *= math.exp(p[f"deviation_{now + 1}"])
            mean = (starts[-1] + end) / 2
        starts, means, rates = [*starts, end], [*means, mean], [*rates, rate]
    return np.array(starts), np.array(means), np.array(rates)


def variances(method, p, j, cv, plain_variance):
    one, sigma = np.ones(len(cv)), p.get(f"sigma_{j}", p.get("sigma", math.nan))
    return {
        1: one,
        2: plain_variance * one,
        3: plain_variance * cv**2 / np.mean(cv**2),
        4: sigma**2 * one,
        5: p.get("cv_factor", math.nan) * cv**2,
        6: cv**2 / 2,
        7: cv**2 + sigma**2,
        8: cv**2,
        9: cv**2 + sigma**2,
        10: sigma**2 * one,
    }[method]


def residuals(model, p, starts, means):
    """For each series: the log residuals, their variances, and q."""
    method = WEIGHTINGS.index(model.weighting) + 1
    for j, index in enumerate(model.indices, 1):
        t = np.array(index.years) - model.years[0]
        if index.times:
            path = np.append(np.column_stack([starts[:-1], means]), starts[-1])
            biomass = np.interp(t + [share for _, share in index.times], np.arange(len(path)) / 2, path)
        else:
            biomass = starts[t] if index.timing == "start" else starts[t + 1] if index.timing == "end" else means[t]
        ratio = np.log(np.array(index.values) / biomass)
        log_q = math.log(p[f"q_{j}"]) if f"q_{j}" in p else ratio.mean()
        v = variances(method, p, j, np.array(index.cvs), np.mean((ratio - log_q) ** 2))
        if f"q_{j}" not in p and method != 6:
            log_q = np.average(ratio, weights=1 / v)
        yield ratio - log_q, v, math.exp(log_q)


def neg_log_likelihood(model, p, starts, means):
    return -sum(stats.norm.logpdf(e, 0, np.sqrt(v)).sum() for e, v, _ in residuals(model, p, starts, means))


def distribution(prior):
    """Of the quantity that the prior is on."""
    return {
        "normal": lambda mean, sd: stats.norm(mean, sd),
        "lognormal": lambda log_mean, log_sd: stats.lognorm(log_sd, scale=math.exp(log_mean)),
        "t": lambda location, scale, df: stats.t(df, location, scale),
        "gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
        "beta": stats.beta,
    }[prior.family](*prior.arguments)


def log_prior(prior, x):
    y = x**prior.power
    stretch = np.log(abs(prior.power) * x ** (prior.power - 1))
    if prior.family in ("uniform", "log-uniform"):
        return stretch - np.log(y) * (prior.family == "log-uniform")
    return stretch + distribution(prior).logpdf(y)


def prior_cost(model, p):
    cost = 0.0
    for parameter in model.estimated:
        if not parameter.lower <= p[parameter.name] <= parameter.upper:
            return math.inf
        cost -= log_prior(parameter.prior, p[parameter.name])
        cost += math.log(2 * math.pi) / 2 * (parameter.prior.family == "lognormal")  # The original's surplus.
    if t := model.joint_prior:
        scale = [[t.scale_rr, t.scale_rn], [t.scale_rn, t.scale_nn]]
        cost -= stats.multivariate_t([t.r, t.n], scale, t.df).logpdf([p["r"], p["n"]])
    for now, sd in process_sds(model, p).items():
        cost -= stats.norm.logpdf(p[f"deviation_{now}"], 0, sd)
    return cost


def process_sds(model, p):
    years = range(model.years[0], model.years[-1] + 2) if "sigma_process" in p else ()
    return {now: p["sigma_process"] + dict(model.extra_process_sds).get(now, 0) for now in years}


def objective(model, p):
    try:
        return prior_cost(model, p) + neg_log_likelihood(model, p, *history(model, p)[:2])
    except Crashed:
        return math.inf


def projected_year(model, p, b, demand, by_rate):
    """The last biomass, F and the catch taken."""
    if model.continuous:
        f = demand if by_rate else rate_for(model.curve, p, b, demand)
        f = 8.0 if f is None else min(f, 8.0)
        end, mean = continuous_year(model.curve, p, b, f)
        return end, f, f * mean
    available = max(b + production(model.curve, p, b), 0.0)
    catch = min(demand * b if by_rate else demand, available)
    return available - catch, catch / b if b else demand if by_rate else 8.0 * (demand > 0), catch


def prior_draw(parameter, rng):
    """By rejection, from even in logs between the bounds."""
    logs = np.linspace(math.log(parameter.lower), math.log(parameter.upper), 1000)
    top = np.max(log_prior(parameter.prior, np.exp(logs)) + logs) + 0.1
    while True:
        x = np.exp(rng.uniform(logs[0], logs[-1], 50))
        kept = x[np.log(rng.uniform(size=50)) < log_prior(parameter.prior, x) + np.log(x) - top]
        if len(kept):
            return kept[0]
