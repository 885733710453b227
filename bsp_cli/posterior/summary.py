"""Everything that is reported of a weighted sample."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bsp_cli.inference.autocorrelation import Mixing, geweke_scores
from bsp_cli.inference.criteria import Dic, dic_of
from bsp_cli.inference.large_samples import in_parts, quantiles_in_parts
from bsp_cli.inference.marginals import (
    POINTS,
    Marginal,
    bin_edges,
    bin_of,
    marginal_from,
    marginal_of,
    points_of,
    sums_about_median,
)
from bsp_cli.inference.mcmc import mixing_of
from bsp_cli.inference.moments import RunningMoments
from bsp_cli.model.assessment import Assessment
from bsp_cli.model.observations import errors_of
from bsp_cli.model.quantities import HISTOGRAMS, chains_by_quantity, quantities
from bsp_cli.model.sample import Array, Sample
from bsp_cli.posterior.family import model_of

_BINS, _JOINT_BINS = 200, 100
_MOST_DRAWS = 10**8

Parts = Callable[[], Iterable[Sample]]  # Each call starts a new pass over the sample.


class Joint(NamedTuple):
    k_edges: Array
    r_edges: Array
    shares: Array


@dataclass(frozen=True)
class ChainChecks:
    """`geweke` holds a score for each chain."""

    count: int
    mixing: dict[str, Mixing]
    geweke: dict[str, list[float]]
    dic: Dic

    @property
    def largest_rhat(self) -> float:
        return max(mixing.rhat for mixing in self.mixing.values())

    @property
    def fewest_effective(self) -> float:
        return min(mixing.ess for mixing in self.mixing.values())


@dataclass(frozen=True)
class Summary:
    """Histograms hold their bins' lower edges, and each bin's share of the posterior."""

    moments: RunningMoments
    marginals: dict[str, Marginal]
    histograms: dict[str, tuple[Array, Array]]
    joint: Joint
    status: dict[str, float]
    chains: ChainChecks | None


def _chain_checks(assessment: Assessment, sample: Sample, mixing: dict[str, Mixing]) -> ChainChecks:
    chains = chains_by_quantity(assessment, sample)
    return ChainChecks(
        sample.chains,
        mixing,
        {name: geweke_scores(draws) for name, draws in chains.items()},
        dic_of(errors_of(assessment, model_of(assessment).history(sample))),
    )


def chances_of(sample: Sample, weights: Array | None = None) -> dict[str, float]:
    met = {"P(Bcur<Bmsy)": sample.quantity("Bcur/Bmsy") < 1, "P(Fcur>Fmsy)": sample.quantity("Fcur/Fmsy") > 1}
    if "Bstart" in sample.columns:
        met["P(Bstart<Bmsy)"] = sample.quantity("Bstart/Bmsy") < 1
    weights = sample.weights if weights is None else weights
    return {name: min(float(weights[rows].sum()), 1.0) for name, rows in met.items()}


def _moments(assessment: Assessment, parts: Parts) -> RunningMoments:
    each = (RunningMoments(assessment, part) for part in parts())
    total = next(each)
    for other in each:
        total.absorb(other, _MOST_DRAWS)
    return total


def marginals_of(sample: Sample, names: Iterable[str], mixing: dict[str, Mixing] | None) -> dict[str, Marginal]:
    """Those of the summary, where only a few are wanted."""
    weights = sample.weights
    return _as_mixed({name: marginal_of(sample.quantity(name), weights) for name in names}, mixing or {})


def _as_mixed(marginals: dict[str, Marginal], mixing: dict[str, Mixing]) -> dict[str, Marginal]:
    """The Monte Carlo error of chains allows for their autocorrelation."""
    return {
        name: replace(one, error=mixing[name].error, effective_size=mixing[name].bulk) if name in mixing else one
        for name, one in marginals.items()
    }


def summarise_parts(assessment: Assessment, parts: Parts, checks: ChainChecks | None = None) -> Summary:
    """No more than one part is in memory at a time."""
    moments = _moments(assessment, parts)

    def weights_of(part: Sample) -> Array:
        return np.exp(part.log_weight - moments.weights.log_sum)

    if len(first := next(iter(parts()))) == moments.weights.count:
        weights = weights_of(first)
        points = {name: points_of(values, weights) for name, values in quantities(assessment, first)}
    else:
        points = quantiles_in_parts(lambda: ((weights_of(one), quantities(assessment, one)) for one in parts()), POINTS)
    edges = {name: bin_edges(points[name], _BINS) for name in HISTOGRAMS if name in points}
    k_edges, r_edges = (bin_edges(points[name], _JOINT_BINS) for name in ("K", "r"))
    sums, shares, status = defaultdict[str, Any](float), defaultdict[str, Any](float), defaultdict[str, float](float)
    joint = np.zeros(len(k_edges) * len(r_edges))
    for part in parts():
        weights = weights_of(part)
        for name, values in quantities(assessment, part):
            sums[name] += sums_about_median(values, weights, points[name])
            shares[name] += np.bincount(bin_of(values, edges[name]), weights, len(edges[name])) if name in edges else 0
        cells = bin_of(part.columns["K"], k_edges) * len(r_edges) + bin_of(part.columns["r"], r_edges)
        joint += np.bincount(cells, weights, len(joint))
        for name, chance in chances_of(part, weights).items():
            status[name] += chance
    marginals = {name: marginal_from(points[name], sums[name]) for name in points}
    marginals = _as_mixed(marginals, checks.mixing if checks else {})
    # The original lists n and cat0 for every model, as zeros where it has none.
    histograms = {
        name: (edges[name], shares[name]) if name in edges else (np.zeros(1), np.ones(1)) for name in HISTOGRAMS
    }
    status_chances = {name: min(chance, 1.0) for name, chance in status.items()}
    return Summary(
        moments, marginals, histograms, Joint(k_edges, r_edges, joint.reshape(len(k_edges), -1)), status_chances, checks
    )


def summarise(assessment: Assessment, sample: Sample, known: dict[str, Mixing] | None = None) -> Summary:
    """`known` saves working out how well chains have mixed a second time."""
    checks = (
        _chain_checks(assessment, sample, known or mixing_of(chains_by_quantity(assessment, sample)))
        if sample.chains
        else None
    )
    return summarise_parts(assessment, lambda: in_parts([sample]), checks)
