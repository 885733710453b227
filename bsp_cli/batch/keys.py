"""The keys that a sweep may vary in each kind of run file, and reading the file with them changed."""

import tomllib
from typing import Any

from bsp_cli.batch.axes import split_outside
from bsp_cli.batch.values import Settings
from bsp_cli.errors import InputError
from bsp_cli.formats.legacy.inputs_layout import FILES, GENERAL, PARAMETERS, PRIORS, slot_labelled
from bsp_cli.formats.legacy.tech_file import DEFAULTS
from bsp_cli.formats.numbers import is_plain
from bsp_cli.formats.runfile.data_files import INDEX_KEYS
from bsp_cli.formats.runfile.reader import FORMAT
from bsp_cli.formats.runfile.section import KeyPath, did_you_mean, read_document
from bsp_cli.formats.text import Source, shown
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.inputs_file import read_inputs
from bsp_cli.workspace.loading import read_toml

_TECH = {name.lower(): name for name in DEFAULTS}
_PRIOR_KEYS = ("q", "sigma", "q_creep")


def _bare(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'" else text


class InputsKeys:
    """The labels of an inputs file and of techinputs.txt, in any letter case and with or without their $."""

    def __init__(self, base: StoredRun) -> None:
        self._base = base

    def spelt(self, key: str) -> str:
        if slot := slot_labelled(key) or _TECH.get(key.lower()):
            return slot
        hint = did_you_mean(key, [*FILES, *GENERAL, *PARAMETERS, *PRIORS, *DEFAULTS])
        if key.lower() in (name.lower() for name in self._base.assessment.names):
            hint = "Its value is in the parameter file: vary filparin$, or make a TOML file with `bsp convert`."
        raise InputError(f"--vary {shown(key)}: not a label of {self._base.terms.file}. {hint}")

    def read(self, settings: Settings) -> StoredRun:
        base, changes = self._base, {slot: _bare(value) for slot, value in settings.items()}
        rows_for = () if "filparin$" in changes else base.assessment.names
        return read_inputs(base.folder, base.sources[0], changes, rows_for)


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
            return float(written) if is_plain(written) else _bare(written)  # TOML has no .5 or 5.
        except ValueError:
            return written
    # TOML would drop a remark after a #, and take some files' names for dates.
    plain = isinstance(value, int | float) and "#" not in written
    return value if plain or isinstance(value, str | list | dict) else written


class TomlKeys:
    """Dotted keys. The reader itself refuses those that it does not know. Messages start with any `option`."""

    def __init__(self, source: Source, option: str = "") -> None:
        self._source, self._option, self._paths = source, option, dict[str, list[KeyPath]]()
        tables = read_document(source, FORMAT).content.get("index", [])
        self._indices: dict[KeyPath, dict[str, Any]] = (
            {("index",): tables} if isinstance(tables, dict) else {("index", k): t for k, t in enumerate(tables)}
        )

    def _in_indices(self, key: str, first: str, rest: list[str]) -> list[KeyPath]:
        """index.KEY is in every [[index]]. index.WHICH.KEY picks one by its name, its column or its place."""
        words = {
            path: [str(word) for word in (table.get("name"), table.get("column"), place) if word is not None]
            for place, (path, table) in enumerate(self._indices.items(), 1)
        }
        picked = [path for path in words if first.casefold() in map(str.casefold, words[path])] if rest else []
        if len(picked) > 1 or (picked and first in _PRIOR_KEYS):
            raise InputError(
                f"{self._option}{key}: {shown(first)} is ambiguous. Give that [[index]] a `name` of its own."
            )
        if picked:
            return [(*picked[0], *rest)]
        if first in INDEX_KEYS:
            return [(*path, first, *rest) for path in words]
        choices = [*(word for some in words.values() for word in some), *_PRIOR_KEYS] if rest else INDEX_KEYS
        what = "[[index]] or key" if rest else "key of an [[index]]"
        raise InputError(f"{self._option}{key}: there is no {what} {shown(first)}. {did_you_mean(first, choices)}")

    def spelt(self, key: str) -> str:
        parts = list(map(_bare, split_outside(key, ".")))
        if not all(parts) or (len(parts) < 2 and key not in ("title", "units")):
            raise InputError(
                f"{self._option}{shown(key)}: not a dotted key of {self._source.name}. Write the table and then "
                "its key, as in model.curve, priors.K.max or index.1.timing."
            )
        self._paths[key] = self._in_indices(key, parts[1], parts[2:]) if parts[0] == "index" else [tuple(parts)]
        return key

    def changes(self, settings: Settings) -> dict[KeyPath, Any]:
        changes: dict[KeyPath, Any] = {}
        for key, written in settings.items():
            if any(path in changes for path in self._paths[key]):
                raise InputError(f"{self._option}{key}: another key sets this too. Keep one of them.")
            changes |= dict.fromkeys(self._paths[key], toml_value_of(key, written, self._option))
        return changes


class RunFileKeys(TomlKeys):
    def __init__(self, base: StoredRun) -> None:
        super().__init__(base.sources[0], "--vary ")
        self._base = base

    def read(self, settings: Settings) -> StoredRun:
        return read_toml(self._base.folder, self._base.sources[0], self.changes(settings))


def keys_of(base: StoredRun) -> InputsKeys | RunFileKeys:
    return RunFileKeys(base) if base.sources[0].path.suffix.lower() == ".toml" else InputsKeys(base)
