"""Where jobs run: in processes on this computer, or on a Dask cluster."""

import functools
from contextlib import AbstractContextManager, nullcontext

from bsp_cli.batch.on_dask import cluster_at
from bsp_cli.batch.processes import Runner, in_processes
from bsp_cli.inference.importance import thread_count


def runner_for(processes: int | None, scheduler: str | None) -> AbstractContextManager[Runner]:
    if scheduler is not None:
        return cluster_at(scheduler)
    return nullcontext(functools.partial(in_processes, thread_count(processes)))
