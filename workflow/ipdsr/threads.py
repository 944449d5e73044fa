"""This module defines the *runner*, through which an algorithm works in parallel, and has the runner for threads.

Costing a decision means doing the same work on many scenarios. The work has three parts:

- The *model* is the large data that never changes, such as all scenarios' matrices. A runner is given it once.
- A *job* is the small data of one piece of work, such as a decision, some scenarios' indices and their last bases.
- The *work* is a function `work(model, job)`, which returns that job's outcome.

An algorithm calls `runner.map(work, jobs, description)`, and need not know where the jobs run. `Threads` runs them in
this process, which pays because HiGHS and our compiled code release the GIL. `ipdsr.cluster` runs them on Dask.

A job may run on any worker, in any order, and again if its worker is lost. So it must carry all the state that it
needs, and return all the state that it changes. The results then do not depend on the runner, or on its width.
"""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from ipdsr.progress import progress

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


class Runner(Protocol):
    """A runner holds a model, in this process or on a cluster, and runs jobs on it in parallel."""

    @property
    def width(self) -> int:
        """Return how many jobs can run at once."""

    def map(self, work: Callable[[Any, Job], Outcome], jobs: Sequence[Job], description: str) -> list[Outcome]:
        """Return `work(model, job)` for each job, in the jobs' order. `description` labels the progress bar.

        A job may be run twice, so `work` must leave nothing behind that changes a later outcome. For a cluster, `work`
        must be a function of a module, and the jobs and outcomes must be fit for `pickle`.
        """


Distribute = Callable[[Any], Runner]
"""Such a function sends a model to the workers of a cluster, and returns the runner for it."""


@dataclass(frozen=True, eq=False)
class Threads:
    """This runner works on `width` threads of this process, which share the model."""

    model: Any
    width: int

    def map(self, work: Callable[[Any, Job], Outcome], jobs: Sequence[Job], description: str) -> list[Outcome]:
        return in_threads(functools.partial(work, self.model), jobs, self.width, description)


def in_threads(work: Callable[[Job], Outcome], jobs: Sequence[Job], cores: int, description: str) -> list[Outcome]:
    """Return `work(job)` for each job, in the jobs' order, using up to `cores` threads.

    The jobs run under the caller's time limit. If one raises an error, those that have not started are cancelled.
    """
    context = copy_context()  # it holds the deadline, which a new thread would not inherit

    def work_in_context(job: Job) -> Outcome:
        return context.copy().run(work, job)

    pool = ThreadPoolExecutor(cores)
    try:
        mapping = pool.map if cores > 1 and len(jobs) > 1 else map
        return list(progress(mapping(work_in_context, jobs), description, len(jobs)))
    finally:
        pool.shutdown(cancel_futures=True)
