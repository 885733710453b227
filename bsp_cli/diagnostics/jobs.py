"""Refits side by side."""

from collections.abc import Callable
from itertools import islice
from typing import Any

from bsp_cli.inference.importance import in_order
from bsp_cli.inference.progress import Watcher

Job = Callable[[], Any]


def results_of(
    groups: list[list[Job]], threads: int, watcher: Watcher, give_up: Callable[[], None] = lambda: None
) -> list[list[Any]]:
    """Each job takes a thread. All share one queue, so that no core waits for a group's slowest."""
    jobs, done = [job for group in groups for job in group], []
    with watcher.bar("Refitting", len(jobs)) as advance:
        for result in in_order(lambda job: job(), jobs, threads, give_up):
            done.append(result)
            advance(len(done))
    results = iter(done)
    return [list(islice(results, len(group))) for group in groups]
