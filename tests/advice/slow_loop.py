"""Harvest rules and the closed loop, written slowly and obviously: one replicate and one year at a time."""

import math
import statistics
from dataclasses import replace

import made_up
import naive
import numpy as np
from scipy import optimize


def published_share(name, b):
    """F/Fmsy at B/Bmsy, as each body writes its rule."""
    if name == "ices":
        return 0.0 if b < 0.3 else min(1.0, b / 0.5)
    if name == "iccat-albacore":
        return float(np.interp(b, [0.4, 1], [0.1, 0.8]))
    x = min(max((b - 0.3) / 0.45, 0), 1)
    return 0.85 * {"nafo-upper": 3 * x / (1 + 2 * x), "nafo-midrib": x, "nafo-lower": x / (3 - 2 * x)}[name]


def rule_catch(model, p, name, b):
    msy, bmsy = naive.msy_and_bmsy(model.curve, p)
    return naive.projected_year(model, p, b, published_share(name, b / bmsy) * msy / bmsy, True)[2]


def within_limits(wanted, last, rise, fall, cap):
    if last > 0 and wanted > last * (1 + rise):
        wanted = last * (1 + rise)
    if wanted < last * (1 - fall):
        wanted = last * (1 - fall)
    return min(wanted, cap)


def mode_of(model):
    def objective(logs):
        try:
            return min(naive.objective(model, made_up.named(model, np.exp(logs))), 1e10)
        except naive.Crashed:
            return 1e10

    start = np.log([p.upper / 2 if p.name == "K" else p.value for p in model.estimated])
    bounds = np.log([(p.lower, p.upper) for p in model.estimated])
    found = optimize.minimize(
        objective, start, method="Nelder-Mead", bounds=bounds, options={"xatol": 1e-8, "fatol": 1e-12}
    )
    return made_up.named(model, np.exp(found.x))


def with_new_data(model, catches, points):
    """`points` hold each series' new values by year."""
    indices = tuple(
        replace(one, years=(*one.years, *new), values=(*one.values, *new.values()), cvs=one.cvs + (0.3,) * len(new))
        for one, new in zip(model.indices, points, strict=True)
    )
    years = range(model.years.start, model.years.stop + len(catches))
    return replace(model, years=years, catches=(*model.catches, *catches), indices=indices)


def course(model, p, manager, every, limits, truth, luck, years):
    """A row for each year after the first, which has a known catch of 70: B/Bmsy at its end, F/Fmsy, catch and quota.

    `luck` holds this replicate's random numbers by year, and each series' q.
    """
    first = b = naive.history(model, p)[0][-1]
    true = p | {"r": p["r"] * truth.r_factor, "K": p["K"] * truth.K_factor}
    (msy, bmsy), quota, quotas, recorded, points, rows = (
        naive.msy_and_bmsy(model.curve, true),
        70.0,
        [],
        [],
        [{}, {}],
        [],
    )
    for ahead in range(years + 1):
        if ahead and (ahead - 1) % every == 0:
            seen = {"year": 2000 + ahead, "b": b, "catches": recorded, "points": points, "quotas": quotas}
            quota = within_limits(manager(seen), quota, *limits)
        hidden = 1 + truth.unreported_catch if ahead else 1
        wanted = quota * hidden * (luck["implementation"][ahead] if ahead else 1)
        end, rate, catch = naive.projected_year(model, true, b, wanted, False)
        end *= math.exp(luck["process"][ahead])
        for series, index in enumerate(model.indices):
            level = b if index.timing == "start" else (b + end) / 2
            q = luck["q"][series] * (1 + truth.q_creep) ** (ahead + 1) * first ** (1 - truth.index_power)
            points[series][2000 + ahead] = q * level**truth.index_power * math.exp(luck["index"][series][ahead])
        quotas.append(quota), recorded.append(catch / hidden)
        rows.append((end / bmsy, rate / (msy / bmsy), catch, quota))
        b = end
    return rows[1:], msy


def statistics_of(rows, msy):
    biomass, rate, catch, quota = zip(*rows, strict=True)
    steps = [(abs(now - before), before) for before, now in zip(catch, catch[1:], strict=False)]
    share, fished = statistics.fmean, [f for f in rate if f > 0]
    return {
        "lowest B/Bmsy": min(biomass),
        "last B/Bmsy": biomass[-1],
        "geometric mean B/Bmsy": math.prod(biomass) ** (1 / len(biomass)),
        "geometric mean F/Fmsy": statistics.geometric_mean(fished) if fished else math.nan,
        "share of years green": share(b >= 1 and f < 1 - 1e-9 for b, f in zip(biomass, rate, strict=True)),
        "share of years red": share(b < 1 and f >= 1 - 1e-9 for b, f in zip(biomass, rate, strict=True)),
        "share of years above Blim": share(b >= 0.3 for b in biomass),
        "ever below Blim": min(biomass) < 0.3,
        "collapsed": biomass[-1] == 0,
        "mean catch": share(catch),
        "mean catch, short term": share(catch[:3]),
        "mean catch, medium term": share(catch[3:10]),
        "mean catch, long term": share(catch[10:]),
        "mean catch over MSY": share(catch) / msy,
        "mean change of catch": share(step for step, _ in steps) / share(catch) if any(catch) else math.nan,
        "largest change of catch": max((step / before for step, before in steps if before), default=math.nan),
        "share of years closed": share(one == 0 for one in quota),
    }
