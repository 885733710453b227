"""What moved the advice, in sentences."""

import math
from collections.abc import Iterator

from bsp_cli.analysis.bridge import ADVICE, BridgeAnalysis, BridgeRow, Reading
from bsp_cli.formats.plain_text import figure
from bsp_cli.present.forms import ratio

_STATUS = "B/Bmsy"
_NO_ADVICE = "Both runs need `advice` or a `target` under [projections] for their advice to be compared."


def _amount(analysis: BridgeAnalysis, value: float) -> str:
    return f"{figure(value)} {analysis.run.units}".strip()


def _overall(analysis: BridgeAnalysis, old: Reading, new: Reading, within: str) -> str:
    was, now = (f"{_amount(analysis, one[ADVICE].value)} for {one.year_of_advice}" for one in (old, new))
    if not new[ADVICE].differs_from(old[ADVICE]):
        return f"The advice was {was}, and is {now}. The difference is none{within}."
    share = f", a change of {new[ADVICE].value / old[ADVICE].value - 1:+.1%}" if old[ADVICE].value else ""
    return f"The advice goes from {was} to {now}{share}."


def _effect(analysis: BridgeAnalysis, row: BridgeRow, name: str) -> str:
    size = _amount(analysis, abs(row.change())) if name == ADVICE else f"{abs(row.change(name)):.2g}"
    return f"{row.words} ({'up' if row.change(name) > 0 else 'down'} {size})"


def bridge_sentences(analysis: BridgeAnalysis) -> Iterator[str]:
    """A paragraph each. With no advice to compare, they follow the status."""
    (first, *rows), year = analysis.rows, analysis.date.year
    old, new, within = first.reading, rows[-1].reading, " beyond the Monte Carlo error" * analysis.is_random
    name = _STATUS if math.isnan(old[ADVICE].value + new[ADVICE].value) else ADVICE
    yield _overall(analysis, old, new, within) if name == ADVICE else _NO_ADVICE
    subject = "the advice" if name == ADVICE else _STATUS
    if moved := sorted((row for row in rows if row.has_moved(name)), key=lambda row: -abs(row.change(name))):
        effects = "; ".join(_effect(analysis, row, name) for row in moved)
        yield f"What moved {subject}, with the largest first: {effects}."
    if still := [row.words for row in rows if not row.has_moved(name) and row.reading.verdict.converged]:
        yield f"These made no difference to {subject}{within}: {'; '.join(still)}."
    each = (
        f"{name} goes from {ratio(old[name].value)} to {ratio(new[name].value)}"
        if new[name].differs_from(old[name])
        else f"{name} stays at {ratio(new[name].value)}"
        for name in (_STATUS, "F/Fmsy")
    )
    yield f"In {year}, which both runs have, {' and '.join(each)}."
