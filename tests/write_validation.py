"""Writes docs/validation.md. Run by `make validation`, or with some sections' titles to redo only those."""

import os
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from support import ROOT, STOCKS, Z, copy_of_stock, new_directory  # noqa: E402
from validation import CASES, STUDIES  # noqa: E402

PAGE = ROOT / "docs/validation.md"
HEAD = f"""# Validation

Each published or independently computed number, beside ours. `make validation` writes this page, and the tests
check every row that has a tolerance, but for the last {len(STUDIES)} sections: of those they try a few stocks each.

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


def sections_on_page():
    parts = PAGE.read_text(encoding="utf-8").split("\n## ")[1:]
    return {part.partition("\n")[0]: f"## {part}" for part in parts}


def main(titles):
    order = [case.title for case in CASES + STUDIES]
    if unknown := set(titles) - set(order):
        sys.exit(f"No section is titled {', '.join(unknown)}.")
    chosen, missed = [case for case in CASES + STUDIES if case.title in (titles or order)], 0
    if absent := sorted({case.stock for case in chosen if case.stock and not (STOCKS / case.stock).is_dir()}):
        sys.exit(f"{STOCKS} lacks {', '.join(absent)}. Set BSP_STOCKS to the folder of the real stocks.")
    for case in chosen:
        with tempfile.TemporaryDirectory() as scratch:
            place = Path(scratch, "bsp")
            figures = list(case.figures(copy_of_stock(case.stock, place) if case.stock else new_directory(place)))
        sections = sections_on_page() | {case.title: section(case, figures)}
        page = "\n".join([HEAD, *(sections[title] for title in order if title in sections)])
        PAGE.write_text(page, encoding="utf-8", newline="\n")
        missed += sum(not figure.agrees for figure in figures)
        print(f"{case.title}: {sum(figure.agrees for figure in figures)} of {len(figures)} agree", flush=True)
    sys.exit(f"{missed} figures were missed." if missed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
