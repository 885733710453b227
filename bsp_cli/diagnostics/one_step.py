"""The tests that ICES asks of one-step-ahead residuals, for either family."""

import numpy as np
import scipy

from bsp_cli.model.sample import Array

TESTS = ("bias", "autocorrelation", "normality")
_LAGS = 4


def p_values_of(residuals: Array) -> dict[str, float]:
    """Student's test of bias, Shapiro and Wilk's of normality, and Box and Pierce's of autocorrelation."""
    if len(residuals := residuals[np.isfinite(residuals)]) <= _LAGS:
        return {}
    offsets = residuals - residuals.mean()
    correlations = np.array([offsets[lag:] @ offsets[:-lag] for lag in range(1, _LAGS + 1)]) / (offsets @ offsets)
    return {
        "bias": float(scipy.stats.ttest_1samp(residuals, 0).pvalue),
        "normality": float(scipy.stats.shapiro(residuals).pvalue),
        "autocorrelation": float(scipy.special.chdtrc(_LAGS - 1, len(offsets) * correlations @ correlations)),
    }
