"""This module judges each method's set on other variants than the one that it was chosen for."""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

from ipdsr.problems.problem import solve_all
from ipdsr.reduction.method_run import judge_set, run_across
from ipdsr.reduction.methods.registry import SERVES_VARIANTS
from ipdsr.replication.evaluation.indices import gap_percent
from ipdsr.replication.jobs.records import inputs_on, reduction_on, stored_bound
from ipdsr.replication.jobs.study_variants import variants_by_kind
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.settings import Settings
from ipdsr.settings.variants import BASE
from ipdsr.variant_problems import open_variants

ACROSS = {"named": "across named", "measure": "across measures"}  # the method's name for a set chosen across a kind


def across_rows(entry: Mapping[str, Any], scenarios: ScenarioSet, settings: Settings) -> Iterator[dict[str, Any]]:
    """Yield a row for each set and variant, with the gap of its decision to that variant's proven bound.

    The sets are each method's for the base, one chosen across the named variants, and one across the risk measures.
    """
    (k,), by_kind = entry["k"], variants_by_kind(settings, entry["named"], entry["unseen"])
    inputs = inputs_on(scenarios, settings)
    sets = {method: reduction_on(scenarios, method, k, settings) for method in entry["methods"]}
    for kind, name in ACROSS.items():
        with open_variants(inputs, by_kind[kind], cores=1, scheduler=None) as problems:
            sets[name] = vars(run_across(problems, SERVES_VARIANTS, k, settings)[0])
    sets = {method: chosen for method, chosen in sets.items() if chosen["status"] != "skipped"}
    kinds = [BASE, *(kind for kind, variants in by_kind.items() for _ in variants)]
    with open_variants(inputs, list(chain(*by_kind.values())), cores=1, scheduler=None) as problems:
        # Every set is judged before any full solve, which could leave its decision behind as a start.
        objectives = {
            (variant, method): judge_set({BASE: problem}, chosen["indices"], chosen["weights"])[0].objective
            for variant, problem in problems.items()
            for method, chosen in sets.items()
        }
        for kind, (variant, problem) in zip(kinds, problems.items(), strict=True):
            bound = stored_bound(solve_all(problem)[0].lower_bound)
            about = {"seed": settings.seed, "n": len(scenarios), "k": k, "kind": kind, "measure": problem.risk.measure}
            for method, chosen in sets.items():
                work = {key: chosen[key] for key in ("passes", "seconds")}
                gap = gap_percent(objectives[variant, method], bound)
                yield {**about, "variant": variant, "method": method, **work, "og_percent": gap}
