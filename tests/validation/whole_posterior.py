"""Whether "Converged" means right, on real stocks and on hard cases. The tests try a few of each."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from particle_filter import filtered
from scipy import stats
from support import SEED

from bsp_cli.posterior.fit import refit
from validation.case import Case, Figure
from validation.hard_stocks import (
    POINTS,
    QUANTITIES,
    RUN,
    Outcome,
    european,
    exact_answers,
    hard_case,
    on_every_core,
    reference_of,
    run_afresh,
)

NEAR_ENOUGH = 0.025  # In probability.
EXACT_ERROR = 0.01 / 4  # Quadrature's points are good to 0.01 in probability.
SEEDS = range(SEED, SEED + 5)
HARDEST, FEWEST_FILTERED = 20, 200
FILTER_SIZE = (30_000, 300)  # A smaller one can miss its own heavy weights in a tail, and then understates its error.
CHECKED_CASES = [
    *("knife_edge", "thin_ridge", "two_peaks", "moratorium4", "moratorium2", "rebuild", "earlycrash"),
    *("long110", "many12", "bigproc", "collapse", "conflict3", "foxtuna", "highr2"),
]
UNCHECKED_CASES = ["idlepeel", "overflowing_peels"]  # They are about diagnostics, and have no reference.


def score_limit(count):
    """The largest of this many standard normal scores, either way, passes it once in a hundred times."""
    return stats.norm.isf(0.01 / 2 / count)


def distance_from_exact(name, outcome):
    exact = exact_answers()[name]
    return max(
        abs(outcome.share_below(quantity, exact[f"{quantity} {point}"]) - share)
        for quantity in QUANTITIES
        for point, share in POINTS.items()
    )


def scores_between(one, other):
    """The differences at the points of both together, in Monte Carlo errors."""
    scores = []
    for name in QUANTITIES:
        both = np.concatenate([one.sample.quantity(name), other.sample.quantity(name)])
        for share in POINTS.values():
            value = np.quantile(both, share)
            error = math.hypot(one.error(name, value, share), other.error(name, value, share))
            scores.append((one.share_below(name, value) - other.share_below(name, value)) / error)
    return scores


def scores_against_reference(case, outcome):
    """The differences at the reference's points, and in the chance of being below Bmsy, in the errors of both."""
    reference, scores = reference_of(case), []
    for name, points in reference["quantiles"].items():
        for share, point in points.items():
            value, share = point["value"], float(share)
            low, ours, high = (outcome.share_below(name, value + side * point.get("mcse", 0)) for side in (-1, 0, 1))
            theirs = (high - low) / 2 if "mcse" in point else EXACT_ERROR
            scores.append((ours - share) / math.hypot(theirs, outcome.error(name, value, share)))
    chance, ours = reference["P(Bcur<Bmsy)"], outcome.share_below("Bcur/Bmsy", 1)
    error = outcome.error("Bcur/Bmsy", 1, chance["value"]) if 0 < ours < 1 else 0
    return [*scores, (ours - chance["value"]) / math.hypot(chance.get("mcse", EXACT_ERROR), error)]


def scores_against_filter(outcome, theirs):
    """The differences from a particle filter's posterior, in the errors of both."""
    scores = []
    for name in theirs.columns:
        for share in (0.1, 0.5, 0.9):
            value = np.quantile(
                outcome.sample.quantity(name), share, weights=outcome.sample.weights, method="inverted_cdf"
            )
            found, error = theirs.share_below(name, value)
            scores.append(
                (outcome.share_below(name, value) - found) / math.hypot(error, outcome.error(name, value, share))
            )
    return scores


def _without_process_error(name, seed):
    outcome = run_afresh(european, name, seed)
    return outcome.converged, distance_from_exact(name, outcome)


def _with_process_error(name, is_filtered):
    """Whether it converges as in a batch, and any differences from a particle filter."""
    with tempfile.TemporaryDirectory() as scratch:
        model = european(name, Path(scratch, "bsp"), process_error=True).load(RUN).assessment
    fit = refit(model := replace(model, prevent_overshoot=True), SEED, brief=True)
    theirs = filtered(model, fit.sample, np.random.default_rng(SEED), *FILTER_SIZE) if is_filtered else None
    is_precise = theirs and np.sum(theirs.weights**2) < 1 / FEWEST_FILTERED
    return fit.verdict, scores_against_filter(Outcome(True, fit.sample), theirs) if is_precise else []


