"""Panels, their labels and their files, without a run."""

import io

import numpy as np
import pytest
from fontTools import subset
from PIL import Image
from reading import layout_faults

from bsp_cli.report import panels
from bsp_cli.report.projection_charts import Outcome
from bsp_cli.report.style import pictures


def drawn(draw):
    """With the report's own settings."""
    figures = []
    pictures(lambda: figures.append(draw()), ())
    return figures[0]


def small_figure():
    figure, (axes,) = panels.panels(1, 1.2)
    axes.fill_between([0, 1, 2], [0, 3, 1], color=panels.RED, alpha=0.5)
    return figure


def test_a_png_has_the_pixels_that_matplotlib_would_write():
    expected = io.BytesIO()

    def draw():
        small_figure().savefig(expected, format="png", dpi=300)
        return small_figure()

    png = pictures(draw, ["png"])["png"]
    Image.open(io.BytesIO(png)).verify()
    ours, theirs = Image.open(io.BytesIO(png)), Image.open(expected)
    assert np.array_equal(ours, theirs) and ours.info["dpi"] == theirs.info["dpi"]


def test_a_pdf_embeds_its_font_and_leaves_fonttools_as_it_was():
    assert b"/FontFile2" in pictures(small_figure, ["pdf"])["pdf"]
    assert "GSUB" not in subset.Options().drop_tables
