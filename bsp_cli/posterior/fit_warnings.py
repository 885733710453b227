"""What a user should know of a result, even one that has converged."""

from collections.abc import Iterator
from itertools import compress

from bsp_cli.inference.findings import LEANS, ON_KNIFE_EDGE, TWO_ANSWERS
from bsp_cli.inference.moments import RunningMoments
from bsp_cli.inference.optima import ModeSearch
from bsp_cli.inference.weights import LARGEST_PARETO_K
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.settings import Terms
from bsp_cli.model.spict.assessment import SpictAssessment
from bsp_cli.posterior.above_capacity import warnings_of_peak
from bsp_cli.posterior.answers import KNIFE_EDGE, Answer, Shape
from bsp_cli.posterior.bounds import NOTABLE_CHANCE, BoundSensitivity

_NOTABLE = 0.01  # A share of the posterior.
_NO_INDEX = (
    "This run has no index of abundance. The catches rule out only stocks too small to have given them, so the status "
    "is what the priors say, and is not a finding."
)


def _described(answer: Answer, biomass: str) -> str:
    medians = ", ".join(f"{name} {float(f'{value:.3g}'):.12G}" for name, value in answer.medians.items())
    return f"with probability {answer.probability:.0%}, {medians}, and P({biomass}<Bmsy) {answer.below_bmsy:.0%}"


def _of_shape(assessment: Assessment, shape: Shape) -> list[str]:
    warnings = []
    if answers := [_described(answer, assessment.status_timing.biomass) for answer in shape.answers]:
        warnings.append(
            f"{TWO_ANSWERS}. By their medians: {'; or '.join(answers)}. "
            "The results hold both, in those shares, so a mean may lie between them. Report both."
        )
    if shape.knife_edge > _NOTABLE:
        warnings.append(
            f"In {shape.knife_edge:.0%} of the posterior, {shape.edge_of} {ON_KNIFE_EDGE}: {KNIFE_EDGE:.2%} "
            "less would crash the stock. That comes of having no process error, so that the catches alone must "
            "take the stock to the brink and back. Compare a fit with process error (process_error = true, under "
            "[model] in a run file)."
        )
    return warnings


def _of_bound(assessment: Assessment, terms: Terms, bound: BoundSensitivity) -> str:
    """The extrapolation is too rough for its sizes to be quoted."""
    changed = compress((*assessment.status_timing.chances, "MSY"), bound.notable)
    moved, own = (f"{float(f'{value:.4g}'):,.12g}" for value in (bound.moved_bound, bound.bound))
    return (
        f"{LEANS} the {bound.side} bound of {assessment.display_name(bound.name)} "
        f"({terms(f'{bound.side} {bound.name}')}): {moved} in place of {own} is likely to change "
        f"{' and '.join(changed)} by a tenth or more. Check that the bound is meant; diagnose shows what it does."
    )


def warnings_of(assessment: Assessment, terms: Terms, moments: RunningMoments, shape: Shape) -> list[str]:
    """Only of what may move the advice."""
    warnings = [] if assessment.indices or isinstance(assessment, SpictAssessment) else [_NO_INDEX]
    warnings += [*_of_shape(assessment, shape), *(_of_bound(assessment, terms, bound) for bound in shape.bounds)]
    warnings += warnings_of_peak(assessment, shape.peak)
    if (k := moments.pareto_k) and k > LARGEST_PARETO_K and moments.tail_share > NOTABLE_CHANCE:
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
