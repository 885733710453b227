"""hist##.csv."""

import math

from bsp_cli.formats.run import Run
from bsp_cli.formats.writing import Rows, comma_separated
from bsp_cli.inference.verdict import Verdict
from bsp_cli.posterior.summary import Summary

# The original's labels, and whether it repeats them after SD and CV.
_SUMMARY_ROWS = {
    "K": ("K", True),
    "r": ("r", True),
    "MSY": ("MSY", True),
    "Bcur": ("Bcur", True),
    "Bcur/K": ("Bcur/K", True),
    "Binit": ("binit1", True),
    "Bcur/Binit": ("Bcur/binit1", True),
    "Ccur/MSY": ("Ccur/MSY", True),
    "Fcur/Fmsy": ("fcur/fmsy", False),
    "Bcur/Bmsy": ("bcur/bmsy", False),
    "Ccur/replacement_yield": ("ccur/repy", False),
    "Bmsy": ("bmsy", False),
    "replacement_yield": ("repy", False),
}


def marks_of(verdict: Verdict) -> list[str]:
    """Cells that mark a file whose sample is not to be taken at face value."""
    narrow = ["as the original, not the true posterior"] if verdict.is_narrow else []
    return narrow + ([] if verdict.converged else ["NOT CONVERGED"])


def _hist_rows(run: Run, summary: Summary, verdict: Verdict) -> Rows:
    moments = summary.moments
    weights, posterior, importance, at_top = (
        moments.weights,
        moments.posterior,
        moments.importance,
        moments.heaviest_objective,
    )
    yield ["Posterior histograms", f"for run{run.label}", run.title, *marks_of(verdict)]
    yield ["draws", weights.count, "cv(wt)", weights.cv, "cv(like*prior)", posterior.cv]
    yield ["Lwt@maxWt", weights.greatest, "LL@maxWt", at_top, "Lpdf@maxWt", weights.greatest + at_top]
    yield ["minLwt", weights.least, "maxLwt", weights.greatest]
    yield ["minLL", -posterior.greatest, "maxLL", -posterior.least]
    yield ["minLpdf", -importance.greatest, "maxLpdf", -importance.least]
    yield ["%maxpWt", 100 * weights.largest_share]
    yield ["%maxLp", 100 * posterior.largest_share]
    yield ["log(average_wt)", weights.log_sum - math.log(verdict.tried)]
    for name, (label, repeated) in _SUMMARY_ROWS.items():
        marginal, of = summary.marginals[name], f"({label})" if repeated else ""
        yield [f"E({label})", marginal.mean, f"SD{of}", marginal.sd, f"CV{of}", marginal.cv]
    yield ["posterior (K", "r)"]
    yield ["", *summary.joint.r_edges]
    yield from ([edge, *row] for edge, row in zip(summary.joint.k_edges, summary.joint.shares, strict=True))
    for name, (edges, shares) in summary.histograms.items():
        yield []
        yield ["Replacement yield" if name == "replacement_yield" else name, "probability"]
        yield from zip(edges, shares, strict=True)


def hist_file(run: Run, summary: Summary, verdict: Verdict) -> bytes:
    return comma_separated(_hist_rows(run, summary, verdict))
