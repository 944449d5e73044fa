"""This module lays out the paper's Table II: in full for programs, and in twelve columns with notes for readers."""

from typing import Any

import pandas as pd

from ipdsr.replication.evaluation.indices import Record
from ipdsr.replication.tables.paper_tables import GAPS, origin

# Table II of Zhuang et al., for N = 400 and K = 20.
PAPERS = pd.DataFrame(
    [
        ("benchmark", 19, 0.0, 0.0, None, None),
        ("ipdsr", 3, 22.98, 0.73, "< 0.3", "< 35"),
        ("pdsr", None, None, None, None, "not tractable"),
        ("itsr", 9, 162.87, 8.86, "< 0.3", "0.01"),
        ("g-m", 0, 48.3, 1.89, None, "1.63"),
        ("km-d", 0, 36.34, 2.74, None, "12.7"),
        ("km-e", 0, 42.95, 2.09, None, "0.29"),
        ("hc-e", 0, 33.7, 1.37, None, "0.02"),
        ("hc-w", 0, 90.77, 1.59, "8.8", "0.03"),
    ],
    columns=["method", "worst_cases", "wd", "og_percent", "processing_seconds", "clustering_seconds"],
).set_index("method")
PAIRS = [column for name in PAPERS for column in (name, f"paper_{name}")]
SELECTION = ["selection", "mip_seconds", "mip_outcome"]


def table_2(indices: pd.DataFrame, mip: Record) -> pd.DataFrame:
    """Return each method's indices beside the paper's values. `mip` is the record of `mip_timing`, if there is one."""
    table = indices.join(PAPERS.add_prefix("paper_"), on="method").assign(origin=origin(indices))
    table = table.join(pd.DataFrame([mip], index=["ipdsr"], columns=SELECTION), on="method")
    columns = ["method", "origin", "n", "k", *PAIRS[:6], *GAPS[1:], *PAIRS[6:], "seconds", "status", "note"]
    return table.reindex(columns=[*columns, "passes", *SELECTION])


def readers_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Return the paper's columns beside ours, and the passes. IPDSR's τc has the MIP's beside it."""
    times = [
        seconds if pd.isna(mip_seconds) else f"{seconds:.3g} (MIP: {mip_seconds:.3g})"
        for seconds, mip_seconds in zip(table["clustering_seconds"], table["mip_seconds"], strict=True)
    ]
    names = table["method"].where(table["origin"] == "paper", table["method"] + " (added)")
    return table.assign(method=names, clustering_seconds=times)[["method", *PAIRS, "passes"]]


def readers_notes(table: pd.DataFrame) -> list[str]:
    """Return what the reader's columns leave out and a reader must know."""
    benchmark, reductions = table.iloc[0], table.iloc[1:]
    notes = [
        f"Ours has N = {benchmark['n']:,} and K = {reductions['k'].iloc[0]:,}. The paper's values are for its own "
        "data, with N = 400 and K = 20, and for another machine and solver.",
        "A pass evaluates one decision on all N scenarios. The methods differ in how many they make.",
    ]
    for _, row in table.iterrows():
        if text := " ".join(filter(None, [_selection_note(row), _status_note(row), row["note"]])):
            notes.append(text if text.startswith(f"{row['method']} ") else f"{row['method']}: {text}")
    return notes


def _selection_note(row: Any) -> str:
    if pd.isna(row["selection"]):
        return ""
    if row["selection"] == "mip":
        return "Its τc is that of the paper's MIP (5), solved here."
    note = "Its τc is that of our constructive selection, which solves no MIP. The paper's is that of MIP (5)."
    if pd.isna(row["mip_outcome"]):
        return note
    beside = "" if pd.isna(row["mip_seconds"]) else " Its time is in brackets."
    return f"{note} For the first iteration, with the config's tie-break, that MIP was {row['mip_outcome']}.{beside}"


def _status_note(row: Any) -> str:
    if row["status"] != "limit":
        return "Skipped." if row["status"] == "skipped" else ""
    if row["method"] != "benchmark":
        return "Its decision is not proven optimal for the reduced problem."
    if pd.isna(row["benchmark_bound"]):
        return "It has no bound."
    return f"Its objective is {row['objective']:.3f}, and its bound {row['benchmark_bound']:.3f}."
