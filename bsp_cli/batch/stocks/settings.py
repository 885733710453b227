"""The table of each stock's own settings: dotted keys of the run file, and CMSY's columns."""

import re
from dataclasses import dataclass, field
from typing import Any

from bsp_cli.batch.keys import TomlKeys, toml_value_of
from bsp_cli.batch.values import Settings, read_values
from bsp_cli.errors import InputError, InputWarnings, Mistakes
from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.runfile.section import KeyPath, Section
from bsp_cli.formats.tables.names import folded
from bsp_cli.formats.text import Source, shown

_STOCK = "stock"
_CMSY = (
    *("Resilience", "r.low", "r.hi", "StartYear", "stb.low", "stb.hi", "int.yr", "intb.low", "intb.hi"),
    *("EndYear", "endb.low", "endb.hi", "btype"),
)
_OURS = re.compile(r"(catch|index|model|priors?|projections?|sampler|mse)\.|(title|units)$", re.I)


@dataclass(frozen=True)
class OwnSettings:
    """`status` holds ranges of B/K by year, where None is the last. `origin` is the file and the line."""

    changes: dict[KeyPath, Any] = field(default_factory=dict)
    first_year: int | None = None
    last_year: int | None = None
    status: dict[int | None, list[float]] = field(default_factory=dict)
    uses_indices: bool = True
    origin: str = ""


def _range(row: Section, stem: str) -> list[float] | None:
    low, high = (f"{stem}.low", f"{stem}.hi")
    if (low in row) != (high in row):
        row.refuse(low if high in row else high, "is blank. Give both ends of the range, or neither.")
    ends = [row.positive(low), row.positive(high)]
    if ends[0] >= ends[1]:
        row.refuse(low, f"{ends[0]:g} is not below {high}, {ends[1]:g}. Correct one of them.")
    return ends if low in row and high in row else None


def _own_settings(cells: Settings, keys: TomlKeys, file: str, line: int) -> OwnSettings:
    """A dotted key goes before any of CMSY's columns."""
    given = {key: text for key, text in cells.items() if not is_missing(text) or (key, text) == ("btype", "None")}
    cmsy = {key: toml_value_of(key, text) for key, text in given.items() if key in _CMSY}
    row = Section(cmsy, (), {(key,): line for key in _CMSY}, Mistakes(file), InputWarnings(file))
    r, first, between, last = (_range(row, stem) for stem in ("r", "stb", "intb", "endb"))
    changes: dict[KeyPath, Any] = {}
    if r or "Resilience" in row:
        changes["priors", "r"] = {"distribution": "lognormal"} | (
            {"range": r} if r else {"resilience": cmsy["Resilience"]}
        )
    if first:
        changes["priors", "alpha"] = {"distribution": "lognormal", "range": first}
        changes["model", "alpha_share_of"] = "K"
    if between:
        row.need("int.yr", "1995")
    years = [row.year(key, 0) or None for key in ("StartYear", "EndYear", "int.yr")]
    row.mistakes.stop_if_any()
    changes |= keys.changes({key: text for key, text in given.items() if key not in (*_CMSY, _STOCK)})
    status = {year: ends for year, ends in ((years[2], between), (None, last)) if ends}
    return OwnSettings(changes, years[0], years[1], status, cmsy.get("btype") != "None", f"{file}, line {line}")


class SettingsTable:
    """A mistake in a row belongs to that row's stock alone."""

    def __init__(self, source: Source, keys: TomlKeys, stock_column: str) -> None:
        self._name, self._keys, unread = source.name, keys, []

        def spelt(heading: str) -> str:
            if folded(heading) in (_STOCK, folded(stock_column)):
                return _STOCK
            if _OURS.match(heading):
                return keys.spelt(heading)
            known = next((name for name in _CMSY if re.sub("[_ ]", ".", heading.lower()) == name.lower()), "")
            unread.extend([] if known else [heading])
            return known

        self._bad_rows = Mistakes(source.name)
        headings, rows = read_values(source, spelt, self._bad_rows)
        if _STOCK not in headings or len(headings) < 2 or len(set(headings)) < len(headings):
            wanted = (
                "a column named stock, and then one for each key, such as priors.K.max, or for CMSY's r.low and so on"
            )
            raise InputError(f"{source.name}, line 1: the settings need {wanted}. None may come twice.")
        self.warnings = [f"{source.name}: columns that are not read: {brief_list(map(shown, unread))}."] * bool(unread)
        self._rows: dict[str, tuple[int, Settings]] = {}
        for line, cells in rows.items():
            first = self._rows.setdefault(folded(cells.get(_STOCK, "")), (line, cells))[0]
            if first != line and cells.get(_STOCK):
                self._bad_rows.add(first, _STOCK, f"this stock is also on line {line}. Keep one row for it.")

    @property
    def stocks(self) -> list[str]:
        return [cells.get(_STOCK, "") for _, cells in self._rows.values() if cells]

    def of(self, stock: str) -> OwnSettings:
        if folded(stock) not in self._rows:
            return OwnSettings()
        line, cells = self._rows[folded(stock)]
        if mistakes := self._bad_rows.on_line(line):
            raise InputError("\n".join(mistakes))
        return _own_settings(cells, self._keys, self._name, line)
