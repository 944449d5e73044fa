"""This module runs one block of the study, or of the map of regimes, for one seed."""

import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ipdsr.replication.evaluation.indices import benchmark_row, budget_row, reduction_row
from ipdsr.replication.jobs.across_runs import across_rows
from ipdsr.replication.jobs.budget_runs import within_budgets
from ipdsr.replication.jobs.fresh_gaps import fresh_gaps
from ipdsr.replication.jobs.records import benchmark_on, reduction_on
from ipdsr.replication.jobs.samples import draw, make_sample
from ipdsr.replication.jobs.study_plan import methods_of
from ipdsr.replication.jobs.warm_up import warm_up
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.table_reader import read_scenarios
from ipdsr.settings.settings import Settings


def study_rows(
    entries: list[dict[str, Any]], settings: Settings, fresh: Mapping[str, Any] | None, real_file: str | None
) -> Iterator[dict[str, Any]]:
    """Yield the rows of indices of each entry.

    `fresh` is the benchmark's record on a large independent sample of synthetic days, if the study is of those.
    """
    may_be_negative = bool(real_file or settings.scenarios.file)
    warm_up(settings.changed(entries[0]["changes"]), ["benchmark", *methods_of(entries)], may_be_negative)
    real_days = functools.cache(lambda: read_scenarios(str(real_file), settings.scenarios))
    for entry in entries:
        entry_settings = settings.changed(entry["changes"])
        if entry["days"] == "usual":
            scenarios = make_sample(entry_settings, entry["n"], "study.n")
        else:
            days = real_days() if entry["days"] == "all" else _without_negative_prices(real_days())
            scenarios = draw(days, entry["n"], settings.seed, "comparison.n")
        if entry["group"] == "across":
            rows = list(across_rows(entry, scenarios, entry_settings))
        else:
            rows = _comparison_rows(entry, scenarios, entry_settings, fresh)
        yield from ({"group": entry["group"], "case": entry["case"], **entry.get("labels", {}), **row} for row in rows)


def _comparison_rows(
    entry: Mapping[str, Any], scenarios: ScenarioSet, settings: Settings, fresh: Mapping[str, Any] | None
) -> list[dict[str, Any]]:
    """Return a row for the benchmark, one for each reduction, and one for what each gives within each budget."""
    benchmark = benchmark_on(scenarios, settings, cores=1)
    rows, decisions = [benchmark_row(benchmark)], [benchmark["decision"]]
    for k in entry["k"]:
        budgets = entry["budgets"] if k == entry["budget_k"] else []
        for method in entry["methods"]:
            run = functools.partial(reduction_on, scenarios, method, k)
            reduction = run(settings)
            rows.append(reduction_row(reduction, benchmark))
            decisions.append(reduction.get("decision"))
            for result in within_budgets(method, reduction, budgets, run, settings):
                rows.append(budget_row(reduction, result, benchmark))
                decisions.append(result["decision"])
    if "fresh" in entry:
        gaps = iter(
            fresh_gaps([one for one in decisions if one is not None], scenarios, settings, entry["fresh"], fresh)
        )
        for row, decision in zip(rows, decisions, strict=True):
            # Without a decision, the gap is as in sample: unknown if the method was skipped, and else infinite.
            row["fresh_og_percent"] = row.get("og_percent", np.nan) if decision is None else next(gaps)
    return rows


def _without_negative_prices(days: ScenarioSet) -> ScenarioSet:
    kept = days.take(np.flatnonzero(days.series["price"].min(axis=1) >= 0))
    return replace(kept, source=f"{days.source}, without the days of negative prices")
