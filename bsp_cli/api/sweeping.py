"""A sweep, in memory."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bsp_cli.api.inputs import GivenRun, as_toml, first_seed_of, runner_in_python
from bsp_cli.api.outputs import frame_of, warn_of
from bsp_cli.api.sources import errors_in_python, in_python, toml_text_of
from bsp_cli.errors import InputError
from bsp_cli.formats.varying.axes import Axis
from bsp_cli.formats.varying.values import Speller
from bsp_cli.inference.progress import Watcher
from bsp_cli.model.settings import DEFAULT_SEED
from bsp_cli.present.files.sweep import sweep_rows
from bsp_cli.present.sweep_text import sweep_failures
from bsp_cli.studies.plan import plan_of
from bsp_cli.studies.store import OutcomeStore
from bsp_cli.studies.sweep import Sweep


def _axes(vary: object, spelt: Speller) -> list[Axis]:
    if isinstance(vary, pd.DataFrame) and not vary.empty:
        keys = [spelt(str(key)) for key in vary.columns]
        rows = (zip(keys, row, strict=True) for row in vary.astype(object).itertuples(index=False))
        return [Axis(keys, [{key: toml_text_of(one) for key, one in row if np.all(pd.notna(one))} for row in rows])]
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(
            'vary: give keys and their values, as in {"model.curve": ["schaefer", "fox"]}, or a DataFrame.'
        )
    axes = []
    for written, values in vary.items():
        if not isinstance(values := as_toml(values), list) or not values:
            raise InputError(f"vary {written}: give a list of its values.")
        axes.append(Axis([key := spelt(str(written))], [{key: toml_text_of(value)} for value in values]))
    return axes


def sweep(
    catch: "pd.Series[Any] | str | os.PathLike[str]",
    indices: "pd.DataFrame | pd.Series[Any] | None" = None,
    cvs: "pd.DataFrame | pd.Series[Any] | None" = None,
    *,
    vary: Mapping[str, Iterable[Any]] | pd.DataFrame,
    one_at_a_time: bool = False,
    priors: Mapping[str, Any] | None = None,
    model: Mapping[str, Any] | None = None,
    series: Mapping[str, Mapping[str, Any]] | None = None,
    seed: int = DEFAULT_SEED,
    processes: int = 1,
    scheduler: str | None = None,
    directory: str | os.PathLike[str] = ".",
) -> pd.DataFrame:
    """Fit every combination of some settings, in memory, as `bsp sweep` does.

    Args:
        catch: As for `fit`: the catch, or the path of a run file.
        indices: As for `fit`.
        cvs: As for `fit`.
        vary: Dotted keys of the run file and their values, such as `{"model.curve": ["schaefer", "fox"]}`. Or a
            DataFrame, with a column for each key and a row for each run.
        one_at_a_time: Whether to fit the run as it is, and then with each value alone.
        priors: As for `fit`.
        model: As for `fit`.
        series: As for `fit`.
        seed: The numbers are those of `bsp genran --seed N` and then `bsp sweep`.
        processes: How many to fit in. With more than one, a script needs `if __name__ == "__main__":`.
        scheduler: The address of a Dask cluster to run on.
        directory: The BSP directory, from which a path is named.

    Returns:
        The sweep's table, indexed by run. Any run whose `state` is not "converged" gives a ConvergenceWarning too.

    Raises:
        InputError: Where the command would exit with 2.
    """
    given = GivenRun(catch, indices, cvs, series, as_toml({"priors": priors, "model": model}), directory)
    base, first_seed = given.read(), first_seed_of(seed)
    with errors_in_python(), runner_in_python(processes, scheduler) as runner:
        keys = given.keys_of(base)
        plan = plan_of(_axes(vary, keys.spelt), keys.read, bool(one_at_a_time), Watcher())
        warn_of([*base.warnings, *map(in_python, plan.warnings)])
        rows = Sweep(base, plan, first_seed).rows(OutcomeStore("sweep"), runner, Watcher())
    warn_of((), sweep_failures(rows))
    return frame_of(sweep_rows(plan.keys, rows, seed), "run").drop(columns=["seed", "version", "format"])