def _of_case(case, seed):
    outcome = run_afresh(hard_case, case, seed)
    return outcome.converged, scores_against_reference(case, outcome) if case in CHECKED_CASES else []


def european_stocks(_):
    exact = exact_answers()
    hardest = sorted(exact, key=lambda name: -exact[name]["P(gap<1e-4)"])[:HARDEST]
    for words, names, seeds in (("all stocks", exact, SEEDS[:1]), (f"{HARDEST} hardest, 5 seeds", hardest, SEEDS)):
        jobs = [(name, seed) for name in names for seed in seeds]
        converged, distances = np.array(on_every_core(_without_process_error, jobs)).T
        yield Figure(f"{words}: runs that converge", len(jobs), converged.sum(), 0)
        yield Figure(f"{words}: runs with all 25 points right", len(jobs), np.sum(distances <= NEAR_ENOUGH), 0)
        yield Figure(f"{words}: worst point (`{jobs[distances.argmax()][0]}`)", 0, distances.max(), NEAR_ENOUGH)


def european_stocks_with_process_error(_):
    names = list(exact_answers())
    jobs = [(name, place % 10 == 0) for place, name in enumerate(names)]
    found = dict(zip(names, on_every_core(_with_process_error, jobs), strict=True))
    failed = [f"`{name}`" for name in names if not found[name][0].converged]
    scores = {name: np.abs(own) for name, (_, own) in found.items() if own}
    every = np.concatenate(list(scores.values()))
    limit, worst = score_limit(len(every)), max(scores, key=lambda name: scores[name].max())
    but = f" (all but {', '.join(failed)})" if failed else ""
    yield Figure(f"stocks that converge{but}", len(names), len(names) - len(failed), 0)
    yield Figure("those that need no chains", len(names), sum(one.method != "mcmc" for one, _ in found.values()), None)
    yield Figure(
        f"of {len(scores)} filtered, the largest difference in Monte Carlo errors (`{worst}`)", 0, every.max(), limit
    )
    yield Figure("root mean square of those differences", 1, math.sqrt(np.mean(every**2)), None)


def hard_cases(_):
    jobs = [(case, seed) for case in CHECKED_CASES + UNCHECKED_CASES for seed in SEEDS]
    found = dict(zip(jobs, on_every_core(_of_case, jobs), strict=True))
    limit = score_limit(sum(len(scores) for _, scores in found.values()))
    yield Figure("runs that converge", len(jobs), sum(converged for converged, _ in found.values()), 0)
    for case in CHECKED_CASES:
        largest = max(np.abs(found[case, seed][1]).max() for seed in SEEDS)
        yield Figure(f"`{case}`: largest difference, in Monte Carlo errors", 0, largest, limit)


LIMIT = "The tolerance is what the largest of so many differences would pass by chance once in a hundred times."
STUDIES = [
    Case(
        "European stocks",
        "`bsp run` with a run file's defaults on 257 real stocks, which are not shipped: 238 from the CMSY project "
        "(R. Froese and others) and 19 from ICES. The reference is quadrature over ln r and the log of the gap above "
        "the K that crashes the stock, and is good to about 0.01. The points are the 2.5%, 10%, 50%, 90% and 97.5% of "
        "K, r, MSY, Bcur/Bmsy and Fcur/Fmsy, and distances are in probability. The hardest stocks are those with the "
        "most posterior on a knife-edge.",
        european_stocks,
        "europe",
    ),
    Case(
        "European stocks with process error",
        "The same stocks with `process_error = true` and `prevent_overshoot = true`, fitted as in a batch. Every tenth "
        "is also fitted by the particle filter of `tests/particle_filter.py`, which uses none of the kernels. Where "
        f"that gives {FEWEST_FILTERED} effective draws, the two are compared at the 10%, 50% and 90% points of each "
        f"parameter and of Bcur/K. {LIMIT}",
        european_stocks_with_process_error,
        "europe",
    ),
    Case(
        "Hard posteriors",
        "`bsp run` on five seeds, against the 2.5%, 50% and 97.5% points and P(Bcur<Bmsy) of independent samplers or "
        "quadrature. The first three cases are perturbed European stocks. The rest are simulated, and are described in "
        f"`tests/validation/posteriors`. {LIMIT}",
        hard_cases,
        "europe",
    ),
]
