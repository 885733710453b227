import itertools

import made_up
import naive
import numpy as np
import pytest
from support import SEED

from bsp_cli.advice.decision import decide
from bsp_cli.advice.pool import Pool
from bsp_cli.annual.objective import Posterior
from bsp_cli.inference.resample import Subsample
from bsp_cli.model.assessment import Curve
from bsp_cli.model.settings import Policy, ProjectionSettings, Rule

POLICIES = (
    Policy(Rule.QUOTA, 0),
    Policy(Rule.QUOTA, 230),  # Collapses many of the draws.
    Policy(Rule.QUOTA, 50, ((2003, 120), (2005, 10))),
    Policy(Rule.RATE, 0.2),
    Policy(Rule.SHARE_OF_MEDIAN_FMSY, 0.9),
    Policy(Rule.SHARE_OF_FMSY, 1.1),
)
OUTLOOK = ProjectionSettings(POLICIES, (2, 7), 1993, (0.1, 0.9), "MSY", (80.0, 150.0), 0.3, ((2000, 70.0),))


def slow_indicators(model, p, policy, median_fmsy, horizon):
    starts, _, rates = naive.history(model, p)
    (msy, bmsy), b, catches = naive.msy_and_bmsy(model.curve, p), starts[-1], []
    factor = {Rule.SHARE_OF_MEDIAN_FMSY: median_fmsy, Rule.SHARE_OF_FMSY: msy / bmsy}.get(policy.rule, 1)
    for year in range(2000, 2000 + horizon):
        value = ([policy.value] + [value for start, value in policy.changes if year >= start])[-1]
        demand, by_rate = (70.0, False) if year == 2000 else (value * factor, policy.rule != Rule.QUOTA)
        b, rate, catch = naive.projected_year(model, p, b, demand, by_rate)
        catches.append(catch)
    return {
        "catch": np.mean(catches),
        "Bfin": b,
        "Bfin/K": b / p["K"],
        "Bfin/Bmsy": b / bmsy,
        "depleted": b < 0.3 * p["K"],
        "above Bmsy": b > bmsy,
        "above Bcur": b > starts[-1],
        "below Fcur": rate < rates[-1],
        "above Bref": b > starts[4],
    }


@pytest.mark.parametrize(("curve", "continuous"), list(itertools.product(Curve, (False, True))))
def test_decision_table_matches_the_twin(curve, continuous):
    model = made_up.assessment(curve, continuous)
    draws = Posterior(model).sample(np.arange(24.0), made_up.spread_draws(model, 24, SEED), np.zeros(24))
    named = [made_up.named(model, column) for column in draws.matrix(model.names).T]
    msy, bmsy = np.array([naive.msy_and_bmsy(curve, p) for p in named]).T
    bins = [msy < 80, (msy >= 80) & (msy < 150), msy >= 150]
    decision = decide(Pool.of(model, Subsample(draws, draws.seeds)), OUTLOOK)
    np.testing.assert_allclose(decision.bin_probabilities, np.mean(bins, axis=1))
    for performance, horizon in itertools.product(decision.performances, OUTLOOK.horizons):
        slow = [slow_indicators(model, p, performance.policy, np.median(msy / bmsy), horizon) for p in named]
        for name in slow[0]:
            values = np.array([one[name] for one in slow], float)
            means = [values[chosen].mean() if chosen.any() else 0 for chosen in bins] + [values.mean()]
            np.testing.assert_allclose(performance.expected[horizon][name], means, rtol=1e-7, atol=1e-9, err_msg=name)


def test_bounds_are_quantiles_of_mid_year_biomass():
    model = made_up.assessment()
    draws = Posterior(model).sample(np.arange(90.0), made_up.spread_draws(model, 90, SEED), np.zeros(90))
    named = [made_up.named(model, column) for column in draws.matrix(model.names).T]
    means = np.array([naive.history(model, p)[1] for p in named])
    bounds = decide(Pool.of(model, Subsample(draws, draws.seeds)), OUTLOOK).performances[0].bounds["B"]
    assert len(bounds) == 10 + 7
    np.testing.assert_allclose(bounds[:10], np.quantile(means, (0.1, 0.5, 0.9), axis=0).T, rtol=1e-9)
