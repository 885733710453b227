"""`bsp bridge`, from last year's run to this year's."""

import csv
import math

import pandas as pd
import pytest
from reading import unsaved
from support import SEED, Z, new_directory

import bsp_cli
from bsp_cli.analysis.bridge import Measured
from bsp_cli.studies.bridge.pieces import pieces_of
from bsp_cli.studies.bridge.steps import steps_between

RUN = """
units = "t"
[catch]
file = "{table}"
column = "catch"
years = [1964, {last}]
[[index]]
column = "cpue"
years = [1965, {last}]
{index}
[model]
{model}
[priors]
K = {{ distribution = "lognormal", median = 3e6, log_sd = 0.3 }}
r = {{ distribution = "lognormal", median = {r}, log_sd = 0.3 }}
{priors}
[projections]
{advice}
"""
ICES = 'advice = { rule = "ices" }\nyears_at_Fcur = 1'
SPICT = {"model": 'family = "spict"\nsteps_per_year = 4', "priors": "n = 2"}
NEXT_YEAR = ["the old run", "the new catch, and the next year of advice", "new values of series cpue"]
SECOND = '[[index]]\ncolumn = "survey"\nyears = [1965, 1987]'


def run_file(bsp, label, last=1987, table="table.csv", index="", model="", r=0.35, priors="alpha = 1", advice=ICES):
    data = pd.read_csv(bsp / "data/hake/hake.csv", index_col="year").astype(float)
    data["survey"] = data["cpue"] ** 0.8
    data.to_csv(bsp / "data/table.csv")
    data.loc[1980, ["catch", "cpue"]] *= 1.5
    data.to_csv(bsp / "data/revised.csv")
    keys = {"table": table, "index": index, "model": model, "r": r, "priors": priors, "advice": advice}
    return bsp.write(f"data/{label}.toml", RUN.format(last=last, **keys))


def bridged(bsp, old, new, *options, status=0):
    with unsaved():
        bsp.last = bsp("bridge", old, new, *options, status=status)
    with (bsp / "output/bridgenew.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("old", "new", "steps"),
    [
        ({}, {}, ["nothing that the advice depends on"]),
        ({}, {"index": 'name = "Trawl"'}, ["nothing that the advice depends on"]),
        ({"last": 1986}, {}, NEXT_YEAR[1:]),
        ({"last": 1986}, {"table": "revised.csv"}, ["revised catch", "revised series cpue", *NEXT_YEAR[1:]]),
        ({"last": 1986}, {"index": 'name = "Trawl"'}, [NEXT_YEAR[1], "new values of series Trawl"]),
        ({}, {"index": SECOND, "r": 0.3}, ["with series survey", "the prior of r"]),
        ({"index": SECOND}, {}, ["without series survey"]),
        ({}, {"model": 'curve = "fox"\nprocess_error = true'}, ["with process error", "the setting curve"]),
        ({"model": 'curve = "pella-tomlinson"'}, {}, ["the setting curve"]),
        (
            {},
            {"advice": ICES.replace('"ices"', '"nafo-midrib"'), "r": 0.3},
            ["the prior of r", "the rule or the target"],
        ),
        ({}, SPICT, ["the family of model, with every other change"]),
        (SPICT | {"last": 1986}, SPICT | {"r": 0.3}, [*NEXT_YEAR[1:], "the prior of r"]),
    ],
)
def test_each_change_is_a_step(bsp, old, new, steps):
    old, new = bsp.load(run_file(bsp, "old", **old)), bsp.load(run_file(bsp, "new", **new))
    found = steps_between(old, new)
    assert [step.words for step in found] == ["the old run", *steps]
    assert (found[0].assessment, found[-1].assessment) == (old.assessment, new.assessment)


@pytest.mark.parametrize("family", [{}, SPICT], ids=["annual", "spict"])
def test_a_step_is_the_run_file_that_one_would_write(bsp, family):
    old, halfway, new = (
        bsp.load(run_file(bsp, label, **family, **keys))
        for label, keys in {"old": {"last": 1986}, "halfway": {}, "new": {"r": 0.25}}.items()
    )
    found, expected = (pieces_of(one.assessment) for one in (steps_between(old, new)[2], halfway))
    assert repr(sorted(found.items())) == repr(sorted(expected.items()))  # By their text, since a CV is NaN.


@pytest.fixture(scope="module")
def updated(tmp_path_factory):
    bsp = new_directory(tmp_path_factory.mktemp("bridge") / "bsp")
    bsp("genran", "--seed", SEED)
    old, new = run_file(bsp, "old", 1986), run_file(bsp, "new", r=0.2, priors="alpha = 0.99999")
    bsp.steps = bridged(bsp, old, new)
    return bsp


together = pytest.mark.xdist_group("bridge")


@together
def test_the_first_and_last_rows_are_the_two_runs(updated, tmp_path):
    bsp = updated.copy(tmp_path / "bsp")
    for label, step in (("old", updated.steps[0]), ("new", updated.steps[-1])):
        bsp("run", f"data/{label}.toml")
        _, year, quota, *_ = bsp.rows(f"decis/advice{label}.csv")[1]
        assert (float(step["advice"]), int(step["advice year"])) == (pytest.approx(quota), year)
        assert float(step["MSY"]) == pytest.approx(bsp.summary(label)["posterior"]["MSY"]["median"])
    assert {step["status year"] for step in updated.steps} == {"1986"}
    assert float(updated.steps[0]["B/Bmsy"]) == pytest.approx(bsp.summary("old")["posterior"]["Bcur/Bmsy"]["median"])


