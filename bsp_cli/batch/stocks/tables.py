"""Tables of many stocks, each read once and then cut up by stock."""

from collections import defaultdict
from dataclasses import replace

from bsp_cli.errors import InputWarnings
from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.tables.names import folded
from bsp_cli.formats.tables.row_labels import check_labels, filled_down
from bsp_cli.formats.tables.row_mistakes import RowMistakes
from bsp_cli.formats.tables.rows import Row
from bsp_cli.formats.tables.table import Table, read_table
from bsp_cli.formats.text import Source, shown


class StockTable:
    """It is long if it has the `stock_column`. Otherwise its columns may be stocks, or it may be the same for all."""

    def __init__(self, source: Source, sheet: str, stock_column: str, year_column: str) -> None:
        self.whole = table = filled_down(read_table(source, sheet))
        self.is_long = bool(stock_column) and table.has(stock_column)
        self._rows: dict[str, list[Row]] = defaultdict(list)
        self._columns: dict[str, int] = {}
        self.names: dict[str, str] = {}  # As they are first written, by their folded forms.
        if self.is_long:
            check_labels(table, column := table.named(stock_column))
            for row in table.rows:
                self._rows[folded(row.cell(column))].append(row)
            self.names = {key: rows[0].cell(column) for key, rows in self._rows.items()}
        elif table.header:
            table.of_header_width()  # A row with a field too many would shift every stock after it.
            self._year = table.named(year_column) if year_column and table.has(year_column) else table.year_column()
            for column, name in enumerate(table.names):
                if name and column != self._year and self._columns.setdefault(folded(name), column) != column:
                    table.refuse_header(f"more than one column is named {shown(name)}. Give each stock one column.")
            self.names = {key: table.names[column] for key, column in self._columns.items()}
        table.mistakes.stop_if_any()

    def has(self, stock: str) -> bool:
        return folded(stock) in self.names

    def names_spelled_alike(self) -> list[list[str]]:
        """Those that differ only in spaces and punctuation, as a slip that cuts a year off a stock would."""
        groups = defaultdict(list)
        for key, name in self.names.items():
            groups["".join(filter(str.isalnum, key))].append(name)
        return [names for names in groups.values() if len(names) > 1]

    def of(self, stock: str) -> Table:
        """With mistakes and notes of its own, so that one stock's bad cell is no other's."""
        whole, key = self.whole, folded(stock)
        mistakes, warnings = RowMistakes(whole.mistakes.file), InputWarnings(whole.mistakes.file)
        numbers = whole.numbers.reporting_to(mistakes)
        table = replace(whole, mistakes=mistakes, numbers=numbers, warnings=warnings, notes=[], used=set())
        if self.is_long:
            return replace(table, rows=self._rows.get(key, []))
        if key not in self._columns or not whole.header:
            return table

        def cut(row: Row) -> Row:
            return row._replace(cells=[row.cell(self._year), row.cell(self._columns[key])], written=2)

        return replace(table, header=cut(whole.header), rows=list(map(cut, whole.rows)), hidden=frozenset())

    def count_values(self, stock: str, name: str, years: range | None) -> int:
        """In the column of that name, or else in the rows that are labelled with it. Some may be mistakes."""
        table = self.of(stock)
        if not table.has(name):
            return sum(folded(name) in map(folded, row.cells) for row in table.rows)
        column = table.named(name)
        rows = [row for row in table.rows if not is_missing(row.cell(column))]
        if not (years and rows):
            return len(rows)
        dates = [row.cell(table.year_column(column))[:4] for row in rows]
        return sum(not date.isdigit() or int(date) in years for date in dates)
