"""Effective draws a second for the worst parameter, over the whole process with its warm-up."""

import importlib.util
import json
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from arviz_stats.base import array_stats

from benchmarks.measuring import RUN_20A, Row, Z, bsp, python, require, seconds
from benchmarks.peers import jags
from benchmarks.problems import plain
from bsp_cli.inference.importance import thread_count
from bsp_cli.workspace.loading import load

SEEDS = range(1, 6)
CHAINS = max(thread_count(None), 2)
# Long enough for the peers' start-up to count for little, and for their effective sizes to be known.
JAGS_ITERATIONS = {"g4": 150_000, "r_narrow": 1_000_000, "20a": 100_000}
NUTS_DRAWS = {"g4": 5000, "r_narrow": 10_000}


class Sampled(NamedTuple):
    """`means` hold each parameter's mean and its Monte Carlo error."""

    rate: float
    means: dict[str, tuple[float, float]]


def _of_chains(draws: dict[str, np.ndarray], time: float) -> Sampled:
    means = {name: (rows.mean(), float(array_stats.mcse(rows, method="mean"))) for name, rows in draws.items()}
    return Sampled(min(float(array_stats.ess(rows, method="bulk")) for rows in draws.values()) / time, means)


def _ours(folder: Path, inputs: str, label: str, names: list[str], *options: object) -> Sampled:
    """The command as a user runs it. The middle one of several seeds is taken."""
    command, found = [*(["sir", "--adapt"] if label == "20a" else ["mcmc"]), *options], []
    bsp(folder, *command, inputs)
    for seed in SEEDS:
        bsp(folder, "genran", "--seed", seed)
        time = seconds(partial(bsp, folder, *command, inputs))
        if label == "20a":
            bsp(folder, "hist", inputs)
            entries = json.loads((folder / "output/summary20a.json").read_text())["posterior"]
            means = {name: (entries[name]["mean"], entries[name]["mcse"]) for name in names}
            found.append(Sampled(min(entries[name]["ess"] for name in names) / time, means))
        else:
            table = np.genfromtxt(folder / f"output/chains{label}.csv", delimiter=",", names=True)
            found.append(_of_chains({name: table[name].reshape(4, -1) for name in names}, time))
    return sorted(found, key=lambda one: one.rate)[len(found) // 2]


def _row(work: str, ours: Sampled, peer: Sampled) -> Row:
    for name, (mean, error) in ours.means.items():
        other, other_error = peer.means[name]
        require(abs(mean - other) <= Z * np.hypot(error, other_error), f"{work}: {name} is {mean:g} and {other:g}")
    return Row(work, f"{ours.rate:,.0f} a second", f"{peer.rate:,.1f}", ours.rate / peer.rate)


def rows(folder: Path) -> Iterator[Row]:
    runs = {
        "Witch flounder G4": "data/witch/g4.toml",
        "Triggerfish `r_narrow`": "data/triggerfish/r_narrow.toml",
        "Run 20a by `sir --adapt`": RUN_20A,
    }
    for title, inputs in runs.items():
        run = load(inputs, folder)
        label, problem = run.label, plain(run.assessment)
        ours = _ours(folder, inputs, label, list(problem["bounds"]))
        if shutil.which("jags"):
            time = seconds(partial(jags.run, label, problem, folder, CHAINS, JAGS_ITERATIONS[label]))
            peer = _of_chains(jags.draws(folder, CHAINS), time)
            if label == "20a":
                # Like JAGS's, this run is long enough not to be mostly start-up.
                long = _ours(folder, inputs, label, list(problem["bounds"]), "--draws", 1_000_000)
                yield _row(f"{title} with a million draws, effective draws against JAGS", long, peer)
                yield _row("The same when it stops by itself", ours, peer)
            else:
                yield _row(f"{title}, effective draws against JAGS", ours, peer)
        else:
            yield Row(title, f"{ours.rate:,.0f} a second", "JAGS is not installed")
        if label in NUTS_DRAWS and importlib.util.find_spec("numpyro"):
            (folder / "problem.json").write_text(json.dumps(problem))
            arguments = label, folder / "problem.json", CHAINS, NUTS_DRAWS[label], folder / "nuts.npz"
            time = seconds(partial(python, Path(jags.__file__).with_name("nuts.py"), *arguments))
            yield _row("The same against NumPyro's NUTS", ours, _of_chains(dict(np.load(folder / "nuts.npz")), time))
        elif label in NUTS_DRAWS:
            yield Row(title, f"{ours.rate:,.0f} a second", "NumPyro is not installed")
