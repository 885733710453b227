"""A TOML file's tables, with each value checked as it is asked for and each mistake given its line."""

import copy
import difflib
import math
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from bsp_cli.errors import InputError, InputWarnings, Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.runfile.jabba_names import jabba_pointer
from bsp_cli.formats.text import Source, decode, read_bytes, shown

KeyPath = tuple[str | int, ...]

_TOKEN = re.compile(r'"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\])*"|\'[^\']*\'|#.*|[\w:+-]+|\n|\S')


def _key_lines(text: str) -> dict[KeyPath, int]:
    """Where each key is written, which tomllib does not tell. The text is known to be valid."""
    lines: dict[KeyPath, int] = {}
    counts: dict[KeyPath, int] = {}
    table: KeyPath = ()
    opened: list[tuple[KeyPath, int | None]] = []  # Inline tables, and arrays with their place.
    words: list[str] = []
    value: KeyPath | None = None
    line, header = 1, 0
    for token in _TOKEN.findall(text):
        in_array = bool(opened) and opened[-1][1] is not None
        if in_array:
            value = (*opened[-1][0], opened[-1][1] or 0)
        if token == "[" and value is None:
            header += 1
        elif token == "]" and header:
            table = ()
            for place, word in enumerate(words, 1):
                table = (*table, word)
                lines.setdefault(table, line)
                if header == 2 and place == len(words):
                    counts[table] = counts.get(table, -1) + 1
                table = (*table, counts[table]) if table in counts else table
            lines[table], header, value = line, 0, ()
        elif token in "[{" and value is not None:
            lines.setdefault(value, line)
            opened.append((value, 0 if token == "[" else None))
            words, value = [], None
        elif token in "]}" and opened:
            value = opened.pop()[0]
        elif token == "," and in_array:
            opened[-1] = (opened[-1][0], (opened[-1][1] or 0) + 1)
        elif token == "," or (token == "\n" and not opened):
            words, value = [], None
        elif token == "=":
            value = opened[-1][0] if opened else table
            for word in words:
                value = (*value, word)
                lines.setdefault(value, line)
        elif value is None and token not in ".\n" and token[0] != "#":
            words.append(token.strip("\"'"))
        line += token.count("\n")
    return lines


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    folded = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), folded, 1, 0.6)
    return f"Did you mean '{folded[close[0]]}'?" if close else f"Choose from: {', '.join(folded.values())}."


def is_real(value: Any) -> bool:
    """Whether it is a number of a size that can be worked with."""
    number = isinstance(value, int | float) and not isinstance(value, bool)
    return number and (value == 0 or limits.SMALLEST <= abs(value) <= limits.LARGEST)


def is_year(value: Any) -> bool:
    return type(value) is int and limits.FIRST_YEAR <= value <= limits.LAST_YEAR


