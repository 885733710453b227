"""Kernels give the same answers however they are compiled and loaded."""

import os
import subprocess
import sys
from functools import partial

import filelock
import made_up
import numpy as np
import pytest
from scipy import stats
from support import ROOT

from bsp_cli.inference import compiled_chains, mcmc
from bsp_cli.inference.compiling import meanwhile
from bsp_cli.kernels.sampler.chain import run_chain
from bsp_cli.kernels.support import shortcuts

SCRIPT = """
import sys, numba, numpy as np
numba.version_info = numba.version_info._replace(short={version})
from bsp_cli.kernels.support import shortcuts
from bsp_cli.model.assessment import Parameter
from bsp_cli.model.prior_draws import log_prior
from bsp_cli.model.priors import Family, Prior
print(*log_prior([Parameter("r", None, Prior(Family.STUDENT, (0.4, 0.2, 3.5)))], np.linspace(0.1, 2, 50)[None]))
print(shortcuts.APPLY, "numba.np.linalg" in sys.modules)
"""


def densities(**variables):
    script = SCRIPT.format(version=variables.pop("version"))
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | variables, cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    values, flags = done.stdout.splitlines()
    expected = stats.t(3.5, 0.4, 0.2).logpdf(np.linspace(0.1, 2, 50))
    np.testing.assert_allclose(np.array(values.split(), float), expected, rtol=0, atol=1e-12)
    return flags


def test_a_numba_too_new_for_the_shortcuts(tmp_path):
    assert densities(version=(99, 0), NUMBA_CACHE_DIR=str(tmp_path)).startswith("False")
    assert list(tmp_path.rglob("*prior_cost*.nbc"))


def test_a_cached_kernel_for_a_plain_processor_loads_without_the_compiler(tmp_path):
    if not shortcuts.APPLY:
        pytest.skip("the shortcuts have not been tested on this numba")
    plain = {"version": "numba.version_info.short", "NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_CPU_NAME": "generic"}
    assert [densities(**plain), densities(**plain)] == ["True True", "True False"]


def test_a_second_process_does_its_work_and_its_failure_costs_nothing(tmp_path):
    with meanwhile(partial(os.mkdir, tmp_path / "made"), tmp_path):
        pass
    assert (tmp_path / "made").is_dir()
    with meanwhile(partial(os.mkdir, tmp_path / "no such folder/made"), tmp_path):
        pass
    with meanwhile(partial(os.mkdir, tmp_path / "not needed"), None):
        pass
    assert [path.name for path in tmp_path.iterdir() if path.is_dir()] == ["made"]


def test_ctrl_c_does_not_wait_for_the_second_process(tmp_path):
    # The lock holds the second process back, so a wait for it would never end.
    held, work = filelock.FileLock(tmp_path / "compiling.lock"), partial(os.mkdir, tmp_path / "made")
    with held, pytest.raises(KeyboardInterrupt), meanwhile(work, tmp_path):
        raise KeyboardInterrupt
    assert not (tmp_path / "made").exists()


def test_the_second_process_compiles_the_chain_that_is_run():
    """Other types would leave the first process to compile it after all, and make the cache unsafe to share."""
    model = made_up.assessment()
    compiled_chains._compile_chain(model)
    mcmc.Chains(model, 1, 2, 1, lambda done: None)
    assert len(run_chain[None].signatures) == 1
