"""The table's numbers, failures, and resuming."""

import math
import re
import shlex
from dataclasses import replace

import pytest
from support import RUN_20A, SEED, Z
from sweeping import BLUEFIN, HAKE, draw_nothing, table, vary
from validation.case import as_printed

from bsp_cli.analysis.outcomes import FitStatus, Outcome, StudyRow
from bsp_cli.model.sample import HEADLINE
from bsp_cli.present.charts.sweep import sweep_figure
from bsp_cli.studies import executors, worker

SIGMAS = "priors.sigma=0.15,0.3"


@pytest.fixture
def fitted(monkeypatch):
    """Fits in this process and draws nothing, to save time. Lists the assessments that were fitted."""
    seen = []

    def here(count, work, jobs):
        for name, arguments in jobs:
            seen.append(arguments[0].assessment)
            yield name, work(*arguments)

    monkeypatch.setattr(executors, "in_processes", here)
    draw_nothing(monkeypatch)
    return seen


@pytest.fixture
def bsp(bsp):
    bsp("genran", "--seed", SEED, "--count", 10)
    return bsp


def test_posteriors_agree_with_the_grid_of_the_edited_file(bsp, fitted):
    bsp("sweep", HAKE, "--vary", SIGMAS)
    text, rows = (bsp / HAKE).read_text(), table(bsp)
    assert [row["priors.sigma"] for row in rows] == ["0.15", "0.3"]
    for row in rows:
        bsp.write(HAKE, text.replace("sigma = 0.2", f"sigma = {row['priors.sigma']}"))
        for stage in ("mode", "grid", "hist"):
            bsp(stage, HAKE)
        objective, k = (line[-1] for line in bsp.rows("output/paramhake.out")[:2])
        assert [float(row["objective"]), float(row["K mode"])] == pytest.approx([objective, k], rel=1e-8)
        for name in HEADLINE:
            exact = bsp.summary("hake")["posterior"][name]["mean"]
            assert abs(float(row[f"{name} mean"]) - exact) < Z * float(row[f"{name} mc_error"]), name


def test_a_state_space_run_agrees_with_bsp_mcmc(bsp, fitted):
    wide = "data/triggerfish/r_wide.toml"
    bsp("sweep", wide, "--vary", "priors.r.max=1")
    bsp("mcmc", bsp.replace(wide, "1.99", "1"))
    bsp("hist", wide)
    (row,), posterior = table(bsp, "output/sweepr_wide.csv"), bsp.summary("r_wide")["posterior"]
    assert row["objective"] == row["K mode"] == ""
    for name in (*HEADLINE, "alpha", "sigma_process"):
        error = math.hypot(float(row[f"{name} mc_error"]), posterior[name]["mcse"])
        assert float(row[f"{name} mean"]) == pytest.approx(posterior[name]["mean"], abs=Z * error)


def test_the_real_bluefin_has_the_independent_estimates(stock, fitted):
    bsp = stock("bluefin_west")
    bsp("sweep", bsp.set("data/inputbft.txt", iwted=1), "--vary", "iwted=2")
    (row,) = table(bsp, "output/sweepbft.csv")
    assert as_printed("K", "69423", float(row["K mode"])).agrees
    assert as_printed("r", "0.2065", float(row["r mode"])).agrees


def test_a_common_factor_on_the_variances_leaves_the_estimates(bsp, fitted):
    """Method 5 is method 8 times an estimated factor, for which the start file has no row."""
    assert "maximum likelihood" in bsp("sweep", BLUEFIN.format(1), "--vary", "iwted=5,8").stderr
    scaled, plain = table(bsp, "output/sweepsimulated_bluefin1.csv")
    assert float(scaled["MSY mode"]) == pytest.approx(float(plain["MSY mode"]), rel=1e-5)
    assert float(scaled["objective"]) != float(plain["objective"])


