"""The data files that a run file names, read as its [catch] and [[index]] keys ask."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath

from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.runfile.data import Data
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.tables.catches import Catches, read_catches
from bsp_cli.formats.tables.cpue import Wanted, read_cpue
from bsp_cli.formats.tables.cpue_columns import long_columns, possible_series
from bsp_cli.formats.tables.cv_table import with_cvs_from
from bsp_cli.formats.tables.names import folded, labels, names_abundance, names_effort, names_only_effort, role_of
from bsp_cli.formats.tables.row_labels import column_holding, distinct, filled_down, label_columns, of_stock
from bsp_cli.formats.tables.series import Cpue, Series
from bsp_cli.formats.tables.spreads import Spread
from bsp_cli.formats.tables.table import DataTable, as_key, read_table
from bsp_cli.formats.text import Source, shown

_TABLE_KEYS = ("file", "sheet", "column", "years", "year_column", "stock_column", "stock")
CATCH_KEYS = (*_TABLE_KEYS, "sum_over")
SPREAD_KEYS = tuple(f"{spread}_{place}" for spread in Spread for place in ("column", "file"))
CV_KEYS = (*SPREAD_KEYS, "cv_sheet", "cv_match", "cv_percent")
INDEX_KEYS = (
    *_TABLE_KEYS,
    *CV_KEYS,
    "name",
    "series_column",
    "effort",
    "catch_column",
    "timing",
    "month",
    "sigma",
    "q",
    "q_creep",
    "q_group",
    "sigma_group",
)


def _spread(section: Section) -> Spread:
    given = [key for key in SPREAD_KEYS if key in section]
    spreads = list(dict.fromkeys(Spread(key.rpartition("_")[0]) for key in given)) or [Spread.CV]
    if len(spreads) > 1:
        section.refuse(given[-1], f"{given[0]} gives the uncertainty too, in another form. Keep one form.")
    if "cv_percent" in section and spreads[0] is Spread.SE:
        section.refuse("cv_percent", "standard errors are in the index's own units. Remove it, or use cv_column.")
    if f"{spreads[0]}_file" not in section:
        for key in filter(section.__contains__, ("cv_sheet", "cv_match")):
            section.warn(key, f"this has no effect without {spreads[0]}_file.")
    return spreads[0]


def _wanted(section: Section, spread: Spread) -> Wanted:
    own_cvs = "" if f"{spread}_file" in section else section.text(f"{spread}_column")
    month = section.text("month") if isinstance(section.content.get("month"), str) else ""
    return Wanted(section.names("column"), section.names("series_column"), own_cvs, month)


def _order_of_series(table: DataTable, series: list[Series], wanted: Wanted) -> list[str]:
    """All of the table's, where a table of CVs is matched to them by position."""
    if any(one.name != one.heading for one in series) and long_columns(
        table, tuple(map(table.named, wanted.series_columns))
    ):
        return [one.name for one in read_cpue(table, wanted._replace(columns=tuple(filter(table.has, wanted.columns))))]
    chosen = [one.name for one in series]
    return [name for k in possible_series(table) if (name := table.names[k]) in chosen or not role_of(name)]


def _refuse_unsaid_effort(table: DataTable, series: list[Series], section: Section) -> None:
    """Columns that are named for their stocks or fleets leave it to the file's name to say what they hold."""
    title = next(filter(names_only_effort, (table.sheet, PurePath(table.mistakes.file).stem)), None)
    unsaid = [one for one in series if not any(names_abundance(n) or names_effort(n) for n in (one.name, one.heading))]
    if title and unsaid and "effort" not in section and not names_abundance(table.sheet):
        fix = "Add effort = true to fit the catch over it, or effort = false if it is an index."
        section.refuse("file", f"{shown(title)} is named like effort, and would be fitted as abundance. {fix}")


def file_named(section: Section, key: str, places: Callable[[str], list[Source]]) -> Source:
    written = section.text(key)
    found = [source for source in places(written) if source.data is not None or source.path.is_file()]
    if len(found) == 2 and not found[0].path.samefile(found[1].path):
        section.refuse(key, f"ambiguous: both {found[0].name} and {found[1].name} exist. Rename one.")
    elif not found and section.content.get(key) == written:
        section.refuse(key, f"there is no file {shown(written)}. Write its path from the run file's folder.")
    elif found:
        return found[0]
    raise section.mistakes.error()


def _whole_table(source: Source, sheet: str) -> DataTable:
    return filled_down(read_table(source, sheet))


