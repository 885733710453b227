"""A run of the SPiCT family, and its advice, in words."""

from collections.abc import Iterator

from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.formats.plain_text import figure
from bsp_cli.formats.policy_names import short_name


def advice_sentences(analysis: LaplaceAnalysis) -> Iterator[str]:
    """A closed fishery keeps a trace of F, whose catch is shown as none."""
    run = analysis.run
    known = ", after the known catches" * bool(run.projections.known_catches)
    starts = f"By the rule {short_name(analysis.rule)}{known}", "With an intermediate year at the present F"
    for words, outlook, quota in zip(starts, analysis.outlooks, analysis.quotas, strict=True):
        amount = f"{figure(0 if quota < analysis.least_quota else quota)} {run.units}".strip()
        yield f"{words}, the quota from {outlook.interval[0]:g} to {outlook.interval[1]:g} is {amount}."
