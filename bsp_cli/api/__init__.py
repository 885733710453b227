"""The public Python interface: pandas objects in and out, and no files unless they are asked for."""

from bsp_cli.api.biology import prior, recruit
from bsp_cli.api.fitting import fit, laplace
from bsp_cli.api.laplace_result import LaplaceResult
from bsp_cli.api.many import BatchResult, fit_many
from bsp_cli.api.mse import MseResult
from bsp_cli.api.result import FitResult
from bsp_cli.api.several import EnsembleResult, bridge, compare, ensemble
from bsp_cli.api.sweeping import sweep

__all__ = [
    "BatchResult",
    "EnsembleResult",
    "FitResult",
    "LaplaceResult",
    "MseResult",
    "bridge",
    "compare",
    "ensemble",
    "fit",
    "fit_many",
    "laplace",
    "prior",
    "recruit",
    "sweep",
]
