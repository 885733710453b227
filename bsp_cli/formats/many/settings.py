"""The table of each stock's own settings: dotted keys of the run file, and CMSY's columns."""

from collections.abc import Iterator

from bsp_cli.errors import InputError, InputWarnings, Mistakes
from bsp_cli.formats.many.cmsy import NOT_READ, READ, OwnSettings, column_named, settings_of
from bsp_cli.formats.numbers import is_missing
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.tables.names import folded
from bsp_cli.formats.text import Source, shown
from bsp_cli.formats.varying.keys import TomlKeys, toml_value_of
from bsp_cli.formats.varying.values import OF_RUN_FILE, Settings, read_table_of_values

_STOCK = "stock"


def _unread_warnings(file: str, unread: list[str]) -> Iterator[str]:
    """Every one is named, since the one that was cut from a list might be the one that mattered."""
    if weighty := [heading for heading in unread if column_named(heading, NOT_READ)]:
        fix = "Use dotted keys in their place, or btype None to fit the catches alone."
        yield f"{file}: these change CMSY's fit, but are not used here: {', '.join(map(shown, weighty))}. {fix}"
    if others := [heading for heading in unread if heading not in weighty]:
        yield f"{file}: columns that are not read: {', '.join(map(shown, others))}."


class SettingsTable:
    """A mistake in a row belongs to that row's stock alone."""

    def __init__(self, source: Source, keys: TomlKeys, stock_column: str) -> None:
        self.source, self._keys = source, keys

        def spelt(heading: str) -> str:
            if folded(heading) in (_STOCK, folded(stock_column)):
                return _STOCK
            return keys.spelt(heading) if OF_RUN_FILE.match(heading) else column_named(heading)

        self._bad_rows = Mistakes(source.name)
        table = read_table_of_values(source, spelt, self._bad_rows)
        self.warnings = list(_unread_warnings(source.name, table.unread))
        if _STOCK not in table.keys or len(table.keys) < 2 or len(set(table.keys)) < len(table.keys):
            wanted = (
                "a column named stock, and then one for each key, such as priors.K.max, or for CMSY's r.low and so on"
            )
            problem = f"{source.name}, line {table.header_line}: the settings need {wanted}. None may come twice."
            raise InputError("\n".join([problem, *self.warnings]))
        self._rows: dict[str, tuple[int, Settings]] = {}
        for line, cells in table.rows.items():
            first = self._rows.setdefault(folded(cells.get(_STOCK, "")), (line, cells))[0]
            if first != line and cells.get(_STOCK):
                self._bad_rows.add(first, _STOCK, f"this stock is also on line {line}. Keep one row for it.")

    @property
    def stocks(self) -> list[str]:
        return [cells.get(_STOCK, "") for _, cells in self._rows.values() if cells]

    def of(self, stock: str) -> OwnSettings:
        if folded(stock) not in self._rows:
            return OwnSettings()
        (line, cells), file = self._rows[folded(stock)], self.source.name
        if mistakes := self._bad_rows.on_line(line):
            raise InputError("\n".join(mistakes))
        given = {
            key: text
            for key, text in cells.items()
            if key != _STOCK and (not is_missing(text) or (key, text.lower()) == ("btype", "none"))
        }
        cmsy = {key: toml_value_of(key, text) for key, text in given.items() if column_named(key)}
        row = Section(cmsy, (), {(key,): line for key in READ}, Mistakes(file), InputWarnings(file))
        keys = self._keys.changes({key: text for key, text in given.items() if key not in cmsy})
        return settings_of(row, keys, f"{file}, line {line}")
