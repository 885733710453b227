"""Rows of text and numbers as the bytes of a file."""

import csv
import io
import json
import math
from collections.abc import Iterable
from typing import Any

from bsp_cli.formats.fields import guarded

Rows = Iterable[Iterable[Any]]


def number(value: float, digits: int = 9) -> str:
    return f"{value + 0.0:.{digits}G}"


def exact(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0").upper()


def short_year(year: int) -> int:
    return year - 1900


def _text(cell: Any) -> str:
    return cell if isinstance(cell, str) else number(cell)


def tabbed(rows: Rows) -> bytes:
    return "".join("\t".join(map(_text, row)) + "\n" for row in rows).encode()


def comma_separated(rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([guarded(_text(cell)) for cell in row] for row in rows)
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "replace")


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def strict_json(content: dict[str, Any]) -> bytes:
    return (json.dumps(_strict(content), indent=1, allow_nan=False) + "\n").encode()
