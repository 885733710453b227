"""Reading a stored run again with some of its settings changed."""

from bsp_cli.errors import InputError
from bsp_cli.formats.legacy.inputs_layout import FILES, GENERAL, PARAMETERS, PRIORS, slot_labelled
from bsp_cli.formats.legacy.tech_file import DEFAULTS
from bsp_cli.formats.runfile.reader import FORMAT
from bsp_cli.formats.runfile.section import did_you_mean, read_document
from bsp_cli.formats.text import shown
from bsp_cli.formats.varying.keys import Changes, RunFileKeys, unquoted
from bsp_cli.formats.varying.values import Settings
from bsp_cli.workspace.folder import StoredRun
from bsp_cli.workspace.inputs_file import read_inputs
from bsp_cli.workspace.loading import read_toml

_TECH = {name.lower(): name for name in DEFAULTS}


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
        base, changes = self._base, {slot: unquoted(value) for slot, value in settings.items()}
        rows_for = () if "filparin$" in changes else base.assessment.names
        return read_inputs(base.folder, base.sources[0], changes, rows_for)


def keys_of(base: StoredRun, given: Changes | None = None) -> InputsKeys | RunFileKeys:
    """Any changes that were `given` in reading the `base` are kept."""
    source, given = base.sources[0], given or {}
    if source.path.suffix.lower() != ".toml":
        return InputsKeys(base)
    document = read_document(source, FORMAT).changed(given)
    return RunFileKeys(document, lambda changes: read_toml(base.folder, source, {**given, **changes}))
