"""Whole processes, from start to exit."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import RUN_20A, Row, Z, best_of, bsp, python, require, seconds
from benchmarks.peers import numpy_20a
from benchmarks.problems import plain
from bsp_cli.formats.legacy.hessian_files import read_covariance
from bsp_cli.inference.marginals import marginal_of
from bsp_cli.workspace.loading import load

DRAWS = 1_000_000


def _same_posterior(*files: Path) -> bool:
    tables = [np.loadtxt(file).T for file in files]
    weights = [np.exp(table[9].min() - table[9]) for table in tables]
    pairs = ([marginal_of(t[column], w / w.sum()) for t, w in zip(tables, weights, strict=True)] for column in range(9))
    return all(abs(a.mean - b.mean) <= Z * np.hypot(a.error, b.error) for a, b in pairs)


def _million_draws(folder: Path) -> Row:
    run = load(RUN_20A, folder)
    mode = np.loadtxt(run.outputs("param").path, skiprows=1, max_rows=5)[:, 1]
    scale = run.sampling.expansion * read_covariance(run.outputs("cov"), run)
    (folder / "20a.json").write_text(
        json.dumps(plain(run.assessment) | {"mode": mode.tolist(), "scale": scale.tolist()})
    )
    ours, peer = best_of(
        3,
        partial(bsp, folder, "sir", "--draws", DRAWS, RUN_20A),
        partial(python, numpy_20a.__file__, folder / "20a.json", DRAWS, folder / "peer"),
    )
    require(_same_posterior(run.outputs("sim.bio").path, folder / "peer.bio"), "a million draws")
    return Row("`bsp sir --draws 1000000` on 20a against a NumPy script", f"{ours:.2f} s", f"{peer:.2f} s", peer / ours)


def _first_run(folder: Path, inputs: str) -> Row:
    run = partial(bsp, folder, "run", inputs, NUMBA_CACHE_DIR=str(folder / f"cache {Path(inputs).stem}"))
    first = seconds(run)
    require("Compiling" not in run(), "a second run compiled again")
    return Row(f"First `bsp run {inputs}`, with nothing compiled", f"{first:.1f} s")


def rows(folder: Path) -> Iterator[Row]:
    whole = partial(bsp, folder, "run", RUN_20A)
    whole()
    ours, peer = best_of(7, whole, partial(python, "-c", "import numba, scipy.optimize, pandas"))
    work = "`bsp run` on 20a against importing numba, scipy.optimize and pandas"
    yield Row(work, f"{ours:.2f} s", f"{peer:.2f} s", ours / peer)
    yield _million_draws(folder)
    yield _first_run(folder, RUN_20A)
    yield _first_run(folder, "data/triggerfish/r_narrow.toml")
