"""What a quota is measured from, when it is held there, and what the report says is caught."""

import math
from dataclasses import replace

import numpy as np
import pytest
from slow_loop import rule_catch
from test_closed_loop import tried
from test_rules import MODEL, pool_and_draws, settings

from bsp_cli.advice.catch_options import QuotaSetter, catch_advice
from bsp_cli.advice.loop.truth import true_columns
from bsp_cli.advice.pool import Pool
from bsp_cli.analysis.run import Analysis
from bsp_cli.formats.fingerprints import fingerprints
from bsp_cli.formats.policy_names import policy_notes
from bsp_cli.inference.resample import Subsample
from bsp_cli.model.last_catches import Baseline
from bsp_cli.present.tables.advice import decision_table

HAKE = """[catch]
file = "data/hake/hake.csv"
[[index]]
column = "cpue"
[priors]
alpha = 1
catch = {{ 1988 = {} }}
[projections]
policies = [{{ rule = "ices", max_fall = 0.1 }}, {{ share_of_recent_catch = 1 }}]
recent_years = 1
"""


@pytest.mark.parametrize("given", ["400_000", '{ distribution = "lognormal", median = 400_000, log_sd = 0.1 }'])
def test_the_last_catch_may_be_given_under_the_priors(bsp, given):
    run = bsp.load(bsp.write("a.toml", HAKE.format(given)))
    found = Baseline.of(run.assessment, run.projections)
    assert (found.last_quota, found.recent_catch) == pytest.approx((400_000, 400_000), rel=1e-6)
    assert ("its prior's median" in policy_notes(run.projections, found)[-1]) == ("median" in given)
    assert Baseline.of(run.assessment, replace(run.projections, known_catches=((1989, 5.0),))).last_quota == 5


def test_advice_that_passed_over_such_a_catch_is_stale(bsp):
    one, other = (fingerprints(bsp.load(bsp.write("a.toml", HAKE.format(catch)))) for catch in (400_000, 300_000))
    assert one["outlook"] != other["outlook"] and one["loop"] != other["loop"]


@pytest.mark.parametrize(("rule", "is_held"), [({"rule": "iccat-albacore"}, False), ({"rule": "ices"}, True)])
def test_below_bmsy_only_iccats_rule_lifts_its_limits(rule, is_held):
    """A known catch takes most stocks below Bmsy, and the last quota is far above what they can give."""
    pool, rule = pool_and_draws(MODEL, 200)[0], rule | {"max_fall": 0.2}
    heavy = 0.75 * float(np.median(pool.draws.columns["Bcur"]))
    outlook = settings(advice=rule, known_catches={"2000": heavy}, last_quota=1000)
    advice = catch_advice(pool, outlook, outlook.advised)
    assert advice.status < 1 and advice.options[0].unlimited < 800
    assert advice.options[0].catch == (800 if is_held else advice.options[0].unlimited)


def test_a_closed_loop_holds_iccats_quota_only_above_bmsy(fitted):
    model, columns = fitted.assessment, fitted.subsample.draws.columns
    surplus = float(np.median(columns["Bcur"] - columns["Bmsy"] + columns["Fmsy"] * columns["Bmsy"]))
    procedure = {"rule": "iccat-albacore", "sees": "biomass", "biomass_log_sd": 0}
    outlook = {"known_catches": {"2000": surplus}, "last_quota": 1000}
    (found,) = tried(fitted, [procedure], outlook, replicates=20, years=2).performances
    starts, named = (
        found.whole.biomass[1],
        [{n: c[k] for n, c in true_columns(fitted.subsample.thinned(20), found.truth).items()} for k in range(20)],
    )
    low = [b < p["K"] / 2 for b, p in zip(starts, named, strict=True)]
    slow = [
        rule_catch(model, p, "iccat-albacore", b) if is_low else 800
        for b, p, is_low in zip(starts, named, low, strict=True)
    ]
    assert 0 < sum(low) < 20 and found.whole.quota[1] == pytest.approx(slow)


def test_iccats_threshold_is_not_read_as_a_share_of_k(bsp):
    text = HAKE.format(1e5).replace('"ices", max_fall = 0.1', '"iccat-albacore", B_over_K = [0.2, 0.5]')
    run = bsp.load(bsp.write("a.toml", text))
    assert run.projections.policies[0].limits.limits_above == 0.5
    assert any("Write limits_above" in warning for warning in run.warnings)


def test_the_reports_mean_catch_is_of_the_policys_own_years(bsp, fitted):
    outlook = settings(fitted.assessment, quotas=[0, 10], known_catches={"2000": 70}, horizons=[1, 4])
    run = replace(bsp.load("data/hake/hake.toml"), assessment=fitted.assessment, projections=outlook)
    content = Analysis(run, fitted, "")
    cells = [row[2] for row in decision_table(content).rows]
    assert all(map(math.isnan, cells[:2])) and cells[2:] == pytest.approx([0, 10])
    assert math.isclose(content.decision.performances[0].expected[4]["catch"][-1], 70 / 4)  # As dec2 has it.


def test_the_advice_under_weights_is_that_of_the_draws_repeated_by_them(fitted):
    outlook, counts = settings(fitted.assessment, advice={"rule": "ices"}), np.arange(len(fitted.subsample.draws)) % 2
    counts[np.argsort(fitted.subsample.draws.quantity("Bcur/K"))[:2000]] *= 5
    rows = np.repeat(np.arange(len(counts)), counts)
    repeated = Subsample(fitted.subsample.draws.take(rows), fitted.subsample.own_seeds[rows])
    weighted, plain = (QuotaSetter(Pool.of(fitted.assessment, one), outlook) for one in (fitted.subsample, repeated))
    exact = plain.quota(outlook.advised)
    assert weighted.quota(outlook.advised, counts) == pytest.approx(exact, rel=1e-3) != weighted.quota(outlook.advised)
