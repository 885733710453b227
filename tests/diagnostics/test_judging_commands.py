"""diagnose, compare, and project's Kobe II matrices and largest quota."""

import math

import naive
import numpy as np
import pytest
from support import RUN_20A, Z, new_directory

from bsp_cli.formats.legacy.sample_files import read_draws, read_subsample

HAKE = "data/hake/hake.toml"


@pytest.fixture(scope="module")
def hake(tmp_path_factory):
    bsp = new_directory(tmp_path_factory.mktemp("hake") / "bsp")
    bsp("genran", "--count", 100_000)
    bsp("sir", HAKE)
    return bsp


def variant(hake, tmp_path, old, new, sampler="sir"):
    bsp = hake.copy(tmp_path / "copy")
    other = bsp.write("data/hake/other.toml", (bsp / HAKE).read_text())
    bsp(sampler, bsp.replace(other, old, new))
    printed = bsp("compare", HAKE, other).stdout
    return bsp, printed, bsp.json("output/compare_hake+other.json")["models"]


def test_diagnose_leaves_the_run_alone_and_goes_stale_with_it(finished, tmp_path):
    bsp = finished.copy(tmp_path / "copy")
    printed, results = bsp("diagnose", RUN_20A, "--threads", 1).stdout, bsp.results()
    assert finished.results().items() < results.items()
    assert all(line[2:6] in ("PASS", "WARN", "FAIL", "    ") for line in printed.split("Checklist")[1].splitlines()[1:])
    found = bsp.json("output/diagnostics20a.json")
    assert [peel["last_year"] for peel in found["peels"]] == [1997, 1996, 1995, 1994, 1993]
    assert [one["left_out"] for one in found["influence"]] == ["1", "2"]
    bsp("diagnose", RUN_20A, "--threads", 3)
    assert bsp.results() == results
    bsp.set(amaxk=700000)
    assert "stale" in bsp("diagnose", RUN_20A, status=2).stderr
    assert "diagnose   stale" in bsp("status", RUN_20A).stdout


def test_an_unconverged_sample_fails_the_checklist(bsp):
    assert "bsp sir" in bsp("diagnose", HAKE, status=2).stderr
    bsp("sir", HAKE, "--draws", 500, status=3)
    assert "FAIL  Convergence" in bsp("diagnose", HAKE, status=3).stdout
    assert "its own label" in bsp("compare", HAKE, HAKE, status=2).stderr
    low = bsp.write("data/hake/low.toml", (bsp / HAKE).read_text().replace("5_000_000", "2_000_000"))
    bsp("sir", low, "--draws", 500, status=3)
    said = bsp("compare", HAKE, low, status=3).stderr
    assert "The posterior leans" not in said and "NOT CONVERGED: run hake; run low" in said


def test_a_cutoff_in_the_posterior_fails_a_sample_made_as_the_originals(bsp):
    bsp("mode", bsp.replace(HAKE, "sigma = 0.2", "sigma = 2"))
    near = bsp.rows("output/paramhake.out")[0][0] + 5
    bsp.write(HAKE, f'{(bsp / HAKE).read_text()}\n[sampler]\nimportance = "t"\nlargest_objective = {near}\n')
    bsp("hessian", HAKE)
    bsp("sir", HAKE, "--as-original", "--draws", 500, status=3)
    bsp("diagnose", HAKE, status=3)
    _, result, why = bsp.rows("output/checklisthake.csv")[1]
    assert result == "fail" and "cuts off" in why


