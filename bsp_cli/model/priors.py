"""Prior distributions. Their densities are in `kernels.priors`, and their quantiles in `truncated`."""

import math
from dataclasses import dataclass
from enum import StrEnum


class Family(StrEnum):
    UNIFORM = "uniform"
    LOG_UNIFORM = "log-uniform"
    NORMAL = "normal"  # mean, sd
    LOGNORMAL = "lognormal"  # mean and sd of the log
    STUDENT = "t"  # location, scale, degrees of freedom
    GAMMA = "gamma"  # shape, rate
    BETA = "beta"  # the two shapes


@dataclass(frozen=True)
class Prior:
    """A distribution of parameter**power: 2 for the variance of an sd, -2 for its precision, -1 for 1/q.

    An exponential is a gamma of shape 1, and an inverse gamma is a gamma of the opposite power.
    """

    family: Family = Family.UNIFORM
    arguments: tuple[float, ...] = ()
    power: float = 1.0

    @property
    def log_normaliser(self) -> float:
        """The log of what the kernel's density must be divided by. The two flat families have none."""
        a, b, c = (*self.arguments, 0.0, 0.0, 0.0)[:3]
        match self.family:
            case Family.NORMAL | Family.LOGNORMAL:
                constant = math.log(b * math.sqrt(2 * math.pi))
            case Family.STUDENT:
                constant = math.log(b) + student_log_normaliser(c, 1)
            case Family.GAMMA:
                constant = math.lgamma(a) - a * math.log(b)
            case Family.BETA:
                constant = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
            case _:
                constant = 0.0
        return constant - math.log(abs(self.power))


def of_range(low: float, high: float) -> tuple[float, float]:
    """The median and the log-sd that a range stands for. Its ends are two sds either side."""
    return math.sqrt(low * high), abs(math.log(high / low)) / 4


# Ranges of r, as CMSY and JABBA have them.
RESILIENCE = {"high": (0.6, 1.5), "medium": (0.2, 0.8), "low": (0.05, 0.5), "very-low": (0.015, 0.1)}


def lognormal_by_mean(mean: float, log_sd: float) -> Prior:
    return Prior(Family.LOGNORMAL, (math.log(mean) - log_sd**2 / 2, log_sd))


def lognormal_by_median(median: float, log_sd: float) -> Prior:
    return Prior(Family.LOGNORMAL, (math.log(median), log_sd))


def student_log_normaliser(df: float, dimensions: int) -> float:
    """For a t whose scale matrix is the identity."""
    return math.lgamma(df / 2) - math.lgamma((df + dimensions) / 2) + dimensions / 2 * math.log(df * math.pi)


@dataclass(frozen=True)
class JointPrior:
    """A bivariate t on r and n, given by its location and its scale matrix."""

    r: float
    n: float
    scale_rr: float
    scale_nn: float
    scale_rn: float
    df: float

    @property
    def determinant(self) -> float:
        return self.scale_rr * self.scale_nn - self.scale_rn**2

    def marginal(self, name: str) -> Prior:
        location, square = (self.r, self.scale_rr) if name == "r" else (self.n, self.scale_nn)
        return Prior(Family.STUDENT, (location, math.sqrt(square), self.df))
