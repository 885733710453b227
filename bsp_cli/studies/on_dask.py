"""Jobs on a Dask cluster."""

import functools
import itertools
import logging
import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from bsp_cli import __version__
from bsp_cli.errors import InputError
from bsp_cli.studies.dask_versions import mismatch, mismatch_of_scheduler
from bsp_cli.studies.processes import Job, Lost, Results, Runner

log = logging.getLogger(__name__)

_IN_FLIGHT = 1000


def _task(version: str, call: bytes) -> bytes:
    """Checked in each task, since workers may join at any time. As bytes, the data are not searched by Dask."""
    if version != __version__:
        raise RuntimeError(f"a worker has bsp {__version__}")
    return pickle.dumps(pickle.loads(call)())


def _submit(client: Any, work: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    return client.submit(_task, __version__, pickle.dumps(functools.partial(work, *arguments)), pure=False)


def _result(future: Any, address: str) -> Any:
    """None if its workers died. The work catches its own errors, so any other is the cluster's."""
    from distributed import KilledWorker

    try:
        return pickle.loads(future.result())
    except KilledWorker:
        return None
    except Exception as error:
        if future.status != "error":
            raise ConnectionError from None
        raise InputError(
            f"--scheduler {address}: the cluster cannot run this bsp ({' '.join(str(error).split())[:200]}). Install "
            f'bsp {__version__} for the scheduler and every worker, by `pip install ".[dask]"` in a copy of its '
            "source folder, and run this again."
        ) from None


def _on_cluster(client: Any, address: str, work: Callable[..., Any], jobs: Iterable[Job]) -> Results:
    from distributed import as_completed

    waiting, running, finishing, suspects = iter(jobs), dict[Any, Job](), as_completed(loop=client.loop), []
    differs = ""

    def top_up() -> None:
        for job in itertools.islice(waiting, _IN_FLIGHT - len(running)):
            future = _submit(client, work, job[1])
            running[future] = job
            finishing.add(future)

    try:
        # Near versions often work, so they are let try. But a worker that is too old just leaves, and is waited for.
        if differs := mismatch(client.get_versions()):
            log.warning(f"If the work stalls or fails on {address}, it may be that {differs}")
        top_up()
        if running and not client.nthreads():
            log.info(f"{address} has no workers yet. Waiting for some.")
        for future in finishing:
            job, result = running.pop(future), _result(future, address)
            if result is None:
                suspects.append(job)
            else:
                yield job[0], result
            top_up()
        # Dask blames a worker's death on every task that it held. Alone, only the guilty one fails again.
        for name, arguments in suspects:
            result = _result(_submit(client, work, arguments), address)
            cause = f"because {differs}" if differs else "for lack of memory."
            yield name, Lost(f"each worker that took it died, perhaps {cause}") if result is None else result
    except Exception as error:
        if isinstance(error, InputError) or (client.status == "running" and not isinstance(error, OSError)):
            raise
        cause = differs or "the connection was lost. Check the cluster."
        raise InputError(
            f"--scheduler {address}: {cause} Then run this again: a sweep's finished runs are kept."
        ) from None


@contextmanager
def cluster_at(address: str) -> Iterator[Runner]:
    """Leaving it withdraws any jobs that are left, and leaves the cluster running."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Run `pip install "dask[distributed]"`, or leave the option out.'
        ) from None
    fix = "Write the address that `dask scheduler` printed, such as tcp://HOST:8786, and check that it is running."
    if not address.strip():  # Given none, Dask would find or start a cluster of its own.
        raise InputError(f"--scheduler: the address is empty. {fix}")
    # On losing the scheduler, Dask would log a traceback beside our own message.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    log.info(f"Connecting to {address}.")
    try:
        client = Client(address, set_as_default=False)
    except Exception as error:  # Dask has no one error for a wrong address.
        if not isinstance(error, OSError) and (differs := mismatch_of_scheduler(address)):
            raise InputError(f"--scheduler {address}: {differs}") from None
        raise InputError(f"--scheduler {address}: cannot be reached ({error}). {fix}") from None
    try:
        yield functools.partial(_on_cluster, client, address)
    finally:
        client.close()
