"""The run file's keys for the optional pieces of the model."""

import math

import pytest

RUN = """
[catch]
file = "data/hake/hake.csv"
years = [1964, 1987]
[[index]]
column = "cpue"
name = "early"
years = [1965, 1975]
{early}
[[index]]
column = "cpue"
name = "late"
years = [1976, 1987]
{late}
[model]
{model}
[priors]
{priors}
"""
UNIFORM = '{ distribution = "uniform", min = 0.1, max = 0.5 }'
STATUS = 'status = [{{ quantity = "B/K", median = 0.4, log_sd = 0.2, {} }}]'
PELLA = 'curve = "pella-tomlinson"'


def written(bsp, **keys):
    return bsp.write("run.toml", RUN.format(**dict.fromkeys(("early", "late", "model", "priors"), "") | keys))


def model_of(bsp, **keys):
    return bsp.load(written(bsp, **keys)).assessment


@pytest.mark.parametrize(("share", "n"), [(0.5, 2), (1 / math.e, 1), (0.25, 0.5), (3**-0.5, 3)])
def test_bmsy_over_k_gives_the_shape(bsp, share, n):
    assert model_of(bsp, model=PELLA, priors=f"Bmsy_over_K = {share}").parameter("n").value == pytest.approx(n)
    prior = f"Bmsy_over_K = {{ median = {share}, n_log_sd = 0.3, max = {4 ** (-1 / 3)} }}"
    shape = model_of(bsp, model=PELLA, priors=prior).parameter("n")
    assert (*shape.prior.arguments, shape.upper) == pytest.approx((math.log(n), 0.3, 4), abs=1e-6)


def test_a_group_takes_the_prior_of_any_of_its_series(bsp):
    model = model_of(bsp, early='sigma_group = "a"\nq_group = 1', late='sigma_group = "a"\nq_group = 1\nsigma = 0.3')
    assert model.names == ["K", "alpha", "r", "sigma_1", "q_1"] and model.parameter("sigma_1").value == 0.3
    assert "Series early, late share one q." in bsp("check", "run.toml").stdout


def test_an_unknown_catch_needs_no_row_and_a_given_one_is_noted(bsp):
    bsp.replace("data/hake/hake.csv", "1966,212444", "1966,")
    run = bsp.load(written(bsp, priors=f"catch = {{ 1966 = {UNIFORM}, 1970 = 5 }}"))
    assert run.assessment.yearly_catches({"catch_1966": 7, "catch_1970": 5})[2:7:4] == [7, 5]
    assert any("takes the place of the catch of 1970." in note for note in run.notes)


def test_a_span_of_years_has_a_status_prior_in_each(bsp):
    model = model_of(bsp, priors=STATUS.format('years = [1980, 1981], timing = "end"'))
    assert model.status_priors == tuple(("B/K", year, 0.4, 0.2, "end") for year in (1980, 1981))


def test_an_open_prior_on_rho_stops_at_one(bsp):
    rho = model_of(bsp, priors='sigma_process = 0.1\nrho = { distribution = "normal", mean = 0, sd = 1 }').parameter(
        "rho"
    )
    assert (rho.lower, rho.upper) == (-1, 1)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"priors": "psi = 0.9"}, "psi is JABBA's name. Ours is alpha under [priors]"),
        ({"model": "BmsyK = 0.4"}, "Ours is Bmsy_over_K under [priors]"),
        ({"priors": "psi.prior = [0.9, 0.2]"}, "psi.prior is JABBA's name"),
        ({"model": "fixed.obsE = 0.2"}, "Ours is fixed_observation_sd"),
        ({"model": "proc.dev.all = false"}, "Ours is process_error_from"),
        ({"late": "sets.q = 1"}, "Ours is q_group"),
        ({"priors": "r.prior = [0.2, 0.5]"}, "r.prior is JABBA's name"),
        ({"priors": "catch.cv = 0.1"}, "Ours is catch_log_sd"),
        ({"model": "catch_log_sd = 10"}, "For about 10%, write 0.1"),
        ({"model": "catch_log_sd = { 1970 = 0.3 }"}, "Start in 1964"),
        ({"model": 'catch_error = "under-reported"'}, "Add catch_log_sd"),
        ({"model": "process_error_from = 1970"}, "write process_error = true"),
        ({"model": "process_error = true\nprocess_error_from = 1990"}, "from 1964 to 1987"),
        ({"model": "process_error = true\nearly_process_sd = 0.01"}, "before process_error_from"),
        ({"model": "reduced_production_below = 25"}, "Write 0.2 for 20%"),
        ({"model": "soft_biomass_bounds = [0.02]"}, "two shares of K"),
        ({"model": "soft_biomass_bounds = [2, 130]"}, "two shares of K"),
        ({"model": 'student_df = 4\nvariance = "residuals"'}, "a variance with a prior"),
        ({"model": "catch_only = true"}, "this run has an index"),
        ({"priors": "rho = 0.5"}, "write process_error = true"),
        ({"priors": "sigma_process = 0.1\nrho = 1"}, "above -1 and below 1"),
        ({"late": "q_creep = -2"}, "above -0.5"),
        ({"late": "q_creep = 2"}, "0.02 for 2%"),
        ({"priors": "Bmsy_over_K = 0.4"}, "has no shape parameter"),
        ({"model": PELLA, "priors": "Bmsy_over_K = 40"}, "such as 0.4"),
        ({"model": PELLA, "priors": "Bmsy_over_K = 0.4\nn = 2"}, "Keep one"),
        ({"priors": f"catch = {{ 1950 = {UNIFORM} }}"}, "outside the years of catch"),
        ({"priors": STATUS.format("year = 1980")}, "the time of year"),
        ({"priors": STATUS.format('year = 1988, timing = "mid"')}, "outside the run"),
        ({"early": "q_group = 1\nq = 1e-6", "late": "q_group = 1\nq = 2e-6"}, "a different q"),
        ({"model": 'variance = "shared"', "late": "sigma_group = 1"}, "no sigma of its own"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_fix(bsp, keys, said):
    error = bsp("check", written(bsp, **keys), status=2).stderr
    assert said in error and "run.toml, line " in error


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"early": 'q_group = "LL"', "late": 'q_group = "ll"'}, "no other series has the group 'LL'"),
        ({"model": "reduced_production_below = 0.6"}, "above Bmsy, which is 0.5 of K"),
    ],
)
def test_a_likely_slip_draws_a_warning(bsp, keys, said):
    assert said in bsp("check", written(bsp, **keys)).stderr
