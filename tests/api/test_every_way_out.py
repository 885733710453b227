"""Each kind of warning is provoked once, and must be found on every way out."""

import html
import warnings

import pandas as pd
import pytest
from reading import unsaved
from support import DEFAULT_K, new_directory

import bsp_cli

RUN = """
[catch]
file = "data/hake/hake.csv"
[[index]]
column = "cpue"
[model]
{}
[priors]
sigma = 0.1
{}
[projections]
quotas = [0, 200_000]
horizons = [5]
[mse]
replicates = 4
years = 3
"""
# A bound on r that holds the mode and the posterior, and an index that scatters more than its sigma allows.
BOUNDED = RUN.format("", 'r = { distribution = "uniform", min = 0.01, max = 0.1 }')
# One wild year takes some stocks so far above K that they crash.
WILD = RUN.format("process_error = true\nextra_process_sd = { 1990 = 1.5 }", "sigma_process = 0.02\nr = 0.4")
OF_FIT = {"input": DEFAULT_K, "mode": "At the mode, r is at its upper bound", "sample": "leans on the upper bound of r"}
OF_PROJECTIONS, OF_CHECKS = "of the projected stocks die out", "Scatter, series cpue"
pytestmark = [pytest.mark.xdist_group("ways out"), pytest.mark.filterwarnings("ignore::UserWarning")]


def ways_out(root, text, diagnosed):
    """By each way's name, all that it says."""
    bsp, said = new_directory(root), {}

    def command(name, *arguments, files=()):
        said[name] = bsp(*arguments).stderr
        said.update({file: html.unescape((bsp / "output" / file).read_text("utf-8")) for file in files})

    bsp.write("a.toml", text)
    bsp.write("b.toml", text.replace("sigma = 0.1", "sigma = 0.3"))
    table = pd.read_csv(bsp / "data/hake/hake.csv").assign(stock="hake")
    table.to_csv(bsp / "stocks.csv", index=False)
    bsp.write("many.toml", text.replace('"data/hake/hake.csv"', '"stocks.csv"\nstock_column = "stock"'))
    bsp("run", "b.toml")
    command("run", "run", "a.toml", files=["summarya.json"])
    command("hist", "hist", "a.toml")
    assert (bsp / "output/summarya.json").read_text("utf-8") == said["summarya.json"]
    command("project", "project", "a.toml")
    if diagnosed:
        bsp("diagnose", "a.toml")
    command("report", "report", "a.toml", files=["reporta.html"])
    command("mse", "mse", "a.toml", files=["msea.html"])
    command("ensemble", "ensemble", "a.toml", "b.toml", files=["ensemble_a+b.json", "ensemble_a+b.html"])
    command("compare", "compare", "a.toml", "b.toml", files=["compare_a+b.json", "compare_a+b.csv"])
    bsp("batch", "many.toml", "--processes", 1)
    said |= {
        name: html.unescape((bsp / "output" / name).read_text("utf-8")) for name in ("batchmany.csv", "batchmany.html")
    }
    fits = [bsp_cli.fit(name, directory=root) for name in ("a.toml", "b.toml")]
    if diagnosed:
        fits[0].diagnose()
        vary = "--vary", "model.curve=schaefer,fox", "--processes", 1
        command("sweep", "sweep", "a.toml", *vary, "--ensemble", files=["sweepa.csv", "ensemble_a.json"])
        said["sweep()"] = bsp_cli.sweep("a.toml", vary={"priors.alpha": [0.9]}, directory=root)["warnings"].item()
    said |= {
        "fit()": str(fits[0].warnings),
        "run()": str(bsp_cli.run("a.toml", root)["warnings"]),
        "mse()": str(fits[0].mse().warnings),
        "ensemble()": str(bsp_cli.ensemble(fits).warnings),
        "compare()": str(bsp_cli.compare(fits).attrs["warnings"]),
        "fit_many()": bsp_cli.fit_many("many.toml", directory=root).table["warnings"].item(),
    }
    return said


@pytest.fixture(scope="module")
def bounded(tmp_path_factory):
    with unsaved():
        return ways_out(tmp_path_factory.mktemp("bounded"), BOUNDED, diagnosed=True)


@pytest.mark.parametrize("words", OF_FIT.values(), ids=OF_FIT)
def test_a_warning_of_the_fit_is_on_every_way_out(bounded, words):
    assert [way for way, said in bounded.items() if words not in said] == []
    assert bounded["run"].count(words) == 1


def test_a_failed_check_goes_with_all_that_is_made_after_it(bounded):
    after = {way for way in bounded if way.startswith(("report", "mse", "ensemble", "compare", "fit()"))}
    assert {way for way, said in bounded.items() if OF_CHECKS in said} == after - {"ensemble_a.json"}


def test_a_warning_of_the_projections_is_on_every_way_out_that_has_them(tmp_path):
    with unsaved():
        said = ways_out(tmp_path / "bsp", WILD, diagnosed=False)
    assert [way for way, text in said.items() if OF_PROJECTIONS not in text and not way.startswith("compare")] == []


def test_a_fit_that_has_not_converged_is_warned_of_by_every_function(bsp):
    bsp("genran", "--count", 3000)
    with pytest.warns(bsp_cli.ConvergenceWarning, match="NOT CONVERGED"):
        assert not bsp_cli.run("data/hake/hake.toml", bsp.root)["converged"]
    good = bsp_cli.fit("data/hake/hake.toml", directory=bsp.root)
    with warnings.catch_warnings(action="ignore"):
        bad = bsp_cli.fit("data/hake/hake.toml", sampler={"largest_objective": 5}, directory=bsp.root)
    assert good.converged and not bad.converged
    for study in (bsp_cli.ensemble, bsp_cli.compare):
        with pytest.warns(bsp_cli.ConvergenceWarning, match="run 2"):
            study([good, bad])
    with pytest.warns(bsp_cli.ConvergenceWarning):
        bsp_cli.sweep("data/hake/hake.toml", vary={"sampler.largest_objective": [5]}, directory=bsp.root)
