"""DataFrames and dicts as files in memory, so that the files' own readers read them."""

import csv
import io
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from bsp_cli.api.frame_tables import label_text
from bsp_cli.api.inputs import as_toml
from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.text import Source
from bsp_cli.formats.writing import Rows, exact
from bsp_cli.workspace.folder import folder_at


def _cell(value: Any) -> str:
    if isinstance(value, dict | list | tuple):
        return toml_text_of(value)
    return "" if pd.isna(value) else exact(value) if isinstance(value, float) else label_text(value)


def toml_text_of(value: Any) -> str:
    """As it would be typed after a key. A word needs no quotes, unless it is within brackets."""

    def inner(item: Any) -> str:
        return json.dumps(item, ensure_ascii=False) if isinstance(item, str) else toml_text_of(item)

    if isinstance(value := as_toml(value), dict):
        return "{" + ", ".join(f"{inner(key)} = {inner(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(inner, value))}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def with_index_as_columns(name: str, table: object, unnamed: str) -> pd.DataFrame:
    """An index with no name is called `unnamed`, unless it only numbers the rows of a table that has such a column."""
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise InputError(f"{name}: give a pandas DataFrame.")
    frame = table.to_frame(name if table.name is None else table.name) if isinstance(table, pd.Series) else table
    if any(frame.index.names):
        return frame.reset_index(drop=all(one in frame.columns for one in frame.index.names), allow_duplicates=True)
    counts_rows = (
        pd.api.types.is_integer_dtype(frame.index) and not frame.index.empty and frame.index.min() < limits.FIRST_YEAR
    )
    has_column = unnamed in (str(one).casefold() for one in frame.columns)
    return frame if counts_rows or has_column else frame.rename_axis(unnamed).reset_index()


def csv_source(name: str, table: object, unnamed: str = "year") -> Source:
    frame = with_index_as_columns(name, table, unnamed)
    rows: Rows = [frame.columns, *frame.astype(object).itertuples(index=False)]
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return Source(Path(name), name, text.getvalue().encode(errors="replace"))


def toml_source(name: str, content: Mapping[str, Any]) -> Source:
    try:
        return Source(Path(name), name, tomli_w.dumps(as_toml(content)).encode(errors="replace"))
    except TypeError as error:
        raise InputError(f"{name}: {error}. Give numbers, text, lists and dicts.") from None


def source_at(path: str | os.PathLike[str], directory: str | os.PathLike[str]) -> Source:
    return folder_at(os.fspath(directory)).existing(os.fspath(path))


def in_python(message: str) -> str:
    """A message about these files, or about an option, in the words of the arguments. Rows count from 1."""
    message = re.sub(r"(?m)^(priors|life_history), line \d+", r"\1", message)
    message = re.sub(
        r"(?<![\w./])(catch|indices\S*|settings|data|table), line (\d+)",
        lambda m: f"{m[1]}, row {int(m[2]) - 1}",
        message,
    )
    return re.sub(r"--(vary|weights|lag|curve|error|priors)\b", r"\1", message)


@contextmanager
def errors_in_python() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(in_python(str(error))) from None
