"""Timing work in a process of its own, so that its peak memory is its own."""

import multiprocessing
import resource
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

Row = dict[str, Any]


def timed(work: Callable[[], Any], repeats: int, per: int = 1) -> tuple[Row, Any]:
    """The median, least and most seconds, over `per`; and the last result."""
    seconds, result = [], None
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append((time.perf_counter() - start) / per)
    return {"seconds": statistics.median(seconds), "least": min(seconds), "most": max(seconds), "runs": repeats}, result


def alone(work: str, tool: str, measure: Callable[..., Row], *arguments: Any) -> Row:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        row = {"work": work, "tool": tool, **process.submit(_with_memory, measure, *arguments).result()}
    print(row, flush=True)
    return row


def _with_memory(measure: Callable[..., Row], *arguments: Any) -> Row:
    row = measure(*arguments)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return {**row, "megabytes": peak / 1024}
