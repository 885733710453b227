"""The quantities that are reported of each draw."""

from collections.abc import Iterator

import numpy as np

from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import Array, Sample

HISTOGRAMS = (
    *("K", "Bmsy", "r", "n", "Bcur", "MSY", "replacement_yield", "Bcur/K", "Bmsy/K", "Bcur/Binit", "Binit"),
    *("Fcur/Fmsy", "Bcur/Bmsy", "cat0"),
)
OTHER_QUANTITIES = ("alpha", "n", "cat0", "sigma_process", "rho")
_OTHERS = ("Fmsy", "Fcur", "Ccur/MSY", "Ccur/replacement_yield")


def main_quantities(assessment: Assessment) -> list[str]:
    """Those that a study of many fits reports."""
    return [*assessment.status_timing.headline, *(name for name in OTHER_QUANTITIES if name in assessment.names)]


def quantities(assessment: Assessment, sample: Sample) -> Iterator[tuple[str, Array]]:
    """Each with its name, one at a time, since a sample may be large."""
    for name in dict.fromkeys([*assessment.status_timing.headline, *assessment.names, "alpha", *HISTOGRAMS, *_OTHERS]):
        if name.startswith("Ccur/"):
            below = sample.quantity(name.removeprefix("Ccur/"))
            yield (
                name,
                np.divide(
                    assessment.yearly_catches(sample.columns)[-1], below, out=np.zeros(len(sample)), where=below != 0
                ),
            )
        elif name in sample.columns or name not in (*assessment.names, "n", "cat0"):
            yield name, sample.quantity(name)
    yield from ((name, sample.columns[name]) for name in assessment.latent_names)


def chains_by_quantity(assessment: Assessment, sample: Sample) -> dict[str, Array]:
    """Chains by draws, for each quantity that varies by more than rounding."""
    return {
        name: values.reshape(sample.chains, -1)
        for name, values in quantities(assessment, sample)
        if np.ptp(values) > 1e-12 * abs(values[0]) or name in (p.name for p in assessment.estimated)
    }
