"""Reading `bsp status`, and a quick run for tests that copy a folder many times."""

import re

from support import RUN_20A

STAGES = ["mode", "hessian", "sir", "hist", "subsample", "project"]
CATCH, CPUE, START = "data/swo/cat20a.dat", "data/swo/cpue20a.dat", "data/swo/param20a_start.out"
NOT_CONVERGED = 3


def states(bsp, inputs=RUN_20A):
    text = bsp("status", inputs).stdout
    return dict(re.findall(r"(?m)^  (\w+).*?  (up to date|not run|stale|no record)", text))


def stale(bsp, inputs=RUN_20A):
    found = states(bsp, inputs)
    assert list(found) == STAGES
    assert set(found.values()) <= {"stale", "up to date"}, found
    return [stage for stage in STAGES if found[stage] == "stale"]


def next_step(bsp):
    return bsp("status", RUN_20A).stdout.splitlines()[-1]


def quick_run(bsp, inputs=RUN_20A):
    """Too few draws to converge, but every file is written."""
    if not (bsp / "data/sam210.dat").exists():
        bsp("genran", "--count", 3000)
    bsp("run", inputs, status=NOT_CONVERGED)
    return bsp


def leftovers(bsp):
    return [path.name for path in bsp.root.rglob(".*") if path.suffix in (".new", ".old", ".journal")]
