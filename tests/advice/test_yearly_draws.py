"""`bsp project --draws`, for pooling with other programs' draws."""

import math

import pandas as pd
import pytest
from reading import hake, unsaved
from support import Z

import bsp_cli

PROJECTIONS = "quotas = [0, 300_000]\npolicies = [{ share_of_Fmsy = 0.5 }]\nhorizons = [3]"


def sampled(bsp, model=""):
    inputs = hake(bsp, model, projections=PROJECTIONS)
    bsp("genran", "--count", 100_000), bsp("run", inputs)
    return inputs


def assert_gives_the_kobe_matrix(draws, matrices):
    green = (draws["stock"] >= 1) & (draws["harvest"] < 1)
    chances = 100 * green.groupby([draws["tac"], draws["year"]], sort=False).mean()
    assert list(chances) == pytest.approx([cell for row in matrices[-4:-1] for cell in row[1:]], abs=0.501)


@pytest.mark.parametrize(("model", "biomass"), [("", "Bcur/Bmsy"), ('status_timing = "start"', "Bstart/Bmsy")])
def test_the_past_comes_once_and_then_each_policy(bsp, model, biomass):
    bsp("project", sampled(bsp, model), "--draws")
    draws = pd.read_csv(bsp / "decis/drawsh.csv", dtype={"tac": str})
    assert list(draws) == ["iter", "year", "tac", "stock", "harvest"] and not draws.duplicated(list(draws)[:3]).any()
    past, future = draws[draws["tac"].isna()], draws.dropna()
    assert (set(past["year"]), set(future["year"])) == (set(range(1964, 1989)), {1989, 1990, 1991})
    assert len(draws) == 5000 * (25 + 3 * 3) and list(future["tac"].unique()[:2]) == ["0", "300000"]
    for column, name in (("stock", biomass), ("harvest", "Fcur/Fmsy")):
        whole = bsp.summary("h")["posterior"][name]
        last = past.loc[past["year"] == 1988, column]
        assert last.mean() == pytest.approx(whole["mean"], abs=Z * whole["sd"] / math.sqrt(5000))
    assert future.groupby("tac", sort=False)["harvest"].median().iloc[[0, 2]].tolist() == pytest.approx([0, 0.5])
    assert_gives_the_kobe_matrix(draws, bsp.rows("decis/kobeh.csv"))


def test_python_and_ensembles_give_the_same(bsp):
    bsp("project", inputs := sampled(bsp), "--draws")
    fit, written = bsp_cli.fit(bsp / inputs), pd.read_csv(bsp / "decis/drawsh.csv", dtype={"tac": str})
    pd.testing.assert_frame_equal(fit.yearly_draws().drop(columns="tac"), written.drop(columns="tac"), rtol=1e-6)
    bsp(
        "run",
        fox := bsp.write("data/fox.toml", (bsp / inputs).read_text().replace("[model]", '[model]\ncurve = "fox"')),
    )
    with unsaved():
        bsp("ensemble", inputs, fox, "--label", "e", "--draws")
    pooled = pd.read_csv(bsp / "decis/ensemble_draws_e.csv", dtype={"tac": str})
    assert pooled["iter"].max() == 10_000
    assert_gives_the_kobe_matrix(pooled, bsp.rows("decis/ensemble_kobe_e.csv"))
    assert len(bsp_cli.ensemble([fit, bsp_cli.fit(bsp / fox)]).yearly_draws()) == len(pooled)


def test_those_of_an_unconverged_sample_are_marked(bsp):
    bsp("run", inputs := hake(bsp), "--draws", 500, status=3)
    bsp("project", inputs, "--draws", status=3)
    assert set(pd.read_csv(bsp / "decis/drawsh.csv")["warning"]) == {"NOT CONVERGED"}
