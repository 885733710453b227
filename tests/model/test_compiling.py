"""Kernels give the same answers however they are compiled and loaded."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats
from support import ROOT

from bsp_cli.kernels.support import quick_loading

SCRIPT = """
import sys, numba, numpy as np
numba.version_info = numba.version_info._replace(short={version})
from bsp_cli.kernels.support import quick_loading
from bsp_cli.model.assessment import Parameter
from bsp_cli.model.prior_draws import log_prior
from bsp_cli.model.priors import Family, Prior
print(*log_prior([Parameter("r", None, Prior(Family.STUDENT, (0.4, 0.2, 3.5)))], np.linspace(0.1, 2, 50)[None]))
print(quick_loading.APPLY, "numba.np.linalg" in sys.modules)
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


def test_a_numba_too_new_for_quick_loading(tmp_path):
    assert densities(version=(99, 0), NUMBA_CACHE_DIR=str(tmp_path)).startswith("False")
    assert list(tmp_path.rglob("*prior_cost*.nbc"))


def test_a_cached_kernel_for_a_plain_processor_loads_without_the_compiler(tmp_path):
    if not quick_loading.APPLY:
        pytest.skip("quick loading has not been tested on this numba")
    plain = {"version": "numba.version_info.short", "NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_CPU_NAME": "generic"}
    assert [densities(**plain), densities(**plain)] == ["True True", "True False"]