def test_failures_are_rows_and_the_rest_go_on(bsp, fitted):
    runs = "priors.K.max,model.curve,sampler.largest_objective\n,=1+1,\n600000,,\n,,1e-9\n,fox,\n,FOX,\n"
    done = bsp("sweep", bsp.replace(HAKE, "sigma = 0.2", "sigma = 2"), "--vary", bsp.write("runs.csv", runs), status=3)
    unread, crashed, cut, fox, again = rows = table(bsp)
    assert [row["state"] for row in rows] == ["failed"] * 3 + ["converged"] * 2
    assert unread["model.curve"] == "'=1+1" and "is not known" in unread["why"]
    assert "too pessimistic" in crashed["why"] and crashed["K median"] == ""
    assert "draws were discarded" in cut["why"] and cut["K mode"] and not cut["K median"]
    assert "same fit as run 4" in again["warnings"] and again["K mean"] == fox["K mean"] and len(fitted) == 3
    assert "3 failed" in done.stdout and "Run 2 (priors.K.max=600000) FAILED" in done.stderr


def test_a_cutoff_in_the_posterior_is_not_converged(bsp, fitted):
    bsp("mode", bsp.replace(HAKE, "sigma = 0.2", "sigma = 2"))
    near = bsp.rows("output/paramhake.out")[0][0] + 5
    assert "Do not use" in bsp("sweep", HAKE, "--vary", f"sampler.largest_objective={near}", status=3).stderr
    (row,) = table(bsp)
    assert row["state"] == "not converged" and "cuts off" in row["why"] and row["K median"]


