"""What the report refuses, leaves out, and goes stale with."""

import re

import pytest
from reading import Page, hake, layout_faults, numbers, unsaved
from support import new_directory

RUN, TARGET = "data/h.toml", ("--probability", 0.3, "--by", 1995)


def report(bsp):
    with unsaved():
        bsp("report", RUN, status=3)
    return Page(bsp, "h").text


def standing(bsp):
    found = re.search(r"(?m)^  report +(up to date|stale)", bsp("status", RUN).stdout)
    return found and found[1]


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    bsp = new_directory(tmp_path_factory.mktemp("report") / "bsp")
    bsp("run", hake(bsp), "--draws", 100, *TARGET, status=3)
    bsp.before, bsp.text = standing(bsp), report(bsp)
    return bsp


@pytest.fixture
def bsp(first, tmp_path):
    return first.copy(tmp_path / "bsp")


def test_status_lists_a_report_once_it_is_made(first):
    assert (first.before, standing(first)) == (None, "up to date")
    assert "diagnose has not been run" in first.text and "in 1995" in first.text


def test_a_stale_sample_is_refused_and_the_old_report_kept(bsp):
    bsp.replace("data/hake/hake.csv", "93510", "93511")
    before = bsp.results()
    assert "the catches" in bsp("report", RUN, status=2).stderr
    assert bsp.results() == before and standing(bsp) == "stale"


@pytest.mark.parametrize(("old", "new"), [('units = "t"', 'units = "kg"'), ("250_000", "260_000")])
def test_other_units_or_policies_make_it_stale(bsp, old, new):
    bsp.replace(RUN, old, new)
    assert standing(bsp) == "stale"


def test_status_asks_for_a_stale_report_unless_it_is_deleted(bsp):
    bsp.replace(RUN, 'units = "t"', 'units = "kg"')
    assert bsp("status", RUN).stdout.endswith(f"Next: `bsp report {RUN}`\n")
    (bsp / "output/reporth.html").unlink()
    assert bsp("status", RUN).stdout.endswith(f"Next: `bsp run {RUN}`\n")  # Its short sample has not converged.


def test_a_stale_quota_is_left_out_and_so_are_old_figures(bsp):
    bsp.replace(RUN, "quotas = [250_000]", "")
    text = report(bsp)
    assert "in 1995" not in text and "The files from project are stale" in text and standing(bsp) == "up to date"
    assert not list((bsp / "output/figuresh").glob("projection*"))


def test_an_edited_quota_is_left_out(bsp):
    bsp.replace("decis/quotah.csv", "1995", "1996")
    assert standing(bsp) == "stale"
    text = report(bsp)
    assert "% in 199" not in text and "no longer as project wrote it" in text


def test_the_diagnosis_is_shown_only_while_it_is_up_to_date(bsp):
    bsp.replace(RUN, "[model]", '[[index]]\ncolumn = "cpue"\nname = "late"\nyears = [1980, 1988]\n[model]')
    with unsaved():
        bsp("run", RUN, "--draws", 100, "--report", status=3)
    bsp("diagnose", RUN, "--threads", 1, status=3)
    assert standing(bsp) == "stale"
    with unsaved(keep=True) as figures:
        bsp("report", RUN, status=3)
    found, page = bsp.json("output/diagnosticsh.json"), Page(bsp, "h")
    listed = [[one["result"], one["name"], one["why"]] for one in found["checklist"]]
    assert page.tables["Checklist: what fails or warns"][1:] == listed
    assert page.text.index("It fails: Convergence") < page.text.index("Posterior estimates")
    late = found["series"][1]
    assert page.tables["Residual tests"][2][::2] == [
        "late",
        f"{late['rmse']:.2f}",
        str(late["runs"]["runs"]),
        f"{late['predictive_p']:.3f}",
        f"{late['adjusted_mase']:.2f}",
    ]
    assert [row["predicted"] for row in numbers(bsp, "h", "hindcast", series="late")] == pytest.approx(
        [one["predicted"] for one in late["hindcast"]], 1e-8
    )
    for name, fit, variant, last in (
        ("retrospective", "Indices to 1986", found["peels"][1], 1986),
        ("influence", "Without series late", found["influence"][1], 1988),
    ):
        path = dict(zip(range(1964, last + 1), variant["trajectory"]["paths"]["B/Bmsy"], strict=False))
        shown = {row["year"]: row["median"] for row in numbers(bsp, "h", name, fit=fit, quantity="B/Bmsy")}
        assert shown == pytest.approx(path, 1e-8)
    assert [fault for figure in figures[-3:] for fault in layout_faults(figure)] == []

    with unsaved():
        bsp("run", RUN, "--draws", 101, "--report", status=3)
    page = Page(bsp, "h")
    assert "Checklist" not in page.tables and "The results of diagnose are stale" in page.text
    assert standing(bsp) == "up to date" and not (bsp / "output/figuresh/retrospective.png").exists()
