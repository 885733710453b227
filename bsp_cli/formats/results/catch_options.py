"""The table of catch options, and the sentences that go with it."""

import math
from typing import Any

from bsp_cli.advice.catch_options import CatchAdvice, CatchOption
from bsp_cli.formats.plain_text import figure
from bsp_cli.formats.policy_names import plain_name, points_sentence, short_name
from bsp_cli.formats.writing import tidy_table
from bsp_cli.model.settings import ProjectionSettings

FORMAT = 1


def option_rows(advice: CatchAdvice) -> list[list[Any]]:
    """With the headings first."""
    head = ["option", "year", "catch", "catch change", "F/Fmsy", "next B/Bmsy", "biomass change"]
    rows = [
        [short_name(one.policy), advice.year, one.catch, one.catch_change, one.f_ratio, one.b_ratio, one.b_change]
        + [*one.below.values(), one.overfishing]
        for one in advice.options
    ]
    return [[*head, *(f"P(B<{name})" for name in advice.options[0].below), "P(F>Fmsy)"], *rows]


def options_file(advice: CatchAdvice, mark: str) -> bytes:
    head, *rows = option_rows(advice)
    return tidy_table(head, rows, mark, FORMAT)


def _change(share: float) -> str:
    return "" if math.isnan(share) else f"{round(100 * share):+d}%"


def _cells(one: CatchOption, name: str) -> list[str]:
    medians = f"{one.f_ratio:.2f}", f"{one.b_ratio:.2f}", _change(one.b_change)
    chances = (f"{chance:.1%}" for chance in (*one.below.values(), one.overfishing))
    return [name, figure(one.catch), _change(one.catch_change), *medians, *chances]


def options_table(advice: CatchAdvice) -> list[list[str]]:
    """For the terminal, with its headings first."""
    head = ["Option", "Catch", "Change", "F/Fmsy", "B/Bmsy", "Change", *(f"P(B<{x})" for x in advice.options[0].below)]
    return [[*head, "P(F>Fmsy)"], *(_cells(one, short_name(one.policy)) for one in advice.options)]


def options_in_words(advice: CatchAdvice, units: str) -> list[list[str]]:
    """The same for the report."""
    head = ["Option", "Catch", "Change in catch", "F over Fmsy", "Biomass over Bmsy", "Change in biomass"]
    head += [*(f"Chance of biomass below {name}" for name in advice.options[0].below), "Chance of F above Fmsy"]
    return [head, *(_cells(one, plain_name(one.policy, units)) for one in advice.options)]


def advice_sentence(advice: CatchAdvice, units: str) -> str:
    first = advice.options[0]
    quota = f"a quota of {figure(first.catch)} {units}".strip() if first.catch else "no fishing"
    return f"For {advice.year}, the rule {short_name(first.policy)} gives {quota}."


def basis_sentences(advice: CatchAdvice) -> str:
    first = advice.options[0]
    rule = first.policy.control
    assert rule
    point = "median" if rule.percentile == 50 else f"{rule.percentile:g}% point"
    held = f" That is {figure(first.unlimited)}, before the rule's limits." if first.unlimited != first.catch else ""
    return (
        f"At the start of {advice.year}, the median B/{rule.scale.unit} is {advice.status:.3f}, where the rule asks "
        f"for {advice.share_of_fmsy:.3f} of Fmsy. The quota is the {point} of the catches at that share of each draw's "
        f"own Fmsy, so the uncertainty in Fmsy counts.{held}"
    )


def options_note(advice: CatchAdvice, projections: ProjectionSettings) -> str:
    return (
        "Each row is a quota: one that names an F takes the median catch at that F. The first change is of the catch, "
        f"from {advice.last_quota:,.6g}, and the second is of the biomass over the year. Ratios and changes are "
        f"medians, and B is at the end of {advice.year}. {points_sentence(projections)}"
    )
