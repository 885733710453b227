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
    """`p` may hold "limit", the share of K below which it is reduced."""
    return whole_production(curve, p, b) * (min(1, b / p["K"] / p["limit"]) if p.get("limit") else 1)


def whole_production(curve, p, b):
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
    if curve == "schaefer" and not p.get("limit"):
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


def grown(model, p, b):
    whole = b + production(model.curve, p, b)
    return max(whole, p["K"]) if model.prevent_overshoot and b > p["K"] else whole


def year(model, p, b, catch):
    """The last biomass, the mean biomass and F."""
    if model.continuous:
        f = rate_for(model.curve, p, b, catch)
        if f is None:
            raise Crashed
        return *continuous_year(model.curve, p, b, f), f
    end = grown(model, p, b) - catch
    return end, (b + end) / 2, catch / b


def true_catches(model, p):
    recorded = enumerate([p.get("cat0")] * model.unrecorded_years + list(model.catches), model.years[0])
    return [p.get(f"catch_{now}", catch) * math.exp(p.get(f"catch_deviation_{now}", 0)) for now, catch in recorded]


def history(model, p):
    """Biomass at the start of each year and after the last, mean biomass, and F. Intermediate years are among them."""
    p = p | {"limit": model.reduced_below}
    base = msy_and_bmsy(model.curve, p)[1] if model.alpha_of_bmsy else p["K"]
    starts, means, rates = [p["alpha"] * base * math.exp(p.get(f"deviation_{model.years[0]}", 0))], [], []
    for now, catch in enumerate([*true_catches(model, p), *model.intermediate], model.years[0]):
        if catch is None:
            catch = projected_year(model, p, starts[-1], rates[-1], True)[2]
        end, mean, rate = year(model, p, starts[-1], catch)
        if end <= 0:
            raise Crashed
        if f"deviation_{now + 1}" in p:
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
        11: (sigma * cv / np.mean(cv)) ** 2,
    }[method]


def sharing(model, index, group):
    """The series of its group, by their numbers."""
    name = getattr(index, group)
    return {j: one for j, one in enumerate(model.indices, 1) if one is index or (name and getattr(one, group) == name)}


def creep(model, p, index):
    group = sharing(model, index, "q_group")
    return (1 + p.get(f"q_creep_{min(group)}", 0)) ** (np.array(index.years) - min(i.years[0] for i in group.values()))


def point_variances(model, p, index, plain_variance=math.nan):
    method = 11 if model.weighting.name == "relative-cv" else WEIGHTINGS.index(model.weighting) + 1
    j = min(sharing(model, index, "sigma_group"))
    return variances(method, p, j, np.array(index.cvs), plain_variance) + model.fixed_observation_sd**2


def residuals(model, p, starts, means):
    """For each series: the log residuals, their variances, and q."""
    for index in model.indices:
        j = min(sharing(model, index, "q_group"))
        t = np.array(index.years) - model.years[0]
        if index.times:
            path = np.append(np.column_stack([starts[:-1], means]), starts[-1])
            biomass = np.interp(t + [share for _, share in index.times], np.arange(len(path)) / 2, path)
        else:
            biomass = starts[t] if index.timing == "start" else starts[t + 1] if index.timing == "end" else means[t]
        ratio = np.log(np.array(index.values) / biomass / creep(model, p, index))
        log_q = math.log(p[f"q_{j}"]) if f"q_{j}" in p else ratio.mean()
        v = point_variances(model, p, index, np.mean((ratio - log_q) ** 2))
        if f"q_{j}" not in p and model.weighting.name != "half-cv":
            log_q = np.average(ratio, weights=1 / v)
        yield ratio - log_q, v, math.exp(log_q)


def neg_log_likelihood(model, p, starts, means):
    law, shape = (stats.t, [model.student_df]) if model.student_df else (stats.norm, [])
    return -sum(law.logpdf(e, *shape, scale=np.sqrt(v)).sum() for e, v, _ in residuals(model, p, starts, means))


