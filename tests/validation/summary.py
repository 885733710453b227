"""The summary at the top of docs/validation.md, counted from the sections beneath it."""

import re

from support import Z

from validation import CASES, STUDIES

# By the start of their sections' titles: what is checked, and how its references were made.
GROUPS = {
    ("South Atlantic swordfish",): (
        "The original's run 20a",
        "Printed in its user's guide. The true posterior is from a separate program of the same equations.",
    ),
    ("Namibian hake",): ("Namibian hake", "Printed in McAllister and Kirkwood (1998)."),
    ("North Atlantic", "Shortfin", "Sandbar", "Western bluefin"): (
        "Four real stocks in the original's format",
        "Separate programs of the same equations, which share no code with `bsp`.",
    ),
    ("Witch", "Gray", "South Atlantic albacore", "MCMC against"): (
        "State-space models",
        "Published fits, long runs of the same models in JAGS, NumPyro and Stan, and `bsp`'s other sampler.",
    ),
    ("JABBA's", "The white marlin's"): (
        "JABBA's three examples",
        "Long runs of JABBA's own model or, for the marlin, of its equations written afresh for JAGS.",
    ),
    ("Pink salmon", "Western Baltic"): (
        "Stock-recruit curves",
        "A published fit, closed forms, and numerical integration.",
    ),
    ("r from life",): ("r from life history", "Published life tables, and a separate calculation."),
    ("European",): (
        "257 European stocks",
        "Numerical integration of each posterior. With process error, a particle filter.",
    ),
    ("Hard",): ("Hard posteriors", "Numerical integration, or samplers that share no code with `bsp`."),
    ("Calibration",): (
        "Calibration",
        "Stocks simulated from known values, whose ranks in the posteriors must be uniform.",
    ),
    ("The checks",): ("The checks of `diagnose`", "Stocks simulated from the model, and with known faults."),
}
HEAD = f"""# Validation

This page sets published or independently computed numbers beside those of `bsp`.

| What is checked | Figures that agree | How the references were made |
|---|--:|---|
{{rows}}

A sampled figure agrees if it is within {Z} Monte Carlo errors, ours and the reference's together, plus the reference's
rounding, unless its tolerance is a round share or amount. Any that does not is marked as missed in its section.
`make validation` writes this page. The tests check every figure but those of the last {len(STUDIES)} sections,
of which they try a few stocks each.
The real stocks that may not be shipped are read from the folder that `BSP_STOCKS` names.
"""


def whole_page(sections):
    titles = [case.title for case in CASES + STUDIES if case.title in sections]
    assert all(any(title.startswith(starts) for starts in GROUPS) for title in titles), "give each section a group"
    rows = []
    for starts, (what, how) in GROUPS.items():
        own = [title for title in titles if title.startswith(starts)]
        lines = [line for title in own for line in sections[title].splitlines()]
        checked = [line for line in lines if re.match(r"\| [^|]", line) and "not checked" not in line]
        agreeing, anchor = sum("MISSED" not in line for line in checked), re.sub(r"[^\w -]", "", own[0].lower())
        rows.append(f"| [{what}](#{anchor.replace(' ', '-')}) | {agreeing} of {len(checked)} | {how} |")
    return "\n".join([HEAD.format(rows="\n".join(rows)), *(sections[title] for title in titles)])