def test_doubling_a_flat_priors_range_halves_its_probability(hake, tmp_path):
    """The data rule out r between 1 and 1.99, so the wider model only wastes half of its prior."""
    bsp, printed, (narrow, wide) = variant(hake, tmp_path, "max = 1 }", "max = 1.99 }", "grid")
    assert narrow["probability"] == pytest.approx(2 / 3, abs=Z * narrow["probability_mcse"])
    head, chances, *rows = bsp.rows("decis/compare_hake+other.csv")
    assert head[3:] == ["hake", "other", "all models"] and "Model probability" in printed
    assert [row[5] for row in rows] == pytest.approx([np.dot(row[3:5], chances[3:5]) for row in rows])
    bsp("subsample", HAKE)
    bsp("project", HAKE)
    own = [row[5] for row in bsp.rows("decis/dec1hake.csv")[1:]]
    assert [row[3] for row in rows if row[2] == "P(Bfin>Bmsy)"] == pytest.approx(own)


@pytest.mark.parametrize(
    ("old", "new", "sampler", "said", "ranked"),
    [
        ('timing = "start"', 'timing = "start"\nyears = [1970, 1987]', "sir", "the data differ", False),
        (
            "alpha = 1",
            'alpha = 1\nq = { distribution = "log-uniform", min = 1e-8, max = 1 }',
            "sir",
            "does not cancel",
            True,
        ),
        ("sigma = 0.2", '[model]\nvariance = "residuals"', "sir", "does not cancel", True),
    ],
)
def test_no_probability_where_none_can_be_given(hake, tmp_path, old, new, sampler, said, ranked):
    bsp, printed, models = variant(hake, tmp_path, old, new, sampler)
    assert "No probability can be given" in printed and said in printed
    assert all(model["probability"] is None and (model["dic"] is not None) == ranked for model in models)
    assert bsp.rows("decis/compare_hake+other.csv")[0][3:] == ["hake", "other"]


def slow_chances(bsp, quota, years):
    """Of F below Fmsy, B at Bmsy or above, and both, by year."""
    run = bsp.load()
    draws, met = read_subsample(run.outputs("spec"), read_draws(run.outputs("draws")))[0], np.zeros((3, years))
    for k, r, biomass in draws.matrix(["K", "r", "Bcur"]).T.tolist():
        for year in range(years):
            biomass, rate, _ = naive.projected_year(run.assessment, {"K": k, "r": r}, biomass, quota, False)
            met[:, year] += rate < r / 2, biomass >= k / 2, rate < r / 2 and biomass >= k / 2
    return met / len(draws)


def test_kobe_matrices_match_the_slow_twin(finished):
    rows = finished.rows("decis/kobe20ap.csv")
    assert rows[0] == ["P(F<Fmsy)", *range(2000, 2015)]
    expected = [[math.floor(100 * chance + 0.5) for chance in row] for row in slow_chances(finished, 16000, 15)]
    assert [row[1:] for row in rows if row[:1] == ["TAC= 16000"]] == expected


@pytest.mark.parametrize(("condition", "row"), [("fishing", 0), ("biomass", 1), ("green", 2)])
def test_the_largest_quota_meets_the_target_and_the_next_does_not(finished, tmp_path, condition, row):
    bsp = finished.copy(tmp_path / "copy")
    printed = bsp("project", RUN_20A, "--probability", 0.6, "--by", 2003, "--condition", condition).stdout
    quota = bsp.rows("decis/quota20ap.csv")[1][3]
    assert slow_chances(bsp, quota, 4)[row, -1] >= 0.6 > slow_chances(bsp, quota + 10, 4)[row, -1]
    assert f"{quota:,.0f}" in printed


def test_a_target_in_the_run_file_and_one_out_of_reach(hake, tmp_path):
    bsp = hake.copy(tmp_path / "copy")
    bsp(
        "subsample",
        bsp.replace(
            HAKE, "quotas = [200_000, 250_000, 300_000, 350_000]", "target = { probability = 0.99999, year = 1988 }"
        ),
    )
    assert "No quota gives" in bsp("project", HAKE).stdout and bsp.rows("decis/quotahake.csv")[1][3] == "none"
    assert "Name a year from 1988" in bsp("project", HAKE, "--probability", 0.6, "--by", 1980, status=2).stderr
    assert "between 0 and 1" in bsp("project", HAKE, "--probability", 60, "--by", 1990, status=2).stderr