@together
def test_it_says_what_moved_the_advice_and_what_did_not(updated):
    moved = {step["step"]: step["moved"] for step in updated.steps}
    assert (moved["the prior of r"], moved["the prior of alpha"]) == ("down", "none")
    advice = [float(step["advice"]) for step in updated.steps]
    assert sum(float(step["change"]) for step in updated.steps[1:]) == pytest.approx(advice[-1] - advice[0])
    for text in (" ".join(updated.last.stdout.split()), (updated / "output/bridgenew.html").read_text("utf-8")):
        assert "the prior of r (down" in text and "beyond the Monte Carlo error: the prior of alpha" in text


@together
def test_python_gives_the_same_steps(updated, tmp_path):
    old, new = (bsp_cli.fit(updated / f"data/{label}.toml", seed=SEED) for label in ("old", "new"))
    with unsaved():
        steps = bsp_cli.bridge(old, new, report=tmp_path / "bridge.html")
    assert list(steps["step"]) == [step["step"] for step in updated.steps]
    assert list(steps["advice"]) == pytest.approx([float(step["advice"]) for step in updated.steps])
    assert "the prior of r (down" in steps.attrs["words"] and (tmp_path / "bridge.html").exists()
    with pytest.raises(bsp_cli.InputError, match="two results"):
        bsp_cli.bridge("old.toml", new)


@together
def test_it_goes_stale_with_either_run(updated, tmp_path):
    for label in ("old", "new"):
        bsp = updated.copy(tmp_path / label)
        assert "up to date" in next(x for x in bsp("status", "data/new.toml").stdout.splitlines() if "bridge" in x)
        bsp.replace(f"data/{label}.toml", "3e6", "4e6")
        assert "stale" in next(x for x in bsp("status", "data/new.toml").stdout.splitlines() if "bridge" in x)


def test_the_monte_carlo_error_covers_the_scatter_between_seeds(bsp):
    fits = [bsp_cli.fit(bsp / run_file(bsp, "new"), seed=SEED + more) for more in range(8)]
    rows = pd.concat(bsp_cli.bridge(*pair) for pair in zip(fits[::2], fits[1::2], strict=True))
    assert rows["advice"].std() < rows["advice mc_error"].mean() * (1 + Z / math.sqrt(2 * 7))
    assert Measured(100, 3).differs_from(Measured(114, 4)) and not Measured(100, 3).differs_from(Measured(112, 4))


def test_spicts_answer_is_bridged_where_there_is_no_posterior(bsp):
    text = (bsp / "data/hake/hake_spict.toml").read_text()
    old, new = bsp.write("data/hake/old.toml", text.replace("1988]", "1987]")), bsp.write("data/hake/new.toml", text)
    bsp.replace(old, 'timing = "start"', 'timing = "start"\nyears = [1965, 1987]')
    steps = bridged(bsp, old, new)
    assert [step["step"] for step in steps] == NEXT_YEAR and steps[-1]["advice mc_error"] == ""
    assert float(steps[-1]["advice"]) == pytest.approx(278_700, rel=0.005)  # SPiCT 1.3.9's own.


def test_with_no_advice_it_follows_the_status(bsp):
    steps = bridged(bsp, run_file(bsp, "old", advice=""), run_file(bsp, "new", r=0.2, advice=""))
    assert [step["advice"] for step in steps] == ["", ""] and "What moved B/Bmsy" in bsp.last.stdout


def test_runs_with_no_year_in_common_are_refused(bsp):
    late = bsp.write("data/late.toml", '[catch]\nfile = "triggerfish/triggerfish.csv"\n[model]\ncatch_only = true')
    assert "no year in common" in bsp("bridge", run_file(bsp, "old", 1980), late, status=2).stderr


def test_compare_gives_the_status_in_the_last_year_that_its_runs_share(bsp):
    old, new = run_file(bsp, "old", 1985), run_file(bsp, "new")
    with unsaved():
        bsp("run", old), bsp("run", new, "--report"), bsp("compare", old, new)
    found = bsp.json("output/compare_old+new.json")
    first, second = (one["shared_status"]["B/Bmsy"]["median"] for one in found["models"])
    assert found["shared_year"] == 1985
    assert first == pytest.approx(bsp.summary("old")["posterior"]["Bcur/Bmsy"]["median"])
    own = next(row for row in bsp.rows("output/figuresnew/history.csv") if row[:2] == ["B/Bmsy", 1985])
    assert second == pytest.approx(own[4], abs=Z * 1.25 * (own[5] - own[3]) / 2.56 * math.sqrt(1 / 5000 + 1 / 10_000))
    drawn = bsp.rows("output/compare_figures_old+new/trajectories.csv")
    assert ["new", "B/Bmsy", 1985, pytest.approx(second)] in drawn
    assert max(row[2] for row in drawn if row[0] == "old") == 1985
