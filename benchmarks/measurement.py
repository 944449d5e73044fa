"""This module times a benchmark, in a new process so that the peak memory is that benchmark's alone.

A benchmark is a function that returns a *row* of a table, as a dict. Its usual keys are:

- `seconds`, `least`, `most` and `runs`: the median time, its range, and the number of runs.
- `result`: what the tool found, as text for the reader.
- `is_stopped`: true if the tool reached a limit, so that it would need more than `seconds`.
- `n`: the number of scenarios, if the row belongs in the plot of time against N.
"""

import gc
import multiprocessing
import resource
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

Row = dict[str, Any]
STOPPED = "stopped at its limit"


def stopped_row(seconds: float, result: str = STOPPED) -> Row:
    """Return the row of a tool that had not finished when its time limit of `seconds` was reached."""
    return {"seconds": seconds, "runs": 1, "result": result, "is_stopped": True}


def timed(work: Callable[[], Any], repeats: int, per: int = 1) -> tuple[Row, Any]:
    """Run `work` `repeats` times, and return a row of its times, each divided by `per`, and its last result."""
    seconds: list[float] = []
    result = None
    for _ in range(repeats):
        if seconds and per * seconds[-1] > 1:  # what a long run leaves behind would count in the next one's memory
            result = None
            gc.collect()
        start = time.perf_counter()
        result = work()
        seconds.append((time.perf_counter() - start) / per)
    return {"seconds": statistics.median(seconds), "least": min(seconds), "most": max(seconds), "runs": repeats}, result


def measure(work: str, tool: str, benchmark: Callable[..., Row], *arguments: Any) -> Row:
    """Run `benchmark(*arguments)` in a new process. Return its row with the two labels and the peak memory added."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        row = {"work": work, "tool": tool, **process.submit(_with_memory, benchmark, *arguments).result()}
    print(row, flush=True)
    return row


def _with_memory(benchmark: Callable[..., Row], *arguments: Any) -> Row:
    row = benchmark(*arguments)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return {**row, "megabytes": peak / 1024}
