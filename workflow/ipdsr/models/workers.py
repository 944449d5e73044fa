"""Work on Pyomo models in as many processes as pay, since it holds the GIL."""

import multiprocessing
import signal
import time
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from typing import Any, Protocol

from joblib.externals.loky import ProcessPoolExecutor

from ipdsr.errors import SolverError
from ipdsr.progress import progress

SECONDS_WORTH_A_WORKER = 2.0  # about what it takes to start one
IDLE_SECONDS = 600  # then a worker ends, so that none outlives a killed parent for long
BATCH = 20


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

    def map(self, doing: str, indices: Sequence[int], *arguments: Any) -> list[Any]:
        results = {}
        if self.pools is None and len(indices) > 2:
            for index in indices[:2]:  # the first pays for the imports
                start = time.perf_counter()
                results[index] = self.task(index, *arguments)
            pays = (time.perf_counter() - start) * self.count >= SECONDS_WORTH_A_WORKER
            self.pools = [
                ProcessPoolExecutor(1, timeout=IDLE_SECONDS, initializer=_remember, initargs=(self.task,))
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


_worker: dict[str, Any] = {}


def _remember(task: Task) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # end with the parent on Ctrl-C, without a traceback
    _worker["task"] = task


def _work(indices: list[int], *arguments: Any) -> list[Any] | None:
    """None if the parent must do it, as where the user's program has set a value in a module that the model imports."""
    if "is_faithful" not in _worker:
        _worker["is_faithful"] = _worker["task"].is_faithful()
    return [_worker["task"](index, *arguments) for index in indices] if _worker["is_faithful"] else None
