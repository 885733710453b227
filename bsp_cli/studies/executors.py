"""Where jobs run: in processes on this computer, or on a Dask cluster."""

import functools
from contextlib import AbstractContextManager, nullcontext

from bsp_cli.inference.importance import thread_count
from bsp_cli.studies.on_dask import cluster_at
from bsp_cli.studies.processes import Runner, in_processes


def runner_for(processes: int | None, scheduler: str | None) -> AbstractContextManager[Runner]:
    if scheduler is not None:
        return cluster_at(scheduler)
    return nullcontext(functools.partial(in_processes, thread_count(processes)))
