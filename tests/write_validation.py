"""Writes docs/validation.md. Run by `make validation`."""

import sys
import tempfile
from pathlib import Path

from support import ROOT, STOCKS, Z, copy_of_stock, new_directory
from validation import CASES

HEAD = f"""# Validation

Each published or independently computed number, beside ours. `make validation` writes this page, and the tests
check every row that has a tolerance.

A tolerance for a sampled figure is {Z} Monte Carlo errors, ours and the reference's together, plus the reference's
rounding, unless it is a round share or amount. The real stocks are read from the folder that `BSP_STOCKS` names.
"""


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


def main():
    if absent := sorted({case.stock for case in CASES if case.stock and not (STOCKS / case.stock).is_dir()}):
        sys.exit(f"{STOCKS} lacks {', '.join(absent)}. Set BSP_STOCKS to the folder of the real stocks.")
    sections, missed = [HEAD], 0
    for case in CASES:
        with tempfile.TemporaryDirectory() as scratch:
            place = Path(scratch, "bsp")
            figures = list(case.figures(copy_of_stock(case.stock, place) if case.stock else new_directory(place)))
        sections.append(section(case, figures))
        missed += sum(not figure.agrees for figure in figures)
        print(f"{case.title}: {sum(figure.agrees for figure in figures)} of {len(figures)} agree", flush=True)
    (ROOT / "docs/validation.md").write_text("\n".join(sections), encoding="utf-8", newline="\n")
    sys.exit(f"{missed} figures were missed." if missed else 0)


if __name__ == "__main__":
    main()
