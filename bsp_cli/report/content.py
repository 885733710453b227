"""All that a report is made from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from bsp_cli import __version__
from bsp_cli.advice.decision import Decision, decide, overshoot_warnings
from bsp_cli.advice.kobe import LargestQuota
from bsp_cli.diagnostics.findings import Diagnosis
from bsp_cli.formats.run import Run
from bsp_cli.inference.fit import Fit
from bsp_cli.inference.verdict import Verdict


@dataclass(frozen=True)
class ReportContent:
    """`saved_quota` is from an earlier `project`, and `version` is that of the bsp which sampled."""

    run: Run
    fit: Fit
    diagnosis: Diagnosis | str  # Or why there is none.
    notes: Sequence[str] = ()
    saved_quota: LargestQuota | None = None
    version: str = __version__

    @cached_property
    def decision(self) -> Decision:
        return decide(self.fit.assessment, replace(self.run.projections, interval=None), *self.fit.subsample)

    @property
    def quotas(self) -> list[LargestQuota]:
        return list({found.target: found for found in (self.saved_quota, self.decision.quota) if found}.values())

    @property
    def verdict(self) -> Verdict:
        return self.fit.verdict.with_warnings(
            overshoot_warnings(self.fit.assessment, self.run.projections, self.decision)
        )

    def median(self, name: str) -> float:
        return self.fit.summary.marginals[name].quantiles["median"]
