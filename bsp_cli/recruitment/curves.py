"""The curves of Ricker (1954) and of Beverton and Holt (1957).

Each is ln R = ln(slope at the origin) + ln S - crowding(beta S).
"""

from enum import StrEnum

import numpy as np

from bsp_cli.model.sample import Array


class RecruitCurve(StrEnum):
    RICKER = "ricker"  # R = S exp(alpha - beta S)
    BEVERTON_HOLT = "beverton-holt"  # R = alpha S / (1 + beta S)

    @property
    def label(self) -> str:
        return self.title()

    def crowding(self, beta_stock: Array) -> Array:
        return beta_stock if self is RecruitCurve.RICKER else np.log1p(beta_stock)

    def log_slope(self, alpha: Array) -> Array:
        return alpha if self is RecruitCurve.RICKER else np.log(alpha)

    def alpha(self, log_slope: Array) -> Array:
        return log_slope if self is RecruitCurve.RICKER else np.exp(log_slope)

    def log_recruits(self, alpha: Array, beta: Array, stock: Array) -> Array:
        return self.log_slope(alpha) + np.log(stock) - self.crowding(beta * stock)

    def landmarks(self, alpha: Array, beta: Array) -> dict[str, Array]:
        """The peak or the asymptote. Both are infinite where the curve rises without end."""
        reach = np.where(beta > 0, 1 / beta, np.inf)
        if self is RecruitCurve.BEVERTON_HOLT:
            return {"asymptote": alpha * reach}
        return {"peak_stock": reach, "peak_recruits": np.exp(alpha - 1 + np.log(reach))}
