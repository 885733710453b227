"""From a file's bytes to its lines, however Windows, Excel or Notepad saved it."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.code_pages import from_code_page
from bsp_cli.formats.foreign import HEAD_BYTES, foreign_kind

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = {"\ufeff": "", "\u200b": "", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\x0c": ""}
_FILLED = re.compile(r"[^ \t,;\n].*")
# A field that starts so is cut at its spaces too. One that starts with a word is a remark, and stays whole.
_SPACED_NUMBER = re.compile(r"""[\t,;] *+"?[-+.\d]++(?:[eEdD][-+]?\d++)?[#!&@"]? """)


class Source(NamedTuple):
    """A file, and its name in messages. One that is only in memory has its `data`."""

    path: Path
    name: str
    data: bytes | None = None


def read_bytes(source: Source, most: int = limits.INPUT_BYTES, is_foreign: bool = False) -> bytes:
    """Another program's file is named and refused, unless the caller knows that it `is_foreign`."""
    if source.data is not None:
        return source.data
    try:
        with source.path.open("rb") as file:
            size = source.path.stat().st_size
            # Asking for `most` would reserve that much memory.
            data = file.read(HEAD_BYTES if size > most else size or min(most, limits.INPUT_BYTES))
    except OSError as error:
        raise InputError(
            f"{source.name}: cannot be read ({error.strerror}). Check that it is there, and close any program "
            "that has it open."
        ) from None
    if not is_foreign and (kind := foreign_kind(data, source.name)):
        raise InputError(f"{source.name}: {kind}")
    if size > most:
        raise InputError(f"{source.name}: larger than the limit of {most // 10**6} MB. Is it the right file?")
    return data


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _characters(data: bytes) -> str | None:
    wide = _wide_encoding(data)
    try:
        return data.decode(wide or "utf-8")
    except UnicodeDecodeError:
        if not wide:
            return from_code_page(data)
        # A Ctrl-Z added to UTF-16 as a single byte.
        return data[:-1].decode(wide, "replace") if wide.startswith("utf-16") and data.endswith(b"\x1a") else None


def _with_plain_ends(text: str) -> str:
    """Any number of carriage returns before a line feed end one line."""
    text = text.replace("\r\n", "\n").replace("\r\n", "\n")
    if "\r\n" in text:
        text = re.sub(r"\r(?<!\r\r)\r*+\n", "\n", text)  # Each run is tried once, from its start.
    return text.replace("\r", "\n")


def decode(data: bytes, name: str) -> str:
    text = _characters(data.removeprefix(codecs.BOM_UTF8))  # What follows may have been added in another encoding.
    if text is None or re.search("[\x00-\x08\x0e-\x1f]", text := text.rstrip("\x1a\x00\r\n \t")):
        fix = "Save it as plain text or CSV (a table of data may also be .xlsx, .xls or .ods)."
        raise InputError(f"{name}: not a text file. {fix}")
    text = unicodedata.normalize("NFC", text)
    for invisible, plain in _INVISIBLE.items():
        text = text.replace(invisible, plain)
    return _with_plain_ends(text)


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Less those that hold only separators. They come one at a time, since millions would fill the memory."""
    number, counted = 1, 0
    for found in _FILLED.finditer(text):
        start = text.rfind("\n", 0, found.start()) + 1
        number, counted = number + text.count("\n", counted, start), start
        yield number, text[start : found.end()]


def _cuts(line: str) -> int:
    """About how many times the line will be cut, at a small part of the cost of cutting it."""
    line = line.rstrip(" \t,;")
    marks = max(line.count("\t"), line.count(","), line.count(";"))
    if marks and not (" " in line and _SPACED_NUMBER.search("\t" + line)):
        return marks
    return max(marks, len(line.split()) - 1)


def too_many_fields(name: str) -> InputError:
    return InputError(f"{name}: more than the limit of {limits.FIELDS:,} fields. Is it the right file?")


def lines_of(data: bytes, name: str, most: int = limits.INPUT_LINES) -> list[tuple[int, str]]:
    """Numbered lines, less those that hold only separators."""
    kept = list(islice(numbered_lines(decode(data, name)), most + 1))
    if len(kept) > most:
        raise InputError(f"{name}: longer than the limit of {most:,} lines. Is it the right file?")
    cuts = 0
    for number, line in kept:
        if len(line) > limits.LINE_LENGTH:
            raise InputError(f"{name}, line {number}: over {limits.LINE_LENGTH:,} characters. Is it the right file?")
        if (cuts := cuts + _cuts(line)) > limits.FIELDS:
            raise too_many_fields(name)
    return kept


def shown(text: str) -> str:
    """A user's text, fit to quote in a message."""
    return "'" + (text if len(text) <= 40 else text[:37] + "...").replace("\t", " ") + "'"
