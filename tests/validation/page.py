"""docs/validation.md: writing a section, and telling whether one is out of date."""

import re
from dataclasses import replace

from support import ROOT

PAGE = ROOT / "docs/validation.md"
_UNCHECKED = 0.1  # The share by which a figure with no tolerance may have moved.


def shown(value, digits=6):
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.{digits}g}"


def section(case, figures):
    rows = [
        f"| {f.name} | {shown(f.reference)} | {shown(f.ours, 5)} | "
        f"{'not checked' if f.tolerance is None else shown(f.tolerance, 2)}{'' if f.agrees else ' **MISSED**'} |"
        for f in figures
    ]
    table = "\n".join(["| | reference | bsp | tolerance |", "|---|--:|--:|--:|", *rows])
    if len(rows) > 20:
        table = f"<details><summary>{len(rows)} figures</summary>\n\n{table}\n\n</details>"
    return f"## {case.title}\n\n{case.text}\n\n{table}\n"


def sections_on_page():
    parts = PAGE.read_text(encoding="utf-8").split("\n## ")[1:]
    return {part.partition("\n")[0]: f"## {part}" for part in parts}


def _has_moved(printed, figure):
    """Another processor gives another sample, so the page may differ by as much as the figure's tolerance."""
    allowed = _UNCHECKED * abs(figure.ours) if figure.tolerance is None else figure.tolerance
    return abs(float(printed.replace(",", "")) - figure.ours) > allowed + 1e-4 * abs(figure.ours)


def stale_lines(on_page, case, figures):
    """The words, the names and the references must be the same, and our numbers as good as the same."""
    old, new = (re.split(r"\n+", text.strip()) for text in (on_page, section(case, figures)))
    if len(old) != len(new):
        return [f"{len(old)} lines, where there should be {len(new)}"]
    stale, left = [], iter(figures)
    for was, now in zip(old, new, strict=True):
        if now.startswith("| ") and not now.startswith("| |"):
            (name, reference, ours, tolerance), figure = was.rsplit(" | ", 3), next(left)
            alike = not _has_moved(reference, replace(figure, ours=figure.reference))
            alike = name == f"| {figure.name}" and (
                alike if figure.is_sampled else reference == shown(figure.reference)
            )
            fresh = alike and "MISSED" not in tolerance and not _has_moved(ours, figure)
        else:
            fresh = was == now
        if not fresh:
            stale.append(was)
    return stale
