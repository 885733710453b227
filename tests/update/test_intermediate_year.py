"""A survey that comes after the last catch."""

import math
from dataclasses import replace

import made_up
import naive
import numpy as np
import pytest
from reading import Page, unsaved
from support import SEED, Z

import bsp_cli
from bsp_cli.annual.objective import Posterior
from bsp_cli.posterior.family import model_of
from bsp_cli.posterior.fit import refit

RUN = """
label = "{label}"
[catch]
file = "hake/hake.csv"
years = [1965, {last}]
[[index]]
column = "cpue"
{index}
[model]
{model}
[priors]
K = {{ distribution = "lognormal", median = 3e6, log_sd = 0.3 }}
r = {{ distribution = "lognormal", median = 0.35, log_sd = 0.3 }}
{priors}
[projections]
{projections}
"""
ICES = 'advice = { rule = "ices" }\n'


def run_file(bsp, label="late", last=1987, index="", model="", priors="alpha = 1", projections=""):
    return bsp.write(f"data/{label}.toml", RUN.format(**locals()))


def catch_of_1988(bsp):
    return next(row[1] for row in bsp.rows("data/hake/hake.csv") if row[0] == 1988)


def assert_alike(one, other):
    assert one["mean"] == pytest.approx(other["mean"], abs=Z * math.hypot(one["mcse"], other["mcse"]))


@pytest.mark.parametrize("intermediate", [(90.0, None), (None, None), (90.0, 40.0)])
@pytest.mark.parametrize("continuous", [False, True])
def test_the_status_is_of_the_last_year_of_catch(intermediate, continuous):
    model = made_up.with_later_surveys(made_up.assessment(continuous=continuous), intermediate)
    p = made_up.named(model, values := [one.value for one in model.estimated])
    draw = Posterior(model).sample(np.zeros(1), np.array(values)[:, None], np.zeros(1))
    starts, _, rates = naive.history(model, p)
    assert draw.objective == pytest.approx(naive.objective(model, p))
    assert (draw.columns["Bcur"].item(), draw.columns["Fcur"].item()) == pytest.approx((starts[10], rates[9]))
    assert model_of(model).history(draw).biomass[:, 0] == pytest.approx(starts[:11])


def test_projections_follow_the_deviations_that_the_survey_saw():
    model = made_up.with_later_surveys(made_up.with_process_error(made_up.with_only(made_up.assessment(), "K")))
    draws, own_seeds = refit(model, SEED, brief=True).subsample.thinned(50)
    ahead = model_of(model).future_deviations(draws, own_seeds, 3)
    assert ahead[:2].tolist() == draws.matrix(["deviation_2001", "deviation_2002"]).tolist()
    assert len(set(ahead[2])) == 50


@pytest.mark.parametrize("model", ["", "process_error = true"])
def test_with_a_known_catch_it_is_the_fit_of_a_year_more(bsp, model):
    known = f"known_catches = {{ 1988 = {catch_of_1988(bsp)} }}"
    bsp("genran", "--seed", SEED)
    printed = bsp("run", run_file(bsp, model=model, projections=ICES + known)).stdout
    bsp("run", run_file(bsp, "whole", 1988, model=model, projections=ICES))
    late, whole = bsp.summary("late"), bsp.summary("whole")
    for name in ("K", "r", "MSY"):
        assert_alike(late["posterior"][name], whole["posterior"][name])
    assert (late["last_year"], whole["last_year"]) == (1987, 1988) and "1989" in printed
    assert [bsp.rows(f"decis/advice{label}.csv")[1][1] for label in ("late", "whole")] == [1989, 1989]


def test_it_is_refused_until_the_year_has_a_catch_or_an_f(bsp):
    assert "known_catches or years_at_Fcur" in bsp("check", run_file(bsp), status=2).stderr
    assert "no effect" not in bsp("check", run_file(bsp, projections="years_at_Fcur = 1")).stderr
    assert "1988" in bsp("check", run_file(bsp, last=1986, projections="years_at_Fcur = 1"), status=2).stderr


