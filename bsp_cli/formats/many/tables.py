"""Tables of many stocks. Each is read once, and the run file's own reader picks a stock from it."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import cached_property
from itertools import islice

from bsp_cli.formats.many.columns import other_columns, summing_column
from bsp_cli.formats.many.shared_table import SharedTable
from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.runfile.data_files import DataFiles, file_named
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.tables.names import folded, labels, names_total
from bsp_cli.formats.tables.row_labels import check_labels, distinct, filled_down, label_columns
from bsp_cli.formats.tables.rows import Row
from bsp_cli.formats.tables.spreads import Spread
from bsp_cli.formats.tables.table import DataTable, read_table
from bsp_cli.formats.text import Source, shown


class StockTable:
    """It is long if it has a `stock_column`. Otherwise its columns may be stocks, or it may be the same for all.

    `names` are its stocks as they are first written, by their folded forms. `others` are the names that are no
    stock's, each with the reason.
    """

    def __init__(self, whole: SharedTable, stock_column: int | None, year_column: str) -> None:
        self.whole, self.stock_column = whole, stock_column
        self.names: dict[str, str] = {}
        self.others: dict[str, str] = {}
        self._places: dict[str, list[int]] = defaultdict(list)
        self._table = table = whole.unread(whole.rows)
        table.year = table.named(year_column) if year_column and table.has(year_column) else table.year
        if stock_column is not None:
            self._find_rows(stock_column)
        elif table.header:
            self._find_columns()
        table.mistakes.stop_if_any()

    def _find_rows(self, column: int) -> None:
        check_labels(self._table, column)
        for place, row in enumerate(self.whole.rows):
            self._places[key := folded(row.cell(column))].append(place)
            self.names.setdefault(key, row.cell(column))

    def _find_columns(self) -> None:
        table = self._table
        table.of_header_width()  # A row with a field too many would shift every stock after it.
        others = other_columns(table, year := table.year_column())
        self.others = {table.names[column]: why for column, why in others.items()}
        for column, name in enumerate(table.names):
            if name and column != year and column not in others:
                if self.has(name):
                    table.refuse_header(f"more than one column is named {shown(name)}. Give each stock one column.")
                self.names[folded(name)] = name

    @property
    def is_long(self) -> bool:
        return self.stock_column is not None

    def has(self, stock: str) -> bool:
        return folded(stock) in self.names

    def totals(self) -> list[str]:
        """Of a table of catches, the names that stand for all the others together."""
        named = [name for name in self.names.values() if names_total(name)]
        if self.is_long:
            return named if len(named) < len(self.names) else []
        rest = [self.whole.names.index(name) for name in self.names.values() if name not in named]
        column = summing_column(self.whole, rest)
        return named if column is None else [*named, self.whole.names[column]]

    def names_spelled_alike(self) -> list[list[str]]:
        """Those that differ only in spaces and punctuation, as a slip that cuts a year off a stock would."""
        groups = defaultdict(list)
        for key, name in self.names.items():
            groups["".join(filter(str.isalnum, key))].append(name)
        return [names for names in groups.values() if len(names) > 1]

    def of(self, stock: str) -> DataTable:
        """With only the rows that hold its values. It is for looking at, and not for reading."""
        rows = [self.whole.rows[place] for place in self._places.get(folded(stock), [])]
        return replace(self._table, rows=rows) if self.is_long else self._table

    @cached_property
    def _telling_places(self) -> list[int]:
        """The few that show what the whole table does: that it has several stocks, and which columns hold values."""
        found, rows = [places[0] for places in self._places.values()][:2], self.whole.rows
        for column in range(len(self.whole.names)):
            filled = (place for place, row in enumerate(rows) if not is_missing(row.cell(column)))
            found += islice((place for place in filled if not rows[place].cell(column)[0].isalpha()), 1)
        return found

    def places_for(self, stocks: Iterable[str]) -> list[int]:
        """Of the rows that a reader of these stocks must see."""
        return [*self._telling_places, *(place for stock in stocks for place in self._places[folded(stock)])]


class StockTables:
    """All that a batch reads. `stock_column` is the one that the pattern names under [catch]."""

    def __init__(self, places: Callable[[str], list[Source]], stock_column: str) -> None:
        self._places, self._stock_column = places, stock_column
        self._wholes: dict[tuple[Source, str], SharedTable] = {}
        self._tables: dict[tuple[Source, str, str, str], StockTable] = {}
        self.stocks: Collection[str] = ()  # Folded, once the catch's table has given them.

    @property
    def sources(self) -> list[Source]:
        return [source for source, _ in self._wholes]

    @property
    def tables(self) -> list[StockTable]:
        return list(self._tables.values())

    def _whole(self, source: Source, sheet: str) -> SharedTable:
        if (source, sheet) not in self._wholes:
            whole = filled_down(read_table(source, sheet))
            whole.mistakes.stop_if_any()
            self._wholes[source, sheet] = SharedTable(**vars(whole))
        return self._wholes[source, sheet]

    def _column_of_stocks(self, table: DataTable, written: str) -> int | None:
        """Under any name, or one stock's rows would pass for a series that all the stocks share."""
        if written or (self._stock_column and table.has(self._stock_column)):
            return table.named(written or self._stock_column)
        columns = label_columns(table) if self.stocks else []
        holding = [k for k in columns if any(folded(cell) in self.stocks for cell in distinct(table, k))]
        named = [k for k in holding or columns if labels(table.names[k], "stock")]
        return next(iter(named or holding), None)

    def _table(self, source: Source, sheet: str, stock_column: str, year_column: str) -> StockTable:
        if (key := (source, sheet, stock_column, year_column)) not in self._tables:
            whole = self._whole(source, sheet)
            column = self._column_of_stocks(whole.unread(whole.rows), stock_column)
            self._tables[key] = StockTable(whole, column, year_column)
        return self._tables[key]

    def table_of(self, section: Section, catch: Section) -> StockTable:
        """That of [catch] or of an [[index]]."""
        holder = section if "file" in section else catch
        source, sheet = file_named(holder, "file", self._places), section.text("sheet") or holder.text("sheet")
        in_catchs = holder is catch and "sheet" not in section
        stock, year = (section.text(key) or catch.text(key) * in_catchs for key in ("stock_column", "year_column"))
        return self._table(source, sheet, stock, year)

    def spread_tables(self, index: Section) -> list[StockTable]:
        """Any that holds the CVs or the standard errors of an [[index]]."""
        sheet, keys = index.text("cv_sheet", index.text("sheet")), (f"{spread}_file" for spread in Spread)
        return [self._table(file_named(index, key, self._places), sheet, "", "") for key in keys if key in index]

    def _abridged(self, source: Source, sheet: str, stocks: Collection[str]) -> list[Row]:
        """To search all of a long table for each of its stocks would take time by the square of their number."""
        whole = self._whole(source, sheet)
        tables = [table for table in self._tables.values() if table.whole is whole]
        if not tables or not all(table.is_long and all(map(table.has, stocks)) for table in tables):
            return whole.rows
        return [whole.rows[place] for place in sorted({place for one in tables for place in one.places_for(stocks)})]

    def files_for(self, stocks: Collection[str]) -> DataFiles:
        """For a run file that names only these stocks. It reads from them what it would from the files."""

        def read(source: Source, sheet: str) -> DataTable:
            return self._whole(source, sheet).unread(self._abridged(source, sheet, stocks))

        return DataFiles(self._places, read)
