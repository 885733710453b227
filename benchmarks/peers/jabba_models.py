"""JABBA's three examples in JAGS, using nothing of bsp's.

`python -m benchmarks.peers.jabba_models STOCK_FOLDER > FILE` writes a reference posterior, laid out as those from JABBA
itself are.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from arviz_stats.base import array_stats

from benchmarks.peers import jags

CHAINS, ITERATIONS = 2, 400_000
_NAMES = {"alpha": "psi", "sigma_process": "sigma.proc", "B_start": "B/Bmsy", "F_last": "F/Fmsy", "B_end": "Bnext/Bmsy"}
_USUAL = {"process_prior": [0.001, 0.001], "highest": 1.3, "first_deviation": 1}
# By folder: the model's pieces, and its constants.
STOCKS: dict[str, tuple[set[str], dict[str, Any]]] = {
    "bigeye": (
        {"fox", "catch error", "no sigmas"},
        {"n": 1, "r_prior": [0.2, 0.5], "alpha_prior": [1, 0.2], "fixed_sd": 0.01},
    ),
    "swordfish": (
        {"pella", "exact catches", "sigmas"},
        {"n": 1.188, "r_prior": [0.42, 0.37], "alpha_prior": [1, 0.25], "fixed_sd": 0.2, "K_median": 250_000}
        | {"process_prior": [4, 0.01], "highest": 1.1, "first_deviation": 40},
    ),
    "white_marlin": (
        {"pella", "catch error", "sigmas"},
        {"n": 1.127, "r_prior": [0.181, 0.18], "alpha_prior": [0.9, 0.25], "fixed_sd": 0.001},
    ),
}


def _data(stock: Path) -> dict[str, Any]:
    catch, cpue, se = (
        np.genfromtxt(stock / f"{name}.csv", delimiter=",", skip_header=1)[:, 1:] for name in ("catch", "cpue", "se")
    )
    at, series = np.nonzero(cpue > 0)
    sizes = {"years": len(catch), "count": cpue.shape[1], "points": len(at), "K_median": 8 * catch.max()}
    zeros = {"zero": 0, "year_zeros": np.zeros(len(catch))}
    zeros |= {"series_zeros": np.zeros(cpue.shape[1])} if "sigmas" in STOCKS[stock.name][0] else {}
    points = {"at": at + 1, "series": series + 1, "index": cpue[at, series], "se": se[at, series]}
    return sizes | zeros | points | {"catch": catch[:, 0]} | _USUAL | STOCKS[stock.name][1]


def sampled(stock: Path, chains: int, iterations: int) -> dict[str, np.ndarray]:
    """Each quantity's draws, as chains by iterations."""
    data, pieces = _data(stock), STOCKS[stock.name][0]
    lines = (line.partition(" # ") for line in Path(__file__).with_suffix(".bug").read_text().splitlines())
    model = "\n".join(code for code, _, piece in lines if not piece or piece in pieces)
    k = 0.8 * data["K_median"]
    q = [np.mean(data["index"][data["series"] == j + 1]) / (k / 2) for j in range(data["count"])]
    start = {"K": k, "r": data["r_prior"][0], "alpha": 0.9, "process_precision": 50, "q": q}
    start |= {"P": [0.5 if data["first_deviation"] == 1 else 0.9] * (data["years"] + 1)}
    start |= {"precision": [25] * data["count"]} if "sigmas" in pieces else {}
    with tempfile.TemporaryDirectory() as folder:
        jags.run_model(model, data, start, ["K", "r", "MSY", "Bmsy", "Fmsy", *_NAMES], Path(folder), chains, iterations)
        return jags.draws(Path(folder), chains)


def _summary(chains: np.ndarray) -> dict[str, float]:
    figures = [*np.quantile(chains, (0.025, 0.5, 0.975)), array_stats.ess(np.log(chains), method="mean")]
    return {key: float(f"{value:.5g}") for key, value in zip(("q2.5", "median", "q97.5", "ess"), figures, strict=True)}


def main(stock: Path) -> None:
    posterior = {_NAMES.get(name, name): _summary(x) for name, x in sampled(stock, CHAINS, ITERATIONS).items()}
    method = f"benchmarks/peers/jabba_models.py: {CHAINS} chains of {ITERATIONS:,} iterations in JAGS"
    print(json.dumps({"method": method, "posterior": posterior}, indent=1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
