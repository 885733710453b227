"""Everything that is reported of a weighted sample."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bsp_cli.inference.marginals import Marginal, bin_of, marginal_of
from bsp_cli.inference.tally import Tally
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.sample import HEADLINE, Array, Sample

_HISTOGRAMS = (
    *("K", "Bmsy", "r", "n", "Bcur", "MSY", "replacement_yield", "Bcur/K", "Bmsy/K", "Bcur/Binit", "Binit"),
    *("Fcur/Fmsy", "Bcur/Bmsy", "cat0"),
)
_OTHERS = ("Fmsy", "Fcur", "Ccur/MSY", "Ccur/replacement_yield")
_BINS, _JOINT_BINS = 200, 100


class Joint(NamedTuple):
    k_edges: Array
    r_edges: Array
    shares: Array


@dataclass(frozen=True)
class Summary:
    """Histograms hold their bins' lower edges, and each bin's share of the posterior."""

    tally: Tally
    marginals: dict[str, Marginal]
    histograms: dict[str, tuple[Array, Array]]
    joint: Joint
    status: dict[str, float]


def _values(assessment: Assessment, sample: Sample, name: str) -> Array:
    if name.startswith("Ccur/"):
        below = sample.quantity(name.removeprefix("Ccur/"))
        return np.divide(assessment.catches[-1], below, out=np.zeros(len(sample)), where=below != 0)
    return sample.quantity(name)


def summarise(assessment: Assessment, sample: Sample) -> Summary:
    weights, marginals, histograms = sample.weights, {}, {}
    for name in dict.fromkeys([*HEADLINE, *assessment.names, *_HISTOGRAMS, *_OTHERS]):
        if name not in sample.columns and name in (*assessment.names, "n", "cat0"):
            continue
        values = _values(assessment, sample, name)
        marginals[name] = marginal_of(values, weights)
        if name in _HISTOGRAMS:
            edges = marginals[name].edges(_BINS)
            histograms[name] = edges, np.bincount(bin_of(values, edges), weights, len(edges))
    k_edges, r_edges = marginals["K"].edges(_JOINT_BINS), marginals["r"].edges(_JOINT_BINS)
    cells = bin_of(sample.columns["K"], k_edges) * len(r_edges) + bin_of(sample.columns["r"], r_edges)
    shares = np.bincount(cells, weights, len(k_edges) * len(r_edges)).reshape(len(k_edges), -1)
    status = {
        "P(Bcur<Bmsy)": float(weights[sample.quantity("Bcur/Bmsy") < 1].sum()),
        "P(Fcur>Fmsy)": float(weights[sample.quantity("Fcur/Fmsy") > 1].sum()),
    }
    # The original lists these two for every model, as zeros where it has none.
    ordered = {name: histograms.get(name, (np.zeros(1), np.ones(1))) for name in _HISTOGRAMS}
    return Summary(Tally(assessment, sample), marginals, ordered, Joint(k_edges, r_edges, shares), status)
