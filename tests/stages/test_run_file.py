import math

import naive
import numpy as np
import pytest
from scipy import stats
from support import ROOT, RUN_20A, SEED, Z

HAKE = "data/hake/hake.toml"
EXAMPLES = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("data/*/input*.txt"))
FIRST = """
[catch]
file = "hake/hake.csv"

[[index]]
column = "cpue"
"""


def prior_of(bsp, name, written):
    run = bsp.load(bsp.write("data/a.toml", f"{FIRST}\n[priors]\n{name} = {{ distribution = {written} }}"))
    return next(p for p in run.assessment.parameters if p.name.startswith(name))


def test_a_first_assessment_needs_only_its_data(bsp):
    result = bsp("run", bsp.write("data/a.toml", FIRST + "[projections]\nquotas = [200000]"))
    assert "Default prior for K" in result.stdout
    assert bsp.summary("a")["converged"]


@pytest.mark.parametrize(
    ("written", "moment", "expected"),
    [
        ('"lognormal", mean = 0.2, cv = 0.6', ("mean", "std"), (0.2, 0.12)),
        ('"lognormal", median = 0.3, log_sd = 0.5', ("median", "mean"), (0.3, 0.3 * math.exp(0.125))),
        ('"lognormal", log_mean = -1, log_precision = 4', ("median", "mean"), (math.exp(-1), math.exp(-0.875))),
        ('"lognormal", mean = 0.3, log_variance = 0.2', ("mean", "median"), (0.3, 0.3 * math.exp(-0.1))),
        ('"normal", mean = 0.4, precision = 25', ("mean", "std"), (0.4, 0.2)),
        ('"normal", mean = 0.4, variance = 0.04', ("mean", "std"), (0.4, 0.2)),
        ('"normal", mean = 0.4, cv = 0.5', ("mean", "std"), (0.4, 0.2)),
        ('"t", location = 0.4, scale_squared = 0.01, df = 4', ("mean", "var"), (0.4, 0.02)),
        ('"gamma", shape = 3, scale = 0.1', ("mean", "var"), (0.3, 0.03)),
        ('"gamma", mean = 0.3, sd = 0.1', ("mean", "std"), (0.3, 0.1)),
        ('"exponential", mean = 0.3', ("mean", "std"), (0.3, 0.3)),
        ('"exponential", rate = 4', ("mean", "std"), (0.25, 0.25)),
        ('"beta", mean = 0.3, cv = 0.2', ("mean", "std"), (0.3, 0.06)),
    ],
)
def test_priors_as_papers_write_them(bsp, written, moment, expected):
    distribution = naive.distribution(prior_of(bsp, "r", written).prior)
    assert [getattr(distribution, name)() for name in moment] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "written", "quantity", "slope", "distribution"),
    [
        ("r", '"inverse-gamma", mean = 0.5, cv = 0.5', lambda x: x, lambda x: 1, stats.invgamma(6, scale=2.5)),
        (
            "sigma",
            '"gamma", shape = 2, rate = 3, on = "variance"',
            np.square,
            lambda x: 2 * x,
            stats.gamma(2, 0, 1 / 3),
        ),
        (
            "sigma",
            '"gamma", shape = 2, rate = 0.1, on = "precision"',
            lambda x: x**-2,
            lambda x: 2 / x**3,
            stats.gamma(2, 0, 10),
        ),
        (
            "sigma",
            '"inverse-gamma", shape = 2, scale = 0.1, on = "variance"',
            np.square,
            lambda x: 2 * x,
            stats.invgamma(2, 0, 0.1),
        ),
        ("q", '"gamma", shape = 5, rate = 5, on = "1/q"', lambda x: 1 / x, lambda x: x**-2, stats.gamma(5, 0, 0.2)),
    ],
)
def test_priors_on_another_quantity(bsp, name, written, quantity, slope, distribution):
    x = np.array([0.2, 0.7])
    ours = naive.log_prior(prior_of(bsp, name, written).prior, x)
    np.testing.assert_allclose(ours, distribution.logpdf(quantity(x)) + np.log(slope(x)))


def test_bounds_are_of_the_quantity_that_the_prior_is_on(bsp):
    sigma = prior_of(bsp, "sigma", '"gamma", shape = 1, rate = 1, on = "precision", min = 4, max = 100')
    assert (sigma.lower, sigma.upper) == pytest.approx((0.1, 0.5))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("timing =", "timng =", ["line 11", "Did you mean 'timing'?"]),
        ("[priors]", "[prior]", ["line 13", "Did you mean 'priors'?"]),
        ('"start"', '"strat"', ["line 11", "Did you mean 'start'?"]),
        ("sigma = 0.2", 'sigma = { distribution = "gamma", shape = 1, rate = 1 }', ["line 17", "on ="]),
        ("alpha = 1", 'alpha = { distribution = "lognormal", mean = 1, sd = 0.2 }', ["line 16", "log_sd, or cv"]),
        ("alpha = 1", 'alpha = { distribution = "normal", mean = 1, tau = 4 }', ["line 16", "precision"]),
        ("alpha = 1", 'alpha = { distribution = "normal", mean = 1, sd = 1, variance = 1 }', ["exactly one of"]),
        ("alpha = 1", 'alpha = { distribution = "" }', ["line 16", "is not known"]),
        ('bin_by = "MSY"', 'bin_by = ""', ["line 22", "is not known"]),
        ("alpha = 1", "n = 2", ["line 16", "no effect"]),
        ("min = 0.01, max = 1", "min = 1, max = 0.01", ["line 15", "Swap"]),
        ("format = 1", "format = 2", ["line 1", "upgrade"]),
        ('"hake.csv"', '"data\\hake.csv"', ["line 6", "Write / for each backslash"]),
        ('column = "cpue"', 'column = "cpu"', ["hake.csv", "no column is named 'cpu'"]),
        ("horizons = [5]", "horizons = [5]\nknown_catches = { 1990 = 1 }", ["line 22", "from 1988"]),
    ],
)
def test_mistakes(bsp, old, new, words):
    error = bsp("check", bsp.replace(HAKE, old, new), status=2).stderr
    assert all(word in error for word in words), error


