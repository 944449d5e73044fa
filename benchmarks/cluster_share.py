"""How much of a run a Dask cluster can share out."""

import collections
import time
from typing import Any

import pandas as pd

import ipdsr
from benchmarks.measuring import Row
from ipdsr.scenarios.synthesis import synthesise


def shares(function: str, arguments: dict[str, Any]) -> Row:
    """On one worker, so that the master has the other core. What is not a task is the master's time, or Dask's."""
    from distributed import Client, LocalCluster, get_task_stream

    is_plant = "model" not in arguments
    if is_plant:
        arguments = {**arguments, "scenarios": synthesise(arguments["n"], 0), "n": None}
    with (
        LocalCluster(host="127.0.0.1", n_workers=1, threads_per_worker=1, dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        ipdsr.reduce(synthesise(200, 0), 5, scheduler=client)  # both sides load their code
        widths, client_map = collections.Counter[int](), client.map

        def counting_map(work: Any, jobs: list[Any], **options: Any) -> Any:
            widths[len(jobs)] += 1
            return client_map(work, jobs, **options)

        client.map = counting_map
        with get_task_stream(client) as stream:
            start = time.perf_counter()
            getattr(ipdsr, function)(**arguments, scheduler=client, cores=1)
            seconds = time.perf_counter() - start
    assert len(stream.data) == sum(width * count for width, count in widths.items())
    spans = (span for task in stream.data for span in task["startstops"] if span["action"] == "compute")
    tasks = sum(span["stop"] - span["start"] for span in spans)
    return {"tasks": tasks, "master": seconds - tasks, "width": None if is_plant else max(widths)}


def table(rows: pd.DataFrame) -> str:
    """At the useful number of workers, their share of the time has come down to the master's, or each has one task."""
    useful = (rows["tasks"] / rows["master"]).clip(1, rows["width"]).round()
    columns = {
        "work": rows["work"],
        "in tasks": rows["tasks"].map("{:.1f} s".format),
        "in the master": rows["master"].map("{:.1f} s".format),
        "tasks a pass": rows["width"].map("{:.0f}".format, na_action="ignore").fillna("as needed"),
        "useful workers": useful.astype(int),
    }
    return pd.DataFrame(columns).to_markdown(index=False, disable_numparse=True)