class DataFiles(Data):
    """Reads each file once. `places` gives the files that a written path may mean, and `read` a file's sheet."""

    def __init__(
        self, places: Callable[[str], list[Source]], read: Callable[[Source, str], DataTable] = _whole_table
    ) -> None:
        super().__init__()
        self._places, self._read, self._tables = places, read, dict[tuple[Source, str], DataTable]()
        self._stocks: set[str] = set()

    @property
    def sources(self) -> list[Source]:
        return [source for source, _ in self._tables]

    @property
    def warnings(self) -> list[str]:
        return [warning for table in self._tables.values() for warning in table.warnings.lines()]

    def closing_notes(self) -> list[str]:
        return [*(note for table in self._tables.values() for note in table.closing_notes()), *super().closing_notes()]

    def _table(self, source: Source, sheet: str, section: Section, catch: Section) -> DataTable:
        """With only the rows of the stock, if a key picks one and the table holds it."""
        if (source, sheet) not in self._tables:
            self._tables[source, sheet] = self._read(source, sheet)
        table, picker = self._tables[source, sheet], section if "stock" in section else catch
        name, stock = section.text("stock_column") or catch.text("stock_column"), "".join(picker.names("stock")[:1])
        if len(picker.names("stock")) > 1:
            picker.refuse("stock", "a run fits one stock. Name just one.")
        column = table.named(name) if name and (table.has(name) or "stock_column" in section) else None
        if column is not None and not stock:
            have = brief_list(map(shown, distinct(table, column)))
            section.refuse(
                "stock", f"missing. Add it beside stock_column, with one of {have}. Or fit them all with `bsp batch`."
            )
            raise section.mistakes.error()
        if column is None and stock:
            column = column_holding(table, [stock])
        if column is None and "stock" in section:
            section.refuse("stock", f"no column of {source.name} holds {shown(stock)}. Name one with stock_column.")
            raise section.mistakes.error()
        if column is None and stock:
            self._check_whose(table, stock, section)
        if column is None:
            return table
        self._stocks.update(map(folded, distinct(table, column)))
        return of_stock(table, column, stock)

    def _check_whose(self, table: DataTable, stock: str, section: Section) -> None:
        """A table that does not name the stock may serve them all, unless it names another."""
        for k in label_columns(table):
            names = distinct(table, k)
            problem = f"{table.mistakes.file} has {brief_list(map(shown, names))} under {shown(table.names[k])}"
            fix = f"If that is this stock's series, add stock = {as_key(names[0])} to the index."
            if self._stocks.intersection(map(folded, names)):
                section.refuse("file", f"{problem}, and no row of {shown(stock)}. Remove this index. {fix}")
                raise section.mistakes.error()
            if len(names) == 1 and labels(table.names[k], "stock"):
                section.warn("file", f"{problem}, yet is fitted to {shown(stock)}. {fix}")

    def table_of(self, section: Section, catch: Section) -> DataTable:
        """An index with no file of its own is in the catch's."""
        holder = section if "file" in section else catch
        table = self._table(
            file_named(holder, "file", self._places), section.text("sheet") or holder.text("sheet"), section, catch
        )
        if "sheet" in section and not table.sheet:
            section.warn("sheet", f"this has no effect, since {table.mistakes.file} is not a workbook.")
        in_catchs = holder is catch and "sheet" not in section
        year = section.text("year_column") or (catch.text("year_column") if in_catchs else "")
        return replace(table, year=table.named(year)) if year else table

    def catch_table(self, section: Section) -> Catches:
        section.need("file", '"catch.csv", under [catch]')
        return read_catches(self.table_of(section, section), section.names("column"), section.names("sum_over"))

    def catch_of(self, series: Series, section: Section, catch: Section) -> dict[int, float]:
        if "catch_column" not in section:
            return self.catch_by_year
        table = self.table_of(section, catch)
        column, rows = table.named(section.text("catch_column")), {row.line: row for row in table.rows}
        found = {year: table.number(rows[point.line], column, "catch") for year, point in series.fitted.items()}
        return {year: taken for year, taken in found.items() if taken is not None}

    def _with_cv_file(
        self, table: DataTable, series: list[Series], spread: Spread, section: Section, catch: Section
    ) -> list[Series]:
        key, column = f"{spread}_file", section.text(f"{spread}_column")
        other = self._table(
            file_named(section, key, self._places),
            section.text("cv_sheet", section.text("sheet")),
            Section.of({}),
            catch,
        )
        if other.mistakes is table.mistakes and not column:
            section.refuse(
                key, f"this is the CPUE's own file. Name their column with {spread}_column, or their cv_sheet."
            )
            return series
        by_position = section.choice("cv_match", ["name", "position"], "name") == "position"
        order = _order_of_series(table, series, _wanted(section, spread)) if by_position else None
        return with_cvs_from(other, series, column, order, spread)

    def cpue_table(self, section: Section, catch: Section) -> tuple[Cpue, Spread]:
        if "file" not in section and "sheet" not in section:
            section.need("column", '"cpue", or name another file')
            section.mistakes.stop_if_any()
        table, spread = self.table_of(section, catch), _spread(section)
        wanted = _wanted(section, spread)
        if len(wanted.columns) > 1 and f"{spread}_column" in section and all(map(table.has, wanted.columns)):
            section.refuse(f"{spread}_column", "this goes with one series. Give each column an [[index]] of its own.")
        if "catch_column" in section:
            table = replace(table, set_aside=table.set_aside | {table.named(section.text("catch_column"))})
        series = read_cpue(table, wanted, None if section.flag("effort", False) else self.catch_by_year)
        _refuse_unsaid_effort(table, series, section)
        if len(series) > 1 and "name" in section:
            section.refuse("name", f"the file holds {len(series)} series. Choose one with `column`.")
        if f"{spread}_file" in section:
            table.mistakes.stop_if_any()
            series = self._with_cv_file(table, series, spread, section, catch)
        return Cpue(series, table.mistakes, table.warnings), spread
