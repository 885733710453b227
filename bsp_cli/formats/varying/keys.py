"""The keys that a sweep or a batch may change in a run file, and reading it with them changed."""

import tomllib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from bsp_cli.errors import InputError
from bsp_cli.formats.numbers import is_plain
from bsp_cli.formats.run import Run
from bsp_cli.formats.runfile.data_files import INDEX_KEYS
from bsp_cli.formats.runfile.preset import with_preset
from bsp_cli.formats.runfile.section import KeyPath, Section, did_you_mean
from bsp_cli.formats.runfile.writer import as_in_toml
from bsp_cli.formats.text import shown
from bsp_cli.formats.varying.axes import split_outside
from bsp_cli.formats.varying.values import Settings
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.parameters import DEFAULTS as DEFAULT_PRIORS
from bsp_cli.model.parameters import default_parameter

_BOUNDS = ("min", "max")
_PRIOR_KEYS = ("q", "sigma", "q_creep")

Changes = Mapping[KeyPath, Any]


class _Column(str):
    """In a key's path, one of the several columns of an [[index]]."""


def unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'" else text


def toml_value_of(key: str, written: str, option: str = "") -> Any:
    """As TOML reads it, except that a word or a path needs no quotes."""
    if written.lower() in ("true", "false"):  # Excel puts them in capitals.
        return written.lower() == "true"
    try:
        (value,) = tomllib.loads(f"value = {written}").values()
        str(value)  # Python cannot print a whole number of thousands of digits.
    except (ValueError, RecursionError):
        if written.startswith(("{", "[")):
            fix = "Close each bracket, and put text in single quotes, as in {distribution='uniform',min=1,max=2}."
            raise InputError(f"{option}{key}: {shown(written)} is not TOML. {fix}") from None
        try:
            return float(written) if is_plain(written) else unquoted(written)  # TOML has no .5 or 5.
        except ValueError:
            return written
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)  # R and pandas write 1970.0 in a column that has blanks.
    # TOML would drop a remark after a #, and take some files' names for dates.
    plain = isinstance(value, int | float) and "#" not in written
    return value if plain or isinstance(value, str | list | dict) else written


