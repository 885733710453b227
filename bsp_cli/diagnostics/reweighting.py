"""A posterior under another prior, from the draws at hand (Kallioinen et al. 2024)."""

from collections.abc import Callable

import numpy as np
from scipy import special

from bsp_cli.model.assessment import Assessment
from bsp_cli.model.observations import Errors, series_rows
from bsp_cli.model.sample import Array, normalised
from bsp_cli.posterior.family import model_of
from bsp_cli.posterior.fit import Fit

_SMALL_POWER = 1.01


def _flat_in_q(fit: Fit) -> Array | None:
    """A series' likelihood is normal in ln q about the shortcut, so its integral over q is known."""
    model, history = fit.assessment, fit.history
    if model.weighting.scaled_by == "residuals" or not model.weighting.weighted_q:
        return None
    precisions = np.array([np.sum(1 / history.variance[rows], axis=0) for rows in series_rows(model)])
    logs = np.log(history.q) + 1 / (2 * precisions) - np.log(precisions) / 2
    return np.asarray(logs[model.takes_shortcut].sum(axis=0))


def log_ratios(fit: Fit, other: Assessment) -> Array | None:
    """Of the other posterior's density to this one's, at each resampled draw. None where that is not known."""
    if other.value_names != fit.assessment.value_names:
        return _flat_in_q(fit)
    draws = fit.subsample.draws
    return np.asarray(draws.objective - model_of(other).objective_of(draws))


def log_likelihoods(fit: Fit) -> Array:
    return np.asarray(
        Errors(fit.history.residual, fit.history.variance, fit.assessment.student_df).log_density.sum(axis=0)
    )


def _distance(values: Array, weights: Array) -> float:
    """The cumulative Jensen-Shannon distance (Nguyen and Vreeken 2015) of the weighted draws from the plain ones."""
    order = np.argsort(values)
    steps, plain = np.diff(values[order]), np.arange(1, len(values)) / len(values)
    weighted = np.cumsum(weights[order])[:-1]
    middle = (plain + weighted) / 2
    divergence = steps @ (special.rel_entr(plain, middle) + special.rel_entr(weighted, middle)) / np.log(2)
    return float(np.sqrt(max(divergence, 0) / (2 * steps @ middle))) if steps.any() else 0.0


def power_sensitivity(values: Array, log_weights_at: Callable[[float], Array]) -> float:
    """How fast the draws' distribution moves with log2 of the power that some part of the model is raised to."""
    each = (normalised(log_weights_at(power)) for power in (1 / _SMALL_POWER, _SMALL_POWER))
    distances = [max(_distance(values, weights), _distance(-values, weights)) for weights in each]
    return float(np.mean(distances) / np.log2(_SMALL_POWER))
