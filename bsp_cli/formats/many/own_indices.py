"""One stock's own [[index]] tables: the pattern's, with only the series and the years that its model can take."""

from dataclasses import dataclass, field
from typing import Any

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.many.tables import StockTable, StockTables
from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.runfile.data_files import CV_KEYS
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.tables.cpue_columns import possible_series
from bsp_cli.formats.tables.lookalikes import doubts_about
from bsp_cli.formats.tables.names import folded
from bsp_cli.formats.tables.table import DataTable
from bsp_cli.formats.text import shown
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.index import Index
from bsp_cli.model.weighting import WEIGHTINGS_BY_NAME

ALL_YEARS = range(limits.FIRST_YEAR, limits.LAST_YEAR + 1)
_FEWEST_POINTS = 2  # One point says nothing once it has given its own q.


def _year_cells(table: DataTable, name: str) -> list[str]:
    """Beside each value in the column of that name. Rows that are labelled with it give blanks."""
    if not table.has(name):
        return ["" for row in table.rows if folded(name) in map(folded, row.cells)]
    column = table.named(name)
    rows = [row for row in table.rows if not is_missing(row.cell(column))]
    year = table.year_column(column) if rows else 0
    return [row.cell(year) for row in rows]


def _title(table: StockTable) -> str:
    return table.whole.sheet or table.whole.mistakes.file.rpartition("/")[2].rpartition(".")[0]


@dataclass
class OwnIndices:
    """`years` are the model's, but reach as far as they can at an end where the catches were not cut short.

    `remarks` say what was passed over, which the stock's run file no longer shows.
    """

    stock: str
    catch: Section
    years: range
    tables: StockTables
    remarks: list[str]
    _unnamed: dict[str, StockTable] = field(default_factory=dict)

    def _picking(self, index: Section, table: StockTable) -> dict[str, Any] | None:
        """Its keys, with those that pick the stock from the table. None where the table lacks it."""
        keys = dict(index.content)
        if "stock" in index or ("column" in index and not table.is_long):  # The same for every stock.
            return keys
        if not table.has(self.stock):
            self.remarks.append(f"{table.whole.mistakes.file} has no series of {shown(self.stock)}.")
            return None
        name = table.names[folded(self.stock)]
        if table.stock_column is None:
            keys = {"name": _title(table)} | keys | {"column": name}
            self._unnamed |= {} if "effort" in index else {str(keys["name"]): table}
            return keys
        heading = table.whole.names[table.stock_column]
        keys |= {} if heading.casefold() == self.catch.text("stock_column").casefold() else {"stock_column": heading}
        return keys if "stock" in self.catch else keys | {"stock": name}

    def _as_read(self, keys: dict[str, Any]) -> list[Index]:
        """With every year, so that the reader itself says when each value was taken."""
        section = Section.of({key: value for key, value in keys.items() if key not in (*CV_KEYS, "years")})
        catch = Section.of(self.catch.content)
        data = self.tables.files_for({*catch.names("stock"), *section.names("stock")})
        # A series of effort needs the catches.
        data.catch_by_year = {year: one for year, one in data.catch_table(catch).by_year.items() if one is not None}
        return data.indices(section, catch, ALL_YEARS, WEIGHTINGS_BY_NAME["one"], known=True)

    def _inside_and_outside(self, keys: dict[str, Any], cells: list[str]) -> tuple[list[int], bool]:
        """The years of the values that the model can take, and whether there are others to leave out."""
        own = Section.of(keys).years("years") or ALL_YEARS
        if own == self.years == ALL_YEARS:
            return [self.years.start] * len(cells), False
        years = [int(cell) for cell in cells if len(cell) == 4 and cell.isdecimal()]
        outside = {year for year in years if year not in self.years}
        # One year's end is the next one's start, so in these two it goes by the time of year.
        if len(years) < len(cells) or outside & {self.years.start - 1, self.years.stop}:
            try:
                indices = self._as_read(keys)
            except InputError:  # The run's own reading will say what is wrong.
                return [self.years.start] * len(cells), False
            years = [year for index in indices for year in index.years]
            outside = {year for index in indices for year in index.years_outside(self.years)}
        return [year for year in years if year in own and year not in outside], any(year in own for year in outside)

    def _check_spreads(self, index: Section) -> None:
        for table in self.tables.spread_tables(index):
            if table.is_long and not table.has(self.stock) and "stock" not in index:
                problem = f"has no rows of {shown(self.stock)}, so its index has no CVs or standard errors"
                raise InputError(f"{table.whole.mistakes.file}: {problem}. Add them.")

    def keys_of(self, index: Section) -> dict[str, Any] | None:
        """None where the stock has none of its series."""
        table = self.tables.table_of(index, self.catch)
        if (keys := self._picking(index, table)) is None:
            return None
        section = Section.of(keys)
        rows, names = table.of("".join(section.names("stock")[:1]) or self.stock), section.names("column")
        if "column" in keys and not names:
            return keys
        kept, inside, cut = list[str](), list[int](), False
        for name in names or [table.whole.names[k] for k in possible_series(table.whole)]:
            if not (cells := _year_cells(rows, name)):
                continue
            years, outside = self._inside_and_outside(keys | ({"column": name} if names else {}), cells)
            if len(years) >= _FEWEST_POINTS:
                kept, inside, cut = [*kept, name], inside + years, cut or outside
            else:
                place = f"{table.whole.mistakes.file}: {shown(name)}"
                self.remarks.append(f"{place} is passed over: it has fewer than two values in the years used.")
        if not kept:
            return None
        self._check_spreads(index)
        if cut:
            own = section.years("years") or ALL_YEARS
            first = min(inside) if self.years.start == ALL_YEARS.start else min(self.years.start, *inside)
            last = max(inside) if self.years.stop == ALL_YEARS.stop else max(self.years[-1], *inside)
            keys["years"] = [max(first, own.start), min(last, own[-1])]
        return keys | {"column": kept if len(kept) > 1 else kept[0]} if names else keys

    def screen(self, model: Assessment) -> None:
        """The reader takes a named column on trust, but it was the batch that named those of wide tables."""
        catch = dict(zip(model.years[-len(model.catches) :], model.catches, strict=True))
        for index in (index for index in model.indices if index.name in self._unnamed):
            table = self._unnamed[index.name]
            values = {_title(table): dict(zip(index.years, index.values, strict=True))}
            for doubt in doubts_about(values, catch).values():
                place = f"{table.whole.mistakes.file}, {shown(self.stock)}: this series"
                if doubt.sure:
                    fix = "Check the file. If it is an index, say so with effort = false in its [[index]]."
                    raise InputError(f"{place} would be fitted as an index of abundance, but it {doubt.why}. {fix}")
                self.remarks.append(f"{place} is fitted as an index of abundance, but it {doubt.why}.")
