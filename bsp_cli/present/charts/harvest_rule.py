"""The harvest rule over the stock's path."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bsp_cli.advice.catch_options import CatchAdvice
from bsp_cli.advice.rules import on_scale, share_of_fmsy
from bsp_cli.analysis.stock import StockAnalysis
from bsp_cli.formats.policy_names import policy_words
from bsp_cli.model.harvest_rules import LEAF_EDGES, HarvestRule
from bsp_cli.model.sample import Array
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.present.charts import panels
from bsp_cli.present.charts.chart import Chart, Numbers

_ZONE_COLOURS = ("#F6D3CB", "#FDF8D2", "#DDF1EA")
_HIGHEST_SHOWN = 4.0  # Of Fmsy. A few years far above it would flatten the rule.


def _levels(analysis: StockAnalysis, rule: HarvestRule) -> dict[str, float]:
    """The reference points' medians, on the rule's scale."""
    columns = analysis.pool.draws.columns
    ones = np.ones(len(columns["K"]))
    points = analysis.run.projections.reference_points.items()
    biomass = {name: point.value * ones / on_scale(ones, point.scale, columns) for name, point in points}
    return {name: float(np.median(on_scale(each, rule.scale, columns))) for name, each in biomass.items()}


def _draw_zones(axes: Axes, levels: dict[str, float], rule: HarvestRule, right: float) -> dict[str, Artist]:
    """With no Btrigger of the user's, the rule's last corner stands in for it."""
    low, high = levels["Blim"], max(levels.get("Btrigger", rule.biomass[-1]), levels["Blim"])
    upper = "Btrigger" if "Btrigger" in levels else "the last corner"
    zones = {"Below Blim": (0, low), f"From Blim to {upper}": (low, high), f"Above {upper}": (high, right)}
    each = zip(zones.items(), _ZONE_COLOURS, strict=True)
    return {name: axes.axvspan(*ends, color=colour, linewidth=0, zorder=0) for (name, ends), colour in each}


def _rule_line(rule: HarvestRule, right: float) -> Array:
    """Places along the axis, with one on each side of any step."""
    return np.unique([*np.linspace(0, right, 200), *rule.biomass, *np.nextafter(rule.biomass, 0)])


def rule_chart(analysis: StockAnalysis, advice: CatchAdvice) -> Chart:
    first, years = advice.options[0], analysis.pool.years
    rule, multiplier = first.policy.control, first.policy.value
    assert rule
    ratio, levels = f"B/{rule.scale.unit}", _levels(analysis, rule)
    biomass, rate = analysis.dated(ratio, StatusTiming.START).median, analysis.dated("F/Fmsy").median
    right = 1.12 * max(biomass.max(), advice.status, 1.2 * rule.biomass[-1], *levels.values())
    top = 1.12 * max(1.2, min(rate.max(), _HIGHEST_SHOWN), rate[-1], multiplier * max(rule.rates), first.f_ratio)
    places = _rule_line(rule, right)
    line = multiplier * share_of_fmsy(rule, places)

    def draw() -> Figure:
        figure, (axes,) = panels.panels(1, 4.0, key_rows=3)
        shown = _draw_zones(axes, levels, rule, right)
        panels.reference(axes, 1)
        if rule.name.startswith("nafo-"):
            edges = (multiplier * share_of_fmsy(rule._replace(bend=bend), places) for bend in LEAF_EDGES)
            shown["NAFO's leaf"] = axes.fill_between(places, *edges, color=panels.INNER, linewidth=0)
        (shown["The rule"],) = axes.plot(places, line, color=panels.BLUE, linewidth=2.2, clip_on=False)
        ink: dict[str, Any] = {"color": "black", "markerfacecolor": "white", "zorder": 4}
        (shown["Median, year by year"],) = axes.plot(biomass, rate, "o-", markersize=3, linewidth=0.9, **ink)
        star: dict[str, Any] = {"color": panels.RED, "markersize": 13, "zorder": 5, "clip_on": False}
        (shown[f"The quota for {advice.year}"],) = axes.plot(advice.status, first.f_ratio, "*", **star)
        axes.set(xlim=(0, right), ylim=(0, top))
        panels.number_axis(axes.xaxis, f"Start-of-year {ratio}")
        panels.number_axis(axes.yaxis, "F/Fmsy")
        panels.mark_ends(axes, biomass, np.minimum(rate, top), years)
        panels.key(figure, list(shown.values()), list(shown), 3)
        return figure

    caption = (
        f"Each year's F against the biomass at that year's start, under {policy_words(first.policy)}. The star is the "
        "median F that the quota would give. A percentile or a limit on the quota moves it off the line."
    )
    names = [rule.scale.value, "F_over_Fmsy"]
    numbers: dict[str, Numbers] = {
        "": [["year", *names], *zip(years, biomass, rate, strict=True), [advice.year, advice.status, first.f_ratio]],
        "_line": [names, *zip(places, line, strict=True)],
    }
    return Chart("harvest_rule", "The harvest rule and the stock's path", caption, draw, numbers, "start")
