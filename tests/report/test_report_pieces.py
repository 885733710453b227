"""Every command on runs with the optional pieces of the model, and status dated at the year's start."""

import made_up
import naive
import numpy as np
import pandas as pd
import pytest
from reading import Page, layout_faults, numbers, unsaved
from support import SEED

import bsp_cli
from bsp_cli.advice.decision import decide
from bsp_cli.advice.pool import Pool
from bsp_cli.annual.objective import Posterior
from bsp_cli.formats.legacy.sample_files import read_draws
from bsp_cli.inference.resample import Subsample
from bsp_cli.model.settings import Condition, Policy, ProjectionSettings, Rule

CATCH = '[catch]\nfile = "data/hake/hake.csv"\nyears = [1964, 1987]\n'
SERIES = '[[index]]\ncolumn = "cpue"\nname = "{}"\nyears = {}\nq_group = "trawl"\nsigma_group = "trawl"\n'
PROJECTIONS = "[projections]\nquotas = [250_000]\nhorizons = [3]\ntarget = { probability = 0.5, year = 1990 }\n"
STATUS = 'status = [{ quantity = "B/K", year = 1987, timing = "start", median = 0.4, log_sd = 0.2 }]\n'
WITH_INDICES = (
    CATCH
    + SERIES.format("early", [1965, 1975])
    + SERIES.format("late", [1976, 1987])
    + PROJECTIONS
    + '[model]\nstatus_timing = "start"\nstudent_df = 5\nfixed_observation_sd = 0.05\nreduced_production_below = 0.2\n'
    + "soft_biomass_bounds = [0.02, 1.3]\n{model}\n[priors]\nalpha = 1\nq_creep = 0.01\n{priors}\n"
    + 'catch = { 1987 = { distribution = "uniform", min = 2e5, max = 4e5 } }\n'
    + STATUS
)
RUNS = {
    "by weights": WITH_INDICES.replace("{model}", "").replace("{priors}", ""),
    "by chains": WITH_INDICES.replace("{model}", "catch_log_sd = 0.1\nprocess_error_from = 1970").replace(
        "{priors}", 'sigma_process = 0.05\nrho = { distribution = "uniform", min = -0.5, max = 0.9 }'
    ),
    "no index": CATCH + PROJECTIONS + "[model]\ncatch_only = true\n[priors]\n" + STATUS,
}


@pytest.mark.parametrize("kind", RUNS)
def test_from_the_run_file_to_the_report(bsp, kind):
    bsp("genran", "--seed", SEED, "--count", 200_000)
    run = bsp.write("h.toml", RUNS[kind])
    said = bsp("run", run)
    if kind != "by chains":  # Its refits would take a minute.
        assert "Prior of B/K at the start of 1987" in bsp("diagnose", run).stdout
    with unsaved(keep=True) as figures:
        bsp("report", run)
    page, summary = Page(bsp, "h"), bsp.summary("h")
    assert [fault for figure in figures for fault in layout_faults(figure)] == []
    beside = page.tables["The status beside its priors: medians and 95% intervals"][1]
    assert beside[:2] == ["B/K at the start of 1987", "0.400 (0.270 to 0.592)"] and beside[0] in said.stdout
    assert ("is what the priors say" in said.stderr and "is what the priors say" in page.text) == (kind == "no index")
    if kind == "no index":
        return
    model, sample = bsp.load(run).assessment, read_draws(bsp.load(run).outputs("draws"))
    p = {name: sample.columns[name][0] for name in model.value_names}
    assert sample.matrix(["Bstart", "Bcur"])[:, 0] == pytest.approx(naive.history(model, p)[0][-2:])
    assert summary["status"]["P(Bstart<Bmsy)"] == pytest.approx(sample.weights @ (sample.quantity("Bstart/Bmsy") < 1))
    median, chances = (
        summary["posterior"]["Bstart/Bmsy"]["median"],
        dict(bsp.rows("output/figuresh/kobe_quadrants.csv")),
    )
    assert numbers(bsp, "h", "kobe")[-1]["B_over_Bmsy"] == pytest.approx(median)
    assert numbers(bsp, "h", "history", quantity="B/Bmsy", year=1987)[0]["median"] == pytest.approx(median)
    assert chances["red"] + chances["yellow"] == pytest.approx(summary["status"]["P(Bstart<Bmsy)"])
    assert "At the start of 1987" in page.text and "P(F<Fmsy and Bstart>=Bmsy) of at least 50%" in page.text
    assert "kobe: biomass is at the start of each year" in (bsp / "output/figuresh/biomass_times.txt").read_text()


@pytest.mark.parametrize("kind", RUNS)
@pytest.mark.parametrize("options", [[], ["--fishing", "1964=0.05,1987=0.2"]])
def test_simulated_runs_keep_their_pieces_and_follow_the_twin(bsp, kind, options):
    bsp("simulate", bsp.write("h.toml", RUNS[kind]), "--set", "K=3e6,r=0.4", *options)
    model, pattern = bsp.load("data/simulated_h.toml").assessment, bsp.load("h.toml").assessment
    truth = bsp.json("data/simulated_h_truth.json")
    starts, _, rates = naive.history(model, truth["parameters"])
    assert model.value_names == pattern.value_names and starts[-1] == pytest.approx(truth["Bcur"])
    if options:
        np.testing.assert_allclose(rates[:-1], np.linspace(0.05, 0.2, 24)[:-1], rtol=1e-4)


def test_only_a_signed_parameter_may_be_set_below_zero(bsp):
    run = bsp.write("h.toml", RUNS["by chains"])
    assert "above -1 and below 1" in bsp("simulate", run, "--set", "rho=1", status=2).stderr
    assert "cannot be negative" in bsp("simulate", run, "--set", "r=-0.2", status=2).stderr
    bsp("simulate", run, "--set", "rho=-0.3,q_creep_1=0")
    assert bsp.json("data/simulated_h_truth.json")["parameters"]["rho"] == -0.3


def test_matrices_dated_at_the_start_lag_by_a_year():
    found = {}
    for at_start in (False, True):
        model = made_up.with_parameters(made_up.assessment(), status_at_start=at_start)
        draws = Posterior(model).sample(np.arange(400.0), made_up.spread_draws(model, 400, SEED), np.zeros(400))
        projections = ProjectionSettings((Policy(Rule.QUOTA, 200),), (6,), 1990)
        found[at_start] = decide(Pool.of(model, Subsample(draws, draws.seeds)), projections).performances[0].kobe
    now = np.mean(draws.quantity("Bcur/Bmsy") >= 1)
    assert found[True][Condition.BIOMASS].tolist() == [now, *found[False][Condition.BIOMASS][:-1]]
    assert found[True][Condition.FISHING].tolist() == found[False][Condition.FISHING].tolist()
    assert np.ptp(found[True][Condition.BIOMASS]) > 0


def test_a_quota_is_not_judged_by_a_biomass_that_it_cannot_touch(bsp):
    run = bsp.write("h.toml", RUNS["by weights"].replace("year = 1990", "year = 1988"))
    assert "a year from 1989" in bsp("check", run, status=2).stderr


def test_python_fits_the_catches_alone():
    catch = pd.Series(made_up.assessment().catches, range(1990, 2000))
    found = bsp_cli.fit(catch, model={"catch_only": True, "status_timing": "start"}, priors={"alpha": 1})
    assert any("no index of abundance" in one for one in found.warnings) and "At the start of 1999" in repr(found)
