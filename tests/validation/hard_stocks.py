"""Stocks whose posteriors are hard to find, and what `bsp run` makes of them."""

import csv
import json
import math
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from support import STOCKS, Directory, copy_of_folder

from bsp_cli.formats.legacy.sample_files import read_draws
from bsp_cli.inference.autocorrelation import effective_size
from bsp_cli.model.sample import Sample

SIMULATED = Path(__file__).with_name("posteriors")
PERTURBED = STOCKS.parent / "cases" / "posteriors"  # Made from European stocks, and so not shipped.
QUANTITIES = ("K", "r", "MSY", "Bcur/Bmsy", "Fcur/Fmsy")
POINTS = {"q2.5": 0.025, "q10": 0.1, "median": 0.5, "q90": 0.9, "q97.5": 0.975}
RUN = "run.toml"


@cache
def _european(table):
    with (STOCKS / "europe" / f"{table}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def exact_answers():
    return {row["stock"]: {key: float(row[key]) for key in list(row)[1:]} for row in _european("answers")}


def european(name, root, process_error=False):
    """With a run file's defaults, and each index that has values."""
    rows = [row for row in _european("stocks") if row["stock"] == name]
    series = [key for key in rows[0] if key.startswith("index") and any(row[key] for row in rows)]
    columns, bsp = ["year", "catch", *series], Directory(root)
    bsp.write("data.csv", "\n".join(map(",".join, [columns, *([row[key] for key in columns] for row in rows)])))
    indices = "".join(f'[[index]]\ncolumn = "{column}"\n' for column in series)
    bsp.write(RUN, '[catch]\nfile = "data.csv"\n' + indices + "[model]\nprocess_error = true\n" * process_error)
    return bsp


def _folder_of(case):
    return SIMULATED / case if (SIMULATED / case).is_dir() else PERTURBED / case


def hard_case(name, root):
    return copy_of_folder(_folder_of(name), root)


def reference_of(case):
    return json.loads((_folder_of(case) / "reference.json").read_text(encoding="utf-8"))


class Outcome(NamedTuple):
    converged: bool
    sample: Sample

    def share_below(self, name, value):
        return float(self.sample.weights[self.sample.quantity(name) <= value].sum())

    def error(self, name, value, share):
        """The Monte Carlo error of the share below a value, if its true share is this."""
        if self.sample.chains:
            size = effective_size(1.0 * (self.sample.quantity(name) <= value).reshape(self.sample.chains, -1))
        else:
            size = 1 / np.sum(self.sample.weights**2)
        return math.sqrt(share * (1 - share) / size)


def outcome_of(bsp, seed, *command):
    bsp("genran", "--seed", seed)
    status = bsp(*(command or ["run"]), RUN, "--threads", 1, status=None).exit_code
    assert status in (0, 3)
    return Outcome(status == 0, read_draws(bsp.load(RUN).outputs("draws")))


def run_afresh(build, name, seed, **options):
    with tempfile.TemporaryDirectory() as scratch:
        return outcome_of(build(name, Path(scratch, "bsp"), **options), seed)


def on_every_core(work, jobs):
    with ProcessPoolExecutor() as pool:
        return list(pool.map(work, *zip(*jobs, strict=True)))
