"""From the pattern to each stock's own run file, which is an ordinary one and is read as any other is."""

import copy
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.many.cmsy import OwnSettings
from bsp_cli.formats.many.columns import names_measure
from bsp_cli.formats.many.own_indices import ALL_YEARS, OwnIndices
from bsp_cli.formats.many.settings import SettingsTable
from bsp_cli.formats.many.tables import StockTables
from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.run import Run, label_problem
from bsp_cli.formats.runfile.model import unknown_catches
from bsp_cli.formats.runfile.reader import run_from
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.tables.names import folded
from bsp_cli.formats.tables.row_labels import label_columns
from bsp_cli.formats.text import Source, shown
from bsp_cli.formats.varying.keys import Changes, TomlKeys

_EACH_INDEX = "[[index]] above each series' keys"
_OF_INDICES = {
    "model": ("variance", "student_df", "fixed_observation_sd"),
    "priors": ("sigma", "cv_factor", "q", "q_creep"),
}


class StockRun(NamedTuple):
    """`content` is that of its run file. `remarks` say what the batch did to make it, which the file does not show."""

    run: Run
    content: dict[str, Any]
    remarks: list[str]


def file_name_part(stock: str) -> str:
    return re.sub(r"[^\w-]+", "_", stock).strip("_") or "stock"


def _add_status_priors(document: Section, status: dict[int | None, list[float]], last_year: int) -> None:
    for year, ends in status.items():
        prior = {"quantity": "B/K", "year": year or last_year, "timing": "start", "range": ends}
        earlier = copy.copy(document.section("priors").content.get("status", []))
        document.changed({("priors", "status"): [*(earlier if isinstance(earlier, list) else [earlier]), prior]})


def _leave_out_indices(document: Section) -> None:
    document.changed({("model", "catch_only"): True})
    for table, keys in _OF_INDICES.items():
        for key in keys:
            document.section(table).content.pop(key, None)


