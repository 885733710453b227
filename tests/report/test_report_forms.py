"""The figures' numbers under each model form and sampler, against the slow twin of the model."""

import naive
import numpy as np
import pytest
from reading import Page, hake, layout_faults, numbers, unsaved
from support import RUN_20A

from bsp_cli.workspace.staleness import Staleness
from bsp_cli.workspace.stored import resampled_fit

DRAWS = 60
FORMS = {
    "continuous": {"model": 'time = "continuous"'},
    "fox with cat0": {"model": 'curve = "fox"\nfirst_year = 1960', "priors": "cat0 = 50_000", "timing": "end"},
    "fletcher": {"model": 'curve = "fletcher-schaefer"', "priors": "n = 1.5", "timing": "start"},
    "pella": {"model": 'curve = "pella-tomlinson"'},
}


@pytest.mark.parametrize("form", FORMS)
def test_figures_follow_the_model(bsp, form):
    inputs = hake(bsp, **FORMS[form])
    with unsaved():
        bsp("run", inputs, "--draws", DRAWS, "--report", status=3)
    run = bsp.load(inputs)
    read, model = resampled_fit(run, Staleness(run))[0], run.assessment
    every = [{name: read.sample.columns[name][k] for name in model.names} for k in range(len(read.sample))]
    pasts, picked = (
        [naive.history(model, p) for p in every],
        [list(read.sample.seeds).index(s) for s in read.subsample.draws.seeds],
    )
    msy, bmsy = np.array([naive.msy_and_bmsy(model.curve, p) for p in every]).T

    # The history rounds each draw's weight to a 50,000th.
    starts, _, rates = map(np.array, zip(*pasts, strict=True))
    shares = 0.5 + np.array([-1, 1]) * (DRAWS + 1) / 50_000
    paths = {"B": starts, "B/Bmsy": starts / bmsy[:, None], "F/Fmsy": rates * (bmsy / msy)[:, None]}
    for quantity, path in paths.items():
        rows = numbers(bsp, "h", "history", quantity=quantity)
        assert [row["year"] for row in rows] == list(range(model.years.stop - path.shape[1], model.years.stop))
        low, high = np.quantile(path, shares, axis=0, weights=read.sample.weights, method="inverted_cdf")
        medians = np.array([row["median"] for row in rows])
        assert np.all((low * (1 - 1e-5) <= medians) & (medians <= high * (1 + 1e-5)))

    for row in numbers(bsp, "h", "production")[5::10]:
        surplus = np.array([naive.production(model.curve, p, row["B_over_K"] * p["K"]) for p in every])[picked]
        assert [row["median"], row["q97.5"]] == pytest.approx(np.quantile(surplus, (0.5, 0.975)), 1e-6)
    residuals = np.array([next(naive.residuals(model, p, *past[:2]))[0] for p, past in zip(every, pasts, strict=True)])
    shown = [row["residual"] for row in numbers(bsp, "h", "residuals")]
    assert shown == pytest.approx(np.median(residuals[picked], axis=0), abs=1e-5)
    catches = [(row["catch"], row["source"]) for row in numbers(bsp, "h", "catch")]
    assert catches == [(50_000, "cat0")] * 4 * ("cat0" in form) + [(catch, "recorded") for catch in model.catches]
    assert ("Catches that are uncertain are drawn at their medians" in Page(bsp, "h").text) == ("cat0" in form)


