"""The ranked table of what the advice rests on, for the screen, the report and a spreadsheet."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple

from bsp_cli.diagnostics.findings import Advice, Sensitivity
from bsp_cli.formats.legacy.decision_files import kobe_labels
from bsp_cli.formats.plain_text import figure

HEAD = ("Assumption", "Changed to", "P(B<Bmsy)", "P(F>Fmsy)", "B/Bmsy", "F/Fmsy", "MSY", "Quota", "By")
AS_IT_IS = "The run as it is"


def explanation(found: Sensitivity, last_year: int) -> str:
    target = found.target
    aim = kobe_labels(found.status_timing == "start")[target.condition]
    return (
        f"B is at the {found.status_timing} of {last_year}, and F is that year's. The ratios and MSY are medians. The "
        f"quota is the largest constant one with {aim} of at least {100 * target.probability:g}% in {target.year}."
    )


def _cells(advice: Advice | None) -> list[str]:
    if not advice:
        return ["-"] * 6
    chances, ratios = (advice.overfished, advice.overfishing), (advice.biomass, advice.fishing)
    quota = "none" if advice.quota is None else figure(advice.quota)
    return [*(f"{chance:.0%}" for chance in chances), *(f"{ratio:.2f}" for ratio in ratios), figure(advice.msy), quota]


def shown_rows(found: Sensitivity) -> list[list[str]]:
    changes = ([one.assumption, one.change, *_cells(one.advice), one.method] for one in found.changes)
    return [[AS_IT_IS, "", *_cells(found.base), ""], *changes]


def tidy_rows(found: Sensitivity) -> Iterator[Sequence[str | float]]:
    def numbers(advice: Advice | None) -> list[str | float]:
        return ["none" if value is None else value for value in astuple(advice)] if advice else [""] * 6

    yield ["assumption", "change", *HEAD[2:7], "quota", "movement", "method"]
    yield [AS_IT_IS, "", *numbers(found.base), 0, ""]
    for one in found.changes:
        yield [
            one.assumption,
            one.change,
            *numbers(one.advice),
            one.movement(found.base) if one.advice else "",
            one.method,
        ]
