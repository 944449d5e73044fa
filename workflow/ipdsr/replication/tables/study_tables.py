"""This module makes the study's tables."""

import pandas as pd

from ipdsr.replication.evaluation.across import measure_medians, variant_medians
from ipdsr.replication.evaluation.budgets import budget_medians, split_budgets
from ipdsr.replication.evaluation.claims import scorecard
from ipdsr.replication.evaluation.libraries import library_gaps, library_verdicts
from ipdsr.replication.evaluation.statistics import SIZE, at_size, summarise

INTERVAL = ["seeds", "og_percent", "low_percent", "high_percent"]
GAPS = [*INTERVAL, "wins_percent", "og_to_bound_percent"]
COLUMNS = [*SIZE, "method", *GAPS, "wd", "worst_cases", "passes", "seconds"]
FRESH = ["n", "k", "method", "seeds", "fresh_og_percent", "low_percent", "high_percent", "wins_percent", "og_percent"]


def study_tables(runs: pd.DataFrame, n: int, k: int) -> dict[str, pd.DataFrame]:
    """Return the tables by the names of their files. `n` and `k` are the grid's size that is nearest to Table II's."""
    runs, budgets = split_budgets(runs)
    grid, risks, selections, real, across, repeated = (
        runs[runs["group"] == group] for group in ("grid", "risks", "selections", "real", "across", "libraries")
    )
    selections = summarise(selections[selections["method"] != "benchmark"])
    tables = {
        "gaps": summarise(grid).reindex(columns=COLUMNS[1:]),
        "risks": summarise(risks).reindex(columns=COLUMNS),
        "real": summarise(real).reindex(columns=COLUMNS),
        "selections": selections.reindex(columns=[*SIZE, *INTERVAL, "proven_share", "seconds"]),
        "out_of_sample": summarise(grid, "fresh_og_percent")[FRESH],
        "scorecard": scorecard(grid, at_size(runs, n, k)),
        "budget": budget_medians(budgets).reindex(
            columns=[*SIZE, "budget", "method", "passes", *GAPS, "fresh_og_percent"]
        ),
    }
    if len(across):
        tables |= {"across_variants": variant_medians(across), "across_measures": measure_medians(across)}
    if len(repeated):
        tables |= {
            "libraries": library_gaps(grid, repeated),
            "libraries_scorecard": library_verdicts(grid, repeated, k),
        }
    return tables


def study_notes(runs: pd.DataFrame) -> list[str]:
    """Return what a reader of the tables must know: what was skipped, what is unproven, and what did not vary."""
    runs = split_budgets(runs)[0]
    skipped = runs[runs["status"] == "skipped"]
    notes = [f"Skipped: {note}" for note in skipped["note"].unique()]
    benchmarks = runs[(runs["group"] == "grid") & (runs["method"] == "benchmark")]
    for n, samples in benchmarks.groupby("n"):
        if unproven := (samples["status"] != "optimal").sum():
            notes.append(f"At N = {n:,}, the benchmark is not proven optimal on {unproven} of {len(samples)} seeds.")
        if samples["objective"].nunique() == 1:
            notes.append(f"At N = {n:,}, every seed has the same optimum. The seeds may vary only the methods' draws.")
        if samples["fresh_og_percent"].isna().all():
            notes.append(f"At N = {n:,}, there are no further scenarios, and so no gaps out of sample.")
    return notes
