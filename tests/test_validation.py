import pytest
from support import ROOT
from validation import CASES


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.title)
def test_published_numbers(case, bsp, stock):
    figures = list(case.figures(stock(case.stock) if case.stock else bsp))
    assert any(figure.tolerance is not None for figure in figures)
    assert [figure for figure in figures if not figure.agrees] == []
    assert f"## {case.title}\n" in (ROOT / "docs/validation.md").read_text(encoding="utf-8"), "run `make validation`"
