"""This module sums up the map of regimes over the seeds.

A *cell* of the map is one kind of synthetic data: a correlation of the forecast errors, and a scale of the load.
"""

import pandas as pd

from ipdsr.replication.evaluation.budgets import budget_medians
from ipdsr.replication.evaluation.claims import DDSR, FAILS, HOLDS, PARTLY, scorecard
from ipdsr.replication.evaluation.statistics import summarise

CELL = ["correlation", "load_scale"]
VERDICTS = [HOLDS, PARTLY, FAILS]


def cell_medians(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the medians over the seeds, with a row for each cell and method."""
    others = runs.groupby(["case", "method"])[[*CELL, "gap", "objective"]].median()
    return summarise(runs).join(others, on=["case", "method"])


def cell_budgets(budgets: pd.DataFrame) -> pd.DataFrame:
    """Return the medians over the seeds, with a row for each cell, budget and method."""
    return budget_medians(budgets).join(budgets.groupby("case")[CELL].first(), on="case")


def cell_ratios(all_medians: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each cell that compares IPDSR with the best clustering method there, and with ipdsr-plus.

    Each `lead` is a ratio of two median OGs, which is above 1 if the method that it names is ahead.
    """
    rows = []
    for cell, medians in all_medians.groupby(CELL, sort=False):
        medians = medians.set_index("method")
        clustering = medians["og_percent"].reindex(DDSR).dropna()
        best = clustering.idxmin() if len(clustering) else ""
        chosen = medians.reindex([best, "ipdsr", "ipdsr-plus"]).set_axis(["clustering", "ipdsr", "plus"])
        row = dict(zip(CELL, cell, strict=True)) | {"optimum": medians["objective"]["benchmark"], "clustering": best}
        for name, method_medians in chosen.iterrows():
            row |= {f"{name}_percent": method_medians["og_percent"], f"{name}_gap": method_medians["gap"]}
        rows.append(row | {"ipdsr_wins_percent": 100 - chosen["wins_percent"]["clustering"]})
    table = pd.DataFrame(rows)
    return table.assign(
        ipdsr_lead=table["clustering_percent"] / table["ipdsr_percent"],
        plus_lead=table["ipdsr_percent"] / table["plus_percent"],
    )


def cell_verdicts(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the scorecard of each cell, by the study's criteria."""
    cards = {cell: scorecard(cell_runs, cell_runs) for cell, cell_runs in runs.groupby(CELL, sort=False)}
    return pd.concat(cards, names=[*CELL, None]).reset_index(CELL).sort_index(kind="stable").reset_index(drop=True)


def map_scorecard(verdicts: pd.DataFrame) -> pd.DataFrame:
    """Return one scorecard for the map. A claim holds or fails if it does so in every cell, else holds partly."""
    rows = []
    for claim, cells in verdicts.groupby("claim", sort=False):
        verdict = cells["verdict"].iloc[0] if cells["verdict"].nunique() == 1 else PARTLY
        counts = {f"cells_{name}": int((cells["verdict"] == name).sum()) for name in VERDICTS}
        about = cells[["paper", "criterion"]].iloc[0]
        rows.append({"claim": claim, "verdict": verdict, **counts, "runs": cells["runs"].sum(), **about})
    return pd.DataFrame(rows)
