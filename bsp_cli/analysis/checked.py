"""What follows from any diagnosis that an analysis has."""

from bsp_cli.diagnostics.findings import Check, Diagnosis
from bsp_cli.diagnostics.spict.diagnosis import SpictDiagnosis

AnyDiagnosis = Diagnosis | SpictDiagnosis


class Checked:
    """A `diagnosis` that is text says why there is none."""

    diagnosis: AnyDiagnosis | str

    @property
    def checklist(self) -> list[Check]:
        return [] if isinstance(self.diagnosis, str) else self.diagnosis.checklist

    @property
    def check_warnings(self) -> list[str]:
        failed, count = [check.name for check in self.checklist if check.result == "fail"], len(self.checklist)
        return [f"The model fails {len(failed)} of its {count} checks: {'; '.join(failed)}."] if failed else []