class Section:
    """A value with a mistake reads as if it were absent."""

    def __init__(
        self,
        content: dict[str, Any],
        path: KeyPath,
        lines: dict[KeyPath, int],
        mistakes: Mistakes,
        warnings: InputWarnings,
    ) -> None:
        self.content, self._path, self._lines, self.mistakes, self.warnings = content, path, lines, mistakes, warnings

    @staticmethod
    def of(content: dict[str, Any]) -> "Section":
        return Section(content, (), {}, Mistakes(), InputWarnings(""))

    def __contains__(self, key: str) -> bool:
        return key in self.content

    def copied(self) -> "Section":
        """With no mistakes yet."""
        file = self.mistakes.file
        return Section(copy.deepcopy(self.content), self._path, dict(self._lines), Mistakes(file), InputWarnings(file))

    def _at(self, path: KeyPath, content: dict[str, Any]) -> "Section":
        return Section(content, path, self._lines, self.mistakes, self.warnings)

    def _place(self, key: str | None, absent: int = 1) -> tuple[int, str]:
        path = self._path if key is None else (*self._path, key)
        line = next((self._lines[path[:n]] for n in range(len(path), 0, -1) if path[:n] in self._lines), absent)
        line = line if self.mistakes.file else 0  # A dict has no lines.
        return line, ".".join(part for part in path if isinstance(part, str))

    def refuse(self, key: str | None, problem_and_fix: str) -> None:
        self.mistakes.add(*self._place(key), problem_and_fix)

    def warn(self, key: str, problem_and_fix: str) -> None:
        self.warnings.add(*self._place(key, absent=0), problem_and_fix)

    def changed(self, changes: Mapping[KeyPath, Any]) -> "Section":
        """Put values in, as if the file held them. A table goes in before any change to one of its keys."""
        for path in sorted(changes, key=len):
            table: Any = self.content
            for depth, part in enumerate(path[:-1]):
                table = table[part] if isinstance(part, int) else table.setdefault(part, {})
                if not isinstance(table, list if isinstance(path[depth + 1], int) else dict):
                    holder = self._at(path[: depth + 1], {})
                    holder.refuse(None, f"this is not a table, so it has no key {path[depth + 1]}. Vary it whole.")
                    raise self.mistakes.error()
            table[path[-1]] = copy.deepcopy(changes[path])
            self._lines.setdefault(path, 0)  # A new key is on no line.
        return self

    def with_keys(self, changes: Mapping[KeyPath, Any]) -> "Section":
        """A changed copy, whose mistakes are this one's."""
        return Section(
            copy.deepcopy(self.content), self._path, dict(self._lines), self.mistakes, self.warnings
        ).changed(changes)

    def without(self, table: str, key: str) -> "Section":
        """For a reader that does not know that key of the table."""
        rest = {name: value for name, value in self.content[table].items() if name != key}
        return self._at(self._path, self.content | {table: rest})

    def apart_from(self, *keys: str) -> "Section":
        """For a reader that does not know these keys."""
        return self._at(self._path, {name: value for name, value in self.content.items() if name not in keys})

    def _pointer(self, key: str) -> str:
        """To our own name, for one of JABBA's. The first part of that may have been taken for this table's."""
        within = jabba_pointer(f"{self._path[-1]}.{key}", None) if self._path else ""
        return within or jabba_pointer(key, self.content[key])

    def only(self, keys: Iterable[str], hints: dict[str, str] | None = None) -> "Section":
        keys = list(keys)
        for key in self.content:
            if key not in keys:
                hint = (hints or {}).get(key) or self._pointer(key) or did_you_mean(key, keys)
                self.refuse(key, f"no such key here. {hint}")
        return self

    def get(self, key: str, allowed: Callable[[Any], object], wanted: str, default: Any = None) -> Any:
        if key not in self.content:
            return default
        if allowed(self.content[key]):
            return self.content[key]
        self.refuse(key, f"{shown(str(self.content[key]))} is not allowed. Write {wanted}.")
        return default

    def need(self, key: str, example: str) -> None:
        if key not in self.content:
            self.refuse(key, f"missing. Add it, as in {key} = {example}")

    def text(self, key: str, default: str = "") -> str:
        wanted = "text in quotes, on one line; in a path, write / for each backslash"
        return self.get(key, lambda v: isinstance(v, str) and not re.search("[\x00-\x1f]", v), wanted, default)

    def names(self, key: str) -> tuple[str, ...]:
        """One name or a list of them. A whole number is a name too."""

        def listed(value: Any) -> list[Any]:
            return value if isinstance(value, list) else [value]

        def allowed(value: Any) -> bool:
            return value != [] and all(type(name) in (str, int) for name in listed(value))

        return tuple(filter(None, map(str, listed(self.get(key, allowed, "a name in quotes, or a list of them", [])))))

    def choice(self, key: str, choices: Sequence[str], default: str = "") -> str:
        written = self.text(key, default)
        found = next((choice for choice in choices if choice.lower() == re.sub("[_ ]", "-", written.lower())), None)
        if found is None and written == self.content.get(key):
            self.refuse(key, f"{shown(written)} is not known. {did_you_mean(written, choices)}")
        return found or default

    def flag(self, key: str, default: bool) -> bool:
        return self.get(key, lambda v: isinstance(v, bool), "true or false", default)

    def real(self, key: str, default: float = math.nan) -> float:
        return float(self.get(key, is_real, "a number, without quotes", default))

    def positive(self, key: str, default: float = math.nan) -> float:
        return float(self.get(key, lambda v: is_real(v) and v > 0, "a number above zero", default))

    def amount(self, key: str, default: float = math.nan) -> float:
        return float(self.get(key, lambda v: is_real(v) and v >= 0, "a number, zero or more", default))

    def whole(self, key: str, least: int, most: int, default: int) -> int:
        wanted = f"a whole number from {least} to {most}"
        return self.get(key, lambda v: type(v) is int and least <= v <= most, wanted, default)

    def year(self, key: str, default: int) -> int:
        return self.get(key, is_year, "a year, such as 1999", default)

    def years(self, key: str) -> range | None:
        def allowed(value: Any) -> bool:
            return isinstance(value, list) and len(value) == 2 and all(map(is_year, value)) and value[0] <= value[1]

        span = self.get(key, allowed, "the first and the last year, such as [1970, 1999]")
        return range(span[0], span[1] + 1) if span else None

    def rising(self, key: str, allowed: Callable[[Any], object], wanted: str, default: Any) -> tuple[Any, ...]:
        def all_allowed(value: Any) -> bool:
            return isinstance(value, list) and bool(value) and all(map(allowed, value)) and value == sorted(set(value))

        return tuple(self.get(key, all_allowed, f"a list of {wanted}, in rising order", default))

    def year_keys(self) -> list[int]:
        """Of a table whose keys are all years."""
        years = sorted(int(word) for word in self.content if re.fullmatch("[1-9][0-9]{3}", word) and is_year(int(word)))
        for word in (word for word in self.content if word not in map(str, years)):
            fix = self._pointer(word) or "Write a year, such as 2000, before each '='."
            self.refuse(word, f"not a year. {fix}")
        return years

    def by_year(self, key: str) -> dict[int, float]:
        table = self.section(key, "{ 2000 = 100, 2001 = 120 }")
        return {year: table.amount(str(year)) for year in table.year_keys()}

    def section(self, key: str, example: str = "") -> "Section":
        content = self.get(key, lambda v: isinstance(v, dict), f"a table, such as {example or f'[{key}]'}", {})
        return self._at((*self._path, key), content)

    def sections(self, key: str, example: str) -> Iterator["Section"]:
        if isinstance(self.content.get(key), dict):
            yield self.section(key)
            return
        tables = self.get(key, lambda v: isinstance(v, list) and all(isinstance(t, dict) for t in v), example, [])
        for place, content in enumerate(tables):
            yield self._at((*self._path, key, place), content)


