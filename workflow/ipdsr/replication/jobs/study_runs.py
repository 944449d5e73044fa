"""Running one block of the study, or of the map of regimes, for one seed."""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ipdsr.replication.evaluation.indices import benchmark_row, gap_percent, reduction_row
from ipdsr.replication.jobs.records import benchmark_on, problem_on, reduction_record
from ipdsr.replication.jobs.samples import draw, make_sample, synthetic_sample
from ipdsr.replication.jobs.warm_up import warm_up
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.table_reader import read_scenarios
from ipdsr.settings.settings import Settings


def study_rows(
    entries: list[dict[str, Any]], settings: Settings, fresh: Mapping[str, Any] | None, real_file: str | None
) -> Iterator[dict[str, Any]]:
    """The indices of the benchmark and of each cell. `fresh` is the benchmark's record on the fresh sample."""
    methods = [method for entry in entries for method in entry["methods"]]
    warm_up(settings, ["benchmark", *methods], negative_prices=bool(real_file))
    real_days = functools.cache(lambda: read_scenarios(str(real_file), settings.scenarios))
    for entry in entries:
        own = settings.changed(entry["changes"])
        if entry["days"] == "synthetic":
            scenarios = make_sample(own, entry["n"])
        else:
            days = real_days() if entry["days"] == "all" else _without_negative_prices(real_days())
            scenarios = draw(days, entry["n"], settings.seed)
        benchmark = benchmark_on(scenarios, own, cores=1)
        with problem_on(scenarios, own, cores=1) as problem:
            reductions = [reduction_record(problem, method, k, own) for k in entry["k"] for method in entry["methods"]]
        rows = [benchmark_row(benchmark), *(reduction_row(reduction, benchmark) for reduction in reductions)]
        if entry["group"] == "grid" and fresh:
            sample = synthetic_sample(settings.scenarios, fresh["n"], fresh["seed"], fresh=True)
            with problem_on(sample, settings, cores=1) as unseen:
                for row, record in zip(rows, [benchmark, *reductions], strict=True):
                    if "decision" in record:
                        value = unseen.risk.objective(unseen.costs(record["decision"]), unseen.scenarios.probabilities)
                        row["fresh_og_percent"] = gap_percent(value, fresh["objective"])
        yield from ({"group": entry["group"], "case": entry["case"], **entry.get("labels", {}), **row} for row in rows)


def _without_negative_prices(days: ScenarioSet) -> ScenarioSet:
    kept = days.take(np.flatnonzero(days.series["price"].min(axis=1) >= 0))
    return replace(kept, source=f"{days.source}, without the days of negative prices")
