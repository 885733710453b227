"""Bayesian surplus production stock assessment. The names in `__all__` are the whole public Python interface."""

import os
from typing import TYPE_CHECKING, Any

from bsp_cli.errors import ConvergenceWarning, InputError

__version__ = "0.1.0"
__all__ = [
    "BatchResult",
    "ConvergenceWarning",
    "EnsembleResult",
    "FitResult",
    "InputError",
    "LaplaceResult",
    "MseResult",
    "__version__",
    "bridge",
    "compare",
    "ensemble",
    "fit",
    "fit_many",
    "laplace",
    "prior",
    "recruit",
    "run",
    "sweep",
]

if TYPE_CHECKING:
    from bsp_cli.api import (
        BatchResult,
        EnsembleResult,
        FitResult,
        LaplaceResult,
        MseResult,
        bridge,
        compare,
        ensemble,
        fit,
        fit_many,
        laplace,
        prior,
        recruit,
        sweep,
    )
else:

    def __getattr__(name: str) -> Any:
        """pandas and numba are slow to load, and the command line needs no pandas."""
        if name not in __all__:
            raise AttributeError(f"module 'bsp_cli' has no attribute '{name}'")
        from bsp_cli import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return __all__


def run(
    inputs: str | os.PathLike[str], directory: str | os.PathLike[str] = ".", *, adapt: bool = False
) -> dict[str, Any]:
    """Do what `bsp -C directory run inputs` does, and write the same files.

    Args:
        inputs: A run file, or one of the original's inputs files, named from `directory`.
        directory: The BSP directory.
        adapt: Whether to fit the importance function to the posterior first, as `--adapt` does.

    Returns:
        The content of the summary file. Unless its "converged" is true, a ConvergenceWarning is given too. For a SPiCT
        run whose posterior is improper, it is that of the laplace file.

    Raises:
        InputError: Where the command would exit with 2.
    """
    from bsp_cli.stages.whole_run import summary_of_run

    return summary_of_run(os.fspath(inputs), os.fspath(directory), adapt)
