"""The report of an ensemble."""

import numpy as np
from matplotlib.figure import Figure

from bsp_cli.inference.progress import Watcher
from bsp_cli.model.posterior import history_of
from bsp_cli.model.sample import Array
from bsp_cli.report import panels
from bsp_cli.report.content import EnsembleContent
from bsp_cli.report.page import Heading, leading_sections, projection_sections, rendered
from bsp_cli.report.parts import Cell, Chart, Numbers, Section, Table, rounded
from bsp_cli.report.stock_charts import BAND_KEY, axis_name, history_chart
from bsp_cli.report.stock_status import status_table

_MOST_NAMED = 12
_RATIOS = ("B/Bmsy", "F/Fmsy")


def _runs_table(content: EnsembleContent) -> Table:
    pooled, biomass = content.ensemble, content.run.assessment.status_biomass
    chances, medians = (f"P({biomass}<Bmsy)", "P(Fcur>Fmsy)"), (f"{biomass}/Bmsy", "Fcur/Fmsy", "MSY")
    rows: list[list[str | Cell]] = [
        [name if one.verdict.converged else Cell(f"{name}: NOT CONVERGED", "fail"), words, f"{share:.1%}"]
        + [f"{one.chances[key]:.1%}" for key in chances]
        + [rounded(one.medians[key], 4 if key == "MSY" else 3) for key in medians]
        for name, words, share, one in zip(
            pooled.names, content.descriptions, pooled.shares, pooled.members, strict=True
        )
    ]
    return Table(
        "Each run", ["Run", "What it is", "Weight", *chances, *medians], rows, 2, "Ratios and MSY are medians."
    )


def _median_paths(content: EnsembleContent) -> list[dict[str, Array]]:
    paths, count = [], len(content.pool.years)
    for one in content.ensemble.members:
        draws = one.subsample.draws
        history = history_of(one.assessment, draws)
        biomass = history.biomass[:-1] if content.pool.status_at_start else history.biomass
        ratios = biomass / draws.columns["Bmsy"], history.rate / draws.columns["Fmsy"]
        paths.append({name: np.median(rows[-count:], axis=1) for name, rows in zip(_RATIOS, ratios, strict=True)})
    return paths


def _runs_chart(content: EnsembleContent) -> Chart:
    years, names, paths = content.pool.years, content.ensemble.names, _median_paths(content)
    named = len(names) <= _MOST_NAMED
    labels = [panels.series_label(k, name, 18, "Run") for k, name in enumerate(names, 1)] if named else ["Each run"]

    def draw() -> Figure:
        figure, grid = panels.panels(2, 2.9, key_rows=-(-(len(labels) + 3) // 5))
        for axes, ratio in zip(grid, _RATIOS, strict=True):
            handles = panels.draw_band(axes, band := content.dated(ratio))
            for place, path in enumerate(paths):
                style = panels.line_style(place + 1) if named else {"color": panels.GREY, "alpha": 0.5}
                handles += axes.plot(years, path[ratio], **style | {"linewidth": 0.8})[: named or not place]
            panels.reference(axes, 1)
            panels.year_axis(axes, years[0], years[-1])
            top = max(panels.band_top(band), 1.1, *(path[ratio].max() for path in paths))
            panels.from_zero(axes, top, axis_name(content, ratio))
        panels.key(figure, handles, ["Ensemble's median", *BAND_KEY[1:], *labels], 5)
        return figure

    rows: Numbers = [["run", "quantity", "year", "median"]]
    for name, path in zip(names, paths, strict=True):
        rows += [[name, ratio, *pair] for ratio in _RATIOS for pair in zip(years, path[ratio].tolist(), strict=True)]
    caption = "Each run's medians, over the bands of the pooled draws."
    return Chart("runs", "The runs and their ensemble", caption, draw, {"": rows}, content.run.assessment.status_time)


def ensemble_page(content: EnsembleContent, watcher: Watcher, folder: str) -> tuple[bytes, dict[str, bytes]]:
    pooled = content.ensemble
    assumed = [
        f"This pools {len(pooled.members)} runs, by the weights under Runs. The user chose the weights, not the data.",
        f"Each of the {len(content.pool.draws):,} pooled draws is projected by its own run's model.",
        "The runs' priors, fits to the data and diagnostics are not shown here. A run's own report has them.",
        *content.notes,
    ]
    sections = [
        *leading_sections(content),
        Section("Estimates", [status_table(content)]),
        Section("Runs", [_runs_table(content), _runs_chart(content)]),
        Section("Biomass and fishing", [history_chart(content)]),
        *projection_sections(content),
    ]
    return rendered(Heading.of(content, assumed, content.verdict.warnings), sections, watcher, folder)
