"""The search for paths that overshoot K, against plain simulation by the slow twin, and on a real stock."""

from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from support import SEED, Z
from validation.hard_stocks import european

from bsp_cli.annual.overshoot import has_sudden_fall, overshooting_draws
from bsp_cli.annual.target import AnnualTarget
from bsp_cli.inference.coverage import missed_by_chains
from bsp_cli.inference.search import IndependentSearch
from bsp_cli.inference.verdict import LARGEST_MISSED
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.index import Index, Timing
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.priors import lognormal_by_median

RUNS, SIMULATED = 4, 30_000


def noisy_stock(timing, *more):
    index = Index("a", (2000, 2001, 2002, 2003), (1.0, 1.5, 0.25, 0.6), (0.2,) * 4)
    fixed = Parameter("K", 1000.0), Parameter("sigma_1", 0.5), Parameter("sigma_process", 0.35)
    r = Parameter("r", None, lognormal_by_median(1.4, 0.2), 0.3, 4)
    return Assessment(range(2000, 2004), (20.0,) * 4, (made_up.timed(index, timing),), (*fixed, r, *more))


def simulated_integral(model, rng):
    """The mean likelihood of draws from the priors, with none for a path that does not overshoot."""
    weights = np.zeros(SIMULATED)
    for draw, r in enumerate(rng.lognormal(np.log(1.4), 0.2, SIMULATED)):
        p = made_up.with_deviations(model, made_up.named(model, [r]), rng)
        try:
            starts, means = naive.history(model, p)[:2]
        except naive.Crashed:
            continue
        years = zip(starts, naive.true_catches(model, p), strict=False)
        if any(b > 1000 and b + r * b * (1 - b / 1000) - catch < b / 3 for b, catch in years):
            weights[draw] = np.exp(-naive.neg_log_likelihood(model, p, starts, means))
    # The objective counts a lognormal prior's constant twice.
    return np.array([weights.mean(), weights.std() / np.sqrt(SIMULATED)]) / np.sqrt(2 * np.pi)


Q = Parameter("q_1", 0.001)
WITH_PIECES = replace(
    noisy_stock(Timing.START, Q, Parameter("rho", -0.5), Parameter("q_creep_1", 0.1)),
    process_error_from=2001,
    catch_log_sd=1.0,
    under_reported=True,
    student_df=3.0,
)


@pytest.mark.parametrize("model", [noisy_stock(Timing.MID), noisy_stock([0.0, 0.1, 0.8, 0.0], Q), WITH_PIECES])
@pytest.mark.slow
def test_the_weights_add_up_to_the_integral_over_overshooting_paths(model):
    exact, error = simulated_integral(model, np.random.default_rng(SEED))
    weights = np.exp(np.concatenate([overshooting_draws(model, SEED + k, 1, -np.inf).log_weight for k in range(RUNS)]))
    assert abs(weights.sum() / RUNS - exact) < Z * np.hypot(error, np.sqrt(np.sum(weights**2)) / RUNS)


def test_a_fall_must_be_sudden_and_not_contradicted():
    model = noisy_stock(Timing.MID)
    (index,) = model.indices
    slow, steady = replace(index, values=(1.0, 0.5, 0.25, 0.125)), replace(index, name="b", values=(1.0,) * 4)
    assert [has_sudden_fall(replace(model, indices=some)) for some in [(index,), (slow,), (index, steady)]] == [
        True,
        False,
        False,
    ]


def test_draws_of_celtic_sea_sole_with_no_high_r_are_failed(europe, tmp_path):
    """A separate particle filter puts half of its posterior above an r of 0.9."""
    model = european("sol-celt", tmp_path, process_error=True).load("run.toml").assessment
    *usual, overshooting = IndependentSearch(AnnualTarget(model), SEED, 2).particles
    low = usual[1].take(usual[1].columns["r"] < 0.9)
    missed = missed_by_chains(AnnualTarget(model), low, np.logaddexp.reduce(low.log_weight), [overshooting])
    assert len(usual) == 2 and missed.share > LARGEST_MISSED
