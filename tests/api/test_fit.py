"""`bsp_cli.fit` gives the command line's numbers, from pandas objects."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from support import ROOT, RUN_20A, SEED, Z, new_directory

import bsp_cli

pytestmark = pytest.mark.xdist_group("pandas")

TABLE = pd.read_csv(ROOT / "data/hake/hake.csv", index_col="year")
CATCH, CPUE = TABLE["catch"], TABLE[["cpue"]]
RUN = """
title = "<b>Hake</b>"
[catch]
file = "data/hake/hake.csv"
[[index]]
column = "cpue"
timing = "start"
[model]
curve = "fox"
[priors]
r = { distribution = "lognormal", median = 0.3, log_sd = 0.5 }
[projections]
quotas = [0, 300_000]
known_catches = { 1989 = 250_000 }
target = { probability = 0.6, year = 1998 }
"""
KEYS = {
    "title": "<b>Hake</b>",
    "series": {"cpue": {"timing": "start"}},
    "model": {"curve": "fox"},
    "priors": {"r": {"distribution": "lognormal", "median": np.float64(0.3), "log_sd": 0.5}},
    "projections": {"quotas": np.array([0, 300_000]), "known_catches": {1989: 250_000}},
}


@pytest.fixture(scope="module")
def by_command(tmp_path_factory):
    bsp = new_directory(tmp_path_factory.mktemp("pandas") / "bsp")
    bsp("genran", "--seed", SEED)
    bsp("run", bsp.write("run.toml", RUN))
    bsp("diagnose", "run.toml")
    return bsp


@pytest.fixture(scope="module")
def fit():
    return bsp_cli.fit(CATCH, CPUE, seed=SEED, **KEYS)


def test_the_summary_is_the_summary_files(fit, by_command):
    written = by_command.summary("run")
    assert fit.summary.to_dict("index") == written["posterior"]
    said = [text.removeprefix("run.toml, line 10, ") for text in written["warnings"]]
    assert (fit.converged, fit.warnings, fit.status) == (True, said, written["status"])


def test_a_run_file_or_an_inputs_file_fits_and_nothing_is_written(bsp, finished, fit, monkeypatch):
    bsp.write("run.toml", RUN.replace("fox", "schaefer"))
    before = sorted(bsp.root.rglob("*"))
    monkeypatch.chdir(bsp.root)
    assert bsp_cli.fit("run.toml", model={"curve": "fox"}, seed=SEED).summary.equals(fit.summary)
    assert bsp_cli.fit(bsp / RUN_20A).summary.to_dict("index") == finished.summary()["posterior"]
    assert sorted(bsp.root.rglob("*")) == before


def test_the_order_and_the_type_of_the_years_do_not_matter(fit):
    dated = CPUE.set_axis(pd.to_datetime(CPUE.index.astype(str))).dropna()
    assert bsp_cli.fit(CATCH[::-1].convert_dtypes(), dated, seed=SEED, threads=1, **KEYS).summary.equals(fit.summary)


def test_draws_are_equally_weighted(fit):
    draws, summary = fit.draws, fit.summary
    assert list(draws) == list(summary.index)
    for name in ("K", "MSY", "Fcur/Fmsy"):
        assert abs(draws[name].mean() - summary["mean"][name]) < Z * summary["sd"][name] / np.sqrt(len(draws))


def test_trajectories_run_from_k_to_the_present(fit):
    paths = fit.trajectories["median"]
    assert paths["B/K", 1963] == pytest.approx(1) and paths["B", 1988] == fit.summary["median"]["Bcur"]
    assert list(paths["F"].index) == list(CATCH.index)


def test_projections_are_the_decision_files(fit, by_command):
    table = fit.project()
    head, *rows = by_command.rows("decis/dec1run.csv")
    np.testing.assert_allclose(table[head[2:-1]], [row[2:-1] for row in rows], atol=5.1e-5)
    assert fit.project([300_000], horizons=[10]).equals(table.loc[[(1998, "TAC= 300000")]])
    assert fit.largest_quota(0.6, 1998) == by_command.rows("decis/quotarun.csv")[1][3]
    with pytest.warns(UserWarning, match="same units"):
        fit.project([300])
    with pytest.raises(bsp_cli.InputError, match="projections.horizons: .* rising order"):
        fit.project(horizons=[10, 5])


def test_diagnostics_figures_and_the_report(fit, by_command, tmp_path):
    fit = pickle.loads(pickle.dumps(fit))
    with pytest.raises(bsp_cli.InputError, match="It has kobe, prior_status, catch, fits"):
        fit.plot("retrospective")
    checks = fit.diagnose()
    assert checks.reset_index().to_numpy().tolist() == by_command.rows("output/checklistrun.csv")[1:]
    assert checks.attrs["findings"]["mohns_rho"] == by_command.json("output/diagnosticsrun.json")["mohns_rho"]
    assert fit.plot("retrospective")._repr_png_().startswith(b"\x89PNG")
    page = fit.report(tmp_path / "new/hake.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Hake" in page and "Mohn" in page and [p.name for p in tmp_path.rglob("*.*")] == ["hake.html"]
    with pytest.raises(bsp_cli.InputError, match="must end in .html"):
        fit.report(tmp_path / "hake.csv")


def test_it_shows_itself(fit):
    assert "&lt;b&gt;Hake" in fit._repr_html_() and "<b>" not in fit._repr_html_()
    assert re.search(r"(?s)converged.*Bcur/Bmsy.*Assumed: Default prior", repr(fit))


def test_chains_go_to_arviz():
    fit = bsp_cli.fit(ROOT / "data/triggerfish/r_narrow.toml", directory=ROOT, seed=SEED)
    posterior = fit.to_arviz()["posterior"]
    assert array_stats.rhat(posterior["Bcur_over_K"].values) == pytest.approx(fit.summary["rhat"]["Bcur/K"])
    assert np.array_equal(posterior["deviation"].sel(deviation_year=1995).values.ravel(), fit.draws["deviation_1995"])


def test_a_fit_that_has_not_converged_warns_each_time_that_it_is_used():
    best = bsp_cli.fit(CATCH, CPUE)._fit.sample.objective.min()
    with pytest.warns(bsp_cli.ConvergenceWarning, match="largest_objective cuts off") as caught:
        fit = bsp_cli.fit(CATCH, CPUE, sampler={"largest_objective": best + 8})
    assert caught[0].filename == __file__ and not fit.converged
    assert "NOT CONVERGED" in fit.warnings[0] and "NOT CONVERGED" in fit._repr_html_()
    assert "NOT CONVERGED" in [text.get_text() for text in fit.plot().texts]
    with pytest.warns(bsp_cli.ConvergenceWarning):
        fit.project([100_000])


def test_cvs_are_matched_by_name_and_year_and_are_not_ignored_in_silence(bsp):
    two = CPUE.assign(other=CPUE["cpue"][::-1].to_numpy()).dropna()
    cvs = pd.DataFrame({"other": np.linspace(0.5, 0.9, len(two)), "cpue": np.linspace(0.1, 0.3, len(two))}, two.index)
    TABLE[["catch"]].join(two).join(cvs.add_suffix("_cv")).to_csv(bsp / "data.csv")
    run = (
        '[catch]\nfile = "data.csv"\n[[index]]\ncolumn = "cpue"\n[[index]]\ncolumn = "other"\n[model]\nvariance = "cv"'
    )
    from_file = bsp_cli.fit(bsp / bsp.write("run.toml", run))
    assert bsp_cli.fit(CATCH, two, cvs[::-1], model={"variance": "cv"}).summary.equals(from_file.summary)
    with pytest.warns(UserWarning, match="cvs: not used"):
        bsp_cli.fit(CATCH, two, cvs)


def test_an_index_of_zero_is_not_dropped_in_silence():
    with pytest.warns(UserWarning, match="zero or less in 1970"):
        bsp_cli.fit(CATCH, changed(CPUE["cpue"], 0))


def changed(series, value):
    return series.astype(object).where(series.index != 1970, value)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"catch": CATCH.reset_index(drop=True)}, "catch: its index holds '0', not a year"),
        ({"catch": CATCH.set_axis(CATCH.index - 1900)}, "not a year"),
        ({"catch": pd.concat([CATCH, CATCH.loc[[1970]]])}, "more than one row for 1970"),
        ({"catch": CATCH.drop(1970)}, "no row for 1970"),
        ({"catch": changed(CATCH, np.nan)}, "no row for 1970"),
        ({"catch": changed(CATCH, -1)}, "1970: negative"),
        ({"catch": changed(CATCH, "1,200")}, "'1,200' in 1970 is not a number"),
        ({"catch": changed(CATCH, np.inf)}, "'inf' in 1970"),
        ({"catch": CATCH > 0}, "'True' in 1964"),
        ({"catch": CATCH * 0}, "every catch is zero"),
        ({"catch": TABLE}, "has 2 columns"),
        ({"catch": list(CATCH)}, "give a pandas Series"),
        ({"catch": CATCH.loc[:1980]}, "outside the model's years"),
        ({"catch": "run.toml"}, "names its own data"),
        ({"indices": None}, "indices: give a pandas"),
        ({"indices": TABLE}, "'catch': this column would be fitted as an index"),
        ({"indices": CPUE.assign(year=CPUE.index)}, "'year': this column would be fitted"),
        ({"indices": pd.concat([CPUE, CPUE], axis=1)}, "two columns have this name"),
        ({"indices": CPUE * np.nan}, "too few points"),
        ({"indices": CPUE[[]]}, "from 1 to 200 series"),
        ({"cvs": CPUE.add_suffix("s")}, "Did you mean 'cpue'"),
        ({"model": {"variance": "cv"}}, "has no CV in 1965"),
        ({"model": {"curv": "fox"}}, "^model.curv: no such key here. Did you mean 'curve'"),
        ({"model": "fox"}, "Write a table"),
        ({"priors": {"r": {"distribution": "lognormal", "median": 0.3, "sd": 0.5}}}, "Write log_sd, or cv"),
        ({"series": {"cpu": {}}}, "Did you mean 'cpue'"),
        ({"series": {"cpue": {"file": "x.csv"}}}, "series.cpue.file: no such key"),
        ({"seed": -1}, "seed: -1 is not allowed"),
        ({"threads": 0}, "threads: 0 is not allowed"),
    ],
)
def test_mistakes_are_named(arguments, said):
    with pytest.raises(bsp_cli.InputError, match=said):
        bsp_cli.fit(**{"catch": CATCH, "indices": CPUE} | arguments)


@pytest.mark.slow
def test_the_manuals_examples_run(bsp, monkeypatch):
    monkeypatch.chdir(bsp.root)
    blocks = re.findall(r"(?ms)^```python\n(.*?)^```$", (ROOT / "docs/python.md").read_text(encoding="utf-8"))
    exec("\n".join(blocks), names := {})
    assert names["fit"].converged and (bsp / "hake.html").exists()
