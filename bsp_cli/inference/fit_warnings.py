"""What a user should know of a result, even one that has converged."""

import math
from collections.abc import Iterator
from itertools import compress

from bsp_cli.inference.answers import KNIFE_EDGE, Answer, Shape
from bsp_cli.inference.bounds import BoundSensitivity
from bsp_cli.inference.crash import edge_row
from bsp_cli.inference.mode import ModeSearch
from bsp_cli.inference.moments import RunningMoments
from bsp_cli.inference.weights import LARGEST_PARETO_K
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import HEADLINE
from bsp_cli.model.settings import Terms

_LONG_TAIL = 2  # As a CV.
_NOTABLE = 0.01  # A share of the posterior.
_NO_INDEX = (
    "This run has no index of abundance. The catches rule out only stocks too small to have given them, so the status "
    "is what the priors say, and is not a finding."
)


def _described(answer: Answer) -> str:
    medians = ", ".join(f"{name} {float(f'{value:.3g}'):.12G}" for name, value in answer.medians.items())
    return f"with probability {answer.probability:.0%}, {medians}, and P(B<Bmsy) {answer.below_bmsy:.0%}"


def _of_shape(assessment: Assessment, shape: Shape) -> list[str]:
    warnings = []
    if shape.answers:
        warnings.append(
            f"The data allow two separate answers. By their medians: {'; or '.join(map(_described, shape.answers))}. "
            "The results hold both, in those shares, so a mean may lie between them. Report both."
        )
    if shape.knife_edge > _NOTABLE:
        name = assessment.estimated_names[edge_row(assessment) or 0]
        warnings.append(
            f"In {shape.knife_edge:.0%} of the posterior, {name} is on a knife-edge: {KNIFE_EDGE:.2%} less would crash "
            "the stock. That comes of having no process error, so that the catches alone must take the stock to the "
            "brink and back. Compare a fit with process error (process_error = true, under [model] in a run file)."
        )
    return warnings


def _of_bound(assessment: Assessment, terms: Terms, bound: BoundSensitivity) -> str:
    overfished, overfishing, log_msy = bound.changes
    moves = (
        f"P({assessment.status_biomass}<Bmsy) by {100 * overfished:+.0f} points",
        f"P(Fcur>Fmsy) by {100 * overfishing:+.0f} points",
        f"MSY by {math.expm1(min(log_msy, 10)):+.0%}",
    )
    moved, own = (f"{float(f'{value:.4g}'):,.12g}" for value in (bound.moved_bound, bound.bound))
    return (
        f"The posterior leans on the {bound.side} bound of {assessment.display_name(bound.name)} "
        f"({terms(f'{bound.side} {bound.name}')}): {moved} in place of {own} would change roughly "
        f"{' and '.join(compress(moves, bound.notable))}. Check that the bound is meant."
    )


def warnings_of(assessment: Assessment, terms: Terms, moments: RunningMoments, shape: Shape | None) -> list[str]:
    """The original's samples hold too little to have a `shape`."""
    warnings = _of_shape(assessment, shape) if shape else []
    warnings += [_of_bound(assessment, terms, bound) for bound in moments.bound_sensitivities]
    if not assessment.indices:
        warnings.insert(0, _NO_INDEX)
    if tailed := [
        name for name, one in moments.estimates.items() if name in HEADLINE and one.sd > _LONG_TAIL * one.mean
    ]:
        warnings.append(f"The mean of {' and of '.join(tailed)} rests on a few draws in a long tail. Use the median.")
    if (k := moments.pareto_k) and k > LARGEST_PARETO_K:
        warnings.append(
            f"Pareto k is {k:.2f}, above {LARGEST_PARETO_K}: the importance function may miss a tail, and the "
            "Monte Carlo errors may be too small. Check against a longer run (--draws) of `sir --adapt`."
        )
    return warnings


def warnings_of_mode(assessment: Assessment, terms: Terms, search: ModeSearch) -> Iterator[str]:
    best = search.optima[0]
    if len(search.optima) > 1:
        yield f"There are {len(search.optima)} distinct optima. The best is the one written."
    if not best.stationary:
        yield "The best fit is not at a smooth peak. It may lie where the stock all but crashes."
    for parameter, value in zip(assessment.estimated, best.free, strict=True):
        for side, bound in (("lower", parameter.lower), ("upper", parameter.upper)):
            if value == bound:
                name, setting = assessment.display_name(parameter.name), terms(f"{side} {parameter.name}")
                yield f"At the mode, {name} is at its {side} bound, {bound:g} ({setting}): that sets it, not the data."
