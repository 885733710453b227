"""Priors that were learnt from assessed stocks, and how far a full assessment may then lie from the posterior.

A released preset is frozen, since users' results rest on it: better numbers need a new name. They were fitted by
tests/validation/preset_search.py to stocks of the RAM Legacy Stock Assessment Database (Ricard et al. 2012).
"""

import math
from typing import NamedTuple

ASSESSED_STOCKS = "assessed-stocks"


class Lognormal(NamedTuple):
    median: float
    log_sd: float
    most: float = math.inf


class ModelError(NamedTuple):
    """In logs, what must be added to the posterior's 80% and 95% limits for them to hold a full assessment's ratio."""

    at_80: float
    at_95: float


class Preset(NamedTuple):
    """It is stated by MSY, Bmsy and Fmsy, so that it means the same under every curve."""

    curve: str
    bmsy_over_capacity: float
    largest_alpha: float
    msy_over_mean_catch: Lognormal
    fmsy: Lognormal
    first_b_over_bmsy: Lognormal
    last_b_over_bmsy: Lognormal
    last_f_over_fmsy: Lognormal
    last_b_over_bmsy_with_no_index: Lognormal
    last_f_over_fmsy_with_no_index: Lognormal
    sigma_process: Lognormal
    rho: float
    biomass_error: ModelError
    fishing_error: ModelError


PRESETS = {
    ASSESSED_STOCKS: Preset(
        curve="fletcher-schaefer",  # Under it, as under Schaefer's, a user's own r is twice Fmsy.
        bmsy_over_capacity=0.35,
        largest_alpha=1.3,  # With runs of good years, an unfished stock is often above K.
        msy_over_mean_catch=Lognormal(1.0, 1.1),
        fmsy=Lognormal(0.087, 0.74, 0.75),
        first_b_over_bmsy=Lognormal(3.6, 0.96),
        last_b_over_bmsy=Lognormal(0.32, 1.0),
        last_f_over_fmsy=Lognormal(2.2, 1.3),
        last_b_over_bmsy_with_no_index=Lognormal(0.6, 1.0),
        last_f_over_fmsy_with_no_index=Lognormal(2.1, 1.5),
        sigma_process=Lognormal(0.12, 0.56, 0.5),
        rho=0.6,
        biomass_error=ModelError(0.44, 1.0),
        fishing_error=ModelError(0.74, 1.1),
    )
}
