"""A report as its reader sees it, and a quick way to make one."""

import io
from contextlib import contextmanager
from html.parser import HTMLParser
from unittest import mock

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import QuadMesh
from PIL import Image

from bsp_cli.present.charts.style import pictures

HAKE = """
title = "Hake"
units = "t"
[catch]
file = "hake/hake.csv"
[[index]]
column = "cpue"
timing = "{timing}"
[model]
{model}
[priors]
K = {{ distribution = "log-uniform", min = 2e6, max = 5e6 }}
r = {{ distribution = "lognormal", median = 0.3, log_sd = 0.3, max = 0.45 }}
sigma = 0.4
{priors}
[projections]
{projections}
"""


def hake(bsp, model="", priors="", timing="mid", projections="quotas = [250_000]\nhorizons = [3]"):
    """A small run, labelled h."""
    bsp("genran", "--count", 2000)
    return bsp.write("data/h.toml", HAKE.format(model=model, priors=priors, timing=timing, projections=projections))


@contextmanager
def unsaved(keep=False):
    """Skips the slow saving of pictures. With `keep`, the figures are still made, and yielded."""
    figures = []
    Image.new("1", (1, 1)).save(dot := io.BytesIO(), "png")

    def made(draw, kinds):
        if keep:
            pictures(lambda: figures.append(draw()), ())
        return dict.fromkeys(kinds, dot.getvalue())

    with mock.patch("bsp_cli.present.charts.chart.pictures", made):
        yield figures


def numbers(bsp, label, name, **only):
    """A figure's CSV file as a dict for each row."""
    head, *rows = bsp.rows(f"output/figures{label}/{name}.csv")
    records = [dict(zip(head, row, strict=True)) for row in rows]
    return [record for record in records if only.items() <= record.items()]


class Page(HTMLParser):
    """`tables` holds rows of text by caption, and `styles` the classes of the same cells."""

    def __init__(self, bsp, label):
        super().__init__()
        self.tags, self.tables, self.styles, self.text, self._since = [], {}, {}, "", 0
        self.source = (bsp / f"output/report{label}.html").read_text(encoding="utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._since = len(self.text)
        if tag == "tr":
            self.tables[self._caption].append([])
            self.styles[self._caption].append([])

    def handle_data(self, data):
        self.text += data.replace("\u200b", "")

    def handle_endtag(self, tag):
        if tag == "caption":
            number, _, self._caption = self.text[self._since :].partition(". ")
            assert number == f"Table {sum(tag == 'caption' for tag, _ in self.tags)}"
            self.tables[self._caption], self.styles[self._caption] = [], []
        elif tag in ("td", "th"):
            self.tables[self._caption][-1].append(self.text[self._since :])
            self.styles[self._caption][-1].append(self.tags[-1][1].get("class"))


def layout_faults(figure):
    """Axes with no label or fewer than two different ticks, and text that overlaps or leaves the figure."""
    renderer, faults, texts = FigureCanvasAgg(figure).get_renderer(), [], [*figure.texts]
    for axes in figure.axes:
        texts += [axes._left_title, axes.xaxis.label, axes.yaxis.label]
        is_matrix = any(isinstance(one, QuadMesh) for one in axes.collections)  # Its ticks are a table's headings.
        for axis in (axis for axis in (axes.xaxis, axes.yaxis) if axis.get_visible()):
            ticks = [tick.label1 for tick in axis._update_ticks()]
            words = [tick.get_text() for tick in ticks]
            short_years = axis.label.get_text() == "Year" and any(len(word) != 4 for word in words)
            is_bare = (not axis.label.get_text() or len(words) < 2) and not is_matrix
            if is_bare or len(set(words)) < len(words) or short_years:
                faults.append(f"axis {axis.label.get_text()!r} has the ticks {words}")
            texts += ticks
    boxes = [(text.get_text(), text.get_window_extent(renderer)) for text in texts if text.get_text()]
    boxes += [("the key", key.get_window_extent(renderer)) for key in figure.legends]
    inside = figure.bbox.padded(0.5)
    faults += [f"{text} is cut off" for text, box in boxes if inside.count_contains(box.corners()) < 4]
    shrunk = np.array([box.padded(-1).get_points() for _, box in boxes])  # A box has a margin about its ink.
    starts_before_end = np.all(shrunk[:, None, 0] <= shrunk[None, :, 1], axis=2)
    overlapping = np.argwhere(np.triu(starts_before_end & starts_before_end.T, 1))
    return faults + [f"{boxes[a][0]} overlaps {boxes[b][0]}" for a, b in overlapping]
