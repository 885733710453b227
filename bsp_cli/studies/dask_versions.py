"""Whether a cluster runs this computer's Dask. If not, it fails in ways that look like faults of the network."""

import asyncio
from typing import Any

_COMPARED = {"distributed": "Dask", "python": "Python"}
_PATIENCE = 5  # In seconds.


def _release(machine: dict[str, Any], package: str) -> str:
    """Pythons of one minor version understand each other."""
    version = str(machine["packages"].get(package))
    return ".".join(version.split(".")[:2]) if package == "python" else version


def mismatch(versions: dict[str, Any]) -> str:
    """What differs, and what to do, from Dask's `get_versions`. Empty if nothing does."""
    machines = [("the scheduler", versions["scheduler"]), *(("a worker", one) for one in versions["workers"].values())]
    found = []
    for package, name in _COMPARED.items():
        ours = _release(versions["client"], package)
        others = (f"{who} has {theirs}" for who, one in machines if (theirs := _release(one, package)) != ours)
        if differing := " and ".join(dict.fromkeys(others)):
            found.append(f"this computer has {name} {ours}, but {differing}")
    fix = "Install the same here, on the scheduler and on every worker."
    return f"the versions differ: {'; '.join(found)}. {fix}" if found else ""


def mismatch_of_scheduler(address: str) -> str:
    """Asked without a client, since a new one cannot even greet an old scheduler. Empty if there is no answer."""
    from distributed import Security, rpc
    from distributed.versions import get_versions

    async def ask() -> Any:
        async with rpc(address, connection_args=Security().get_connection_args("client")) as scheduler:
            return await scheduler.versions()

    try:
        theirs = asyncio.run(asyncio.wait_for(ask(), _PATIENCE))
        return mismatch({"client": get_versions(), "scheduler": theirs, "workers": {}})
    except Exception:  # The caller has the first error to report.
        return ""
