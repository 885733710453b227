"""Whether a fit puts the stock well above its own carrying capacity, and what lets it."""

from typing import NamedTuple

import numpy as np

from bsp_cli.inference.findings import ABOVE_K
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Sample
from bsp_cli.posterior.family import model_of

WELL_ABOVE = 1.3  # As JABBA's soft bound has it.
_DRAWS = 500


class Peak(NamedTuple):
    """The largest median of B/K, at the start of its year."""

    year: int
    over_capacity: float


def peak_of(assessment: Assessment, draws: Sample) -> Peak:
    """From equally weighted draws."""
    some = draws.take(slice(None, None, max(len(draws) // _DRAWS, 1)))
    medians = np.median(model_of(assessment).history(some).biomass / some.columns["K"], axis=1)
    return Peak(assessment.years.start + int(medians.argmax()), float(medians.max()))


def _cure(model: Assessment, peak: Peak) -> str:
    alpha, bound = model.parameter("alpha"), "write soft_biomass_bounds = [0, 1.3] under [model]"
    if not alpha:
        return "If that is not credible, give alpha, the first B/K, and sigma_process narrower priors."
    if peak.year == model.years.start or not model.has_process_error:
        return "If it cannot have started above its unfished size, hold alpha, the first biomass, to at most K."
    if not alpha.prior:
        return (
            f"The indices rise far above their start, which alpha = {alpha.value:g} does not allow for. If the stock "
            f"was fished before {model.years[0]}, give alpha a prior that reaches well below that. If not, {bound}."
        )
    return f"Runs of good years take it there, and the curve explains little. If that is not credible, {bound}."


def warnings_of_peak(model: Assessment, peak: Peak | None) -> list[str]:
    if peak is None or not peak.over_capacity > WELL_ABOVE:
        return []
    return [
        f"{ABOVE_K}, its unfished size: at the start of {peak.year}, its median is {peak.over_capacity:.2g} times K. "
        f"Then K and Bmsy may be too small, and the status too good. {_cure(model, peak)}"
    ]
