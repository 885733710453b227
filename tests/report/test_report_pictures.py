"""Panels, their labels and their files, without a run."""

import pytest
from reading import layout_faults

from bsp_cli.present.charts import panels
from bsp_cli.present.charts.projections import PolicyPath
from bsp_cli.present.charts.style import pictures


def drawn(draw):
    """With the report's own settings."""
    figures = []
    pictures(lambda: figures.append(draw()), ())
    return figures[0]


def small_figure():
    figure, (axes,) = panels.panels(1, 1.2)
    axes.fill_between([0, 1, 2], [0, 3, 1], color=panels.RED, alpha=0.5)
    return figure


def test_a_pdf_embeds_its_font():
    assert b"/FontFile2" in pictures(small_figure, ["pdf"])["pdf"]


@pytest.mark.parametrize(
    ("scale", "limits"),
    [
        ("log", (1, 1e5)),
        ("log", (1e4, 5e5)),
        ("log", (1e-11, 5e-10)),
        ("linear", (0, 8e4)),
        ("linear", (-0.006, 0.006)),
    ],
)
def test_the_longest_ticks_fit_at_the_ends_of_an_axis(scale, limits):
    def draw():
        figure, (axes,) = panels.panels(1)
        axes.set(xscale=scale, yscale=scale, xlim=limits, ylim=limits)
        panels.number_axis(axes.xaxis, "K")
        panels.number_axis(axes.yaxis, "K")
        return figure

    assert layout_faults(drawn(draw)) == []


@pytest.mark.parametrize("most", [12, 19, 24])
def test_shortened_names_still_tell_series_apart(most):
    names = ["Japanese longline 1975-1990 north area", "Japanese longline 1991-2005 north area", "１２", "３４"]
    labels = [panels.series_label(number, name, most) for number, name in enumerate(names, 9)]
    assert [label.split(": ")[0] for label in labels] == ["9", "10", "Series 11", "Series 12"]
    assert max(map(len, labels)) == most


def test_a_shortened_policy_shows_no_part_of_a_number():
    policy = PolicyPath(3, "TAC= 13000 then 10500 from 2005", "", {})
    assert [policy.label(most) for most in (19, 30, 31)] == [
        "Policy 3: TAC=…",
        "Policy 3: TAC= 13000 then…",
        policy.name,
    ]


def titled(text):
    def draw():
        figure = small_figure()
        figure.text(0.2, 0.8, text)
        return figure

    return draw


def test_letters_beyond_the_small_font_are_embedded_from_the_whole_one():
    assert b"DejaVuSans" not in pictures(titled("Bcur/Bmsy ×10³"), ["pdf"])["pdf"]
    assert b"DejaVuSans" in pictures(titled("Треска"), ["pdf"])["pdf"]


def test_the_small_font_looks_the_same():
    draw = titled("AVAILABLE −1.5, fitted. Треска")
    assert pictures(draw, ["png", "pdf"])["png"] == pictures(draw, ["png"])["png"]
