"""This module shares work on Pyomo models among processes. Threads would not help, as Pyomo holds the GIL."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from typing import Any, Protocol

from joblib.externals.loky import ProcessPoolExecutor

from ipdsr.errors import SolverError, note
from ipdsr.progress import progress
from ipdsr.threads import Distribute, Runner

SECONDS_WORTH_A_WORKER = 2.0  # about what it takes to start one
IDLE_SECONDS = 600  # then a worker ends; on Windows, it has no other sign that its parent is gone
WATCHING_SECONDS = 0.2
SCENARIOS_PER_BATCH = 20  # at most
BATCHES_PER_WORKER = 4  # on a cluster


class Task(Protocol):
    """A task is work that is done on one scenario at a time. It is pickled for each worker."""

    def __call__(self, index: int, *arguments: Any) -> Any:
        """Do the work on the scenario at `index`."""

    def matches_parent(self) -> bool:
        """Return whether this copy, in a worker, builds the same scenarios as the parent process."""


class Workers:
    """The workers are the processes that run a task on `count` scenarios, among them this one.

    Further processes are started only if the first scenarios show that it pays. A scenario always goes to the same
    process, which can so keep its model.
    """

    def __init__(self, task: Task, count: int, cores: int, source: str) -> None:
        # A daemon, such as a worker of the user's own pool, may start none.
        self.cores = 1 if multiprocessing.current_process().daemon else min(cores, count)
        self.task, self.count, self.source = task, count, source
        self.pools: list[ProcessPoolExecutor] | None = None
        self.cluster: Runner | None = None

    def distribute(self, share: Distribute) -> None:
        """Let a cluster do the work from now on."""
        self.cluster = share(_WorkerTask(self.task))

    def map(self, doing: str, indices: Sequence[int], *arguments: Any) -> list[Any]:
        """Return the task's result for each of the `indices`. `doing` describes the work to the user."""
        if self.cluster is not None:
            size = min(len(indices) // (BATCHES_PER_WORKER * self.cluster.width) + 1, SCENARIOS_PER_BATCH)
            jobs = [(indices[start : start + size], arguments) for start in range(0, len(indices), size)]
            batches = self.cluster.map(_WorkerTask.work, jobs, doing)
            if all(batches):
                return [result for batch in batches for result in batch]
            note(
                f"{self.source}: the cluster's workers do not build the same scenarios, so they are costed here. "
                "Each worker needs what the model imports and reads, and a model's file under the same path."
            )
            self.cluster = None
        results = {}
        if self.pools is None and len(indices) > 2:
            for index in indices[:2]:  # the first pays for the imports
                start = time.perf_counter()
                results[index] = self.task(index, *arguments)
            is_worth_workers = (time.perf_counter() - start) * self.count >= SECONDS_WORTH_A_WORKER
            self.pools = [
                ProcessPoolExecutor(
                    1, timeout=IDLE_SECONDS, initializer=_start_worker, initargs=(self.task, os.getpid())
                )
                for _ in range(self.cores - 1 if is_worth_workers else 0)
            ]
        pools = self.pools or []
        parent_share, *shares = (
            [index for index in indices if index % (len(pools) + 1) == share and index not in results]
            for share in range(len(pools) + 1)
        )
        try:
            pending = [
                (batch, pool.submit(_work, batch, *arguments))
                for pool, share in zip(pools, shares, strict=True)
                for batch in (
                    share[start : start + SCENARIOS_PER_BATCH] for start in range(0, len(share), SCENARIOS_PER_BATCH)
                )
            ]
            results |= {index: self.task(index, *arguments) for index in progress(parent_share, doing)}
            for batch, future in pending:
                results.update(zip(batch, future.result() or [self.task(i, *arguments) for i in batch], strict=True))
        except BrokenExecutor as error:
            raise SolverError(f"{self.source}: a worker died while {doing}; did it run out of memory?") from error
        return [results[index] for index in indices]

    def close(self) -> None:
        """End the other processes."""
        for pool in self.pools or []:
            pool.shutdown(kill_workers=True)
        self.pools = None


class _WorkerTask:
    """This is a task in another process, where it is used only if it matches its parent."""

    _one_at_a_time = threading.Lock()  # Pyomo is not made for threads

    def __init__(self, task: Task) -> None:
        self.task = task
        self.task_matches: bool | None = None

    def work(self, job: tuple[Sequence[int], tuple[Any, ...]]) -> list[Any]:
        """Return the results for a batch of indices and the task's arguments, or none if the parent must do the work.

        That happens if, say, the user's program has changed a module that the model imports.
        """
        with self._one_at_a_time:
            if self.task_matches is None:
                self.task_matches = self.task.matches_parent()
            return [self.task(index, *job[1]) for index in job[0] if self.task_matches]


_worker: dict[str, _WorkerTask] = {}


def _start_worker(task: Task, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # end with the parent on Ctrl-C, without a traceback
    if os.name == "posix":
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    _worker["task"] = _WorkerTask(task)


def _end_with(parent: int) -> None:
    """End this worker once its parent is gone. Ctrl-C reaches both, but SIGTERM often the parent alone."""
    while os.getppid() == parent:
        time.sleep(WATCHING_SECONDS)
    os._exit(1)


def _work(indices: list[int], *arguments: Any) -> list[Any]:
    return _worker["task"].work((indices, arguments))
