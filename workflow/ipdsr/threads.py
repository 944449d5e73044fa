"""Work that releases the GIL, on several threads."""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from ipdsr.progress import progress

Item = TypeVar("Item")
Done = TypeVar("Done")


class Runner(Protocol):
    """It holds a model, here or on a cluster, and can work on `width` jobs at once."""

    @property
    def width(self) -> int: ...

    def map(self, work: Callable[[Any, Item], Done], jobs: Sequence[Item], description: str) -> list[Done]:
        """`work(model, job)` for each, in order. A job may be done twice, so the work must leave no trace."""


Distribute = Callable[[Any], Runner]
"""Hands a model to the workers of a cluster."""


@dataclass(frozen=True, eq=False)
class Threads:
    model: Any
    width: int

    def map(self, work: Callable[[Any, Item], Done], jobs: Sequence[Item], description: str) -> list[Done]:
        return in_threads(functools.partial(work, self.model), jobs, self.width, description)


def in_threads(work: Callable[[Item], Done], items: Sequence[Item], cores: int, description: str) -> list[Done]:
    """In order, and under the caller's time limit."""
    context, threads = copy_context(), ThreadPoolExecutor(cores)
    try:
        run = threads.map if cores > 1 and len(items) > 1 else map
        return list(progress(run(lambda item: context.copy().run(work, item), items), description, len(items)))
    finally:
        threads.shutdown(cancel_futures=True)