def test_an_unforeseen_error_fails_one_run_and_is_tried_again(bsp, fitted, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(worker, "refit", lambda *_, **__: 1 / 0)
        assert "ZeroDivisionError" in bsp("sweep", HAKE, "--vary", "priors.sigma=0.3", status=3).stderr
    bsp("sweep", HAKE, "--vary", "priors.sigma=0.3")


def test_an_f_below_fmin_is_warned_of_even_after_a_fit_is_stored(bsp, fitted, monkeypatch):
    """Of a stock near 150,000 t, 1958's 92 t and 1959's 171 t lie either side of an F of 0.0008."""
    monkeypatch.setattr(worker, "refit", lambda *_, **__: None)
    monkeypatch.setattr(worker, "_with_posterior", lambda outcome, _: replace(outcome, state=FitStatus.CONVERGED))
    command = ("sweep", bsp.set(RUN_20A, F_iterate=1), "--vary", "iwted=10")
    bsp.replace("techinputs.txt", "Fmin 0.01", "Fmin 1e-9")
    assert "Fmin" not in bsp(*command).stderr
    bsp.replace("techinputs.txt", "Fmin 1e-9", "Fmin 0.0008")
    assert "Run 1: F is below Fmin (0.0008) in 1958. " in bsp(*command).stderr
    assert "Fmin" in table(bsp, "output/sweep20a.csv")[0]["warnings"]


def test_a_value_that_changes_nothing_is_called_out(bsp, fitted):
    assert "priors.sigma=0.2 changes nothing" in bsp("sweep", HAKE, "--vary", "priors.sigma=0.2").stderr


def test_what_is_said_is_of_the_runs_and_not_of_the_run_file(bsp, fitted, monkeypatch):
    """The hake's own priors are flat."""
    monkeypatch.setattr(worker, "_with_mode", lambda outcome, *_: outcome)
    monkeypatch.setattr(worker, "refit", lambda *_, **__: 1 / 0)
    bsp("genran", "--seed", 0, "--count", 10)
    axes = vary("priors.r={distribution='normal',mean=0.4,sd=0.1}", "catch.years=[1964,1987],[1964,1988]")
    done = bsp("sweep", HAKE, *axes, status=3)
    assert "maximum likelihood" not in done.stderr and "last year, from 1987 to 1988" in done.stdout
    assert [(row["last_year"], row["seed"]) for row in table(bsp)] == [("1987", "0"), ("1988", "0")]


def test_simulated_data_sets_may_share_their_catches(bsp, fitted):
    for seed in (1, 2):
        bsp("simulate", HAKE, "--seed", seed, "--set", "K=3000000,r=0.35", "--out", f"data/simulated_{seed}")
    rows = "".join(f"simulated_{seed}_catch.csv,simulated_{seed}_cpue.csv\n" for seed in (1, 2))
    done = bsp("sweep", "data/simulated_1.toml", "--vary", bsp.write("trials.csv", f"catch.file,index.file\n{rows}"))
    assert "catch.file changes nothing" in done.stderr
    assert repr(fitted) == repr([bsp.load(f"data/simulated_{seed}.toml").assessment for seed in (1, 2)])


def test_it_resumes_only_what_is_whole_and_unchanged(bsp, fitted):
    def refitted():
        fitted.clear()
        bsp("sweep", HAKE, "--vary", SIGMAS)
        return [model.parameter("sigma_1").value for model in fitted]

    store = "output/sweephake.jsonl"
    bsp("sweep", HAKE, "--vary", "priors.sigma=0.3")
    assert refitted() == [0.15]
    first = table(bsp)
    assert refitted() == []
    bsp.write(store, (bsp / store).read_bytes()[:-50])
    assert len(refitted()) == 1 and refitted() == [] and table(bsp) == first
    bsp.replace(store, '"last_year": 1987', '"last_year": 1988')
    assert len(refitted()) == 2 and table(bsp) == first
    for change in (
        lambda: bsp.replace("data/hake/hake.csv", "\n1964,", "\n1964,1"),
        lambda: bsp.replace(HAKE, "min = 0.01", "min = 0.02"),
        lambda: bsp("genran", "--seed", SEED + 1, "--count", 10),
    ):
        change()
        assert refitted() == [0.15, 0.3]
    bsp.replace(store, '"format": 1', '"format": 2')
    assert "newer bsp" in bsp("sweep", HAKE, "--vary", SIGMAS, status=2).stderr


def test_the_runs_own_files_are_left_alone(finished, tmp_path, fitted):
    bsp = finished.copy(tmp_path / "copy")
    before, status = bsp.results(), bsp("status", "data/swo/input20a.txt").stdout
    bsp("sweep", "data/swo/input20a.txt", *vary("iwted=10"))
    after = bsp.results()
    assert {name: after[name] for name in before} == before
    assert all("sweep20a" in name for name in after.keys() - before.keys() - {"output/record20a.sweep.json"})
    *stages, added, last = bsp("status", RUN_20A).stdout.splitlines()
    assert [*stages, last] == status.splitlines() and added.split()[:4] == ["sweep", "up", "to", "date"]
    (wide,), tidy = table(bsp, "output/sweep20a.csv"), table(bsp, "output/tidysweep20a.csv")
    assert {row["quantity"]: row["q10"] for row in tidy} == {name: wide[f"{name} q10"] for name in HEADLINE}


def test_status_follows_all_that_a_sweep_read(finished, tmp_path, fitted):
    bsp = finished.copy(tmp_path / "copy")
    other = bsp.write("data/other catch.dat", (bsp / "data/swo/cat20a.dat").read_text().replace("\t224", "\t225"))
    bsp("sweep", RUN_20A, "--vary", f"catf$={other}", "--processes", 1)
    bsp.replace(other, "\t225", "\t226")
    *_, line, last = bsp("status", RUN_20A).stdout.splitlines()
    assert line.split(maxsplit=2) == ["sweep", "stale", f"{other} has changed"]
    assert last == f'Next: `bsp sweep --vary "catf$={other}" {RUN_20A}`'
    bsp(*shlex.split(last.split("`")[1])[1:])
    assert "stale" not in bsp("status", RUN_20A).stdout
    bsp("genran", "--seed", SEED + 1, "--count", 10)
    assert re.search("sweep +stale .* other seeds", bsp("status", RUN_20A).stdout)
    (bsp / "output/record20a.sweep.json").unlink()
    assert "sweep" not in bsp("status", RUN_20A).stdout


@pytest.mark.parametrize("count", [3, 3000])
def test_the_figure_draws_each_run_in_its_place(bsp, count):
    def row(number):
        shifts = {"q2.5": -0.4, "q10": -0.2, "median": 0, "q90": 0.1, "q97.5": 0.3}
        numbers = {f"{name} {statistic}": number + shift for name in HEADLINE for statistic, shift in shifts.items()}
        outcome = Outcome(FitStatus.FAILED) if number == 2 else Outcome(FitStatus.CONVERGED, numbers=numbers)
        return StudyRow(number, {"catch.file": f"{number}.csv"}, outcome)

    figure = sweep_figure(bsp.load(HAKE), [row(k + 1) for k in range(count)])
    panel = figure.axes[0]
    assert [tuple(point) for point in panel.lines[0].get_xydata()] == [(k, k) for k in range(1, count + 1) if k != 2]
    assert panel.collections[0].get_segments()[1].ravel() == pytest.approx([2.6, 3, 3.3, 3])
    assert panel.get_xlabel().startswith("K (t)") and math.prod(figure.get_size_inches()) < 120
