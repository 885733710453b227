import os
from dataclasses import replace

import pytest
from support import need_stock
from validation import CASES, STUDIES
from validation.case import Case, Figure
from validation.page import PAGE, section, sections_on_page, stale_lines
from validation.summary import whole_page

LONG = (
    "Witch flounder, run G4",
    "JABBA's swordfish",
    "Namibian hake: Table 2 by SIR",
    "North Atlantic swordfish",
    "Gray triggerfish",
)


@pytest.mark.parametrize(
    "case",
    [pytest.param(case, marks=[pytest.mark.slow] * case.title.startswith(LONG)) for case in CASES],
    ids=lambda case: case.title,
)
def test_published_numbers(case, bsp, stock):
    figures = list(case.figures(stock(case.stock) if case.stock else bsp))
    assert any(figure.tolerance is not None for figure in figures)
    assert [figure for figure in figures if not figure.agrees] == []
    assert stale_lines(sections_on_page()[case.title], case, figures) == [], "run `make validation`"


def test_the_page_has_every_section_and_no_other():
    assert list(sections_on_page()) == [case.title for case in CASES + STUDIES]
    assert whole_page(sections_on_page()) == PAGE.read_text(encoding="utf-8")


@pytest.mark.parametrize("change", [{"ours": 10.6}, {"reference": 10.1}, {"name": "r"}, {"tolerance": 0.2}])
def test_a_stale_number_is_noticed(change):
    case, figure = Case("Title", "Text.", list), Figure("K", 10.0, 9.7, 0.8)
    assert stale_lines(section(case, [figure]), case, [figure]) == []
    assert len(stale_lines(section(case, [replace(figure, **change)]), case, [figure])) == 1


@pytest.mark.parametrize(("switch", "outcome"), [("", pytest.skip), ("1", pytest.fail)])
def test_an_absent_stock_fails_where_it_is_required(switch, outcome, tmp_path, monkeypatch):
    monkeypatch.setitem(os.environ, "BSP_REQUIRE_STOCKS", switch)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception)) as stopped:
        need_stock(tmp_path / "absent")
    assert stopped.type is outcome.Exception
