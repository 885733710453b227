"""How results reach a user of Python: as DataFrames, as warnings and as pages."""

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from bsp_cli.errors import ConvergenceWarning, InputError
from bsp_cli.formats.retrying import retried
from bsp_cli.formats.writing import Rows
from bsp_cli.inference.verdict import Verdict
from bsp_cli.present.papers import PAPERS, paper_of
from bsp_cli.workspace.transaction import writing

if TYPE_CHECKING:
    from bsp_cli.present.pages.page import Page

_OF_WORDS = ("why", "warnings", "notes", "description")


def save_page(path: str | os.PathLike[str], make: Callable[[], "Page"], kinds: Sequence[str] = PAPERS) -> Path:
    """As HTML, or as one of the other `kinds`. The name is checked before the work of making it."""
    target, kind = Path(path), Path(path).suffix.lower().removeprefix(".")
    if kind not in ("html", "htm", *kinds):
        raise InputError(
            f"{target}: a report's name must end in {' or '.join(f'.{one}' for one in ('html', *kinds))}. Change it."
        )
    content = paper_of(make(), kind) if kind in kinds else make().html
    with writing(str(target)):
        target.parent.mkdir(parents=True, exist_ok=True)
        retried(target.write_bytes, content)
    return target


def frame_of(rows: Rows, *index: str) -> pd.DataFrame:
    """From a file's rows, with the headings first. Blanks among numbers become NaN."""
    head, *body = map(list, rows)
    frame = pd.DataFrame(body, columns=head)
    for name in frame.columns[~frame.columns.duplicated(keep=False)]:
        filled = [cell for cell in frame[name] if not (isinstance(cell, str) and not cell)]
        if any(isinstance(cell, str) for cell in filled) or (not filled and name in _OF_WORDS):
            frame[name] = [str(cell) if isinstance(cell, str) else cell for cell in frame[name]]
        else:
            frame[name] = pd.to_numeric(frame[name])
    return frame.set_index(list(index))


def said_of(verdict: Verdict) -> list[str]:
    return [*filter(None, [verdict.failure]), *verdict.warnings]


def warn_of(said: Iterable[str], failures: Iterable[str] = ()) -> None:
    """On behalf of a public function, so that each warning names the user's own line."""
    for warning in said:
        warnings.warn(warning, stacklevel=3)
    for failure in filter(None, failures):
        warnings.warn(failure, ConvergenceWarning, stacklevel=3)
