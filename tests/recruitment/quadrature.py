"""The six stock-recruit posteriors on a grid, written from the manual and sharing no code with bsp."""

import numpy as np
from scipy import special, stats

STEP, REACH = 0.2, (25, 20, 4)


def curve_of(curve, alpha, beta, stock):
    return stock * np.exp(alpha - beta * stock) if curve == "ricker" else alpha * stock / (1 + beta * stock)


def density_of(error, recruits, curve, sigma):
    """In logs."""
    if error == "lognormal":
        return stats.lognorm.logpdf(recruits, sigma, scale=curve)
    return stats.norm.logpdf(recruits, curve, sigma) if error == "normal" else stats.poisson.logpmf(recruits, curve)


def default_priors(curve, error, stock, recruits):
    ratio = recruits.mean() / stock.mean()
    sigma = stats.lognorm(1.5, scale=recruits.mean() / 2 if error == "normal" else 0.5)
    if curve == "ricker":
        return stats.norm(np.log(ratio), 3), stats.halfnorm(scale=3 / stock.mean()), sigma
    return stats.lognorm(2, scale=2 * ratio), stats.lognorm(2, scale=1 / stock.mean()), sigma


class Grid:
    """Its axes are the logs of the curve's height at the mean stock, of beta, and of sigma.

    Its steps are fine at the peak and grow as sinh, so that it holds a narrow peak and its far tails alike.
    """

    @np.errstate(all="ignore")
    def __init__(self, curve, error, stock, recruits, priors=None):
        self.curve, self.error, self.stock, self.recruits = curve, error, stock, recruits
        self.priors = priors or default_priors(curve, error, stock, recruits)
        axes, cells = [], 0
        for axis, (centre, width, reach) in enumerate(zip(*self._peak(), REACH, strict=True)):
            end = np.arcsinh(reach / width) if axis < 2 or error != "poisson" else 0
            steps = STEP * np.arange(-int(end / STEP), int(end / STEP) + 1)
            axes.append(centre + width * np.sinh(steps))
            cells = np.add.outer(cells, np.log(width * np.cosh(steps) * STEP) if end else [0])
        heights = self._heights(axes) + cells
        self.log_marginal_likelihood = special.logsumexp(heights)
        self.weights = np.exp(heights - self.log_marginal_likelihood)

    def _peak(self):
        """By a pattern search. Also its width along each axis, which is about one sd."""
        sigma = self.recruits.mean() if self.error == "normal" else 1
        centre, widths = np.log([self.recruits.mean(), 1 / self.stock.mean(), sigma]), np.ones(3)
        offsets = np.arange(-4, 5)
        for _ in range(200):
            heights = np.broadcast_to(self._heights(centre[:, None] + np.outer(widths, offsets)), (9, 9, 9))
            best = np.array(np.unravel_index(heights.argmax(), heights.shape))
            if heights.max() > heights[4, 4, 4] + 0.01:
                centre += widths * offsets[best]
                widths *= np.where(abs(offsets[best]) == 4, 2, 1)
                continue
            sides = heights[[3, 5], 4, 4], heights[4, [3, 5], 4], heights[4, 4, [3, 5]]
            too_wide = heights[4, 4, 4] - np.mean(sides, axis=1) > 0.5
            if not too_wide.any():
                return centre, widths
            widths[too_wide] /= 2
        raise AssertionError("the search did not settle")

    def _heights(self, axes):
        stock, recruits, count = self.stock, self.recruits, len(self.stock)
        height, self.beta, self.sigma = np.meshgrid(*map(np.exp, axes), indexing="ij", sparse=True)
        crowding, per_stock = self.beta * stock.mean(), height / stock.mean()
        self.alpha = np.log(per_stock) + crowding if self.curve == "ricker" else per_stock * (1 + crowding)
        self.fitted = curve_of(self.curve, self.alpha, self.beta, stock)  # The last axis is the years.
        stretch = self.beta * (1 if self.curve == "ricker" else self.alpha)
        prior = self.priors[0].logpdf(self.alpha) + self.priors[1].logpdf(self.beta) + np.log(stretch)
        if self.error == "poisson":
            terms = special.xlogy(recruits, self.fitted) - self.fitted - special.gammaln(recruits + 1)
            self.log_likelihood = terms.sum(axis=2, keepdims=True)
        else:
            in_logs = self.error == "lognormal"
            squares = (np.log(recruits / self.fitted) if in_logs else recruits - self.fitted) ** 2
            self.log_likelihood = -squares.sum(axis=2, keepdims=True) / (2 * self.sigma**2) - (
                count * np.log(self.sigma * np.sqrt(2 * np.pi)) + (np.log(recruits).sum() if in_logs else 0)
            )
            prior = prior + self.priors[2].logpdf(self.sigma) + np.log(self.sigma)
        return np.fmax(prior + self.log_likelihood, -1e300)

    def mean(self, values):
        return float(np.sum(self.weights * np.where(self.weights > 0, values, 0)))

    @property
    def dic(self):
        by_year = np.moveaxis(self.fitted, 2, 0)[..., None]
        if self.error == "normal":
            curve = [self.mean(fitted) for fitted in by_year]
        else:
            curve = np.exp([self.mean(np.log(np.maximum(fitted, 1e-300))) for fitted in by_year])
        sigma = np.exp(self.mean(np.log(self.sigma)))
        return -4 * self.mean(self.log_likelihood) + 2 * density_of(self.error, self.recruits, curve, sigma).sum()

    @property
    def looic(self):
        """By a new grid for each year that is left out."""
        others = (np.arange(len(self.stock)) != row for row in range(len(self.stock)))
        grids = (Grid(self.curve, self.error, self.stock[kept], self.recruits[kept], self.priors) for kept in others)
        return -2 * sum(self.log_marginal_likelihood - grid.log_marginal_likelihood for grid in grids)
