"""Work that releases the GIL, on several threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from ipdsr.progress import progress

Item = TypeVar("Item")
Done = TypeVar("Done")


def in_threads(work: Callable[[Item], Done], items: Sequence[Item], cores: int, description: str) -> list[Done]:
    """In order, and under the caller's time limit."""
    context, threads = copy_context(), ThreadPoolExecutor(cores)
    try:
        run = threads.map if cores > 1 and len(items) > 1 else map
        return list(progress(run(lambda item: context.copy().run(work, item), items), description, len(items)))
    finally:
        threads.shutdown(cancel_futures=True)
