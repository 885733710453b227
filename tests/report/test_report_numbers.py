"""The report of run 20a says what the other files say."""

import re

import numpy as np
import pytest
from reading import Page, numbers, unsaved
from scipy import stats
from support import RUN_20A, Z

from bsp_cli.formats.legacy.sample_files import read_draws
from bsp_cli.present.forms import rounded
from bsp_cli.present.table import Column, Table

SPREAD = ("q2.5", "q10", "median", "q90", "q97.5")


@pytest.fixture(scope="module")
def reported(finished, tmp_path_factory):
    bsp = finished.copy(tmp_path_factory.mktemp("reported") / "bsp")
    bsp.quota = bsp("project", RUN_20A, "--probability", 0.85, "--by", 2008).stdout.splitlines()[-2]
    with unsaved():
        bsp("report", RUN_20A)
    bsp.page = Page(bsp, "20a")
    return bsp


def value(text):
    return float(text[:-1]) / 100 if text.endswith("%") else float(text.replace(",", ""))


def test_estimates_are_the_summarys(reported):
    posterior, rows = reported.summary()["posterior"], reported.page.tables["Posterior estimates"][1:]
    assert len(rows) == 12
    for name, _, *cells in rows:
        expected = [float(f"{posterior[name.replace(' ', '_')][key]:.4g}") for key in ("mean", *SPREAD)]
        assert list(map(value, cells)) == expected


def test_the_opening_sentences_are_the_summarys(reported):
    summary, opening = reported.summary(), re.search("At the end of 1999, (.*)", reported.page.text)[1]
    expected = []
    for name, chance in (("Bcur/Bmsy", "P(Bcur<Bmsy)"), ("Fcur/Fmsy", "P(Fcur>Fmsy)")):
        expected += [f"{summary['posterior'][name][key]:#.3g}" for key in ("median", "q2.5", "q97.5")]
        expected.append(f"{100 * summary['status'][chance]:.1f}")
    assert re.findall(r"\d+\.\d+", opening) == expected
    assert "NOT CONVERGED" not in reported.page.text


def test_the_last_year_and_the_quadrants_are_the_summarys(reported):
    posterior, status = reported.summary()["posterior"], reported.summary()["status"]
    for quantity, name in {"B": "Bcur", "B/K": "Bcur/K", "B/Bmsy": "Bcur/Bmsy", "F/Fmsy": "Fcur/Fmsy"}.items():
        (row,) = numbers(reported, "20a", "history", quantity=quantity, year=1999)
        assert [row[key] for key in SPREAD] == pytest.approx([posterior[name][key] for key in SPREAD], 1e-8)
    last = [1999, posterior["Bcur/Bmsy"]["median"], posterior["Fcur/Fmsy"]["median"]]
    assert list(numbers(reported, "20a", "kobe")[-1].values()) == pytest.approx(last, 1e-8)
    chance = {row["quadrant"]: row["probability"] for row in numbers(reported, "20a", "kobe_quadrants")}
    assert chance["red"] + chance["yellow"] == pytest.approx(status["P(Bcur<Bmsy)"], 1e-8)
    assert chance["red"] + chance["orange"] == pytest.approx(status["P(Fcur>Fmsy)"], 1e-8)
    assert sum(chance.values()) == pytest.approx(1, 1e-8)


def test_decision_table_is_dec1(reported):
    (caption,) = (caption for caption in reported.page.tables if caption.startswith("Decision table"))
    assert "perfect knowledge" not in caption  # Its policies are all quotas.
    shown, written = reported.page.tables[caption][1:], reported.rows("decis/dec120ap.csv")[1:]
    assert [row[0] for row in shown if row[0]] == ["2004", "2009", "2014"]
    for cells, row in zip(shown, written, strict=True):
        quota = float(row[1].removeprefix("TAC="))
        assert cells[1] == (f"Quota {quota:,.0f}" if quota else "No fishing")
        assert list(map(value, cells[3:])) == pytest.approx(row[2:], abs=0.00505)  # Two decimals, and four.


def test_hypotheses_are_dec2s(reported):
    rows = reported.rows("decis/dec220ap.csv")
    written = rows[rows.index(["P[Bfin>Bmsy] 15 -year"]) + 3 :][:5]
    head, *shown = reported.page.tables["Chance of biomass above Bmsy in 2014, under each hypothesis about MSY"]
    assert (head[1], head[2], head[5]) == ("under 10,000", "10,000 to 20,000", "40,000 or more")
    for cells, row in zip(shown, written, strict=True):
        assert list(map(value, cells[1 : len(row)])) == pytest.approx(row[1:], abs=0.005 + 1e-9)


