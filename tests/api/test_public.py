import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT
from write_reference import members_of

import bsp_cli


def test_run_returns_the_summary_file(bsp):
    assert bsp_cli.run("data/hake/hake.toml", bsp.root) == bsp.summary("hake")


def test_a_mistake_raises_the_public_error(bsp):
    with pytest.raises(bsp_cli.InputError, match="no such file"):
        bsp_cli.run("data/absent.toml", bsp.root)


def test_the_surface_is_the_released_one_and_every_argument_is_documented():
    assert " ".join(dir(bsp_cli)) == (
        "BatchResult ConvergenceWarning EnsembleResult FitResult InputError LaplaceResult MseResult __version__ bridge"
        " compare ensemble fit fit_many laplace prior recruit run sweep"
    )
    shared = "converged warnings plot report status trajectories project largest_quota catch_options yearly_draws"
    classes = {
        "FitResult": f"{shared} summary prior_status calibrated draws mse diagnose to_arviz",
        "EnsembleResult": f"{shared} summary runs",
        "LaplaceResult": "converged warnings plot report summary scenarios findings diagnose",
        "BatchResult": "table warnings trajectories projections catch_options largest_quotas report",
        "MseResult": "warnings statistics trajectories report",
    }
    members = [(name, getattr(bsp_cli, name)) for name in dir(bsp_cli) if name[0].islower()]
    for name, expected in classes.items():
        assert " ".join(own := members_of(getattr(bsp_cli, name))) == expected
        members += own.items()
    manual = (ROOT / "docs/python-reference.md").read_text(encoding="utf-8")
    for name, one in members:
        arguments = set(inspect.signature(one).parameters) - {"self"} if callable(one) else set()
        assert one.__doc__ and [a for a in arguments if f"{a}: " not in one.__doc__] == [], name
        assert re.search(rf"# \w+\.{name}\b", manual), name
    assert (Path(bsp_cli.__file__).parent / "py.typed").exists()


def in_a_new_process(script, folder):
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_command_line_loads_no_pandas(bsp):
    script = "import sys, bsp_cli; bsp_cli.run('data/hake/hake.toml'); print('pandas' in sys.modules)"
    assert in_a_new_process(script, bsp.root) == "False\n"


HOST = """
import gc, logging, os, signal, sys, warnings, matplotlib, numba, numpy as np, pandas, scipy.special
from numba.experimental import jitclass

def state():
    return (
        dict(os.environ), gc.get_threshold(), logging.root.handlers[:], signal.getsignal(signal.SIGINT), os.getcwd(),
        np.geterr(), np.random.get_state()[1].tolist(), numba.config.CACHE_DIR, matplotlib.rcParams["font.size"],
        "matplotlib.pyplot" in sys.modules,
    )

before = state()
import bsp_cli
bsp_cli.run("data/hake/hake.toml")
bsp_cli.fit("data/hake/hake.toml").plot()
assert state() == before

@jitclass([("x", numba.float64)])
class Box:
    def __init__(self, x):
        self.x = x

made = {}
exec("def double(x): return 2 * x", made)
print(numba.njit(made["double"])(Box(2.0).x))
"""


def test_the_host_is_left_alone(bsp):
    assert in_a_new_process(HOST, bsp.root) == "4.0\n"