def test_schedules_known_catches_and_thresholds(bsp):
    new = "policies = [{ quota = { 1989 = 100000, 1991 = 0 } }]\nknown_catches = { 1988 = 212000 }\n"
    bsp.replace(HAKE, "quotas = [200_000, 250_000, 300_000, 350_000]", new + "depletion_threshold = 0.35")
    assert "starts after the known catches: 212,000 t in 1988." in bsp("run", HAKE).stdout
    assert "P(Bfin<0.35K)" in bsp.rows("decis/dec1hake.csv")[0]
    assert bsp.rows("decis/dec2hake.csv")[4][-1] == pytest.approx((212000 + 2 * 100000) / 5)


def test_named_series_keep_their_years_and_timing(bsp):
    second = '[[index]]\nname = "late"\ncolumn = "cpue"\nyears = [1980, 1985]\ntiming = "end"\n\n[priors]'
    first, late = bsp.load(bsp.replace(HAKE, "[priors]", second)).assessment.indices
    assert (first.name, first.timing, first.years[-1]) == ("cpue", "start", 1988)
    assert (late.name, late.timing, late.years, late.values[0]) == ("late", "end", tuple(range(1980, 1986)), 0.45)


def test_convert_gives_identical_results(bsp, finished):
    bsp("convert", RUN_20A)
    bsp("run", "data/swo/input20a.toml")
    ours, legacy = bsp.results(), finished.results()
    same = [name for name in legacy if not name.endswith(".json")]
    assert [name for name in same if ours[name] != legacy[name]] == []
    assert bsp.summary()["posterior"] == finished.summary()["posterior"]


@pytest.mark.parametrize("inputs", EXAMPLES)
def test_convert_keeps_every_setting(bsp, inputs):
    bsp("convert", inputs, "--out", "elsewhere/run.toml")
    before, after = bsp.load(inputs), bsp.load("elsewhere/run.toml")
    assert (after.assessment, after.sampling, after.projections) == (
        before.assessment,
        before.sampling,
        before.projections,
    )


def test_convert_overwrites_nothing(bsp):
    bsp.write("data/swo/input20a.toml", "mine")
    assert "is there already" in bsp("convert", RUN_20A, status=2).stderr
    assert (bsp / "data/swo/input20a.toml").read_text() == "mine"


def test_simulate_refuses_two_digit_years(bsp):
    assert "four digits" in bsp("simulate", RUN_20A, "--fishing", "57=0.01,99=0.3", status=2).stderr


@pytest.mark.parametrize("method", [4, 5, 7, 8])
def test_simulated_errors_have_the_methods_variance(bsp, method):
    bsp(
        "simulate",
        f"data/bft/input_simulated_bluefin{method}.txt",
        "--seed",
        SEED,
        "--set",
        "K=90000,r=0.2",
        "--out",
        "x",
    )
    run, truth = bsp.load("simulated_x.toml"), bsp.json("simulated_x_truth.json")["parameters"]
    fitted = naive.residuals(run.assessment, truth, *naive.history(run.assessment, truth)[:2])
    errors = np.hstack([e / np.sqrt(v) for e, v, _ in fitted])
    assert "simulated" in run.title.lower()
    assert abs(errors.mean()) < Z / math.sqrt(len(errors))
    assert abs(errors.std() - 1) < Z / math.sqrt(2 * len(errors))


@pytest.mark.parametrize(
    "inputs", ["swo/input_simulated_north", "sew98/input_simulated_shark", "bft/input_simulated_bluefin7"]
)
def test_the_simulated_examples_are_what_their_truth_files_say(bsp, inputs):
    stem = "data/" + inputs.replace("input_", "").rstrip("7")
    truth = bsp.json(f"{stem}_truth.json")
    pairs = [",".join(f"{key}={value}" for key, value in truth[part].items()) for part in ("set", "fishing")]
    bsp(
        "simulate",
        f"data/{inputs}.txt",
        "--seed",
        truth["seed"],
        "--set",
        pairs[0],
        "--fishing",
        pairs[1],
        "--out",
        "x",
    )
    for end in ("_catch.csv", "_cpue.csv"):
        np.testing.assert_allclose(bsp.rows(f"simulated_x{end}"), bsp.rows(stem + end), rtol=1e-6)
