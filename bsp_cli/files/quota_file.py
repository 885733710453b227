"""The largest quota that `project` last found, whose target may have come from its flags alone."""

import csv

from bsp_cli.advice.kobe import LargestQuota
from bsp_cli.files.chain import Freshness, Staleness
from bsp_cli.files.decision_files import KOBE_LABELS
from bsp_cli.files.folder import folded
from bsp_cli.files.run import Run
from bsp_cli.files.text import decode, read_bytes
from bsp_cli.files.transaction import digest_of
from bsp_cli.model.settings import QuotaTarget


def saved_quota(run: Run, staleness: Staleness) -> tuple[LargestQuota | None, list[str]]:
    """Also returns any reason for leaving out a quota that was found."""
    status, source = staleness["project"], run.outputs("quota")
    if status.state is not Freshness.CURRENT or not status.record:
        return None, []
    written = {folded(name): digest for name, digest in status.record.files.items()}.get(folded(source.name))
    if not written:
        return None, []
    if digest_of(source) != written:
        return None, [f"{source.name} is no longer as project wrote it, so it is left out. Run project again."]
    label, year, wanted, quota, reached = list(csv.reader(decode(read_bytes(source), source.name).splitlines()))[1]
    condition = next(condition for condition, text in KOBE_LABELS.items() if text == label)
    target = QuotaTarget(float(wanted), int(year), condition)
    return LargestQuota(target, None if quota == "none" else float(quota), float(reached)), []
