"""The white marlin's reference posterior, from JAGS: `python -m benchmarks.peers.marlin STOCK_FOLDER > FILE`.

It uses nothing of bsp's, and is laid out as the references from JABBA itself are.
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


def _data(stock: Path) -> dict[str, Any]:
    catch, cpue, se = (
        np.genfromtxt(stock / f"{name}.csv", delimiter=",", skip_header=1)[:, 1:] for name in ("catch", "cpue", "se")
    )
    at, series = np.nonzero(cpue > 0)
    sizes = {"years": len(catch), "count": cpue.shape[1], "points": len(at)}
    zeros = {"zero": 0, "year_zeros": np.zeros(len(catch)), "series_zeros": np.zeros(cpue.shape[1])}
    points = {"at": at + 1, "series": series + 1, "index": cpue[at, series], "se": se[at, series]}
    return sizes | zeros | points | {"catch": catch[:, 0], "n": 1.127}


def _summary(chains: np.ndarray) -> dict[str, float]:
    figures = [*np.quantile(chains, (0.025, 0.5, 0.975)), array_stats.ess(np.log(chains), method="mean")]
    return {key: float(f"{value:.5g}") for key, value in zip(("q2.5", "median", "q97.5", "ess"), figures, strict=True)}


def main(stock: Path) -> None:
    data, names = _data(stock), ["K", "r", "MSY", "Bmsy", "Fmsy", *_NAMES]
    q = [np.mean(data["index"][data["series"] == j + 1]) / 15_000 for j in range(data["count"])]
    start = {"K": 30_000, "r": 0.18, "alpha": 0.9, "process_precision": 50, "P": [0.5] * (data["years"] + 1)}
    start |= {"q": q, "precision": [25] * data["count"]}
    with tempfile.TemporaryDirectory() as folder:
        model = Path(__file__).with_suffix(".bug").read_text()
        jags.run_model(model, data, start, names, Path(folder), CHAINS, ITERATIONS)
        posterior = {_NAMES.get(name, name): _summary(x) for name, x in jags.draws(Path(folder), CHAINS).items()}
    method = f"benchmarks/peers/marlin.py: {CHAINS} chains of {ITERATIONS:,} iterations in JAGS"
    print(json.dumps({"method": method, "posterior": posterior}, indent=1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