class Pattern:
    """A run file for many stocks. `places` gives the files that a path in it may mean.

    `warnings` are of the tables as a whole.
    """

    def __init__(
        self, document: Section, places: Callable[[str], list[Source]], label: str, settings: Source | None
    ) -> None:
        self._document = document
        catch = document.section("catch")
        catch.need("file", '"catch.csv", under [catch]')
        if "stock" in catch:
            catch.refuse("stock", "a batch fits every stock. Remove this key, or fit this one with `bsp run`.")
        self.label = label = document.text("label") or label
        if problem := label_problem(label):
            document.refuse("label", problem)
        self.title, stock_column = document.text("title", label), catch.text("stock_column")
        document.mistakes.stop_if_any()
        self._tables = StockTables(places, stock_column)
        self._catches = self._tables.table_of(catch, catch)
        self._tables.stocks, self._totals = self._catches.names, self._catches.totals()
        self.stocks = [name for name in self._catches.names.values() if name not in self._totals]
        if not self._catches.is_long:
            self._check_wide_catches(catch)
        document.mistakes.stop_if_any()
        for index in document.sections("index", _EACH_INDEX):
            self._check_index(index, catch)
        document.mistakes.stop_if_any()
        self._keys = TomlKeys(document)
        self._settings = settings and SettingsTable(settings, self._keys, stock_column)
        self.warnings = list(dict.fromkeys(self._warnings()))

    @property
    def sources(self) -> list[Source]:
        """Its tables, once every stock has been read."""
        return [*self._tables.sources, *([self._settings.source] if self._settings else [])]

    def _check_wide_catches(self, catch: Section) -> None:
        """A table of one stock must not pass for a wide one, with its index for a second stock."""
        table = self._catches.whole
        problem = f"{table.mistakes.file} is not a year and then a column for each stock"
        if worded := [table.names[k] for k in label_columns(table) if self._catches.has(table.names[k])]:
            fix = f"Name the column that holds the stocks' names, such as {shown(worded[0])}."
            catch.refuse("stock_column", f"missing, and {problem}. {fix}")
        elif "column" in catch:
            catch.refuse("column", "with no stock_column, each column is a stock. Remove this key, or add that one.")
        elif (measures := list(filter(names_measure, self.stocks))) or not self.stocks:
            why = f": {shown(measures[0])} is not named like one" if measures else ""
            catch.refuse("file", f"{problem}{why}. Keep only the stocks' catches in it, or fit one with `bsp run`.")

    def _check_index(self, index: Section, catch: Section) -> None:
        table, shared = self._tables.table_of(index, catch), "stock" in index
        if table.whole is self._catches.whole and not table.is_long:
            index.refuse("file", "the catch's table holds nothing else. Give this series a file or a sheet of its own.")
        elif not shared and (table.is_long or "column" not in index) and not any(map(table.has, self.stocks)):
            keys = "`stock`" if table.is_long else "`column`"
            fix = f"Name them as the catch's table does. If it is one series for all the stocks, give its {keys}."
            index.refuse("file", f"{table.whole.mistakes.file} has none of the stocks. {fix}")
        if unknown := [name for name in index.names("column") if not table.whole.has(name)]:
            labels = {folded(cell) for cell in {cell for row in table.whole.rows for cell in row.cells}}
            for name in (name for name in unknown if folded(name) not in labels):
                table.whole.named(name)

    def _warnings(self) -> Iterator[str]:
        others = self._catches.others | dict.fromkeys(self._totals, "is the total of the others")
        for name, why in others.items():
            yield f"{self._catches.whole.mistakes.file}: {shown(name)} is not fitted as a stock: it {why}."
        named = [(table.whole.mistakes.file, list(table.names.values())) for table in self._tables.tables]
        named = [(file, names) for file, names in named if any(map(self._catches.has, names))]
        if self._settings:
            named.append((self._settings.source.name, self._settings.stocks))
            yield from self._settings.warnings
        for file, names in named:
            if strays := [name for name in names if not self._catches.has(name)]:
                yield f"{file}: no catches go with {brief_list(map(shown, strays))}. Check the stocks' names."
        for table in self._tables.tables:
            yield from table.whole.warnings.lines()
            for alike in table.names_spelled_alike():
                problem = f"{brief_list(map(shown, alike))} are taken as separate stocks."
                yield f"{table.whole.mistakes.file}: {problem} If they are one, spell it alike."

    def _with_settings(self, stock: str, own: OwnSettings, changes: Changes) -> Section:
        document = self._document.copied()
        content, label = document.content, f"{self.label}_{file_name_part(stock)}"
        content |= {"title": stock, "label": label.encode()[: limits.LABEL_LENGTH].decode(errors="ignore")}
        content["catch"]["stock" if self._catches.is_long else "column"] = stock
        for index in document.sections("index", _EACH_INDEX):  # The stock's own go before the pattern's.
            for _, key in own.changes.keys() & {("priors", "q"), ("priors", "q_creep")}:
                index.content.pop(str(key), None)
        return document.changed(changes)

    def _catch_years(self, document: Section) -> range:
        """As the reader takes them, with any later years whose catches have priors."""
        catch, priors = document.section("catch"), Section.of(document.section("priors").content)
        if years := catch.years("years"):
            return years
        years, unknown = self._tables.files_for(catch.names("stock")).catch_table(catch).span(), unknown_catches(priors)
        while years.stop in unknown:
            years = range(years.start, years.stop + 1)
        return years

    def _set_years(self, document: Section, own: OwnSettings) -> range:
        """Returns the years outside which indices are left out: only where the catches were cut short are they."""
        chosen = document.section("catch").years("years")
        first, last = own.first_year or (chosen and chosen.start), own.last_year or (chosen and chosen[-1])
        if first and last:
            span = range(first, last + 1)
        else:
            span = self._catch_years(document) if first or last or None in own.status else ALL_YEARS
        years = [first or span.start, last or span.stop - 1]
        if own.first_year or own.last_year:
            document.changed({("catch", "years"): years})
        _add_status_priors(document, own.status, years[1])
        start = min(first, document.section("model").year("first_year", first)) if first else ALL_YEARS.start
        return range(start, last + 1 if last else ALL_YEARS.stop)

    def _read(self, stock: str, own: OwnSettings, changes: Changes) -> StockRun:
        document = self._with_settings(stock, own, changes)
        catch, years = document.section("catch"), self._set_years(document, own)
        indices = OwnIndices(next(iter(catch.names("stock")), stock), catch, years, self._tables, list(own.remarks))
        sections = list(document.sections("index", _EACH_INDEX)) if own.btype != "None" else []
        document.content["index"] = list(filter(None, map(indices.keys_of, sections)))
        if not document.content["index"]:
            _leave_out_indices(document)
        stocks = {name for section in (catch, *document.sections("index", "")) for name in section.names("stock")}
        run = run_from(document, self._tables.files_for(stocks), self.label)
        indices.screen(run.assessment)
        if own.btype == "biomass" and len(run.assessment.indices) > 1:
            fix = "Leave btype blank, and give each series that is a biomass its own q, as with index.1.q."
            raise InputError(f"btype is biomass, but which of the stock's series it means is unclear. {fix}")
        return StockRun(run, document.content, indices.remarks)

    def read(self, stock: str) -> StockRun:
        own = self._settings.of(stock) if self._settings else OwnSettings()
        try:
            changes = own.changes | own.keys
            whole = self._keys.over_defaults(changes, lambda others: self._read(stock, own, others).run.assessment)
            return self._read(stock, own, whole)
        except InputError as error:
            raise InputError(f"{error}\nIts own settings are in {own.origin}." if own.origin else str(error)) from None
