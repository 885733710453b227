"""Finds the constants of the preset "assessed-stocks". Run `python -m validation.preset_search` in the folder `tests`.

Each stock is fitted once under wide priors, and other priors are tried by reweighting those draws.
"""

import numpy as np
import pandas as pd
from scipy import optimize

from bsp_cli.model.presets import ModelError
from bsp_cli.posterior.calibration import widened
from bsp_cli.posterior.status_spread import SHARES
from validation.assessed_stocks import LONG, NONE, SHORT, WIDE, series, truths, wide_fits

B, F, MSY = "last_b_over_bmsy", "last_f_over_fmsy", "msy_over_mean_catch"
IMPORTANCE = {B: 1.0, F: 1.0, MSY: 0.5}
ERRORS = {B: "biomass_error", F: "fishing_error"}
DEPLETED = 0.5
BAD_WEIGHT = 1.3  # Of a stock that is depleted or being overfished, since to miss one costs more.
RIDGE = 0.01  # Holds the constants near the wide ones, where the weights can be trusted.
_WIDE = np.log(list(WIDE.values()))


def true_logs(stock):
    """NaN where the assessment gives none. An F of zero has no log."""
    truth, catches = truths().loc[stock], series()[stock].catch
    fishing = truth.f_fmsy if truth.f_fmsy > 0 and catches.iloc[-1] > 0 else np.nan
    return dict(zip((B, F, MSY), np.log([truth.b_bmsy, fishing, truth.msy / catches[catches > 0].mean()]), strict=True))


class Reweighting:
    """`constants` have a row for each quantity of WIDE, with the logs of its median and of its log-sd."""

    def __init__(self, columns):
        cases = [(stock, column) for column in columns for stock in truths().index]
        self.cases = pd.DataFrame(
            {"stock": stock, "column": column, "region": truths().region[stock]} | true_logs(stock)
            for stock, column in cases
        )
        self._draws = wide_fits(cases)
        self._orders = {name: np.argsort(self._draws[name], axis=1) for name in IMPORTANCE}
        self._sorted = {name: np.take_along_axis(self._draws[name], order, 1) for name, order in self._orders.items()}
        fished = np.array([[series()[stock].catch.iloc[-1] > 0] for stock, _ in cases], np.float32)
        self._applies = {name: fished if name == F else np.float32(1) for name in WIDE}
        self._wide = sum(score**2 / 2 for score in self._scores(_WIDE))

    def _scores(self, constants):
        pairs = zip(WIDE, constants.astype(np.float32), strict=True)
        return [self._applies[name] * (self._draws[name] - centre) / np.exp(log_sd) for name, (centre, log_sd) in pairs]

    def _weights(self, scores):
        logs = self._wide - sum(score**2 / 2 for score in scores)
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        return weights / weights.sum(axis=1, keepdims=True)

    def points(self, constants):
        """For each scored quantity, the logs of each case's points at SHARES."""
        weights = self._weights(self._scores(constants))
        each = {
            name: np.quantile(self._draws[name], SHARES, 1, weights=weights, method="inverted_cdf")
            for name in IMPORTANCE
        }
        return {name: points.T.astype(float) for name, points in each.items()}

    def _loss(self, flat, used):
        """The posteriors' mean continuous ranked probability score, and its gradient."""
        constants = flat.reshape(-1, 2)
        scores = self._scores(constants)
        weights, loss = self._weights(scores), RIDGE * np.sum((constants - _WIDE) ** 2)
        by_weight = np.zeros_like(weights)
        for name, importance in IMPORTANCE.items():
            truth, ordered, order = self.cases[name].to_numpy(), self._sorted[name], self._orders[name]
            is_bad = {B: truth < np.log(DEPLETED), F: truth > 0}.get(name, False)
            counts = used * np.isfinite(truth) * np.where(is_bad, BAD_WEIGHT, 1)
            widths = (importance * counts / counts.sum()).astype(np.float32)[:, None] * np.diff(
                ordered, append=ordered[:, -1:]
            )
            misses = np.cumsum(np.take_along_axis(weights, order, 1), axis=1) - (ordered >= truth[:, None])
            loss += np.sum(widths * misses**2, dtype=float)
            slopes = np.empty_like(weights)
            np.put_along_axis(slopes, order, np.cumsum((2 * widths * misses)[:, ::-1], axis=1)[:, ::-1], 1)
            by_weight += slopes
        by_log = weights * (by_weight - np.sum(weights * by_weight, axis=1, keepdims=True))
        gradient = [
            (np.sum(by_log * z) / np.exp(own[1]), np.sum(by_log * z * z))
            for z, own in zip(scores, constants, strict=True)
        ]
        return loss, np.ravel(gradient + 2 * RIDGE * (constants - _WIDE))

    def best_constants(self, used, start=_WIDE, free=tuple(WIDE)):
        """For the cases that are `used`. Only the priors that are `free` move from the `start`."""
        pairs = zip(np.repeat(list(WIDE), 2), start.ravel(), strict=True)
        bounds = [(None, None) if name in free else (value, value) for name, value in pairs]
        found = optimize.minimize(self._loss, start.ravel(), (used,), "L-BFGS-B", True, bounds=bounds, tol=1e-5)
        return found.x.reshape(-1, 2)


def model_error(points, truth):
    """The least with which the widened 80% and 95% limits hold those shares of the truths."""
    points, truth = points[np.isfinite(truth)], truth[np.isfinite(truth)]
    miss = truth - points[:, 2]

    def least(low, high):
        reach = np.where(miss < 0, points[:, low], points[:, high]) - points[:, 2]
        return float(np.quantile(np.sqrt(np.maximum(miss**2 - reach**2, 0)), SHARES[high] - SHARES[low]))

    return ModelError(least(1, 3), least(0, 4))


def learnt(search, used):
    """The preset's numbers by the names of its fields, and the points that they give every case."""
    indexed = (search.cases.column != NONE).to_numpy()
    usual = search.best_constants(used & indexed)
    # An index turns a low last status into a low level. With none, the same priors would make a recent fall of it.
    alone = search.best_constants(used & ~indexed, usual, (B, F))
    both = search.points(usual), search.points(alone)
    points = {name: np.where(indexed[:, None], both[0][name], both[1][name]) for name in IMPORTANCE}
    numbers = dict(zip(WIDE, np.exp(usual).tolist(), strict=True))
    numbers |= {f"{name}_with_no_index": np.exp(alone[list(WIDE).index(name)]).tolist() for name in (B, F)}
    for name, field in ERRORS.items():
        numbers[field] = model_error(points[name][used & indexed], search.cases[name].to_numpy()[used & indexed])
    return numbers, points


def cross_validated(search):
    """Each case's posterior points and calibrated points, by constants that no stock of its region had a say in."""
    posterior = {name: np.empty((len(search.cases), len(SHARES))) for name in IMPORTANCE}
    calibrated = {name: np.empty_like(posterior[name]) for name in (B, F)}
    for region in search.cases.region.unique():
        left_out = (search.cases.region == region).to_numpy()
        numbers, points = learnt(search, ~left_out)
        for name in posterior:
            posterior[name][left_out] = points[name][left_out]
        for name in calibrated:
            calibrated[name][left_out] = widened(points[name][left_out], numbers[ERRORS[name]])
    return posterior, calibrated


def main():
    search = Reweighting([SHORT, LONG, NONE])
    for name, numbers in learnt(search, np.ones(len(search.cases), bool))[0].items():
        print(name, *(f"{number:.2g}" for number in np.atleast_1d(numbers)))


if __name__ == "__main__":
    main()
