"""This module runs one block of the study, or of the map of regimes, for one seed."""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ipdsr.replication.evaluation.indices import benchmark_row, gap_percent, reduction_row
from ipdsr.replication.jobs.records import benchmark_on, problem_on, reduction_record
from ipdsr.replication.jobs.samples import draw, make_sample, synthetic_sample
from ipdsr.replication.jobs.study_plan import methods_of
from ipdsr.replication.jobs.warm_up import warm_up
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.table_reader import read_scenarios
from ipdsr.settings.settings import Settings


def study_rows(
    entries: list[dict[str, Any]], settings: Settings, fresh: Mapping[str, Any] | None, real_file: str | None
) -> Iterator[dict[str, Any]]:
    """Yield a row of indices for each entry's benchmark, and for each of its reductions.

    `fresh` is the benchmark's record on a large independent sample, on which the grid's decisions are costed too.
    """
    warm_up(settings, ["benchmark", *methods_of(entries)], negative_prices=bool(real_file))
    real_days = functools.cache(lambda: read_scenarios(str(real_file), settings.scenarios))
    for entry in entries:
        entry_settings = settings.changed(entry["changes"])
        if entry["days"] == "synthetic":
            scenarios = make_sample(entry_settings, entry["n"])
        else:
            days = real_days() if entry["days"] == "all" else _without_negative_prices(real_days())
            scenarios = draw(days, entry["n"], settings.seed)
        benchmark = benchmark_on(scenarios, entry_settings, cores=1)
        with problem_on(scenarios, entry_settings, cores=1) as problem:
            reductions = [
                reduction_record(problem, method, k, entry_settings) for k in entry["k"] for method in entry["methods"]
            ]
        rows = [benchmark_row(benchmark), *(reduction_row(reduction, benchmark) for reduction in reductions)]
        if entry["group"] == "grid" and fresh:
            _add_out_of_sample_gaps(rows, [benchmark, *reductions], fresh, settings)
        yield from ({"group": entry["group"], "case": entry["case"], **entry.get("labels", {}), **row} for row in rows)


def _add_out_of_sample_gaps(
    rows: list[dict[str, Any]], records: list[dict[str, Any]], fresh: Mapping[str, Any], settings: Settings
) -> None:
    """Add to each record's row the gap of its decision on the fresh sample."""
    sample = synthetic_sample(settings.scenarios, fresh["n"], fresh["seed"], fresh=True)
    with problem_on(sample, settings, cores=1) as problem:
        for row, record in zip(rows, records, strict=True):
            if "decision" in record:
                objective = problem.risk.objective(problem.costs(record["decision"]), problem.scenarios.probabilities)
                row["fresh_og_percent"] = gap_percent(objective, fresh["objective"])


def _without_negative_prices(days: ScenarioSet) -> ScenarioSet:
    kept = days.take(np.flatnonzero(days.series["price"].min(axis=1) >= 0))
    return replace(kept, source=f"{days.source}, without the days of negative prices")
