"""From the pattern to each stock's own run file, which is an ordinary one."""

import copy
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bsp_cli.batch.keys import TomlKeys
from bsp_cli.batch.stocks.settings import OwnSettings, SettingsTable
from bsp_cli.batch.stocks.tables import StockTable
from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.run import Run, label_problem
from bsp_cli.formats.runfile.data_files import DataFiles, file_named
from bsp_cli.formats.runfile.reader import FORMAT, run_from
from bsp_cli.formats.runfile.section import Section, read_document
from bsp_cli.formats.tables.catches import WHOLE_CATCH
from bsp_cli.formats.tables.cpue_columns import possible_series
from bsp_cli.formats.tables.names import folded
from bsp_cli.formats.tables.row_labels import label_columns
from bsp_cli.formats.text import Source, shown
from bsp_cli.workspace.folder import Folder, Outputs

_FEWEST_POINTS = 2  # One point says nothing once it has given its own q.
_OF_INDICES = {
    "model": ("variance", "student_df", "fixed_observation_sd"),
    "priors": ("sigma", "cv_factor", "q", "q_creep"),
}


def file_name_part(stock: str) -> str:
    return re.sub(r"[^\w-]+", "_", stock).strip("_") or "stock"


class Pattern:
    """`warnings` are of the tables as a whole."""

    def __init__(self, folder: Folder, source: Source, settings: Source | None) -> None:
        self.source, self._places = source, folder.places_from(source)
        self._document = document = read_document(source, FORMAT)
        self._tables: dict[tuple[Source, str], StockTable] = {}
        catch = document.section("catch")
        catch.need("file", '"catch.csv", under [catch]')
        if "stock" in catch:
            catch.refuse("stock", "a batch fits every stock. Remove this key, or fit this one with `bsp run`.")
        label = document.text("label") or source.path.stem
        if problem := label_problem(label):
            document.refuse("label", problem)
        self.title, self._stock_column = document.text("title", label), catch.text("stock_column")
        document.mistakes.stop_if_any()
        self.outputs, self._catches = Outputs(folder, label), self._table_of(catch, catch)
        self._check_catches(catch)
        self.stocks = list(self._catches.names.values())
        for index in document.sections("index", "[[index]] above each series' keys"):
            self._check_index(index, catch)
        document.mistakes.stop_if_any()
        self._settings = settings and SettingsTable(settings, TomlKeys(source), self._stock_column)
        self.warnings = list(self._warnings(settings))

    @property
    def sources(self) -> list[Source]:
        return [self.source, *(source for source, _ in self._tables)]

    def _table(self, source: Source, sheet: str, stock_column: str = "", year_column: str = "") -> StockTable:
        if (source, sheet) not in self._tables:
            self._tables[source, sheet] = StockTable(source, sheet, stock_column or self._stock_column, year_column)
        return self._tables[source, sheet]

    def _table_of(self, section: Section, catch: Section) -> StockTable:
        holder = section if "file" in section else catch
        source, sheet = file_named(holder, "file", self._places), section.text("sheet") or holder.text("sheet")
        return self._table(source, sheet, section.text("stock_column"), section.text("year_column"))

    def _check_catches(self, catch: Section) -> None:
        """A table of one stock must not pass for a wide one, with its index for a second stock."""
        table = self._catches.whole
        if self._stock_column:
            table.named(self._stock_column)
        elif (
            "column" in catch
            or label_columns(table)
            or not table.header
            or any(map(WHOLE_CATCH.fullmatch, table.names))
        ):
            problem = f"{table.mistakes.file} is not a year and then a column for each stock."
            catch.refuse("stock_column", f"missing, and {problem} Name the column that holds the stocks' names.")

    def _check_index(self, index: Section, catch: Section) -> None:
        table = self._table_of(index, catch)
        if table is self._catches and not table.is_long:
            index.refuse("file", "the catch's table holds nothing else. Give this series a file or a sheet of its own.")
        elif (table.is_long or "column" not in index) and not any(map(table.has, self.stocks)):
            fix = "Name them as the catch's table does. If it is one series for all the stocks, give its `column`."
            index.refuse("file", f"{table.whole.mistakes.file} has none of the stocks. {fix}")
        labels = {folded(cell) for row in table.whole.rows for cell in row.cells} if "column" in index else set()
        for name in index.names("column"):
            if folded(name) not in labels:
                table.whole.named(name)

    def _warnings(self, settings: Source | None) -> Iterator[str]:
        named = {source.name: list(table.names.values()) for (source, _), table in self._tables.items()}
        if settings and self._settings:
            named[settings.name] = self._settings.stocks
            yield from self._settings.warnings
        for file, names in named.items():
            strays = [name for name in names if not self._catches.has(name)]
            if strays and (len(strays) < len(names) or (settings and file == settings.name)):
                yield f"{file}: no catches go with {brief_list(map(shown, strays))}. Check the stocks' names."
        for table in self._tables.values():
            yield from table.whole.warnings.lines()
            for alike in table.names_spelled_alike():
                problem = f"{brief_list(map(shown, alike))} are taken as separate stocks."
                yield f"{table.whole.mistakes.file}: {problem} If they are one, spell it alike."

    def _own_index(self, stock: str, index: Section, catch: Section, years: range | None) -> dict[str, Any] | None:
        """None where the stock has none of its series."""
        table, keys = self._table_of(index, catch), dict(index.content)
        if window := index.years("years") or years:
            keys["years"] = [window[0], window[-1]]
        if not table.is_long and "column" in index:
            return keys
        if not table.has(stock):
            return None
        if not table.is_long:
            name = table.whole.sheet or table.whole.mistakes.file.rpartition("/")[2].rpartition(".")[0]
            keys = {"name": name} | keys | {"column": table.names[folded(stock)]}
        if not (names := Section.of(keys).names("column")):
            columns = (table.whole.names[k] for k in possible_series(table.whole))
            return keys if any(table.count_values(stock, name, window) for name in columns) else None
        kept = [name for name in names if table.count_values(stock, name, window) >= _FEWEST_POINTS]
        return keys | {"column": kept if len(kept) > 1 else kept[0]} if kept else None

    def _catch_years(self, stock: str, catch: Section) -> range:
        data = self._data(stock)
        return catch.years("years") or data.catch_table(catch).span()

    def _data(self, stock: str) -> DataFiles:
        return DataFiles(self._places, lambda source, sheet: self._table(source, sheet).of(stock))

    def document_of(self, stock: str, own: OwnSettings) -> Section:
        document = self._document.copied()
        content, label = document.content, f"{self.outputs.label}_{file_name_part(stock)}"
        content |= {"title": stock, "label": label.encode()[: limits.LABEL_LENGTH].decode(errors="ignore")}
        content["catch"]["stock" if self._catches.is_long else "column"] = stock
        catch, years = document.changed(own.changes).section("catch"), None
        if own.first_year or own.last_year or own.status or "years" in catch:
            span = self._catch_years(stock, catch)
            years = range(own.first_year or span.start, (own.last_year or span[-1]) + 1)
            content["catch"]["years"] = [years.start, years.stop - 1]
        for year, ends in own.status.items():
            prior = {"quantity": "B/K", "year": year or content["catch"]["years"][1], "timing": "start", "range": ends}
            earlier = copy.copy(content.setdefault("priors", {}).get("status", []))
            content["priors"]["status"] = [*(earlier if isinstance(earlier, list) else [earlier]), prior]
        indices = document.sections("index", "") if own.uses_indices else ()
        content["index"] = list(filter(None, [self._own_index(stock, one, catch, years) for one in indices]))
        if not content["index"]:
            content.setdefault("model", {})["catch_only"] = True
            for table, keys in _OF_INDICES.items():
                content[table] = {
                    key: value for key, value in document.section(table).content.items() if key not in keys
                }
        return document

    def read(self, stock: str) -> tuple[Run, dict[str, Any]]:
        """Also returns the content of its run file."""
        own = self._settings.of(stock) if self._settings else OwnSettings()
        try:
            document = self.document_of(stock, own)
            run = run_from(document, self._data(stock), self.outputs.label)
        except InputError as error:
            raise InputError(f"{error}\nIts own settings are in {own.origin}." if own.origin else str(error)) from None
        return replace(run, notes=()), document.content