def test_another_intermediate_catch_makes_the_fit_stale_only_if_a_survey_saw_it(bsp):
    for index, state in (("", "intermediate year"), ("years = [1965, 1987]", "up to date")):
        inputs = run_file(bsp, index=index, projections=ICES + "known_catches = { 1988 = 200_000 }")
        bsp("mode", inputs)
        lines = bsp("status", bsp.replace(inputs, "200_000", "300_000")).stdout.splitlines()
        assert state in next(line for line in lines if "mode" in line)


def test_every_command_takes_it(bsp):
    loop = '[mse]\nreplicates = 4\nyears = 4\nprocedures = [{ rule = "ices", sees = "refit", every = 2 }]'
    inputs = run_file(bsp, projections=f"{ICES}years_at_Fcur = 1\nquotas = [250_000]\n{loop}")
    for command in ("mode", "hessian", "run", "diagnose", "mse"):
        with unsaved():
            bsp(command, inputs)
    found = bsp.json("output/diagnosticslate.json")
    assert found["series"][0]["years"][-1] == 1988 and found["years"][-1] == 1987
    assert [peel["last_year"] for peel in found["peels"]] == [1987, 1986, 1985, 1984, 1983]
    with unsaved():
        bsp("report", inputs)
    assert bsp.rows("output/figureslate/fits.csv")[-1][2] == 1988
    assert Page(bsp, "late").tables["What is assumed before the policies start"][1][:2] == ["1988", "The present F"]
    bsp("simulate", inputs, "--out", "data/s")
    assert bsp.load("data/simulated_s.toml").assessment.indices[0].years[-1] == 1988


def test_python_does_not_project_with_another_catch_than_it_fitted(bsp):
    inputs = run_file(bsp, projections="quotas = [250_000]\nknown_catches = { 1988 = 200_000 }")
    fit = bsp_cli.fit(bsp / inputs)
    assert len(fit.project(known_catches={1988: 200_000, 1989: 100_000}))
    with pytest.raises(bsp_cli.InputError, match="fitted in those years"):
        fit.project(known_catches={1988: 100_000})


def test_spicts_posterior_sees_the_known_catch(bsp):
    keys = {"model": 'family = "spict"\nsteps_per_year = 4', "priors": 'n = 2\npreset = "assessed-stocks"'}
    known = f"known_catches = {{ 1988 = {catch_of_1988(bsp)} }}"
    bsp("run", inputs := run_file(bsp, projections=ICES + known, **keys))
    model = bsp.load(inputs).assessment
    whole = bsp.load(run_file(bsp, "whole", 1988, projections=ICES, **keys)).assessment
    assert model.with_intermediate.catch == whole.catch and model.surveys == whole.surveys
    assert replace(model, intermediate=()).with_intermediate.catch == model.catch != whole.catch
    assert bsp.summary("late")["last_year"] == 1987 and bsp.rows("decis/advicelate.csv")[1][1] == 1989


def test_the_cods_february_survey_lowers_its_advice(stock):
    """a.toml leaves the survey out. b.toml takes it in by another way: a further year, whose catch is unknown."""
    bsp = stock("field/baltic_cod")
    unknown = (bsp / "b.toml").read_text()
    bsp.write("b.toml", unknown.replace("log_sd = 0.2", "log_sd = 0.001"))
    known = (bsp / "a.toml").read_text().replace("years = [1991, 2017]", "")
    bsp.write("new.toml", known.replace("years_at_Fcur = 1", "known_catches = { 2018 = 30953 }"))
    without, other_way, fitted = (bsp_cli.fit(bsp / f"{name}.toml", seed=SEED) for name in ("a", "b", "new"))
    steps = bsp_cli.bridge(other_way, fitted)
    (expected, found), errors = steps["advice"].iloc[[0, -1]], steps["advice mc_error"].iloc[[0, -1]]
    assert found == pytest.approx(expected, abs=Z * math.hypot(*errors))
    assert found < 0.9 * without.catch_options()["catch"].iloc[0]