class TomlKeys:
    """Dotted keys of a run file, whose reader refuses any unknown one. Messages start with any `option`."""

    def __init__(self, document: Section, option: str = "") -> None:
        self._document, self._option, self._paths = document.copied(), option, dict[str, list[KeyPath]]()
        content = self._document.content
        tables, self._priors = content.get("index", []), content.get("priors", {})
        self._indices: dict[KeyPath, dict[str, Any]] = (
            {("index",): tables} if isinstance(tables, dict) else {("index", k): t for k, t in enumerate(tables)}
        )

    def _names(self) -> Iterator[tuple[str, KeyPath]]:
        """What picks an [[index]]: its name, its column or its place. One of its several columns picks just that."""
        for place, (path, table) in enumerate(self._indices.items(), 1):
            several = column if isinstance(column := table.get("column"), list) else []
            own = (table.get("name"), None if several else column, place)
            yield from ((str(word), path) for word in own if word is not None)
            yield from ((str(word), (*path, _Column(word))) for word in several)

    def _in_indices(self, key: str, parts: list[str]) -> list[KeyPath]:
        """index.KEY is in every [[index]], and index.WHICH.KEY in one. A name may have dots in it."""
        names, (first, *rest) = list(self._names()), parts
        for count in range(len(parts) - 1, 0, -1):
            which = ".".join(parts[:count])
            picked = list(dict.fromkeys(path for word, path in names if word.casefold() == which.casefold()))
            if len(picked) > 1 or (picked and which in _PRIOR_KEYS):
                raise InputError(
                    f"{self._option}{key}: {shown(which)} is ambiguous. Give that [[index]] a `name` of its own."
                )
            if picked:
                return [(*picked[0], *parts[count:])]
        if first in INDEX_KEYS:
            return [(*path, *parts) for path in self._indices]
        choices = [*(word for word, _ in names), *_PRIOR_KEYS] if rest else INDEX_KEYS
        what = "[[index]] or key" if rest else "key of an [[index]]"
        raise InputError(f"{self._option}{key}: there is no {what} {shown(first)}. {did_you_mean(first, choices)}")

    def _with_own_tables(self, changes: Changes) -> dict[KeyPath, Any]:
        """Each column of an [[index]] gets a table of its own, where a change is to just one of them."""
        split = {path[:at] for path in changes for at, part in enumerate(path) if isinstance(part, _Column)}
        found, tables = {path: value for path, value in changes.items() if path[0] != "index"}, list[Any]()
        for start, table in self._indices.items():
            own = {path[len(start) :]: value for path, value in changes.items() if path[: len(start)] == start}
            for column in own.pop(("column",), table["column"]) if start in split else [None]:
                shared = {path: value for path, value in own.items() if not isinstance(path[0], _Column)}
                alone = {
                    path[1:]: value
                    for path, value in own.items()
                    if isinstance(path[0], _Column) and path[0] == str(column)
                }
                found |= {("index", len(tables), *path): value for path, value in (shared | alone).items()}
                tables.append(table if column is None else table | {"column": column})
        return {("index",): tables} | found if split else dict(changes)

    def spelt(self, key: str) -> str:
        parts = list(map(unquoted, split_outside(key, ".")))
        if not all(parts) or (len(parts) < 2 and key not in ("title", "units")):
            raise InputError(
                f"{self._option}{shown(key)}: not a dotted key of {self._document.mistakes.file or 'a run file'}. "
                "Write the table and then its key, as in model.curve, priors.K.max or index.1.timing."
            )
        self._paths[key] = self._in_indices(key, parts[1:]) if parts[0] == "index" else [tuple(parts)]
        return key

    def changes(self, settings: Settings) -> dict[KeyPath, Any]:
        changes: dict[KeyPath, Any] = {}
        for key, written in settings.items():
            if any(path in changes for path in self._paths[key]):
                raise InputError(f"{self._option}{key}: another key sets this too. Keep one of them.")
            changes |= dict.fromkeys(self._paths[key], toml_value_of(key, written, self._option))
        return self._with_own_tables(changes)

    def over_defaults(self, changes: Changes, model_with: Callable[[Changes], Assessment]) -> Changes:
        """With the preset's prior, or the default, put beneath any change to one of its keys, such as priors.K.max.

        That of K goes by the catches, which `model_with` finds from the other changes.
        """
        parts: dict[str, set[str | int]] = {}
        for path in (path for path in changes if len(path) == 3 and path[0] == "priors"):
            parts.setdefault(str(path[1]), set()).add(path[2])
        whole = self._document.copied().changed({path: value for path, value in changes.items() if len(path) < 3})
        of_preset = with_preset(whole)[0].section("priors").content
        for name, keys in parts.items():
            default = DEFAULT_PRIORS.get(name)
            if ("priors", name) in changes or not isinstance(self._priors, dict) or name in self._priors:
                continue
            if isinstance(own := of_preset.get(name), dict):
                changes = {**changes, ("priors", name): own} if keys <= {*own, *_BOUNDS} - {"distribution"} else changes
                continue
            if not (default and default.prior) or not keys <= as_in_toml(default).keys() - {"distribution"}:
                continue
            if name == "K":
                model = model_with({path: value for path, value in changes.items() if path[:2] != ("priors", name)})
                default = default_parameter(name, max(model.catches))
            prior = as_in_toml(default)
            changes = {**changes, ("priors", name): prior | {"distribution": str(prior["distribution"])}}
        return changes


class RunFileKeys(TomlKeys):
    """Those of a sweep. `read` gives the run that the document makes with some changes."""

    def __init__(self, document: Section, read: Callable[[Changes], Run]) -> None:
        super().__init__(document, "--vary ")
        self._read = read

    def read(self, settings: Settings) -> Run:
        return self._read(self.over_defaults(self.changes(settings), lambda others: self._read(others).assessment))
