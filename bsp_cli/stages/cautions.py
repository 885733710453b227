"""What a user should know of a result, even one that has converged."""

from dataclasses import replace

from bsp_cli.advice.decision import Decision
from bsp_cli.files.records import Verdict
from bsp_cli.files.run import Run
from bsp_cli.files.writing import number
from bsp_cli.inference.answers import KNIFE_EDGE, Answer, Shape
from bsp_cli.inference.crash import edge_row
from bsp_cli.inference.tally import RunningMoments
from bsp_cli.inference.weights import LARGEST_PARETO_K
from bsp_cli.model.sample import HEADLINE

_LONG_TAIL = 2  # As a CV.
_NOTABLE = 0.01  # A share of the posterior.


def _described(answer: Answer) -> str:
    medians = ", ".join(f"{name} {number(float(f'{value:.3g}'), 12)}" for name, value in answer.medians.items())
    return f"with probability {answer.probability:.0%}, {medians}, and P(Bcur<Bmsy) {answer.below_bmsy:.0%}"


def _of_shape(run: Run, shape: Shape) -> list[str]:
    warnings = []
    if shape.answers:
        warnings.append(
            f"The data allow two separate answers. By their medians: {'; or '.join(map(_described, shape.answers))}. "
            "The results hold both, in those shares, so a mean may lie between them. Report both."
        )
    if shape.knife_edge > _NOTABLE:
        name = run.assessment.estimated_names[edge_row(run.assessment) or 0]
        warnings.append(
            f"In {shape.knife_edge:.0%} of the posterior, {name} is on a knife-edge: {KNIFE_EDGE:.2%} less would crash "
            "the stock. That comes of having no process error, so that the catches alone must take the stock to the "
            "brink and back. Compare a fit with process error (process_error = true, under [model] in a run file)."
        )
    return warnings


def with_overshoot(run: Run, decision: Decision, verdict: Verdict) -> Verdict:
    """With a caution more, where enough projected stocks die of overshooting K to show in a whole percentage."""
    if decision.lost_to_overshoot < _NOTABLE / 2 or not (decision.performances or decision.quota):
        return verdict
    warning = (
        f"With no catch at all, {decision.lost_to_overshoot:.1%} of the projected stocks die out by "
        f"{run.assessment.years[-1] + run.projections.horizons[-1]}. They overshoot K so far that a year's step of the "
        "curve ends below zero, which overstates the risk of every policy. To prevent it, set prevent_overshoot = true "
        "under [projections] in a run file."
    )
    return replace(verdict, warnings=[*verdict.warnings, warning])


def warnings_of(run: Run, moments: RunningMoments, shape: Shape | None) -> list[str]:
    """The original's samples hold too little to have a `shape`."""
    warnings = _of_shape(run, shape) if shape else []
    warnings += [
        f"The posterior leans on the {bound.side} bound of {run.display_name(bound.name)} "
        f"({run.term(f'{bound.side} {bound.name}')}): with {bound.moved_bound:.6g} in place of {bound.bound:.6g}, "
        f"its mean would change by {bound.change:+.1%}."
        for bound in moments.bound_sensitivities
    ]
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
