"""Whole jobs on the real stocks in BSP_STOCKS, beside a small run and beside JAGS."""

import json
import os
import shutil
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from arviz_stats.base import array_stats

from benchmarks.measuring import RUN_20A, STOCKS, Row, Z, best_of, bsp, require, seconds, usage
from benchmarks.peers import jabba_models
from benchmarks.samplers import CHAINS
from bsp_cli.formats.legacy.sample_files import stored_blocks
from bsp_cli.inference.marginals import marginal_of
from bsp_cli.model.sample import joined
from bsp_cli.model.status_timing import StatusTiming
from bsp_cli.workspace.loading import load

PATTERN = '[catch]\nfile = "{}"\nstock_column = "stock"\n[[index]]\ncolumn = {}\n'
_SERIES = json.dumps([f"index{number}" for number in range(1, 7)])
_QUANTITIES = {"K": "K", "r": "r", "MSY": "MSY", "alpha": "alpha", "sigma_process": "sigma_process"}
_QUANTITIES |= {"B_start": "Bstart/Bmsy", "B_end": "Bcur/Bmsy", "F_last": "Fcur/Fmsy"}
_DRAWS, _ITERATIONS = 1_000_000, 40_000


def _copy(stock: Path, target: Path) -> Path:
    target.mkdir()
    for file in stock.iterdir():
        shutil.copyfile(file, target / file.name)
    return target


def workflow(folder: Path) -> Iterator[Row]:
    bsp(folder, "run", RUN_20A)
    (small,) = best_of(7, partial(bsp, folder, "run", RUN_20A))
    for name, commands in (("bigeye", ("run", "diagnose", "report")), ("white_marlin", ("run", "diagnose"))):
        own = _copy(STOCKS / "jabba" / name, folder / name)
        bsp(own, "mcmc", "nearest.toml", "--draws", 1000)
        times = [seconds(partial(bsp, own, command, "nearest.toml")) for command in commands]
        work = f"{', '.join(f'`{one}`' for one in commands)} on the {name.replace('_', ' ')}, against `bsp run` on 20a"
        yield Row(work, " + ".join(f"{one:.1f}" for one in times) + " s", f"{small:.2f} s", sum(times) / small)


def batch(folder: Path) -> Iterator[Row]:
    run_20a = partial(bsp, folder, "run", RUN_20A)
    head, *lines = (STOCKS / "europe/stocks.csv").read_text().splitlines()
    tenth = set(list(dict.fromkeys(line.partition(",")[0] for line in lines))[::10])
    some = [line for line in lines if line.partition(",")[0] in tenth]
    tables = {"all": lines, "some": some, "tenfold": [f"{copy}{line}" for copy in range(10) for line in some]}
    found = {}
    run_20a()
    for name, rows in tables.items():
        # Identical stocks would share one fit, so each copy has an index in units of its own.
        cells = (row.split(",") for row in rows)
        scaled = ([*c[:3], *(x and f"{float(x) * (int(c[0][0]) + 1)}" for x in c[3:])] for c in cells)
        (folder / f"{name}.csv").write_text("\n".join([head, *(map(",".join, scaled) if name == "tenfold" else rows)]))
        (folder / f"{name}.toml").write_text(PATTERN.format(f"{name}.csv", _SERIES))
        found[name] = usage(folder, "batch", f"{name}.toml")
    sixty = 60 * float(np.median([seconds(run_20a) for _ in range(9)]))
    (time_all, memory), usual, tenfold = found.values()
    work = "`bsp batch` on the 257 European stocks, against 60 runs of 20a"
    yield Row(work, f"{time_all:.0f} s", f"{sixty:.0f} s", sixty / time_all)
    yield Row("The memory of its largest process", f"{memory:.0f} MB")
    work = f"Ten times the stocks, from {len(tenth)}"
    yield Row(work, *(f"{one[0]:.1f} s, {one[1]:.0f} MB" for one in (tenfold, usual)), tenfold[0] / usual[0])


def batch_with_process_error(folder: Path) -> Iterator[Row]:
    bsp(folder, "run", "data/triggerfish/r_narrow.toml")
    shutil.copyfile(STOCKS / "europe/stocks.csv", folder / "all.csv")
    (folder / "all.toml").write_text(PATTERN.format("all.csv", _SERIES) + "[model]\nprocess_error = true\n")
    whole = usage(folder, "batch", "all.toml")[0] * (os.cpu_count() or 1) / 257
    yield Row("The 257 with process error, on one core", f"{whole:.1f} s a stock")


def jabba(folder: Path) -> Iterator[Row]:
    for name in jabba_models.STOCKS:
        own = _copy(stock := STOCKS / "jabba" / name, folder / name)
        bsp(own, "convert", "call.R", "--catch", "catch.csv", "--cpue", "cpue.csv", "--se", "se.csv", "--out", "a.toml")
        bsp(own, "sir", "a.toml")
        ours = seconds(partial(bsp, own, "sir", "a.toml", "--draws", _DRAWS))
        columns = (*_QUANTITIES.values(), *StatusTiming.START.stock_columns)
        sample = joined(list(stored_blocks(load("a.toml", own).outputs("draws"), columns)))
        posterior = {key: marginal_of(sample.quantity(one), sample.weights) for key, one in _QUANTITIES.items()}
        shutil.rmtree(own / "output")
        started = time.perf_counter()
        draws, theirs = jabba_models.sampled(stock, CHAINS, _ITERATIONS), time.perf_counter() - started
        for key, entry in posterior.items():
            mean, error = draws[key].mean(), float(array_stats.mcse(draws[key], method="mean"))
            require(
                abs(entry.mean - mean) <= Z * np.hypot(error, entry.error),
                f"{name}: {key} is {entry.mean:g} and {mean:g}",
            )
        rate = min(entry.effective_size for entry in posterior.values()) / ours
        peer = min(float(array_stats.ess(draws[key], method="bulk")) for key in _QUANTITIES) / theirs
        work = f"JABBA's {name.replace('_', ' ')}, effective draws against JAGS"
        yield Row(work, f"{rate:,.0f} a second", f"{peer:.2f}", rate / peer)
