"""Run 20a in NumPy. As a script, it samples as `bsp sir` does: PROBLEM.json DRAWS STEM."""

import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

BLOCK = 8192
DF = 4
HALF_LOG_2PI = math.log(2 * math.pi) / 2


def _lognormal(x: np.ndarray, mean: float, sd: float) -> np.ndarray:
    logs = np.log(x)
    return 0.5 * ((logs - mean) / sd) ** 2 + logs + math.log(sd) + 2 * HALF_LOG_2PI


def block_objective(problem: dict[str, Any], draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows of `draws` are K, alpha, r and two sigmas. Also returns the biomass."""
    (k, alpha, r, *sigmas), priors = draws, problem["priors"]
    biomass, per_k = np.empty((len(problem["catch"]) + 1, len(k))), 1 / k
    biomass[0] = alpha * k
    for year, catch in enumerate(problem["catch"]):
        now = biomass[year]
        np.maximum(now + r * now * (1 - now * per_k) - catch, 0, out=biomass[year + 1])
    centre, scale, df = priors["r"]
    cost = np.log(k) + _lognormal(alpha, *priors["alpha"]) + (df + 1) / 2 * np.log1p(((r - centre) / scale) ** 2 / df)
    cost += math.log(scale) + math.lgamma(df / 2) - math.lgamma((df + 1) / 2) + math.log(df * math.pi) / 2
    for series, sigma in zip(problem["series"], sigmas, strict=True):
        at = np.array(series["at"])
        ratio = np.log(series["index"])[:, None] - np.log((biomass[at] + biomass[at + 1]) / 2)
        ratio -= ratio.mean(axis=0)
        cost += np.einsum("ij,ij->j", ratio, ratio) / (2 * sigma**2) + len(at) * (np.log(sigma) + HALF_LOG_2PI)
        cost += _lognormal(sigma, *priors["sigma_1"])
    lower, upper = np.array(list(problem["bounds"].values())).T[:, :, None]
    return np.where((biomass[-1] > 0) & ((lower <= draws) & (draws <= upper)).all(axis=0), cost, np.inf), biomass


def objectives(problem: dict[str, Any], draws: np.ndarray, block: int) -> Iterator[np.ndarray]:
    with np.errstate(all="ignore"):
        for first in range(0, draws.shape[1], block):
            yield block_objective(problem, draws[:, first : first + block])[0]


@np.errstate(all="ignore")
def sample(problem: dict[str, Any], count: int, stem: str) -> None:
    rng, centre, factor = np.random.default_rng(1), np.log(problem["mode"]), np.linalg.cholesky(problem["scale"])
    with Path(f"{stem}.rn").open("w") as rn, Path(f"{stem}.bio").open("w") as bio:
        for first in range(0, count, BLOCK):
            size = min(BLOCK, count - first)
            z = rng.standard_normal((len(centre), size)) * np.sqrt(DF / rng.chisquare(DF, size))
            logs = centre[:, None] + factor @ z
            log_density = -(DF + len(centre)) / 2 * np.log1p((z * z).sum(axis=0) / DF) - logs.sum(axis=0)
            cost, biomass = block_objective(problem, draws := np.exp(logs))
            k, r, zero, kept = draws[0], draws[2], np.zeros(size), np.isfinite(cost)
            surplus = r * biomass[-2] * (1 - biomass[-2] / k)
            columns = [k, biomass[1], biomass[-1], r, r * k / 4, zero, k / 2, zero, surplus, cost + log_density, cost]
            np.savetxt(bio, np.array(columns).T[kept], "%.8G", "\t")
            np.savetxt(rn, np.array([first + np.arange(size), cost + log_density]).T[kept], ["%d", "%.8G"], "\t")


if __name__ == "__main__":
    sample(json.loads(Path(sys.argv[1]).read_text()), int(sys.argv[2]), sys.argv[3])
