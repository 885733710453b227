"""diagnostics##.json, and its checklist for a spreadsheet."""

from dataclasses import asdict

from bsp_cli import __version__
from bsp_cli.diagnostics.findings import Diagnosis
from bsp_cli.formats.run import Run
from bsp_cli.formats.writing import comma_separated, strict_json
from bsp_cli.present.table import as_rows
from bsp_cli.present.tables.diagnosis import checklist_table
from bsp_cli.present.tables.sensitivity import sensitivity_rows

DIAGNOSIS_FORMAT = 1


def diagnosis_files(run: Run, found: Diagnosis) -> dict[str, bytes]:
    head = {"format": DIAGNOSIS_FORMAT, "version": __version__, "label": run.label}
    files = {
        "diagnostics": strict_json(head | asdict(found)),
        "checklist": comma_separated(as_rows(checklist_table(found.checklist))),
    }
    return files | ({"sensitivity": comma_separated(sensitivity_rows(found.sensitivity))} if found.sensitivity else {})
