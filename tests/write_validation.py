"""Writes docs/validation.md and accuracy.md. Run by `make validation`, or with some titles to redo only those."""

import os
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from support import STOCKS, copy_of_stock, new_directory  # noqa: E402
from validation import CASES, STUDIES, accuracy  # noqa: E402
from validation.page import PAGE, section, sections_on_page  # noqa: E402
from validation.summary import whole_page  # noqa: E402


def main(titles):
    order = [*(case.title for case in CASES + STUDIES), accuracy.TITLE]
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
        PAGE.write_text(whole_page(sections), encoding="utf-8", newline="\n")
        missed += sum(not figure.agrees for figure in figures)
        print(f"{case.title}: {sum(figure.agrees for figure in figures)} of {len(figures)} agree", flush=True)
    if accuracy.TITLE in (titles or order):
        with tempfile.TemporaryDirectory() as scratch:
            missed += accuracy.write(scratch)
    sys.exit(f"{missed} figures were missed." if missed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
