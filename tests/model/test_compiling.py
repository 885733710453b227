"""Kernels give the same answers on a plain processor, freshly compiled or from the cache."""

import os
import subprocess
import sys

import numpy as np
from scipy import stats
from support import ROOT

SCRIPT = """
import numpy as np
from bsp_cli.model.assessment import Parameter
from bsp_cli.model.prior_draws import log_prior
from bsp_cli.model.priors import Family, Prior
print(*log_prior([Parameter("r", None, Prior(Family.STUDENT, (0.4, 0.2, 3.5)))], np.linspace(0.1, 2, 50)[None]))
"""


def test_a_kernel_for_a_plain_processor(tmp_path):
    plain = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_CPU_NAME": "generic"}
    expected = stats.t(3.5, 0.4, 0.2).logpdf(np.linspace(0.1, 2, 50))
    for cached in (False, True):
        assert bool(list(tmp_path.rglob("*prior_cost*.nbc"))) == cached
        done = subprocess.run([sys.executable, "-c", SCRIPT], env=plain, cwd=ROOT, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        np.testing.assert_allclose(np.array(done.stdout.split(), float), expected, rtol=0, atol=1e-12)
