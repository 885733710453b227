"""Harvest rules in projections, and next year's advice."""

import itertools
import math
from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from slow_loop import published_share, rule_catch, within_limits
from support import SEED

from bsp_cli.advice.catch_options import catch_advice
from bsp_cli.advice.decision import decide
from bsp_cli.advice.pool import Pool
from bsp_cli.advice.rules import limited, share_of_fmsy
from bsp_cli.annual.objective import Posterior
from bsp_cli.errors import InputError
from bsp_cli.formats.policy_names import short_name
from bsp_cli.formats.runfile.projections import read_projections
from bsp_cli.formats.runfile.section import Section
from bsp_cli.inference.resample import Subsample
from bsp_cli.model.harvest_rules import NAMED_RULES, QuotaLimits

MODEL = made_up.assessment()


def settings(model=MODEL, **keys):
    section = Section.of({"horizons": [8]} | keys)
    found = read_projections(section, model.years, model.catches)
    section.mistakes.stop_if_any()
    return found


def pool_and_draws(model, count=40):
    draws = Posterior(model).sample(np.arange(float(count)), made_up.spread_draws(model, count, SEED), np.zeros(count))
    named = [made_up.named(model, column) for column in draws.matrix(model.estimated_names).T]
    return Pool.of(model, Subsample(draws, draws.seeds)), named


def test_the_leaf_has_nafos_own_values():
    leaf = [NAMED_RULES[f"nafo-{edge}"].rule for edge in ("upper", "midrib", "lower")]
    assert [share_of_fmsy(rule, 0.525) for rule in leaf] == pytest.approx([0.6375, 0.425, 0.2125])
    assert [share_of_fmsy(rule, 0.35) for rule in leaf] == pytest.approx([0.231818, 0.094444, 0.034], abs=5e-7)


@pytest.mark.parametrize("name", NAMED_RULES)
def test_each_named_rule_is_the_published_one(name):
    places = [0, 0.2999, 0.3, 0.4, 0.5, 0.75, 1, 3, *np.linspace(0.01, 1.2, 50)]
    found = share_of_fmsy(NAMED_RULES[name].rule, np.array(places))
    np.testing.assert_allclose(found, [published_share(name, b) for b in places], atol=1e-12)


def test_limits_let_a_closed_fishery_reopen_and_lapse_below_their_biomass():
    limits, wanted = QuotaLimits(1, 0.25, 0.2, 110.0, 1.0), np.array([500.0, 500, 10, 10, 90])
    last, status = np.array([80.0, 0, 100, 100, 200]), np.array([1.0, 2, 2, 0.9, 2])
    assert limited(limits, wanted, last, status).tolist() == [100, 110, 80, 10, 110]


RULES = {
    "nafo-upper": ({}, 1, (math.inf, 1, math.inf)),
    "ices": ({"every": 2, "max_quota": 150}, 2, (math.inf, 1, 150)),
    "iccat-albacore": ({}, 3, (0.25, 0.2, math.inf)),
}


@pytest.mark.parametrize(("curve", "continuous"), [("schaefer", False), ("schaefer", True), ("pella-tomlinson", False)])
def test_projected_rules_and_their_risks_match_the_twin(curve, continuous):
    model = made_up.assessment(curve, continuous)
    (pool, named), policies = pool_and_draws(model, 16), [{"rule": name} | keys for name, (keys, *_) in RULES.items()]
    points = {"Blim": {"B_over_K": 0.45}, "Btrigger": {"biomass": 900}}
    outlook = settings(model, policies=policies, known_catches={"2000": 70}, years_at_Fcur=1, **points)
    for (name, (_, every, limits)), found in zip(RULES.items(), decide(pool, outlook).performances, strict=True):
        ends = np.empty((8, len(named)))
        for draw, p in enumerate(named):
            starts, _, rates = naive.history(model, p)
            ends[0, draw], quota = naive.projected_year(model, p, starts[-1], 70.0, False)[0], 70.0
            ends[1, draw] = naive.projected_year(model, p, ends[0, draw], rates[-1], True)[0]
            for year, b in zip(range(2, 8), ends[1:, draw], strict=False):
                if (year - 2) % every == 0:
                    wanted, is_low = rule_catch(model, p, name, b), b < naive.msy_and_bmsy(model.curve, p)[1]
                    quota = wanted if is_low and name == "iccat-albacore" else within_limits(wanted, quota, *limits)
                ends[year, draw] = naive.projected_year(model, p, b, quota, False)[0]
        np.testing.assert_allclose(found.final_biomass, ends[-1], rtol=1e-7, atol=1e-6)
        assert found.risks["Blim"].tolist() == np.mean(ends < [0.45 * p["K"] for p in named], axis=1).tolist()
        assert found.risks["Btrigger"].tolist() == np.mean(ends < 900, axis=1).tolist()


@pytest.mark.parametrize("continuous", [False, True])
def test_policies_that_say_the_same_do_the_same(continuous):
    model = made_up.assessment(continuous=continuous)
    pairs = [
        ({"share_of_Fmsy": 1}, {"rule": "line", "B_over_Bmsy": [0], "F_over_Fmsy": [1]}),
        ({"rule": "nafo-midrib"}, {"rule": "line", "B_over_K": [0.15, 0.375], "F_over_Fmsy": [0, 0.85]}),
        ({"quota": 50}, {"share_of_recent_catch": 0.5}),
    ]
    found = decide(pool_and_draws(model)[0], settings(model, policies=list(itertools.chain(*pairs)))).performances
    for one, other in zip(found[::2], found[1::2], strict=True):
        np.testing.assert_allclose(one.final_biomass, other.final_biomass, rtol=1e-7)
        assert one.kobe["fishing"].tolist() == other.kobe["fishing"].tolist()


