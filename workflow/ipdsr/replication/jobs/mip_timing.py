"""This module times the paper's MIP (5) for Table II, in which IPDSR usually makes its selections without it."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from ipdsr.deadline import OutOfTimeError, is_late, time_limit_of, with_fallback
from ipdsr.errors import SolverError
from ipdsr.reduction.methods.ipdsr import selection_mip  # noqa: F401  (so that Pyomo's import is not timed)
from ipdsr.reduction.methods.ipdsr.method import select_representatives
from ipdsr.replication.jobs.warm_up import load_method
from ipdsr.settings.settings import Settings

MAX_SECONDS = 60
MAX_COSTS = 250  # the MIP has a binary variable for each pair of them


def mip_record(reduction: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """Return the `selection` that IPDSR's record was made with, and the time of one MIP on its first iteration's costs.

    `mip_outcome` says in words how that solve ended. There is none if the record has the MIP's time already.
    """
    if reduction["status"] == "skipped":
        return {}
    record = {"selection": settings.reduction.ipdsr.selection}
    if record["selection"] == "mip" or not reduction["history"]:
        return record
    step = reduction["first_step"]
    if len(step["aggregated"][0]) > MAX_COSTS:
        return record | {"mip_outcome": f"not tried, as it would have more than {MAX_COSTS} costs"}
    load_method("ipdsr", settings)
    costs, probabilities = map(np.array, step["initial"])
    with_mip = settings.changed({"reduction": {"ipdsr": {"selection": "mip"}}}).reduction
    start = time.perf_counter()
    with time_limit_of(MAX_SECONDS), with_fallback():
        try:
            status = select_representatives(costs, probabilities, reduction["k"], settings.risk, with_mip).status
            outcome = "solved to optimality" if status == "optimal" else "stopped at its node limit, unproven"
        except (OutOfTimeError, SolverError) as error:
            outcome = f"left without a result: {error}"
        if is_late():
            outcome = f"stopped after {MAX_SECONDS} s, unproven"
    return {**record, "mip_seconds": time.perf_counter() - start, "mip_outcome": outcome}
