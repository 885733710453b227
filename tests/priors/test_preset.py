"""The preset's keys, what goes before them, and its calibrated limits on every way out."""

import math
import statistics

import naive
import numpy as np
import pandas as pd
import pytest
from made_tables import CATCH, INDEX, YEARS, long_rows, read, refusal, rows, written
from reading import unsaved
from scipy import stats

import bsp_cli
from bsp_cli.api.inputs import run_of_frames
from bsp_cli.model.presets import PRESETS
from bsp_cli.posterior.calibration import calibrated
from bsp_cli.posterior.status_spread import SHARES, StatusSpread
from bsp_cli.stages.batch import StoredPattern
from bsp_cli.workspace.folder import folder_at
from bsp_cli.workspace.variations import keys_of

KEY = '[priors]\npreset = "assessed-stocks"\n'
PRESET = PRESETS["assessed-stocks"]


def median_of(parameter):
    return math.exp(parameter.prior.arguments[0])


def test_its_numbers_are_frozen():
    """Results in users' papers rest on these. Better ones need a preset of another name."""
    released = (
        *("fletcher-schaefer", 0.35, 1.3),
        *((1, 1.1, math.inf), (0.087, 0.74, 0.75), (3.6, 0.96, math.inf)),
        *((0.32, 1, math.inf), (2.2, 1.3, math.inf), (0.6, 1, math.inf), (2.1, 1.5, math.inf)),
        *((0.12, 0.56, 0.5), 0.6, (0.44, 1), (0.74, 1.1)),
    )
    assert tuple(PRESET) == released


@pytest.mark.parametrize(
    ("model", "priors"),
    [
        ("", ""),
        ('curve = "schaefer"', ""),
        ('curve = "fox"', ""),
        ('curve = "pella-tomlinson"', ""),
        ('curve = "pella-tomlinson"', "n = 3"),
        ('curve = "fletcher-schaefer"', "Bmsy_over_K = 0.6"),
    ],
)
def test_it_means_the_same_under_every_curve(tmp_path, model, priors):
    model = read(tmp_path, rest=f"[model]\n{model}\n{KEY}{priors}").assessment
    shape = {"n": model.parameter("n").value} if model.curve.has_shape else {}
    msy, bmsy = naive.msy_and_bmsy(model.curve, {"K": 1, "r": median_of(model.parameter("r"))} | shape)
    found = msy / bmsy, median_of(model.parameter("alpha")) / bmsy, median_of(model.msy_prior) / statistics.fmean(CATCH)
    medians = PRESET.fmsy.median, PRESET.first_b_over_bmsy.median, PRESET.msy_over_mean_catch.median
    assert found == pytest.approx(medians, rel=0.005)  # Its keys have three digits.
    assert model.parameter("alpha").upper == PRESET.largest_alpha


def test_a_users_r_keeps_its_usual_meaning(tmp_path):
    model = read(tmp_path, rest=f"{KEY}r = 0.3").assessment
    msy, bmsy = naive.msy_and_bmsy(model.curve, {"K": 1, "r": 0.3, "n": model.parameter("n").value})
    assert (msy / bmsy, bmsy) == pytest.approx((0.15, 0.35))


@pytest.mark.parametrize(
    ("rest", "holds"),
    [
        (f"{KEY}alpha = 1", lambda m: m.parameter("alpha").value == 1 and m.msy_prior),
        (f"{KEY}K = 20000", lambda m: m.parameter("K").value == 20000 and not m.msy_prior),
        (f"{KEY}status = []", lambda m: not m.status_priors),
        (f"{KEY}[model]\nprocess_error = false", lambda m: not m.needs_mcmc and len(m.status_priors) == 2),
        (f'{KEY}[model]\ntime = "continuous"', lambda m: m.continuous and not m.has_process_error),
        (f'{KEY}[model]\nalpha_share_of = "Bmsy"', lambda m: m.parameter("alpha").upper == round(1.3 / 0.35, 2)),
    ],
)
def test_a_users_key_goes_before_it(tmp_path, rest, holds):
    run = read(tmp_path, rest=rest)
    assert holds(run.assessment)
    assert run.warnings == ()


def test_an_unknown_preset_is_refused(tmp_path):
    assert "Did you mean 'assessed-stocks'" in refusal(written(tmp_path, rest='[priors]\npreset = "assessed"'))


def test_a_closed_fishery(tmp_path):
    closed, nearly = (read(tmp_path, catch=rows(catch=[*CATCH[:-1], last]), rest=KEY) for last in (0, 5))
    assert [prior.ratio for prior in closed.assessment.status_priors] == ["B/Bmsy"]
    assert ("Nothing was caught in 2020" in closed.notes[-1], "status = []" in nearly.warnings[0]) == (True, True)


def test_only_the_default_prior_on_k_is_warned_of(tmp_path):
    def warnings(rest):
        return written(tmp_path, rest=rest)("check", "run.toml").stderr

    assert 'preset = "assessed-stocks"' in warnings("")
    own = 'K = { distribution = "lognormal", range = [5000, 40000] }'
    assert not any(
        "Warning" in warnings(rest) for rest in (KEY, f"[priors]\n{own}", f"[priors]\n{own.replace('K', 'MSY')}")
    )


