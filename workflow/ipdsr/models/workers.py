"""Work on Pyomo models in as many processes as pay, since it holds the GIL."""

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
BATCH, BATCHES_A_WORKER = 20, 4


class Task(Protocol):
    """It is pickled for each worker."""

    def __call__(self, index: int, *arguments: Any) -> Any:
        """The work on one scenario."""

    def is_faithful(self) -> bool:
        """In a worker: whether it builds the scenarios that its parent builds."""


class Workers:
    """This process and its workers. Each scenario stays with one of them."""

    def __init__(self, task: Task, count: int, cores: int, source: str) -> None:
        # A daemon, such as a worker of the user's own pool, may start none.
        self.cores = 1 if multiprocessing.current_process().daemon else min(cores, count)
        self.task, self.count, self.source = task, count, source
        self.pools: list[ProcessPoolExecutor] | None = None
        self.cluster: Runner | None = None

    def distribute(self, share: Distribute) -> None:
        """From here on, a cluster does the work."""
        self.cluster = share(_Guest(self.task))

    def map(self, doing: str, indices: Sequence[int], *arguments: Any) -> list[Any]:
        if self.cluster is not None:
            size = min(len(indices) // (BATCHES_A_WORKER * self.cluster.width) + 1, BATCH)
            jobs = [(indices[start : start + size], arguments) for start in range(0, len(indices), size)]
            batches = self.cluster.map(_Guest.work, jobs, doing)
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
            pays = (time.perf_counter() - start) * self.count >= SECONDS_WORTH_A_WORKER
            self.pools = [
                ProcessPoolExecutor(1, timeout=IDLE_SECONDS, initializer=_remember, initargs=(self.task, os.getpid()))
                for _ in range((self.cores - 1) * pays)
            ]
        pools = self.pools or []
        own, *shares = (
            [index for index in indices if index % (len(pools) + 1) == share and index not in results]
            for share in range(len(pools) + 1)
        )
        try:
            pending = [
                (batch, pool.submit(_work, batch, *arguments))
                for pool, share in zip(pools, shares, strict=True)
                for batch in (share[start : start + BATCH] for start in range(0, len(share), BATCH))
            ]
            results |= {index: self.task(index, *arguments) for index in progress(own, doing)}
            for batch, future in pending:
                results.update(zip(batch, future.result() or [self.task(i, *arguments) for i in batch], strict=True))
        except BrokenExecutor as error:
            raise SolverError(f"{self.source}: a worker died while {doing}; did it run out of memory?") from error
        return [results[index] for index in indices]

    def close(self) -> None:
        for pool in self.pools or []:
            pool.shutdown(kill_workers=True)
        self.pools = None


class _Guest:
    """A task in another process."""

    _one_at_a_time = threading.Lock()  # Pyomo is not made for threads

    def __init__(self, task: Task) -> None:
        self.task = task
        self.is_faithful: bool | None = None

    def work(self, job: tuple[Sequence[int], tuple[Any, ...]]) -> list[Any]:
        """Nothing if the parent must do it, as where the user's program has changed a module that the model imports."""
        with self._one_at_a_time:
            if self.is_faithful is None:
                self.is_faithful = self.task.is_faithful()
            return [self.task(index, *job[1]) for index in job[0] if self.is_faithful]


_worker: dict[str, _Guest] = {}


def _remember(task: Task, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # end with the parent on Ctrl-C, without a traceback
    if os.name == "posix":
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    _worker["guest"] = _Guest(task)


def _end_with(parent: int) -> None:
    """End this worker once its parent is gone. Ctrl-C reaches both, but SIGTERM often the parent alone."""
    while os.getppid() == parent:
        time.sleep(WATCHING_SECONDS)
    os._exit(1)


def _work(indices: list[int], *arguments: Any) -> list[Any]:
    return _worker["guest"].work((indices, arguments))
