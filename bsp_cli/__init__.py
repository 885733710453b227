"""Bayesian surplus production stock assessment. The names in `__all__` are the whole public Python interface."""

import os
from typing import TYPE_CHECKING, Any

from bsp_cli.errors import ConvergenceWarning, InputError

__version__ = "0.1.0"
__all__ = ["ConvergenceWarning", "FitResult", "InputError", "MseResult", "__version__", "fit", "run"]

if TYPE_CHECKING:
    from bsp_cli.api import fit
    from bsp_cli.api.mse import MseResult
    from bsp_cli.api.result import FitResult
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
        The content of the summary file. Look at its "converged" before using the rest.

    Raises:
        InputError: Where the command would exit with 2.
    """
    from bsp_cli.stages.whole_run import summary_of_run

    return summary_of_run(os.fspath(inputs), os.fspath(directory), adapt)
