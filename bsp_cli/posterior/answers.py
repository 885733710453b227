"""What a table of quantiles hides: separate answers, a K on a knife-edge, and bounds that hold the advice."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.resample import stratified
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array, Sample
from bsp_cli.posterior.above_capacity import Peak, peak_of
from bsp_cli.posterior.bounds import BoundSensitivity, bound_sensitivities
from bsp_cli.posterior.family import model_of

KNIFE_EDGE = 1e-4  # As a gap.
_DRAWS = 4000
_WINDOW = 80  # Draws over which a density is taken, and so the least that can make an answer.
_DEEP = 6.0  # A valley's density is under this share of both peaks'.


class Answer(NamedTuple):
    probability: float
    medians: dict[str, float]
    below_bmsy: float


class Shape(NamedTuple):
    """A posterior's shape. `answers` is empty where there is one. A share `knife_edge` is on the `edge_of` a name."""

    answers: list[Answer]
    knife_edge: float
    bounds: list[BoundSensitivity]
    peak: Peak | None = None
    edge_of: str = "K"


def thinned(sample: Sample, count: int, in_order_of_k: bool = True) -> Sample:
    """Equally weighted draws, with the same weight in all. Sorting them first spreads them evenly through K."""
    if not len(sample):
        return sample
    order = np.argsort(sample.columns["K"]) if in_order_of_k else np.arange(len(sample))
    picks = sample.take(order[stratified(sample.weights[order], np.full(count, 0.5))])
    return replace(picks, log_weight=np.full(count, np.logaddexp.reduce(sample.log_weight) - np.log(count)))


def _valley(values: Array) -> tuple[float, float]:
    """The place of the deepest, and its depth: the density of the lower peak beside it, over its own."""
    ordered = np.sort(values)
    widths = ordered[_WINDOW:] - ordered[:-_WINDOW]
    peaks = np.maximum(np.minimum.accumulate(widths), np.minimum.accumulate(widths[::-1])[::-1])
    depths = widths / (peaks + 1e-3 * np.ptp(ordered) + 1e-9)
    window = ordered[depths.argmax() :][: _WINDOW + 1]
    return float(window[np.diff(window).argmax()]), float(depths.max())


def _is_smooth(draws: Sample) -> bool:
    """Or else a heavy draw, or one on which a chain stuck, would pass for a peak."""
    copies = np.unique(draws.objective, return_counts=True)[1]
    return bool(copies.max() < _WINDOW / 2 and len(copies) > _DRAWS / 4)


def _answer(draws: Sample, probability: float, ratio: str) -> Answer:
    medians = {name: float(np.median(draws.quantity(name))) for name in ("K", "MSY", ratio, "Fcur/Fmsy")}
    return Answer(probability, medians, float(np.mean(draws.quantity(ratio) < 1)))


def shape_of(assessment: Assessment, sample: Sample) -> Shape:
    model, draws, answers = model_of(assessment), thinned(sample, _DRAWS), []
    rows = [row for row in model.target.landmarks(draws) if np.isfinite(row).all()]
    row, (place, depth) = max(((row, _valley(row)) for row in rows), key=lambda pair: pair[1][1])
    if depth > _DEEP and _is_smooth(draws):
        sides = sorted([row <= place, row > place], key=np.mean, reverse=True)
        answers = [_answer(draws.take(side), float(side.mean()), assessment.status_timing.ratios[0]) for side in sides]
    edge_of, knife_edge = model.knife_edge(draws, KNIFE_EDGE)
    return Shape(answers, knife_edge, list(bound_sensitivities(assessment, draws)), peak_of(assessment, draws), edge_of)


def shape_of_bounds(assessment: Assessment, sample: Sample) -> Shape:
    """The original's samples hold too little for the rest."""
    return Shape([], 0.0, list(bound_sensitivities(assessment, thinned(sample, _DRAWS))))