def test_the_present_f_is_each_draws_own():
    pool, outlook = pool_and_draws(MODEL)[0], settings(policies=[{"share_of_Fcur": 0.5}])
    rates = pool.futures(outlook, 3)(outlook.policies[0]).rate
    np.testing.assert_allclose(rates, [pool.draws.columns["Fcur"] / 2] * 3)


def test_catch_options_match_the_twin():
    (pool, named), rule = pool_and_draws(MODEL, 200), {"rule": "nafo-midrib", "B_over_Bmsy": [1, 3], "percentile": 35}
    outlook = settings(advice=rule, years_at_Fcur=1, option_quotas=[250], Blim={"B_over_Bmsy": 1.2})
    histories = [naive.history(MODEL, p) for p in named]
    starts = np.array(
        [naive.projected_year(MODEL, p, b[-1], f[-1], True)[0] for p, (b, _, f) in zip(named, histories, strict=True)]
    )
    bmsy, fmsy, fcur = np.array(
        [(p["K"] / 2, p["r"] / 2, f[-1]) for p, (*_, f) in zip(named, histories, strict=True)]
    ).T
    share = 0.85 * (np.median(starts / bmsy) - 1) / 2
    catches = [np.percentile(share * fmsy * starts, 35), np.median(fmsy * starts), np.median(fcur * starts), 0, 250]
    advice = catch_advice(pool, outlook, outlook.advised)
    assert advice.year == 2001 and 0 < share < 0.85
    for option, catch in zip(advice.options, catches, strict=True):
        end, rate, _ = np.array(
            [naive.projected_year(MODEL, *pair, catch, False) for pair in zip(named, starts, strict=True)]
        ).T
        slow = catch, catch / 80 - 1, np.median(rate / fmsy), np.median(end / bmsy), np.median(end / starts) - 1
        assert (option.catch, *option[3:7]) == pytest.approx(slow)
        assert (option.below["Blim"], option.overfishing) == (
            np.mean(end < 1.2 * bmsy),
            np.mean(rate > fmsy * (1 + 1e-9)),
        )


def test_the_advice_keeps_to_the_rules_limits():
    outlook = settings(advice={"rule": "iccat-albacore"}, last_quota=20)
    first = catch_advice(pool_and_draws(MODEL)[0], outlook, outlook.advised).options[0]
    assert first.catch == 25 < first.unlimited


def test_rules_that_differ_have_different_names():
    changes = [{}, {"multiplier": 0.9}, {"percentile": 35}, {"every": 1}, {"max_rise": False}, {"max_fall": 0.3}]
    changes += [{"max_quota": 99}, {"limits_above": 0}, {"B_over_K": [0.4, 1]}, {"F_over_Fmsy": [0, 0.8]}]
    policies = settings(policies=[{"rule": "iccat-albacore"} | keys for keys in changes]).policies
    assert len(set(map(short_name, policies))) == len(changes)


LINE = {"rule": "line", "B_over_Bmsy": [0.3, 0.8], "F_over_Fmsy": [0, 1]}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"policies": [{"rule": "nafo-mid"}]}, "Did you mean 'nafo-midrib'"),
        ({"policies": [{"rule": "line"}]}, "give the corners"),
        ({"policies": [LINE | {"B_over_K": [0.1, 0.4]}]}, "give the corners"),
        ({"policies": [LINE | {"B_over_Bmsy": [0.8, 0.3]}]}, "out of order"),
        ({"policies": [LINE | {"B_over_Bmsy": [30, 80]}]}, "shares of Bmsy, from 0 to 5"),
        ({"policies": [{"rule": "ices", "B_over_Bmsy": [0.3, 0.5]}]}, "2 corners have 3 values"),
        ({"policies": [LINE | {"max_rise": 25}]}, "0.2 for 20%"),
        ({"policies": [LINE | {"percentile": 0.35}]}, "from 1 to 99"),
        ({"policies": [LINE | {"every": 0}]}, "whole number from 1"),
        ({"policies": [LINE | {"quota": 5}]}, "exactly one of"),
        ({"policies": [{"F": 0.1, "max_rise": 0.2}]}, "It is for a harvest rule"),
        ({"policies": [LINE | {"name": "a"}, {"rule": "ices", "name": "a"}]}, "another policy has this name"),
        ({"advice": {"quota": 100}}, "this is a harvest rule"),
        ({"advice": "ices"}, "a table, such as { rule"),
        ({"Blim": 0.3}, "B_over_Bmsy = 0.3"),
        ({"Blim": {"B_over_K": 20}}, "not credible"),
        ({"years_at_Fcur": 8}, "leaves no year"),
        ({"years_at_Fcur": 1, "target": {"probability": 0.6, "year": 2000}}, "a year from 2001"),
    ],
)
def test_mistakes_are_named(keys, said):
    with pytest.raises(InputError, match=said):
        settings(**keys)


def test_a_share_written_as_a_biomass_draws_a_warning():
    read_projections(section := Section.of({"Blim": {"biomass": 0.3}}), MODEL.years, MODEL.catches)
    assert "out of scale" in section.warnings.lines()[0]


def test_a_run_with_no_rule_gains_no_table():
    decision = decide(pool_and_draws(MODEL)[0], replace(settings(quotas=[50]), interval=None))
    assert decision.advice is None and decision.performances[0].risks == {}
