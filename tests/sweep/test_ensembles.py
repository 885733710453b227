"""Pooled runs, against the weighted means of each run's own results."""

import math

import numpy as np
import pytest
from support import Z, new_directory
from sweeping import HAKE, draw_nothing, table, vary

from bsp_cli.advice.ensemble import draws_for
from bsp_cli.inference.resample import ROWS

LABELS = ("hake", "low", "noisy")
RUNS = [f"data/hake/{label}.toml" for label in LABELS]
SHARES = np.array([0.5, 0.25, 0.25])
TARGET = ("--probability", 0.6, "--by", 1992)

pytestmark = pytest.mark.xdist_group("ensembles")


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    draw_nothing(monkeypatch)
    monkeypatch.setattr("bsp_cli.present.charts.chart.pictures", lambda draw, kinds: dict.fromkeys(kinds, b""))


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    """One run for each sampler, with other models and first years."""
    bsp = new_directory(tmp_path_factory.mktemp("ensemble") / "bsp")
    text = (bsp / HAKE).read_text()
    bsp.write(RUNS[1], text.replace("alpha = 1", "alpha = 0.6\ncat0 = 900") + "[model]\nfirst_year = 1960\n")
    bsp.write(RUNS[2], text + '[model]\ncurve = "fox"\nprocess_error = true\n')
    for run, sampler in zip(RUNS, (["sir"], ["grid"], ["mcmc"]), strict=True):
        for command in (sampler, ["hist"], ["subsample"], ["project"]):
            bsp(*command, run)
    return bsp


def matrices(bsp, name):
    return np.array([row[1:] for row in bsp.rows(name) if row and row[0].startswith("TAC")])


def test_runs_of_every_sampler_are_pooled_by_their_weights(sampled, tmp_path):
    bsp = sampled.copy(tmp_path / "copy")
    printed = bsp("ensemble", *RUNS, "--weights", "2,1,1", "--label", "all", *TARGET).stdout
    found, each = bsp.json("output/ensemble_all.json"), [bsp.summary(label) for label in LABELS]
    for chance, value in found["status"].items():
        assert value == pytest.approx(SHARES @ [one["status"][chance] for one in each])
    assert found["quadrants"]["red"] + found["quadrants"]["yellow"] == pytest.approx(found["status"]["P(Bcur<Bmsy)"])
    means, sds = (np.array([one["posterior"]["MSY"][key] for one in each]) for key in ("mean", "sd"))
    assert abs(found["posterior"]["MSY"]["mean"] - SHARES @ means) < Z * sds.max() / math.sqrt(found["draws"])
    expected = np.tensordot(SHARES, [matrices(bsp, f"decis/kobe{label}.csv") for label in LABELS], 1)
    # Each side is rounded, and the lighter runs give half of their draws.
    assert np.abs(matrices(bsp, "decis/ensemble_kobe_all.csv") - expected).max() < 1 + Z * 50 / math.sqrt(8 * ROWS)
    quota = bsp.rows("decis/ensemble_quota_all.csv")[1][3]
    page = (bsp / "output/ensemble_all.html").read_text(encoding="utf-8")
    assert f"{quota:,.0f} t" in printed and f"{quota:,.0f} t" in page and 'id="kobe"' in page

    for run in RUNS:
        bsp.replace(run, "[200_000, 250_000, 300_000, 350_000]", f"[{quota}]")
        bsp("project", run)
    green = SHARES @ [matrices(bsp, f"decis/kobe{label}.csv")[2, -1] for label in LABELS]
    assert abs(green - 60) < 0.5 + Z * 50 / math.sqrt(8 * ROWS)


