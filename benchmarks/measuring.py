"""Timing, and a row of the results."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
STOCKS = Path(os.environ.get("BSP_STOCKS", ROOT.parent / "shared" / "stocks"))
RUN_20A = "data/swo/input20a.txt"
Z = 4  # Monte Carlo errors by which two samplers' means may differ.


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    peer: str = ""
    ratio: float | None = None

    def __str__(self) -> str:
        ratio = "" if self.ratio is None else f"{self.ratio:.3g}×" if self.ratio < 1000 else f"{self.ratio:,.0f}×"
        return f"| {self.work} | {self.ours} | {self.peer} | {ratio} |"


def require(agrees: object, what: str) -> None:
    if not agrees:
        sys.exit(f"The answers differ: {what}")


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def best_of(times: int, *works: Callable[[], object]) -> list[float]:
    """They take turns, so that a busy spell slows them all."""
    rounds = [[seconds(work) for work in works] for _ in range(times)]
    return [min(column) for column in zip(*rounds, strict=True)]


def python(*arguments: object, statuses: Sequence[int] = (0,), **variables: str) -> str:
    """Returns standard error."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, env=os.environ | variables
    )
    if done.returncode not in statuses:
        sys.exit(f"{arguments} failed:\n{done.stderr}")
    return done.stderr


def bsp(folder: Path, *arguments: object, **variables: str) -> str:
    return python("-m", "bsp_cli", "-C", folder, *arguments, **variables)


def usage(folder: Path, *arguments: object) -> tuple[float, float]:
    """Seconds, and peak megabytes. A small process starts it, since a child's peak counts its parent's."""
    starter = (
        "import resource, subprocess, sys; done = subprocess.run([sys.executable, *sys.argv[1:]]);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr); sys.exit(done.returncode)"
    )
    started = time.perf_counter()
    peak = int(python("-c", starter, "-m", "bsp_cli", "-C", folder, *arguments, statuses=(0, 3)).split()[-1])
    return time.perf_counter() - started, peak * (1 if sys.platform == "darwin" else 1024) / 1e6
