"""diagnostics##.json, and its checklist for a spreadsheet."""

from dataclasses import asdict, astuple

import msgspec

from bsp_cli import __version__
from bsp_cli.diagnostics.findings import Diagnosis
from bsp_cli.errors import InputError
from bsp_cli.files.chain import Freshness, Staleness
from bsp_cli.files.run import Run
from bsp_cli.files.text import read_bytes
from bsp_cli.files.writing import comma_separated, strict_json

FORMAT = 1


def diagnosis_files(run: Run, found: Diagnosis) -> dict[str, bytes]:
    head = {"format": FORMAT, "version": __version__, "label": run.outputs.label}
    return {
        "diagnostics": strict_json(head | asdict(found)),
        "checklist": comma_separated([("check", "result", "why"), *map(astuple, found.checklist)]),
    }


def read_diagnosis(run: Run, staleness: Staleness) -> Diagnosis | None:
    """None unless it is up to date. Its record then vouches for the file."""
    if staleness["diagnose"].state is not Freshness.CURRENT:
        return None
    source = run.outputs("diagnostics")
    content = msgspec.json.decode(read_bytes(source, 10**9))
    if content["format"] > FORMAT:
        raise InputError(f"{source.name}: written by a newer bsp. Upgrade bsp.")
    return msgspec.convert(content, Diagnosis)
