"""The page and its figures, with awkward names, units and numbers of series."""

import subprocess
import sys

import pytest
from matplotlib.figure import Figure
from reading import Page, hake, layout_faults, numbers, unsaved
from support import ROOT

NAMES = [
    "<b>Trawl</b> & $\\frac$",
    "=1+1",
    "US_RR_MEDIUM_GOM_NW",
    "日本の延縄",
    "../a very long name of a longline fleet in the south",
]


def many_series(bsp, count, unit):
    """Copies of the hake series, each over its own years."""
    rows = bsp.rows("data/hake/hake.csv")[1:]
    lines = [",".join(["year", "catch", *(f"s{k}" for k in range(count))])]
    for place, (year, catch, cpue) in enumerate(rows):
        cells = [f"{cpue * unit ** (k % 3 - 1):.6e}" if cpue and k <= place < 26 - k // 2 else "" for k in range(count)]
        lines.append(",".join([f"{year:g}", f"{catch * unit:.9e}", *cells]))
    inputs = hake(bsp, projections=f"quotas = {[quota * 60_000 * unit for quota in range(9)]}")
    bsp.write("data/hake/hake.csv", "\n".join(lines))
    names = [*NAMES, *(f"Fleet `{k}" for k in range(count))]
    series = "".join(f"[[index]]\ncolumn = 's{k}'\nname = '{names[k]}'\n" for k in range(count))
    bsp.replace(inputs, '[[index]]\ncolumn = "cpue"\ntiming = "mid"\n', series)
    bsp.replace(inputs, "min = 2e6, max = 5e6", f"min = {2e6 * unit}, max = {5e6 * unit}")
    return bsp.replace(inputs, '"Hake"', '"<i>Hake</i> {{ 7 * 7 }}"')


@pytest.mark.parametrize(("unit", "catch"), [(1e-6, "0.09351"), (1e6, "93,510,000,000")])
def test_thirteen_series_are_legible_in_any_units(bsp, unit, catch):
    with unsaved(keep=True) as figures:
        bsp("run", many_series(bsp, 13, unit), "--draws", 200, "--report", status=3)
    assert [fault for figure in figures for fault in layout_faults(figure)] == []
    assert [len(figure.axes) for figure in figures[2:8]] == [1, 13, 1, 13, 13, 1]
    assert Page(bsp, "h").tables["The data, as they were read"][2][:2] == ["1965", catch]
    # The largest catch is about 600,000 t before scaling, and a tick's text times the label's power is its place.
    axis, (label, power) = figures[2].axes[0].yaxis, ("Catch (t)", 1) if unit < 1 else ("Catch (×10⁹ t)", 1e9)
    assert axis.label.get_text() == label
    assert [float(tick.get_text()) * power for tick in axis.get_ticklabels()] == pytest.approx(axis.get_ticklocs())


def test_names_stay_text_and_no_series_is_lost(bsp):
    with unsaved():
        bsp("run", many_series(bsp, 16, 1), "--draws", 200, "--report", status=3)
    page = Page(bsp, "h")
    assert "<i>Hake</i> {{ 7 * 7 }}" in page.text and [row[1] for row in page.tables["Series"][1:6]] == NAMES
    assert "Fleet `0, Fleet `1" in page.text and "<code>bsp diagnose data/h.toml</code>" in page.source
    assert "<i>" not in page.source and "<b>Trawl" not in page.source
    shown = {row["series"] for name in ("fits", "fits_2") for row in numbers(bsp, "h", name)}
    assert len(shown) == 16 and "'=1+1" in shown
    links = [value for _, attributes in page.tags for key, value in attributes.items() if key in ("src", "href")]
    assert links and all(link.startswith(("#", "data:image/png")) for link in links)
    assert not any(word in page.source for word in ("url(", "@import", "<script"))


def test_faults_of_layout_are_found():
    axes = Figure(figsize=(1, 1)).add_axes((0, 0, 1, 1), xticks=[0.5, 0.51])
    faults = " ".join(layout_faults(axes.figure))
    assert "has the ticks" in faults and "is cut off" in faults and "overlaps" in faults


def test_only_a_report_loads_matplotlib():
    code = "import sys, bsp_cli.commands.group, bsp_cli.commands.description; assert 'numba' not in sys.modules; "
    code += "import bsp_cli.stages.whole_run; assert 'matplotlib' not in sys.modules; "
    code += "import bsp_cli.present.pages.report; assert 'matplotlib.pyplot' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)