def test_a_file_a_batch_a_sweep_and_python_give_one_assessment(tmp_path):
    folder = written(tmp_path, rest=KEY, many=long_rows(["stock", "year", "catch", "cpue"], a=[CATCH, INDEX]))
    run = folder.load("run.toml")
    folder.write("all.toml", f'[catch]\nfile = "many.csv"\nstock_column = "stock"\n[[index]]\ncolumn = "cpue"\n{KEY}')
    of_batch = StoredPattern(folder_at(folder.root), "all.toml", None).pattern.read("a").run
    frames = pd.Series(CATCH, YEARS), pd.DataFrame({"cpue": INDEX}, YEARS), None, None
    of_python = run_of_frames(*frames, {"priors": {"preset": "assessed-stocks"}})
    plain = keys_of(read(tmp_path / "plain"))
    of_sweep = plain.read({plain.spelt("priors.preset"): "assessed-stocks"})
    assert [one.assessment for one in (of_batch, of_python, of_sweep)] == [run.assessment] * 3
    keys = keys_of(run)
    r = keys.read({keys.spelt("priors.r.median"): "0.3"}).assessment.parameter("r")
    assert r.prior.arguments == (math.log(0.3), PRESET.fmsy.log_sd)


def spread(medians, log_sd):
    return StatusSpread(np.outer(medians, np.exp(log_sd * stats.norm.ppf(SHARES))), (0, 0))


def test_calibration_adds_the_models_error_to_the_posteriors_spread_and_moves_no_median():
    found = calibrated(PRESET, spread([0.3, 2], 0.2))
    for points, median, error in zip(found.points, (0.3, 2), (PRESET.biomass_error, PRESET.fishing_error), strict=True):
        distances = np.hypot(0.2 * stats.norm.ppf(SHARES), [*error[::-1], 0, *error])
        assert points == pytest.approx(median * np.exp(np.sign(SHARES - 0.5) * distances))


@pytest.mark.parametrize("place", range(5))
def test_its_chances_agree_with_its_limits(place):
    limits = calibrated(PRESET, spread([1, 1], 0.2)).points[:, place]
    found = calibrated(PRESET, spread(1 / limits, 0.2))
    assert found.chances == pytest.approx((SHARES[place], 1 - SHARES[place]))


def test_no_catch_is_no_overfishing():
    found = calibrated(PRESET, spread([0.5, 0], 0.2))
    assert (found.points[1].tolist(), found.chances[1]) == ([0] * 5, 0)


def test_every_way_out_has_the_calibrated_limits_beside_the_posterior(tmp_path):
    folder = written(tmp_path, rest=KEY)
    with unsaved():
        printed = " ".join(folder("run", "run.toml", "--report").stdout.split())
    summary, result = folder.summary("run"), bsp_cli.fit("run.toml", directory=folder.root)
    limits, posterior = summary["calibrated"]["B/Bmsy"], summary["posterior"]["Bcur/Bmsy"]
    assert limits["q2.5"] < posterior["q2.5"] < limits["median"] == pytest.approx(posterior["median"])
    assert result.calibrated.loc["B/Bmsy"].to_dict() == limits | {"chance": summary["calibrated"]["P(B<Bmsy)"]}
    words = f"would probably put B/Bmsy at {limits['median']:.2f} (95% interval {limits['q2.5']:.2f} to"
    opening = (folder / "output/reportrun.html").read_text(encoding="utf-8").partition("</header>")[0]
    assert [words in text and "made-up index" in text for text in (printed, opening, repr(result))] == [True] * 3


def test_a_batch_has_them_with_and_without_an_index(tmp_path):
    table = long_rows(["stock", "year", "catch", "cpue"], a=[CATCH, INDEX], b=[CATCH, [""] * 30])
    folder, rest = written(tmp_path, many=table), f"{KEY}[model]\nprocess_error = false"
    folder.write("all.toml", f'[catch]\nfile = "many.csv"\nstock_column = "stock"\n[[index]]\ncolumn = "cpue"\n{rest}')
    with unsaved():
        assert "Counted apart, 1 whose status" in folder("batch", "all.toml", "--processes", 1).stdout
    found = pd.read_csv(folder / "output/batchall.csv")
    assert found["calibrated F/Fmsy median"].tolist() == pytest.approx(found["Fcur/Fmsy median"])
    assert (found["calibrated B/Bmsy q2.5"] < found["Bcur/Bmsy q2.5"]).all()
    assert found["moved by indices"].tolist() == [1, 0]
    classes = found[["P(overfished)", "P(maximally sustainably fished)", "P(underfished)"]].cumsum(axis=1).to_numpy()
    assert classes[:, 2] == pytest.approx(1)
    assert ((classes[:, 0] < found["P(Bcur<Bmsy)"]) & (found["P(Bcur<Bmsy)"] < classes[:, 1])).all()
