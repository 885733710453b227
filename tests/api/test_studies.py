"""Each study's function gives the numbers of its command, from DataFrames, and writes nothing."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import bsp_cli

HAKE = pd.read_csv(ROOT / "data/hake/hake.csv", index_col="year")
FILE = "data/hake/hake.toml"
KEYS = tomllib.loads((ROOT / FILE).read_text("utf-8"))
FRAMES = {
    "catch": HAKE["catch"].loc[:1987],
    "indices": HAKE[["cpue"]],
    "series": {"cpue": {"timing": "start"}},
    "priors": KEYS["priors"],
}
pytestmark = [pytest.mark.usefixtures("undrawn", "nothing_written"), pytest.mark.filterwarnings("ignore::UserWarning")]


@pytest.fixture
def nothing_written(tmp_path_factory, monkeypatch):
    monkeypatch.chdir(here := tmp_path_factory.mktemp("here"))
    yield
    assert list(here.iterdir()) == []


def assert_as_in_file(frame, path, least):
    ours, theirs = frame.reset_index().select_dtypes("number"), pd.read_csv(path)
    assert len(shared := ours.columns.intersection(theirs.columns)) >= least
    np.testing.assert_allclose(ours[shared], theirs[shared].astype(float), rtol=1e-8)


def test_a_sweep(bsp):
    bsp("sweep", FILE, "--vary", "model.curve=schaefer,fox", "--vary", "priors.K.max=4e6", "--processes", 1)
    found = bsp_cli.sweep(**FRAMES, vary={"model.curve": ["schaefer", "fox"], "priors.K.max": np.array([4e6])})
    assert list(found["model.curve"]) == ["schaefer", "fox"] and set(found["state"]) == {"converged"}
    assert_as_in_file(found, bsp / "output/sweephake.csv", 60)
    prior = {"distribution": "uniform", "min": 500_000, "max": 4e6}
    rows = bsp_cli.sweep(**FRAMES, vary=pd.DataFrame({"model.curve": [None, "fox"], "priors.K": [prior, prior]}))
    assert list(rows["MSY median"]) == list(found["MSY median"])
    with pytest.raises(bsp_cli.InputError, match="curev"):
        bsp_cli.sweep(**FRAMES, vary={"model.curev": ["fox"]})


def test_a_batch_from_long_and_wide_tables(bsp, tmp_path):
    stocks = {"007": HAKE, "later <b>": HAKE.loc[:1984] * [2, 1]}
    long = pd.concat(stocks, names=["stock"]).reset_index()
    long.to_csv(bsp / "stocks.csv", index=False)
    settings = pd.DataFrame({"priors.alpha": [0.9]}, index=["007"])
    settings.rename_axis("stock").to_csv(bsp / "own.csv")
    pattern = '[catch]\nfile = "stocks.csv"\nstock_column = "stock"\n[[index]]\ncolumn = "cpue"\n'
    pattern += "[projections]\nquotas = [1e5]\n"
    bsp("batch", bsp.write("many.toml", pattern), "--settings", "own.csv", "--processes", 1)
    keys = {"settings": settings, "projections": {"quotas": [1e5]}}
    found = bsp_cli.fit_many(long, ["cpue"], **keys)
    assert list(found.table.index) == list(stocks) and found.catch_options is None
    assert_as_in_file(found.table, bsp / "output/batchmany.csv", 60)
    assert_as_in_file(found.trajectories, bsp / "output/batch_trajectories_many.csv", 6)
    assert_as_in_file(found.projections, bsp / "decis/batch_projections_many.csv", 10)
    wide = long.pivot(index="year", columns="stock")
    assert list(bsp_cli.fit_many(wide["catch"], wide["cpue"], **keys).table["K mean"]) == list(found.table["K mean"])
    assert "later &lt;b&gt;" in found.report(tmp_path / "page.html").read_text("utf-8")


def test_a_batch_screens_its_indices_and_is_never_quietly_without_them():
    long = HAKE.assign(stock="a", effort=HAKE["catch"] / HAKE["cpue"]).reset_index()
    with pytest.raises(bsp_cli.InputError, match="catch_only"):
        bsp_cli.fit_many(long)
    with pytest.raises(bsp_cli.InputError, match="effort"):
        bsp_cli.fit_many(long[["stock", "year", "catch"]], long[["stock", "year", "effort"]])
    with pytest.raises(bsp_cli.InputError, match="catch, row 3"):
        bsp_cli.fit_many(long.assign(catch=long["catch"].mask(long["year"] == 1966, -1)), ["cpue"])


def test_an_ensemble_and_a_comparison(bsp, tmp_path):
    bsp.write(
        "data/hake/fox.toml", (bsp / FILE).read_text("utf-8").replace("[priors]", '[model]\ncurve = "fox"\n[priors]')
    )
    for name in (files := (FILE, "data/hake/fox.toml")):
        bsp("sir", name)
    bsp("ensemble", *files, "--weights", "3,1", "--probability", 0.6, "--by", 1992)
    bsp("compare", *files)
    own = FRAMES | {"projections": KEYS["projections"]}
    fits = {"hake": bsp_cli.fit(**own), "fox": bsp_cli.fit(**own, model={"curve": "fox"})}
    pooled, written = bsp_cli.ensemble(fits, {"fox": 1, "hake": 3}), bsp.json("output/ensemble_hake+fox.json")
    assert pooled.status == written["status"] and pooled.summary.to_dict("index") == written["posterior"]
    assert_as_in_file(pooled.runs, bsp / "output/ensemble_hake+fox.csv", 10)
    assert pooled.largest_quota(0.6, 1992) == bsp.rows("decis/ensemble_quota_hake+fox.csv")[1][3]
    dec1 = pd.read_csv(bsp / "decis/ensemble_dec1_hake+fox.csv")
    np.testing.assert_allclose(pooled.project()["P(Bfin>Bmsy)"], dec1["P(Bfin>Bmsy)"], atol=5e-5)
    assert "Each run" in pooled.report(tmp_path / "page.html").read_text("utf-8") and pooled.plot("runs").axes
    compared, models = bsp_cli.compare(fits), bsp.json("output/compare_hake+fox.json")["models"]
    for key in ("probability", "looic"):
        assert list(compared[key]) == [model[key] for model in models]
    written = pd.read_csv(bsp / "decis/compare_hake+fox.csv")["all models"][1:]
    np.testing.assert_allclose(pd.DataFrame(compared.attrs["decisions"])["all models"], written, rtol=1e-8)
    other = bsp_cli.fit(**FRAMES, projections={"quotas": [1]})
    for wrong, words in [
        (([fits["fox"]],), "two or more"),
        ((fits, [1]), "1 are given"),
        (([fits["fox"], other],), "set differently"),
    ]:
        with pytest.raises(bsp_cli.InputError, match=words):
            bsp_cli.ensemble(*wrong)


def test_a_prior_from_a_life_table_goes_into_a_fit(bsp):
    bsp("prior", "data/life_history/shark.toml")
    keys, written = (
        tomllib.loads((bsp / "data/life_history/shark.toml").read_text("utf-8")),
        bsp.json("output/r_prior_shark.json"),
    )
    found = bsp_cli.prior(keys, pd.read_csv(bsp / "data/life_history/shark.csv", index_col=0))
    assert found.attrs["findings"] == written and found.loc["draws"].to_dict() == written["quantiles"]
    assert bsp_cli.fit(**FRAMES | {"priors": {"r": found.attrs["prior"]}}).converged
    with pytest.raises(bsp_cli.InputError, match="^life_history, max_age"):
        bsp_cli.prior({"M": 0.2, "fecundity": 2, "age_at_maturity": 3})


def test_stock_recruit_curves(bsp):
    file, priors = (
        "data/recruit/simulated_salmon.csv",
        {"name": "own", "alpha": {"distribution": "normal", "mean": 1, "sd": 2}},
    )
    bsp.write("p.toml", '[[priors]]\nname = "own"\nalpha = { distribution = "normal", mean = 1, sd = 2 }')
    bsp("recruit", file, "--curve", "ricker", "--error", "lognormal", "--priors", "p.toml")
    data = pd.read_csv(bsp / file, comment="#", index_col=0).rename_axis(None)
    found = bsp_cli.recruit(data, curves="ricker", errors=["lognormal"], priors=priors)
    assert found["converged"].all() and found.index[0] == ("own", "ricker", "lognormal", "alpha")
    assert_as_in_file(found, bsp / "output/recruit_simulated_salmon.csv", 10)
    with pytest.raises(bsp_cli.InputError, match="Choose from ricker"):
        bsp_cli.recruit(data, curves="richer")
