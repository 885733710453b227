"""The tests that ICES asks of one-step-ahead residuals, for either family."""

import numpy as np
import scipy

from bsp_cli.diagnostics.findings import Check, OneStepResiduals
from bsp_cli.model.sample import Array

TESTS = ("bias", "autocorrelation", "normality")
_LAGS, _LEVEL = 4, 0.05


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


def residuals_check(name: str, one: OneStepResiduals) -> Check:
    if not one.p_values:
        return Check(name, "warn", "They are too few to test.")
    tests = ", ".join(f"{test} {p:.3f}" for test, p in one.p_values.items())
    return Check.of(
        name, min(one.p_values.values()) >= _LEVEL, f"The p values are: {tests}. None may be under {_LEVEL}."
    )
