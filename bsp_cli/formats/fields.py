"""From a line to its fields, with commas, tabs, semicolons or spaces between them."""

import re

from bsp_cli.formats.numbers import is_grouped, is_number

_QUOTED = re.compile(r'"([^"]*(?:""[^"]*)*)"|“([^“”]*)”')
_PARTED = re.compile(r"[\s,]")
_GAP = r"\s+(?:,\s*)?|,\s+"  # Spaces, with any comma beside them.
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")


def _has_quotes(text: str) -> bool:
    return '"' in text or "“" in text


def _masked(line: str) -> str:
    """The line with its quoted parts blotted out, character for character."""
    return _QUOTED.sub(lambda found: "_" * len(found[0]), line) if _has_quotes(line) else line


def _split(text: str, pattern: str) -> list[str]:
    if not _has_quotes(text):
        return list(map(str.strip, text.split(pattern) if len(pattern) == 1 else re.split(pattern, text)))
    cuts = [found.span() for found in re.finditer(pattern, _masked(text))]
    starts, stops = [0, *(stop for _, stop in cuts)], [*(start for start, _ in cuts), len(text)]
    return [text[start:stop].strip() for start, stop in zip(starts, stops, strict=True)]


def unquoted(cell: str) -> str:
    found = _QUOTED.fullmatch(cell)
    return (found[2] if found[1] is None else found[1].replace('""', '"')).strip() if found else cell


def separator_of(line: str) -> str:
    """The main one. A comma inside a number is none, where spaces separate the numbers."""
    bare = _masked(line).strip(" ")
    for separator in "\t;":
        # A remark to the right of the fields may hold any punctuation.
        if separator in bare and not re.match(rf"[-+.\d]+[, ](?>[^{separator}]*?[a-z]{{2}} )[^{separator}]*;", bare):
            return separator
    if "," not in bare:
        return " "
    words = bare.split(maxsplit=2)
    spaced = len(words) > 1 and is_number(words[0]) and not words[0].endswith(",") and words[1][0] != ","
    return " " if spaced else ","


def text_cells(line: str, separator: str | None = None) -> list[str]:
    """Cut at the main separator only, so that names may hold spaces."""
    separator = separator or separator_of(line)
    cells = _split(line.strip(), r"\s+") if separator == " " else _split(line, separator)
    return [unquoted(cell) for cell in cells]


def _pieces(cell: str, is_key: bool) -> list[str]:
    if not _PARTED.search(cell):
        return [unquoted(cell)]
    if _QUOTED.fullmatch(cell) or (is_number(cell) and not is_key and not cell.endswith(",")):
        return [unquoted(cell)]
    words = _split(cell, _GAP)
    if len(words) > 1:
        if not is_number(unquoted(_split(words[0], ",")[0])):
            return [cell]
        words = without_trailing_blanks(words)
        return [part for k, word in enumerate(words) for part in _pieces(word, is_key and k == 0)]
    if is_key and is_grouped(cell):
        return [cell]
    parts = [unquoted(part) for part in _split(cell, ",")]
    return without_trailing_blanks(parts) if is_number(parts[0]) else [cell]


def number_cells(line: str, whole_first: bool = True) -> list[str]:
    """Cut at every separator, as Visual Basic does, but keep what may be one number with a comma in it.

    With `whole_first`, the first field is a whole number, so a comma after it can only be a separator.
    """
    separator = separator_of(line)
    cells = _split(line.strip(), _GAP) if separator == " " else _split(line, separator)
    if not _has_quotes(line) and not _PARTED.search("".join(cells)):
        return cells  # As most lines are, so a long table is spared a look at each cell.
    return [part for k, cell in enumerate(cells) for part in _pieces(cell, whole_first and k == 0)]


def without_trailing_blanks(cells: list[str]) -> list[str]:
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def guarded(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return "'" + text if text.lstrip("' ").startswith(_FORMULA_START) and not is_number(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text
