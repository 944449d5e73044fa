"""This module makes the public benchmark's records.

Each run opens its instance afresh, on one core, so that none helps the next.
"""

import time
from collections.abc import Mapping
from typing import Any

from ipdsr.errors import UnsuitableError
from ipdsr.models.problem_context import open_problem
from ipdsr.reduction.bound_search import reduce_and_bound
from ipdsr.reduction.method_run import run_method
from ipdsr.replication.jobs.budget_runs import Run, within_budgets
from ipdsr.replication.jobs.records import benchmark_record, skipped_record, stored_bound
from ipdsr.replication.jobs.warm_up import load_method
from ipdsr.settings.settings import Settings

STORED_FIELDS = ("status", "reason", "objective", "passes", "seconds", "notes")


def solve_record(instance: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """Solve one sample of an instance, and return its record."""
    load_method("benchmark", settings)
    with open_problem(None, settings.changed({"model": instance["model"]}), instance["n"], cores=1) as problem:
        return {
            "instance": instance["name"],
            "checksum": instance["checksum"],
            "is_whole": instance["n"] is None,
            "maximises": problem.maximises,
            **benchmark_record(problem, settings.seed),
        }


def reduction_records(instance: Mapping[str, Any], method: str, settings: Settings) -> list[dict[str, Any]]:
    """Reduce one sample of an instance as `reduce` would, and return a record for each K."""
    load_method(method, settings)
    cell = {"instance": instance["name"], "seed": settings.seed, "method": method}
    settings = settings.changed({"model": instance["model"]})
    return [{**cell, "k": k, **_run_record(instance, method, k, settings)} for k in instance["k"]]


def _run_record(instance: Mapping[str, Any], method: str, k: int, settings: Settings) -> dict[str, Any]:
    function = settings.own_methods.get(method, method)
    with open_problem(None, settings, instance["n"], cores=1) as problem:
        start = time.perf_counter()
        try:
            reduced, proven = reduce_and_bound(problem, function, k, settings)
        except UnsuitableError as error:
            return skipped_record(problem, error)
        bound_seconds = time.perf_counter() - start - reduced.seconds

    def run(longer: Settings) -> Run:
        with open_problem(None, longer, instance["n"], cores=1) as problem:
            return vars(run_method(problem, function, k, longer))

    return {
        **{name: getattr(reduced, name) for name in STORED_FIELDS},
        "representatives": len(reduced.indices),
        "lower_bound": stored_bound(proven.bound),
        "bound_seconds": bound_seconds,
        "budgets": [
            {"budget": result["budget"], "passes": result["passes"], "objective": stored_bound(result["objective"])}
            for result in within_budgets(method, vars(reduced), instance["budgets"], run, settings)
        ],
    }