@pytest.mark.parametrize("timing", ["start", "mid", "end"])
def test_the_fit_is_q_times_the_right_biomass_even_in_a_gap(bsp, timing):
    inputs = hake(bsp, priors="q = 5e-7", timing=timing, projections="")
    bsp.replace(inputs, '{ distribution = "log-uniform", min = 2e6, max = 5e6 }', "4e6")
    bsp.replace(inputs, "sigma = 0.4", 'sigma = { distribution = "uniform", min = 0.3, max = 0.300001 }')
    bsp.replace(inputs, '{ distribution = "lognormal", median = 0.3, log_sd = 0.3, max = 0.45 }', "0.3")
    bsp.replace("data/hake/hake.csv", "212444,1.31", "212444,")
    with unsaved():
        bsp("run", inputs, "--draws", DRAWS, "--report", status=3)
    starts, means, _ = naive.history(bsp.load(inputs).assessment, {"K": 4e6, "r": 0.3, "alpha": 1})
    rows, page = numbers(bsp, "h", "fits"), Page(bsp, "h")
    expected = 5e-7 * {"start": starts[:-1], "mid": means, "end": starts[1:]}[timing][1:]
    assert [row["median"] for row in rows] == pytest.approx(expected, 1e-8)
    assert (rows[0]["year"], rows[0]["observed"], rows[1]["observed"]) == (1965, 1.78, "")
    # The standard error of a 97.5% point of 5,000 normal draws is 0.038 sd.
    assert np.log(rows[0]["predicted_q97.5"] / expected[0]) / 0.3 == pytest.approx(1.96, abs=4 * 0.038)
    assert f"q times {timing}-" in page.text and "fixes K and r" in page.text and "has no policies" in page.text


def test_process_error(bsp):
    inputs = "data/triggerfish/r_medium.toml"
    bsp("genran", "--count", 100)
    with unsaved(keep=True) as figures:
        bsp("run", inputs, "--draws", 100, "--report", status=3)
    summary, page = bsp.summary("r_medium"), Page(bsp, "r_medium")
    shown = {str(int(row["year"])): row["q90"] for row in numbers(bsp, "r_medium", "deviations")}
    assert shown == pytest.approx({year: one["q90"] for year, one in summary["process_deviations"].items()}, 1e-8)
    assert ["Largest R-hat", f"{summary['sampler']['rhat']:.3f}", "under 1.01"] in page.tables["Convergence checks"]
    head, *draws = bsp.rows("output/chainsr_medium.csv")
    traced = [[row["chain"], row["draw"], row["value"]] for row in numbers(bsp, "r_medium", "chains", quantity="K")]
    assert np.array(traced) == pytest.approx(np.array(draws)[:, [0, 1, head.index("K")]], 1e-7)
    caption = next(caption for caption in page.tables if "P(F<Fmsy and" in caption)  # Of the first years.
    written = bsp.rows("decis/kober_medium.csv")[13:17]
    shown = np.array([[float(cell.rstrip("%")) for cell in row[1:]] for row in page.tables[caption][1:]])
    assert shown == pytest.approx(np.array([row[1 : 1 + shown.shape[1]] for row in written]), abs=0.55)
    shaded = [style for row in page.styles[caption][1:] for style in row[1:]]
    assert list(map(bool, shaded)) == list(shown.ravel() >= 50)
    assert [fault for figure in figures for fault in layout_faults(figure)] == []


def test_a_grid_needs_only_a_subsample(bsp):
    inputs = "data/hake/hake.toml"
    said = bsp("grid", inputs, "--steps", 40, status=3).stdout + bsp("hist", inputs, status=3).stdout
    assert "bsp subsample" in bsp("report", inputs, status=2).stderr
    bsp("subsample", inputs, status=3)
    with unsaved():
        bsp("report", inputs, status=3)
    assert ["Seed", "none: a grid needs none"] in Page(bsp, "hake").tables["Files, version and seed"]
    assert "Monte Carlo error" not in said + Page(bsp, "hake").text and "97.5%" in said


def test_a_doubtful_sample_is_marked_everywhere(bsp):
    bsp("genran", "--count", 300)
    with unsaved(keep=True) as figures:
        result = bsp("run", RUN_20A, "--as-original", "--report", status=3)
    text, mark = Page(bsp, "20a").text, "as the original, not the true posterior; NOT CONVERGED"
    assert text.index("NOT CONVERGED. Do not use") < text.index("draws were saved") < text.index("At the end of 1999")
    assert "NOT CONVERGED" in result.stderr and "output/report20a.html" in result.stdout
    assert {figure.texts[0].get_text() for figure in figures} == {mark}
    tables = [path.stem for path in (bsp / "output/figures20a").glob("*.csv")]
    assert {row["warning"] for name in tables for row in numbers(bsp, "20a", name)} == {mark}
