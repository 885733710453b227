import signal
import sys

import numpy as np
import pytest
from arviz_stats.base import array_stats
from support import RUN_20A, SEED, Z, new_directory

RUN = "data/triggerfish/r_narrow.toml"
PATTERN = """
[catch]
file = "data/hake/hake.csv"
[[index]]
column = "cpue"
[priors]
K = { distribution = "lognormal", median = 5e6, log_sd = 0.5 }
r = { distribution = "lognormal", median = 0.4, log_sd = 0.3 }
sigma_process = { distribution = "lognormal", median = 0.07, log_sd = 0.3 }
sigma = 0.1
q = 4e-7
"""
pytestmark = pytest.mark.xdist_group("state space")


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    directory = new_directory(tmp_path_factory.mktemp("state_space") / "bsp")
    directory.last = directory("run", RUN, "--threads", 1)
    return directory


def test_run_picks_mcmc_and_writes_the_usual_files(done):
    summary = done.summary("r_narrow")
    assert summary["converged"] and summary["sampler"]["method"] == "mcmc" and "R-hat" in done.last.stdout
    assert list(summary["process_deviations"]) == [str(year) for year in range(1990, 2000)]
    for entry in (*summary["process_deviations"].values(), *map(summary["posterior"].get, ("K", "sigma_process"))):
        assert entry["rhat"] < 1.01 and min(entry["ess"], entry["ess_tail"]) >= 1000 and len(entry["geweke"]) == 4
    assert len(done.rows("output/simr_narrow.bio")) == 10_000 and len(done.rows("output/specr_narrow.out")) == 5000
    assert [row[0] for row in done.rows("output/deviationsr_narrow.csv")[1:]] == list(range(1990, 2000))
    assert "Nothing needs to be run" in done("status", RUN).stdout


def test_arviz_finds_the_same_in_the_saved_chains(done):
    table = np.genfromtxt(done / "output/chainsr_narrow.csv", delimiter=",", names=True)
    assert (table["chain"].reshape(4, -1).T == [1, 2, 3, 4]).all() and (table["draw"][:3] == [1, 2, 3]).all()
    draws, entry = table["Bcur_over_K"].reshape(4, -1), done.summary("r_narrow")["posterior"]["Bcur/K"]
    assert entry["mean"] == pytest.approx(draws.mean(), rel=1e-6)
    assert entry["rhat"] == pytest.approx(array_stats.rhat(draws), rel=1e-5)
    assert entry["ess"] == pytest.approx(array_stats.ess(draws), rel=0.01)


def test_threads_change_no_byte(done, bsp):
    bsp("run", RUN, "--threads", 3)
    assert bsp.results() == done.results()


def test_every_policy_meets_the_same_noise(done, tmp_path):
    bsp = done.copy(tmp_path / "copy")
    bsp.replace(RUN, "quotas = [0, 0.5, 1, 1.5]", "quotas = [1.5, 0.5]\npolicies = [{ F = 0 }]")
    bsp("project", RUN)
    before, after = done.rows("decis/dec1r_narrow.csv"), bsp.rows("decis/dec1r_narrow.csv")
    assert [row[2:] for row in after[1:4]] == [before[row][2:] for row in (4, 2, 1)]
    lower, upper = np.array([row for row in bsp.rows("decis/cir_narrow3.csv") if row[0] == 113][1])[[1, 3]]
    # With r near 1, an unfished stock is back at K each year, but for that year's deviation.
    sigma = bsp.summary("r_narrow")["posterior"]["sigma_process"]
    assert sigma["q2.5"] < (upper - lower) / (2 * 1.2816) * np.sqrt(2) < sigma["q97.5"]


def test_too_few_draws_exit_3_with_advice(bsp):
    assert "leave out --draws" in bsp("mcmc", RUN, "--draws", 50, "--chains", 2, status=3).stderr
    bsp("hist", RUN, status=3)
    assert not bsp.summary("r_narrow")["converged"]
    assert "20 to" in bsp("mcmc", RUN, "--draws", 3, status=2).stderr


@pytest.mark.parametrize("command", ["mode", "hessian", "grid", "hist", "project"])
def test_other_stages_point_to_mcmc(bsp, command):
    assert f"`bsp mcmc {RUN}`" in bsp(command, RUN, status=2).stderr


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("[model]", '[model]\ntime = "continuous"', "needs discrete time"),
        ("[model]", "[model]\nprocess_error = false", "no effect"),
        ("[model]", "[model]\nextra_process_sd = { 1950 = 1 }", "outside the run"),
        ("[model]", '[sampler]\nimportance = "t"\n[model]', "sampled by MCMC"),
        ('rate = 0.01, on = "precision"', "rate = 0.01", "papers put this prior on any of the three"),
    ],
)
def test_mistakes_are_named(bsp, old, new, said):
    assert said in bsp("check", bsp.replace(RUN, old, new), status=2).stderr


def test_extra_process_error_makes_the_sample_stale_and_widens_its_year(done, tmp_path):
    bsp = done.copy(tmp_path / "copy")
    bsp.replace(RUN, "[model]", "[model]\nextra_process_sd = { 1999 = 1 }")
    assert "stale" in bsp("hist", RUN, status=2).stderr
    bsp("run", RUN)
    # No index sees the start of 1999, so its deviation keeps its prior.
    summary = bsp.summary("r_narrow")
    last, sigma = summary["process_deviations"]["1999"], summary["posterior"]["sigma_process"]
    assert last["sd"] == pytest.approx(np.hypot(1 + sigma["mean"], sigma["sd"]), rel=Z / np.sqrt(2 * last["ess_tail"]))


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process there")
def test_ctrl_c_keeps_the_draws_so_far(bsp, monkeypatch):
    from bsp_cli.inference.mcmc import STRETCH, Chains

    extend = Chains.extend

    def interrupted(self, draws):
        extend(self, draws)
        if self.length == 2 * STRETCH:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Chains, "extend", interrupted)
    assert "draws so far are kept" in bsp("mcmc", RUN_20A, status=None).stderr
    assert len(bsp.rows("output/sim20a.bio")) == 4 * 2 * STRETCH


def test_simulated_catches_follow_the_disturbed_biomass(bsp):
    bsp("simulate", RUN, "--set", "K=20,alpha=1,q_1=0.1,q_2=0.1,q_3=0.1,sigma_process=0.2", "--fishing", "1990=0.3")
    truth = bsp.json("data/simulated_r_narrow_truth.json")["parameters"]
    first_catch = bsp.rows("data/simulated_r_narrow_catch.csv")[0][1]
    assert first_catch == pytest.approx(0.3 * 10 * np.exp(truth["deviation_1990"]), rel=1e-4)
    model = bsp.load("data/simulated_r_narrow.toml").assessment
    assert model.has_process_error and model.alpha_of_bmsy


def test_a_simulated_state_space_stock_can_be_fitted(bsp):
    """The truth is drawn from the priors, so it is one more draw from the posterior."""
    bsp("simulate", bsp.write("pattern.toml", PATTERN), "--seed", SEED)
    bsp("mcmc", "data/simulated_pattern.toml")
    truth = bsp.json("data/simulated_pattern_truth.json")
    draws = np.genfromtxt(bsp / "output/chainssimulated_pattern.csv", delimiter=",", names=True)
    true = truth["parameters"] | {"Bcur": truth["Bcur"]}
    for name in ("K", "r", "sigma_process", "Bcur"):
        assert abs(np.log(true[name]) - np.log(draws[name]).mean()) < Z * np.log(draws[name]).std()
    assert np.log(draws["K"]).std() < 0.25, "the data must narrow the prior's 0.5"
