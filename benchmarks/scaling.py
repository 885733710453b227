"""Ten times the draws, years, series or policies, and memory at ten million draws."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import RUN_20A, Row, best_of, bsp, seconds, usage
from bsp_cli.advice.decision import decide
from bsp_cli.advice.pool import Pool
from bsp_cli.annual.objective import Posterior
from bsp_cli.annual.target import AnnualTarget
from bsp_cli.inference.adapt import adapted_proposal
from bsp_cli.inference.importance import BATCH
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.weighting import WEIGHTINGS
from bsp_cli.posterior.fit import refit
from bsp_cli.workspace.loading import load


def _row(what: str, usual: float, tenfold: float) -> Row:
    return Row(f"Ten times the {what}", f"{tenfold:.3g} s", f"{usual:.3g} s", tenfold / usual)


def _longer(model: Assessment) -> Assessment:
    """The same catches and indices, ten times over."""
    span = len(model.years)
    indices = (
        replace(i, years=tuple(y + k * span for k in range(10) for y in i.years), values=i.values * 10, cvs=i.cvs * 10)
        for i in model.indices
    )
    years = range(model.years.start, model.years.start + 10 * span)
    return replace(model, years=years, catches=model.catches * 10, indices=tuple(indices))


def _in_memory(folder: Path) -> Iterator[Row]:
    run = load(RUN_20A, folder)
    # With no sigmas, so that more series need no more parameters.
    model = replace(run.assessment, weighting=WEIGHTINGS[1], parameters=run.assessment.parameters[:3])
    free = adapted_proposal(AnnualTarget(model), 1, 1).draw(np.arange(float(BATCH)))[0]
    copies = tuple(replace(index, name=str(number)) for number, index in enumerate(model.indices * 10, 1))
    for what, larger in (("years", _longer(model)), ("series", replace(model, indices=copies))):
        times = best_of(20, *(partial(Posterior(one).objective, free) for one in (model, larger)))
        yield _row(f"{what}, in the objective of {BATCH:,} draws", *times)
    pool = Pool.of(model, refit(model, 1).subsample)
    outlooks = run.projections, replace(run.projections, policies=run.projections.policies * 10)
    yield _row(
        "policies, in the projections",
        *best_of(3, *(partial(decide, pool, one) for one in outlooks)),
    )


def rows(folder: Path) -> Iterator[Row]:
    yield from _in_memory(folder)
    bsp(folder, "genran", "--count", 10**7)
    bsp(folder, "run", RUN_20A)
    times = [seconds(partial(bsp, folder, "sir", "--draws", draws, RUN_20A)) for draws in (10**6, 10**7)]
    yield _row("draws, in `bsp sir` from a million", *times)
    for command in (["sir", "--draws", 10**7], ["hist"], ["subsample"]):
        yield Row(f"Memory of `{command[0]}` at ten million draws", f"{usage(folder, *command, RUN_20A)[1]:,.0f} MB")