def status_ratio(model, p, prior, starts, means, rates):
    t, (msy, bmsy) = prior.year - model.years[0], msy_and_bmsy(model.curve, p)
    if prior.ratio == "F/Fmsy":
        return rates[t] / (msy / bmsy)
    biomass = means[t] if prior.timing == "mid" else starts[t + (prior.timing == "end")]
    return biomass / (p["K"] if prior.ratio == "B/K" else bmsy)


def soft_bound_cost(model, p, starts):
    low, high = model.soft_bounds or (0, math.inf)
    shares = starts[:-1] / p["K"]
    return sum(500 * math.log(x / low if x < low else x / high if x > high else 1) ** 2 for x in shares)


def status_cost(model, p, *past):
    misses = (math.log(status_ratio(model, p, one, *past) / one.median) / one.log_sd for one in model.status_priors)
    return sum(miss**2 / 2 for miss in misses) + soft_bound_cost(model, p, past[0])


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
        return stretch - np.log(y) if prior.family == "log-uniform" else stretch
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
    if years := process_sds(model, p):
        deviations = [p[f"deviation_{now}"] for now in years]
        cost -= stats.multivariate_normal.logpdf(deviations, cov=process_covariance(model, p))
    for now, sd in catch_sds(model, p).items():
        cost -= (stats.halfnorm if model.under_reported else stats.norm).logpdf(p[f"catch_deviation_{now}"], 0, sd)
    return cost


def process_sds(model, p):
    years = range(model.years[0], model.years[-1] + 2 + len(model.intermediate)) if "sigma_process" in p else ()
    usual = {now: p["sigma_process"] if now >= model.process_error_from else model.early_process_sd for now in years}
    return {now: sd + dict(model.extra_process_sds).get(now, 0) for now, sd in usual.items() if sd}


def process_covariance(model, p):
    years, sds = map(np.array, zip(*process_sds(model, p).items(), strict=True))
    return np.outer(sds, sds) * p.get("rho", 0.0) ** np.abs(years[:, None] - years)


def catch_sds(model, p):
    steps = dict(model.catch_log_sd) if isinstance(model.catch_log_sd, tuple) else {0: model.catch_log_sd}
    recorded = [now for now in model.years[model.unrecorded_years :] if f"catch_{now}" not in p]
    sds = {now: steps[max(first for first in steps if first <= now)] for now in recorded}
    return {now: sd for now, sd in sds.items() if sd}


def objective(model, p):
    try:
        past = history(model, p)
        return prior_cost(model, p) + status_cost(model, p, *past) + neg_log_likelihood(model, p, *past[:2])
    except Crashed:
        return math.inf


def projected_year(model, p, b, demand, by_rate):
    """The last biomass, F and the catch taken."""
    p = p | {"limit": model.reduced_below}
    if model.continuous:
        f = demand if by_rate else rate_for(model.curve, p, b, demand)
        f = 8.0 if f is None else min(f, 8.0)
        end, mean = continuous_year(model.curve, p, b, f)
        return end, f, f * mean
    available = max(grown(model, p, b), 0.0)
    catch = min(demand * b if by_rate else demand, available)
    return available - catch, catch / b if b else demand if by_rate else 8.0 * (demand > 0), catch


def prior_draw(parameter, rng):
    """By rejection, from even in logs between the bounds. One that may be negative must be uniform."""
    if parameter.lower < 0:
        return rng.uniform(parameter.lower, parameter.upper)
    logs = np.linspace(math.log(parameter.lower), math.log(parameter.upper), 1000)
    top = np.max(log_prior(parameter.prior, np.exp(logs)) + logs) + 0.1
    while True:
        x = np.exp(rng.uniform(logs[0], logs[-1], 50))
        kept = x[np.log(rng.uniform(size=50)) < log_prior(parameter.prior, x) + np.log(x) - top]
        if len(kept):
            return kept[0]
