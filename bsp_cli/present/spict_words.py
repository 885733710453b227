"""A run of the SPiCT family, and its advice, in words."""

from collections.abc import Iterator

from bsp_cli.analysis.laplace import LaplaceAnalysis
from bsp_cli.formats.plain_text import figure
from bsp_cli.formats.policy_names import short_name
from bsp_cli.present.forms import rounded
from bsp_cli.spict.uncertainty import Quantity


def advice_sentences(analysis: LaplaceAnalysis) -> Iterator[str]:
    run = analysis.run
    known = ", after the known catches" * bool(run.projections.known_catches)
    starts = f"By the rule {short_name(analysis.rule)}{known}", "With an intermediate year at the present F"
    for words, outlook, quota in zip(starts, analysis.outlooks, analysis.quotas, strict=True):
        amount = f"{figure(analysis.shown(quota))} {run.units}".strip()
        yield f"{words}, the quota from {outlook.interval[0]:g} to {outlook.interval[1]:g} is {amount}."


def laplace_status(analysis: LaplaceAnalysis) -> str:
    def words(ratio: Quantity) -> str:
        return "{} (95% limits {} to {})".format(*(rounded(value, 3) for value in (ratio.value, *ratio.limits)))

    status = analysis.fit.status
    return f"At {status.time:.2f}, B/Bmsy is estimated at {words(status.B_Bmsy)}, and F/Fmsy at {words(status.F_Fmsy)}."
