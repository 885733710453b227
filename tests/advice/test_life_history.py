"""`bsp prior`, and priors that are written as ranges."""

import math

import numpy as np
import pytest
from scipy import optimize, stats
from support import SEED, Z

from bsp_cli.life_history.prior import DRAWS
from bsp_cli.stages import prior as results

MAKO = "age_at_maturity = 7\nmax_age = 21\nfecundity = 2\n"
TABLE = 'table = "life.csv"\nM = { column = "M", cv = 0.2 }\nfecundity = { column = "pups" }\n'
ROWS = "age,M,pups\n" + "".join(f"{age},0.25,{2 * (age >= 7)}\n" for age in range(22))


@pytest.fixture(autouse=True)
def no_figure(monkeypatch):
    monkeypatch.setattr(results, "pictures", lambda draw, kinds: {})


def prior(bsp, text):
    bsp("prior", bsp.write("s.toml", text), "--seed", SEED)
    return bsp.json("output/r_prior_s.json")


def test_uncertain_mortality_shifts_r_one_for_one(bsp):
    """With one M at every age, r is a constant less M."""
    most = optimize.brentq(lambda x: sum(2 * math.exp(-x * age) for age in range(7, 22)) - 1, 0, 1)
    mortality = stats.lognorm(math.sqrt(math.log(1.04)), scale=0.25)
    bsp.write("life.csv", ROWS)
    share = mortality.sf(most)
    mean, square = (mortality.expect(lambda m, k=k: (most - m) ** k, ub=most, conditional=True) for k in (1, 2))
    for text in (MAKO + 'M = { distribution = "lognormal", median = 0.25, cv = 0.2 }', TABLE):
        found = prior(bsp, text)
        assert found["r_at_medians"] == pytest.approx(most - 0.25)
        assert found["share_not_growing"] == pytest.approx(share, abs=Z * math.sqrt(share * (1 - share) / DRAWS))
        error = math.sqrt((square - mean**2) / (DRAWS * (1 - share)))
        fitted = stats.lognorm(found["log_sd"], scale=found["median"])
        assert (fitted.mean(), fitted.std()) == pytest.approx((mean, math.sqrt(square - mean**2)), abs=Z * error)
    assert "could not grow" in found["warnings"][0]

    # To first order, each age's M counts by the share of the births that come after it, over the generation time.
    ages = np.arange(22)
    births = 2 * np.exp(-most * ages) * (ages >= 7)
    sd = 0.25 * 0.001 * np.linalg.norm(1 - np.cumsum(births)) / (ages @ births)
    found = prior(bsp, TABLE.replace("0.2 }", "0.001, independent = true }"))
    assert found["log_sd"] * found["median"] == pytest.approx(sd, rel=Z / math.sqrt(2 * DRAWS))


def test_r_is_zero_at_a_steepness_of_a_fifth(bsp):
    text = (bsp / "data/life_history/snapper.toml").read_text().replace("min = 0.6, max = 0.95", "min = 0.1, max = 0.5")
    assert prior(bsp, text)["share_not_growing"] == pytest.approx(0.25, abs=Z * math.sqrt(0.25 * 0.75 / DRAWS))


@pytest.mark.parametrize(("keys", "factor"), [('curve = "fox"', 0.5), ('curve = "pella-tomlinson"\nn = 1.2', 0.6)])
def test_the_line_goes_into_a_run_file_and_keeps_fmsy(bsp, keys, factor):
    found = prior(bsp, f'{MAKO}M = {{ distribution = "lognormal", range = [0.15, 0.25] }}\n{keys}')
    bsp.write("r.toml", f'[catch]\nfile = "data/hake/hake.csv"\n[model]\ncatch_only = true\n[priors]\n{found["line"]}')
    log_mean, log_sd = bsp.load("r.toml").assessment.parameter("r").prior.arguments
    assert (math.exp(log_mean), log_sd) == pytest.approx((factor * found["median"], found["log_sd"]), rel=5e-3)


@pytest.mark.parametrize(
    ("text", "rows", "said"),
    [
        (MAKO, ROWS, "exactly one of M, survival"),
        (MAKO + "M = 0.2\nsteepness = 0.7", ROWS, "exactly one of steepness, fecundity"),
        (MAKO + "M = 0.2\nk = 0.3", ROWS, "line 5, k: this would have no effect without steepness"),
        (MAKO + "M = 0.9", ROWS, "could not grow"),
        (MAKO + 'survival = { distribution = "normal", mean = 0.9, sd = 0.1 }', ROWS, "Give it a `max`"),
        (MAKO + 'M = { column = "M" }', ROWS, "there is no life table"),
        (TABLE + "max_age = 30", ROWS, "the table ends at age 21"),
        (TABLE, ROWS.replace("3,0.25,0\n", ""), "life.csv, line 5, age: give whole ages in order"),
        (TABLE, ROWS.replace("\n0,0.25,0", ""), "must have a row for age 0"),
        (TABLE, ROWS.replace("\n9,0.25", "\n9,"), "life.csv, line 11, M: write a number"),
        (TABLE, ROWS.replace("age", "year"), "no column is named 'age'"),
        (TABLE.replace("M = ", "survival = "), ROWS.replace("\n0,0.25", "\n0,1"), "the share alive since birth"),
    ],
)
def test_mistakes_are_named(bsp, text, rows, said):
    bsp.write("life.csv", rows)
    assert said in bsp("prior", bsp.write("s.toml", text), status=2).stderr


def with_priors(bsp, lines):
    start = '[catch]\nfile = "data/hake/hake.csv"\n[model]\ncatch_only = true\ncurve = "pella-tomlinson"\n[priors]\n'
    return bsp.write("r.toml", start + lines)


def test_a_range_is_two_log_sds_either_side_of_its_geometric_mean(bsp):
    lines = (
        'r = { resilience = "Very low" }\nK = { distribution = "lognormal", range = [1e6, 16e6] }\n'
        'Bmsy_over_K = { range = [0.25, 0.5] }\nstatus = [{ quantity = "F/Fmsy", year = 1980, range = [0.5, 2] }]'
    )
    model = bsp.load(with_priors(bsp, lines)).assessment
    found = [model.parameter(name).prior.arguments for name in ("r", "K", "n")]
    expected = [(math.log(0.0015) / 2, math.log(0.1 / 0.015) / 4), (math.log(4e6), math.log(2)), (0, math.log(2) / 2)]
    np.testing.assert_allclose(found, expected, atol=1e-9)
    assert model.status_priors[0][2:4] == pytest.approx((1, math.log(2) / 2))


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("r = { range = [0.2, 0.8] }", "distribution: missing"),
        ('r = { distribution = "uniform", range = [0.2, 0.8] }', "Only a lognormal"),
        ('r = { distribution = "lognormal", range = [0.8, 0.2] }', "the lower first"),
        ('r = { distribution = "lognormal", range = [0.2, 0.8], median = 0.3 }', "Keep one"),
        ('r = { resilience = "meduim" }', "Did you mean 'medium'"),
        ('K = { resilience = "low" }', "a lognormal prior on r"),
    ],
)
def test_a_range_that_could_be_misread_is_refused(bsp, line, said):
    assert said in bsp("check", with_priors(bsp, line), status=2).stderr
