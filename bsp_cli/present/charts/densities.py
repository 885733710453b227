"""A parameter's prior and posterior densities, over the same bins."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bsp_cli.model.assessment import Assessment
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.prior_draws import jointly_drawn
from bsp_cli.model.sample import Array, Sample
from bsp_cli.model.truncated import Truncated

_BINS = 50
_WIDE = 50  # A posterior that spans a greater factor is shown in logs.


class Densities(NamedTuple):
    """Each bin's probability. An improper prior has no `prior_spread`, and is scaled to fill the bins."""

    name: str
    edges: Array
    in_logs: bool
    prior: Array
    posterior: Array
    prior_spread: Array | None  # Its 2.5%, 50% and 97.5% points.


def central_range(values: Array, weights: Array | None = None) -> tuple[float, float, bool]:
    """Where all but the far tails lie, and whether that calls for a log scale."""
    low, high = np.quantile(values, (0.002, 0.995), weights=weights, method="inverted_cdf").tolist()
    lower_quartile = float(np.quantile(values, 0.25, weights=weights, method="inverted_cdf"))
    if high - low <= 1e-9 * abs(high):  # One draw holds all the weight.
        return low - abs(low) / 10, high + abs(high) / 10, False
    return low, high, low > 0 and high > _WIDE * low and high > 12 * lower_quartile


def _edges(parameter: Parameter, low: float, high: float, in_logs: bool, prior_spread: Array | None) -> Array:
    """The posterior's range, stretched towards the prior's as far as leaves the posterior legible."""
    least, most = (low / 10, high * 10) if in_logs else (low - (high - low) / 2, high + (high - low) / 2)
    first, last = (low, high) if prior_spread is None else prior_spread[[0, -1]]
    low, high = max(min(low, first), least, parameter.lower), min(max(high, last), most, parameter.upper)
    return (np.geomspace if in_logs else np.linspace)(low, high, _BINS + 1)


def densities_of(model: Assessment, parameter: Parameter, sample: Sample) -> Densities:
    values, weights, shares = sample.quantity(parameter.name), sample.weights, np.array([0.025, 0.5, 0.975])
    low, high, in_logs = central_range(values, weights)
    joint = jointly_drawn(model, parameter.name)
    spread: Array | None
    if len(joint):
        spread = np.quantile(joint, shares)
        edges = _edges(parameter, low, high, in_logs, spread)
        prior = np.histogram(joint, edges)[0] / len(joint)
    else:
        parameter = replace(parameter, prior=model.marginal_prior(parameter.name))
        truncated = Truncated(parameter)
        spread = truncated.quantile(shares) if 0 < truncated.mass < math.inf else None
        edges = _edges(parameter, low, high, in_logs, spread)
        prior = np.array([Truncated(replace(parameter, lower=low, upper=high)).mass for low, high in pairwise(edges)])
        prior /= prior.sum() if spread is None else truncated.mass
    return Densities(parameter.name, edges, in_logs, prior, np.histogram(values, edges, weights=weights)[0], spread)