def test_a_run_that_has_not_converged_marks_the_ensemble_unless_it_has_no_weight(sampled, tmp_path):
    bsp = sampled.copy(tmp_path / "copy")
    bsp("sir", RUNS[0], "--draws", 500, status=3)
    assert "NOT CONVERGED: run hake" in bsp("ensemble", *RUNS, "--label", "a", status=3).stderr
    assert bsp.rows("decis/ensemble_kobe_a.csv")[-1] == ["NOT CONVERGED"]
    bsp("ensemble", *RUNS, "--label", "a", "--weights", "0,1,1")
    assert [run["run"] for run in bsp.json("output/ensemble_a.json")["runs"]] == ["low", "noisy"]


@pytest.mark.parametrize(
    ("old", "new", "options", "said"),
    [
        ("[1964, 1987]", "[1964, 1988]", [], "end in 1987 and 1988"),
        ('units = "t"', 'units = "kt"', [], "their units are 'kt' and 't'"),
        ("[model]", '[model]\nstatus_timing = "start"', [], "the same status_timing"),
        ("sigma = 0.2", "sigma = 0.3", [], "stale"),
        ("", "", ["--weights", "1"], "1 are given, for 2 runs"),
        ("", "", ["--weights", "1,-1"], "'-1' is not a weight"),
        ("", "", ["--weights", "1,0"], "two or more runs"),
        ("", "", ["--label", "../x"], "part of file names"),
    ],
)
def test_what_cannot_be_pooled_is_refused(sampled, tmp_path, old, new, options, said):
    bsp = sampled.copy(tmp_path / "copy")
    bsp.replace(RUNS[1], old, new)
    assert said in bsp("ensemble", *RUNS[:2], *options, status=2).stderr


@pytest.mark.parametrize("weights", [[1, 1], [3, 1, 1e-9], [1] * 77, [1, 2, 4] * 300])
def test_draws_are_shared_out_by_weight(weights):
    counts = np.array(draws_for(weights))
    assert counts.max() <= ROWS <= counts.sum() <= 10 * ROWS
    assert np.abs(counts - counts.sum() * np.divide(weights, sum(weights))).max() <= 1


def test_a_sweep_is_pooled_and_weighted_afresh_with_no_refit(bsp, monkeypatch):
    command = ["sweep", HAKE, *vary("priors.alpha=1,0.6", "model.curve=schaefer,fox"), "--processes", 1, "--ensemble"]
    bsp(*command, "--weights", "priors.alpha=3,1", "--weights", "model.curve=1,4")
    chances = [float(row["P(Bcur<Bmsy)"]) for row in table(bsp)]
    assert bsp.json("output/ensemble_hake.json")["status"]["P(Bcur<Bmsy)"] == pytest.approx(
        np.average(chances, weights=[3, 12, 1, 4])
    )
    before = bsp.results()
    with monkeypatch.context() as patch:
        patch.setattr("bsp_cli.studies.sweep.outcome_of", None)
        bsp(*command, "--weights", "3,12,1,4")
    changed = [name for name, content in bsp.results().items() if content != before[name]]
    assert all("record" in name for name in changed)  # It holds the command.
    next((bsp / "output/.hake.sweep-draws").iterdir()).write_bytes(b"PK cut short")
    assert "3 of 4 fits are kept" in bsp(*command, "--weights", "3,12,1,4").stderr
    assert bsp.results()["output/ensemble_hake.json"] == before["output/ensemble_hake.json"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ([*vary("priors.r.max=1,0.001,2"), "--ensemble"], "Run 2 cannot start"),
        ([*vary("priors.K.max=5e6,6e5,6e6"), "--ensemble"], "run 2 failed"),
        ([*vary("priors.alpha=1,0.6"), "--ensemble", "--weights", "priors.r=1,2"], "not every run has a value"),
        ([*vary("priors.alpha=1,0.6"), "--weights", "1,2"], "Add --ensemble"),
    ],
)
def test_a_sweep_is_never_pooled_by_other_weights_than_those_stated(bsp, options, said):
    assert said in bsp("sweep", HAKE, "--processes", 1, *options, status=2).stderr
    assert not (bsp / "output/ensemble_hake.json").exists()