def test_kobe_matrices_are_the_files_and_are_shaded(reported):
    page, written = reported.page, [row for row in reported.rows("decis/kobe20ap.csv") if row]
    for first in (0, 5, 10):
        halves = [caption for caption in page.tables if f": {written[first][0]}" in caption]
        cells, styles = (
            [a[1:] + b[1:] for a, b in zip(*map(of.get, halves), strict=True)] for of in (page.tables, page.styles)
        )
        assert list(map(value, cells[0])) == written[first][1:]
        for own, shades, row in zip(cells[1:], styles[1:], written[first + 1 : first + 5], strict=True):
            shown = [round(100 * value(text), 1) for text in own]
            assert shown == pytest.approx(row[1:], abs=0.55)  # The file has whole percentages.
            assert shades == [f"p{max(edge for edge in (50, 60, 70, 80, 90) if edge <= p)}" for p in shown]


def test_projected_biomass_is_that_of_the_decision_files(reported):
    written = [
        value(row[0].split("=")[1]) for row in reported.rows("decis/proj20ap.csv") if "median Bfin/Bmsy" in row[0]
    ]
    shown = numbers(reported, "20a", "projections", quantity="B/Bmsy", year=2014)
    assert [row["median"] for row in shown] == pytest.approx(written, abs=5.1e-5)


def test_a_quota_found_by_flags_is_shown(reported):
    assert reported.quota.startswith("The largest constant quota") and reported.quota in reported.page.text


@pytest.mark.parametrize(
    ("name", "prior", "bounds"),
    [
        ("K", stats.loguniform(3746, 8e5), (3746, 8e5)),
        ("r", stats.t(3.95, 0.405, 0.0159**0.5), (0.01, 5)),
        ("sigma_2", stats.lognorm(0.2, scale=0.3), (0.1, 5)),
    ],
)
def test_priors_and_posteriors(reported, name, prior, bounds):
    rows, sample = numbers(reported, "20a", "priors", parameter=name), read_draws(reported.load().outputs("draws"))
    low, high, shown, posterior = np.array(
        [[row[key] for key in ("from", "to", "prior", "posterior")] for row in rows]
    ).T
    assert shown == pytest.approx((prior.cdf(high) - prior.cdf(low)) / np.diff(prior.cdf(bounds)), 1e-6)
    x, weights = sample.columns[name], sample.weights
    assert posterior[1:-1] == pytest.approx(
        [weights[(a <= x) & (x < b)].sum() for a, b in zip(low, high, strict=True)][1:-1], abs=1e-6
    )


def test_the_joint_prior_of_r_feels_the_bounds_of_n(bsp):
    bsp.set(fletcher=1, estn=1, aminn=1.4, impfunc=1)
    bsp.replace("data/swo/param20a_start.out", "\n4\t", "\n4\t1.5\n4\t")
    bsp("genran", "--count", 500)
    with unsaved():
        bsp("run", RUN_20A, "--report", status=3)
    r, n = stats.multivariate_t([0.405, 1.39], [[0.0159, -0.0366], [-0.0366, 0.1111]], 3.95, seed=1).rvs(400_000).T
    r, rows = r[(r > 0.01) & (r < 5) & (n > 1.4) & (n < 5)], numbers(bsp, "20a", "priors", parameter="r")[:25]
    expected = np.mean((rows[0]["from"] <= r) & (r < rows[-1]["to"]))
    assert sum(row["prior"] for row in rows) == pytest.approx(expected, abs=Z * np.sqrt(3 * 0.25 / len(r)))


@pytest.mark.parametrize(
    ("number", "text"),
    [(248_449.0, "248,400"), (0.99996, "1.000"), (-0.0123456, "-0.01235"), (0.0, "0"), (2.34567e-8, "2.346e-08")],
)
def test_rounding(number, text):
    assert rounded(number) == text


def test_a_wide_table_keeps_each_number_under_its_heading():
    parts = Table("T", list(map(Column, ["name", *"abcde"])), [["x", *"ABCDE"]]).split(4)
    assert [(part.headings(on_page=True), *part.rows) for part in parts] == [
        (["name", *"abc"], list("xABC")),
        (["name", *"de"], list("xDE")),
    ]
