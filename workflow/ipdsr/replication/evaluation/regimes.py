"""The map of regimes summed up over the seeds, cell by cell."""

import pandas as pd

from ipdsr.replication.evaluation.claims import DDSR, scorecard
from ipdsr.replication.evaluation.statistics import summarise

CELL = ["correlation", "load_scale"]
VERDICTS = ["holds", "partly", "fails"]


def cell_medians(runs: pd.DataFrame) -> pd.DataFrame:
    """One row a cell and method."""
    others = runs.groupby(["case", "method"])[[*CELL, "gap", "objective"]].median()
    return summarise(runs).join(others, on=["case", "method"])


def cell_ratios(all_medians: pd.DataFrame) -> pd.DataFrame:
    """One row a cell: IPDSR against the clustering method whose median is least there, and against `ipdsr-plus`."""
    rows = []
    for cell, medians in all_medians.groupby(CELL, sort=False):
        medians = medians.set_index("method")
        clustering = medians["og_percent"].reindex(DDSR).dropna()
        best = clustering.idxmin() if len(clustering) else ""
        chosen = medians.reindex([best, "ipdsr", "ipdsr-plus"]).set_axis(["clustering", "ipdsr", "plus"])
        row = dict(zip(CELL, cell, strict=True)) | {"optimum": medians["objective"]["benchmark"], "clustering": best}
        for name, own in chosen.iterrows():
            row |= {f"{name}_percent": own["og_percent"], f"{name}_gap": own["gap"]}
        rows.append(row | {"ipdsr_wins_percent": 100 - chosen["wins_percent"]["clustering"]})
    leads = pd.DataFrame(rows)
    return leads.assign(
        ipdsr_lead=leads["clustering_percent"] / leads["ipdsr_percent"],
        plus_lead=leads["ipdsr_percent"] / leads["plus_percent"],
    )


def cell_verdicts(runs: pd.DataFrame) -> pd.DataFrame:
    """The scorecard of each cell, by the study's criteria."""
    cards = {cell: scorecard(own, own) for cell, own in runs.groupby(CELL, sort=False)}
    return pd.concat(cards, names=[*CELL, None]).reset_index(CELL).sort_index(kind="stable").reset_index(drop=True)


def map_scorecard(verdicts: pd.DataFrame) -> pd.DataFrame:
    """A claim holds or fails on the map if it does so in every cell. Otherwise it holds partly."""
    rows = []
    for claim, cells in verdicts.groupby("claim", sort=False):
        verdict = cells["verdict"].iloc[0] if cells["verdict"].nunique() == 1 else "partly"
        counts = {f"cells_{name}": int((cells["verdict"] == name).sum()) for name in VERDICTS}
        rows.append({"claim": claim, "verdict": verdict, **counts, **cells[["paper", "criterion"]].iloc[0]})
    return pd.DataFrame(rows)
