"""Work shared among the cores that this process may use."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from baselbook.locations import THREADS_VARIABLE

Item = TypeVar("Item")
Result = TypeVar("Result")


def cores() -> int:
    """The runner's allowance if it has set one, or else every core that we may run on."""
    if allowed := os.environ.get(THREADS_VARIABLE):
        return max(1, int(allowed))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int | None = None
) -> list[Result]:
    """`work` on each item, in order. It gains only where `work` releases the GIL."""
    items = list(items)
    threads = min(threads or cores(), len(items))
    if threads <= 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
