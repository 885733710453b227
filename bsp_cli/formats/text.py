"""From a file's bytes to its lines, however Windows, Excel or Notepad saved it."""

import codecs
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from bsp_cli.errors import InputError
from bsp_cli.formats import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = str.maketrans({"\ufeff": None, "\u200b": None, "\xa0": " ", "\u202f": " ", "\u2009": " ", "\x0c": None})


class Source(NamedTuple):
    """A file, and its name in messages."""

    path: Path
    name: str


def read_bytes(source: Source, most: int = limits.INPUT_BYTES) -> bytes:
    try:
        with source.path.open("rb") as file:
            size = source.path.stat().st_size
            # Asking for `most` would reserve that much memory.
            data = b"" if size > most else file.read(size or min(most, limits.INPUT_BYTES))
    except OSError as error:
        raise InputError(
            f"{source.name}: cannot be read ({error.strerror}). Check that it is there, and close any program "
            "that has it open."
        ) from None
    if size > most:
        raise InputError(f"{source.name}: larger than the limit of {most // 10**6} MB. Is it the right file?")
    return data


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", "cp1252", "latin-1"]


def decode(data: bytes, name: str) -> str:
    data = data.removeprefix(codecs.BOM_UTF8)  # What follows may have been added in another encoding.
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            # A Ctrl-Z added to UTF-16 as a single byte.
            if not (encoding.startswith("utf-16") and data.endswith(b"\x1a")):
                continue
            text = data[:-1].decode(encoding, "replace")
        text = text.rstrip("\x1a\x00\r\n \t")
        if not re.search("[\x00-\x08\x0e-\x1f]", text):
            return re.sub("\r+\n|\r", "\n", unicodedata.normalize("NFC", text).translate(_INVISIBLE))
    raise InputError(f"{name}: not a text file. Save it as plain text or CSV (a table of data may also be .xlsx).")


def lines_of(data: bytes, name: str, most: int = limits.INPUT_LINES) -> list[tuple[int, str]]:
    """Numbered lines, less those that hold only separators."""
    lines = decode(data, name).split("\n")
    kept = [(number, line) for number, line in enumerate(lines, 1) if line.strip(" \t,;")]
    if len(kept) > most:
        raise InputError(f"{name}: longer than the limit of {most:,} lines. Is it the right file?")
    for number, line in kept:
        if len(line) > limits.LINE_LENGTH:
            raise InputError(f"{name}, line {number}: over {limits.LINE_LENGTH:,} characters. Is it the right file?")
    return kept


def shown(text: str) -> str:
    """A user's text, fit to quote in a message."""
    return "'" + (text if len(text) <= 40 else text[:37] + "...").replace("\t", " ") + "'"