def _check_lists(text: str, document: Section) -> None:
    """To TOML, [14,600, 16,500] is four numbers, and [14,600] is two."""
    bare = _TOKEN.sub(lambda token: "\n" * token[0].count("\n") if token[0][0] in "\"'#" else token[0], text)
    for found in re.finditer(r"(?<![\w-])([\w-]+) *= *(\[[\d\s.,_]*\])", bare):
        split = re.search(r"(?<![\d._])[1-9]\d{0,2},\d{3}(?![\d_])", found[2])
        if not split:
            continue
        place = bare.count("\n", 0, found.start()) + 1, found[1]
        fix = f"Write {split[0].replace(',', '')} for one, or put a space after the comma."
        if re.search(r"\d,\s+\d", found[2]):  # Its other commas have a space, so this one is no separator.
            document.mistakes.add(*place, f"{shown(split[0])} is ambiguous: it may be two numbers or one. {fix}")
        else:
            document.warnings.add(*place, f"{shown(split[0])} is read as two numbers, but may be one. {fix}")


def read_document(source: Source, newest_format: int) -> Section:
    text = decode(read_bytes(source, limits.INPUT_BYTES // 10), source.name)
    try:
        content = tomllib.loads(text)
        str(content)  # Messages quote values, and Python cannot print a whole number of thousands of digits.
    except (ValueError, RecursionError) as error:
        found = re.search(r"(.*) \(at line (\d+)", str(error))
        line = int(found[2]) if found else text.count("\n") + 1
        written = text.split("\n")[line - 1]
        hint = "Put text in straight quotes, and write numbers with a decimal point and no commas."
        hint = "Write / for each backslash in a path." if "\\" in written else hint
        hint = "Keep each key and table once." if "overwrite" in str(error) or "twice" in str(error) else hint
        problem = found[1] if found else error
        raise InputError(
            f"{source.name}, line {line}: {shown(written.strip())} is not TOML ({problem}). {hint}"
        ) from None
    document = Section(content, (), _key_lines(text), Mistakes(source.name), InputWarnings(source.name))
    document.get("format", lambda v: type(v) is int and 1 <= v <= newest_format, f"{newest_format}, or upgrade bsp")
    document.mistakes.stop_if_any()
    _check_lists(text, document)
    return document
