"""Bayesian surplus production stock assessment. The names in `__all__` are the whole public Python interface."""

import os
from typing import Any

from bsp_cli.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "__version__", "run"]


def run(
    inputs: str | os.PathLike[str], directory: str | os.PathLike[str] = ".", *, adapt: bool = False
) -> dict[str, Any]:
    """Do what `bsp -C directory run inputs` does, and return the content of the summary file.

    Raises InputError where the command would exit with 2. Look at "converged" before using the results.
    """
    from bsp_cli.stages.whole_run import summary_of_run

    return summary_of_run(os.fspath(inputs), os.fspath(directory), adapt)
