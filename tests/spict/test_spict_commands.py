"""The rest of the program, on the SPiCT family."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up_spict import PIECES, assessment
from reading import unsaved
from support import Z, new_directory

import bsp_cli
from bsp_cli.formats.runfile.spict.writer import written

HAKE = "data/hake/hake_spict.toml"
SPICTS_QUOTA = 278_700  # SPiCT 1.3.9 gives 278.7, in thousands.


def with_posterior(bsp, more=""):
    """Few steps make it quick."""
    text = (
        (bsp / HAKE).read_text().replace("# preset", "n = 2\npreset").replace('"spict"', '"spict"\nsteps_per_year = 4')
    )
    return bsp.write("data/hake/both.toml", text + more)


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    bsp = new_directory(tmp_path_factory.mktemp("spict") / "bsp")
    more = 'quotas = [0, 300_000]\n[mse]\nreplicates = 4\nyears = 4\nprocedures = [{ rule = "ices", every = 2 }, '
    bsp.last = bsp("run", with_posterior(bsp, more + "{ quota = 200_000 }]\ntruths = [{ r_factor = 0.5 }]\n"))
    return bsp


together = pytest.mark.xdist_group("spict posterior")


def test_with_improper_priors_run_gives_spicts_answer_and_no_sample(bsp):
    with unsaved():
        result = bsp("run", HAKE, "--report")
    assert bsp.json("output/laplacehake_spict.json")["advice"]["tac"] == pytest.approx(SPICTS_QUOTA, rel=0.005)
    assert "needs priors on r; K or m" in result.stderr and not (bsp / "output/summaryhake_spict.json").exists()
    assert "with no posterior" in (bsp / "output/reporthake_spict.html").read_text(encoding="utf-8")
    assert "Nothing needs to be run" in bsp("status", HAKE).stdout
    for command in ("mcmc", "sir"):
        assert "improper" in bsp(command, HAKE, status=2).stderr
    with pytest.warns(UserWarning, match="Laplace answer alone"):
        assert bsp_cli.run(HAKE, bsp.root) == bsp.json("output/laplacehake_spict.json")
    assert "stale" in bsp("status", bsp.replace(HAKE, "[priors]", "[priors]\nn = 2")).stdout


@together
def test_with_the_preset_it_gives_both_answers(sampled):
    laplace, summary = sampled.json("output/laplaceboth.json"), sampled.summary("both")
    assert summary["converged"] and "The two answers" in sampled.last.stdout
    msy = laplace["reference_points"]["stochastic"]["MSY"]
    assert msy["lower"] < summary["posterior"]["MSY"]["median"] < msy["upper"]


@together
def test_the_report_has_both_answers_and_icess_checklist(sampled):
    sampled("diagnose", "data/hake/both.toml", "--only", "retrospective", "--peels", 2)
    with unsaved():
        sampled("report", "data/hake/both.toml")
    page = (sampled / "output/reportboth.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("The two answers", "checklist, of the Laplace fit", "one_step_residuals"))
    assert [row[2] for row in sampled.rows("output/figuresboth/fits.csv")[1:]] == list(range(1965, 1989))


@together
def test_a_closed_loop_refits_it_and_a_weaker_truth_gives_less(sampled):
    sampled("mse", "data/hake/both.toml", "--processes", 1)
    table = pd.read_csv(sampled / "output/mseboth.csv")
    medians = table.set_index(["truth", "procedure", "statistic"])["median"]
    assert 0.5 < medians["as fitted", "ices every 2 y, refit", "estimated over true B/Bmsy"] < 2
    fitted, weaker = medians.xs("last B/Bmsy", level=2).to_numpy()[[1, 3]]
    assert weaker < 0.9 * fitted


@together
def test_it_is_pooled_and_compared_with_an_annual_run(sampled):
    annual = (sampled / "data/hake/hake.toml").read_text().replace("1964, 1987", "1964, 1988").partition("[proj")[0]
    sampled("run", sampled.write("data/hake/annual.toml", annual))
    with unsaved():
        sampled("ensemble", "data/hake/both.toml", "data/hake/annual.toml")
    each = [sampled.summary(label)["status"]["P(Bcur<Bmsy)"] for label in ("both", "annual")]
    assert sampled.json("output/ensemble_both+annual.json")["status"]["P(Bcur<Bmsy)"] == pytest.approx(np.mean(each))
    assert "fits the catches too" in sampled("compare", "data/hake/both.toml", "data/hake/annual.toml").stdout


@pytest.mark.slow
def test_a_sweep_and_a_batch_sample_it(bsp):
    bsp("sweep", with_posterior(bsp), "--vary", "model.reference_points=stochastic,deterministic", "--processes", 1)
    lowered, plain = pd.read_csv(bsp / "output/sweepboth.csv")["MSY median"]
    assert 0.9 * plain < lowered < plain
    table = pd.read_csv(bsp / "data/hake/hake.csv").query("year > 1964")
    stocks = [table.assign(stock="a"), table.assign(stock="b", catch=table.catch / 1000)]
    pd.concat(stocks).to_csv(bsp / "data/two.csv", index=False)
    pattern = (bsp / "data/hake/both.toml").read_text().replace('"hake.csv"', '"two.csv"\nstock_column = "stock"')
    with unsaved():
        bsp("batch", bsp.write("data/two.toml", pattern), "--processes", 1)
    stocks = pd.read_csv(bsp / "output/batchtwo.csv")
    means, errors = (stocks[f"MSY {name}"] * [1, 1000] for name in ("mean", "mc_error"))
    assert stocks["MSY median"][0] == lowered and abs(means[0] - means[1]) < Z * np.hypot(*errors)


def test_simulated_data_can_be_fitted_and_give_back_the_truth(bsp):
    truth = {"sigma_catch": 0.02, "sigma_1": 0.02, "sigma_process": 0.02, "n": 2, "K": 2e6, "m": 3e5, "alpha": 1}
    given = ",".join(f"{name}={value}" for name, value in truth.items())
    bsp("simulate", HAKE, "--set", given, "--fishing", "1965=0.05,1975=0.5,1988=0.1")
    bsp("mode", "data/simulated_hake_spict.toml")
    found = bsp.json("output/laplacesimulated_hake_spict.json")["estimates"]
    assert all(abs(np.log(found[name]["value"] / truth[name])) < 4 * found[name]["log_sd"] < 1 for name in ("K", "m"))
    assert "not a value that it can take" in bsp("simulate", HAKE, "--set", "K=-1", status=2).stderr


@pytest.mark.parametrize("piece", PIECES)
def test_every_piece_survives_the_run_file(bsp, piece):
    def rounded(model):
        priors = sorted((one.quantity, round(one.mean, 9), one.sd, one.time) for one in model.priors)
        return replace(model, parameters=(), priors=()), priors

    model = assessment(**PIECES[piece])
    model = replace(
        model, covariate=model.covariate and replace(model.covariate, name="covariate", relative_sds=(1.0,) * 5)
    )
    made = written(replace(bsp.load(HAKE), assessment=model, label="x"), model, "")
    for name, data in {**made.tables, "x.toml": made.text.partition("[projections]")[0]}.items():
        bsp.write(name, data)
    assert rounded(bsp.load("x.toml").assessment) == rounded(model)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"spict"', '"spict"\ncurve = "fox"', "always Pella and Tomlinson's"),
        ('"spict"', '"spict"\nstudent_df = 4', "is not supported in this one"),
        ('"spict"', '"spict"\nregimes = [1950]', "between 1965 and 1989"),
        ('"spict"', '"spict"\ndrifting_season = true', "only with 4 seasons"),
        ('family = "spict"', "seasons = 4", 'It is for family = "spict"'),
        ("[priors]", "[priors]\nr = 0.3", "Fix m instead"),
        ("[priors]", "[priors]\nn = 1", "write 1.001"),
        ("[priors]", "[priors]\nsigma_effort = 0.1", "no such parameter"),
        ("[priors]", '[priors]\nK = { distribution = "uniform", min = 1, max = 2 }', "lognormal"),
        (
            "[priors]",
            '[priors]\nstatus = [{ quantity = "B", year = 1970, median = 1, log_sd = 1 }]',
            "dates it by `time`",
        ),
    ],
)
def test_what_is_not_supported_is_refused_by_name(bsp, old, new, words):
    said = bsp("check", bsp.replace(HAKE, old, new), status=2).stderr
    assert words in said and f"{HAKE}, line" in said


def test_python_gives_the_commands_answer(bsp):
    table = pd.read_csv(bsp / "data/hake/hake.csv", index_col="year").loc[1965:]
    bsp("mode", HAKE)
    expected = bsp.json("output/laplacehake_spict.json")
    by_year = bsp_cli.laplace(table.catch, table.cpue, series={"cpue": {"timing": "start"}})
    assert (
        by_year.findings["advice"] == expected["advice"] == bsp_cli.laplace(HAKE, directory=bsp.root).findings["advice"]
    )
    assert by_year.scenarios.loc["ICES rule", "catch"] == pytest.approx(SPICTS_QUOTA, rel=0.005)
    assert by_year.summary.loc["K", "estimate"] == pytest.approx(expected["estimates"]["K"]["value"])
    assert by_year.diagnose(only="residuals").loc["Convergence", "result"] == "pass" and by_year.plot("laplace_kobe")
    with pytest.raises(bsp_cli.InputError, match="improper"):
        bsp_cli.fit(table.catch, table.cpue, model={"family": "spict"})
    with pytest.raises(bsp_cli.InputError, match="like the catch|catch"):
        bsp_cli.laplace(table.catch, table)


def test_python_keeps_quarters_and_the_times_of_surveys():
    from bsp_cli.api.inputs import run_of_frames

    quarters = pd.period_range("2000Q1", periods=12, freq="Q")
    catch, survey = pd.Series(np.arange(12.0) + 5, quarters), pd.Series([3, 2, 1.0], [2000.2, 2000.8, 2001.0], name="s")
    keys = {"model": {"family": "spict"}, "effort": {"2000": 1, "2001": 2, "2002": 3}}
    model = run_of_frames(catch, survey, survey / 10, {"catch": {"robust": True}}, keys).assessment
    assert model.catch.times == tuple(2000 + np.arange(12) / 4) and model.seasons == 4 and model.catch.robust
    assert model.surveys[0].times == (2000.2, 2000.8, 2001.0) and model.effort.ends[-1] == 2003
    assert model.surveys[0].relative_sds == pytest.approx((1.5, 1, 0.5))
    with pytest.raises(bsp_cli.InputError, match="start or the end of its interval"):
        run_of_frames(catch.to_timestamp(), survey, None, None, keys)


def test_an_annual_run_compiles_nothing_of_it(bsp):
    script = (
        "import bsp_cli; bsp_cli.run('data/hake/hake.toml'); from bsp_cli.kernels.spict.laplace import integrate_paths;"
        "assert not integrate_paths.signatures"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=bsp.root).returncode == 0
