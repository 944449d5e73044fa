"""A verdict on each of the paper's claims, by criteria that are fixed here."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

DDSR = ["g-m", "km-d", "km-e", "hc-e", "hc-w"]
PAPERS_METHODS = ["ipdsr", "itsr", *DDSR]


class Evidence(NamedTuple):
    """Rows of indices: `grid` for all N and K, and `focus` for the size of Table II."""

    grid: pd.DataFrame
    focus: pd.DataFrame

    def medians(self, methods: list[str]) -> pd.DataFrame:
        """OG over the seeds, by N and K, of the methods that ran at every size."""
        rows = self.grid[self.grid["method"].isin(methods)]
        return rows.pivot_table("og_percent", ["n", "k"], "method", "median").dropna(axis=1)


class Finding(NamedTuple):
    holds: bool
    partly: bool
    ours: str


Test = Callable[[Evidence], Finding | None]
"""None if the results lack what it takes."""


def _of(rows: pd.DataFrame, method: str, column: str) -> pd.Series:
    return rows.loc[rows["method"] == method, column].dropna() if column in rows else pd.Series(dtype=float)


def small_gap(evidence: Evidence) -> Finding | None:
    gaps = _of(evidence.grid, "ipdsr", "og_percent")
    if gaps.empty:
        return None
    ours = f"median {gaps.median():.2g} %, largest {gaps.max():.2g} % in {len(gaps)} runs"
    return Finding(gaps.max() < 1, evidence.medians(["ipdsr"])["ipdsr"].max() < 1, ours)


def ahead(evidence: Evidence) -> Finding | None:
    medians = evidence.medians(["ipdsr", *DDSR])
    if "ipdsr" not in medians or medians.shape[1] < 2:
        return None
    own, others, count = medians["ipdsr"], medians.drop(columns="ipdsr").min(axis=1), medians.shape[1] - 1
    wins = own < others
    ours = f"ahead of all {count} at {wins.sum()} of {len(wins)} sizes"
    if len(wins) == 1:
        ours = f"{own.iloc[0]:.2g} % against {others.iloc[0]:.2g} % for the best of {count}"
    return Finding(wins.all(), wins.mean() >= 0.5, ours)


def no_worst_case(evidence: Evidence) -> Finding | None:
    counts = pd.concat([_of(evidence.focus, method, "worst_cases") for method in DDSR])
    if counts.empty:
        return None
    none = counts == 0
    return Finding(
        none.mean() >= 0.95,
        none.mean() >= 0.5,
        f"ϱ = 0 in {none.sum()} of {len(none)} runs; median ϱ {counts.median():g}",
    )


def itsr_is_poor(evidence: Evidence) -> Finding | None:
    gaps = evidence.medians(["itsr"]).get("itsr")
    if gaps is None:
        return None
    ours = f"{gaps.min():.2g} to " * (len(gaps) > 1) + f"{gaps.max():.2g} %"
    return Finding((gaps > 8).all(), (gaps > 8).mean() >= 0.5, ours)


def falls_with_k(evidence: Evidence) -> Finding | None:
    medians = evidence.medians(["ipdsr", *DDSR])
    if "ipdsr" not in medians or medians.shape[1] < 2:
        return None
    by_n = medians.groupby("n").filter(lambda sizes: len(sizes) > 1).groupby("n")
    if not len(by_n):
        return None
    falls = (by_n.last() < by_n.first() * 2 / 3).all()
    others = falls.drop("ipdsr")
    ours = (
        f"{'falls' if falls['ipdsr'] else 'does not fall'} for IPDSR; "
        f"falls for {others.sum()} of {len(others)} DDSR methods"
    )
    return Finding(falls["ipdsr"] and others.mean() < 0.5, falls["ipdsr"], ours)


def lowest_wd(evidence: Evidence) -> Finding | None:
    distances = evidence.focus[evidence.focus["method"].isin(PAPERS_METHODS)].pivot_table("wd", "seed", "method")
    if "ipdsr" not in distances or distances.shape[1] < 2:
        return None
    others, own = distances.drop(columns="ipdsr"), distances["ipdsr"]
    wins = own < others.min(axis=1)
    ours = (
        f"lowest on {wins.sum()} of {len(wins)} seeds; median {own.median():.2g} "
        f"against {others.median().min():.2g} for the next"
    )
    return Finding(wins.mean() >= 0.9, own.median() < others.median().min(), ours)


def converges(evidence: Evidence) -> Finding | None:
    settled, early = (_of(evidence.grid, "ipdsr", column) for column in ("settled", "found_early"))
    if settled.empty:
        return None
    ours = f"settles in {settled.sum():g} of {len(settled)} runs; near its best by iteration 5 in {early.sum():g}"
    return Finding(settled.mean() >= 0.5, early.mean() >= 0.5, ours)


def zero_loss(evidence: Evidence) -> Finding | None:
    shares = _of(evidence.grid, "ipdsr", "zero_loss_share")
    return (
        None
        if shares.empty
        else Finding(shares.mean() >= 0.95, shares.mean() >= 0.5, f"in {100 * shares.mean():.0f} % of selections")
    )


def intractable(evidence: Evidence) -> Finding | None:
    if not (evidence.focus["method"] == "pdsr").any():
        return None
    proven = _of(evidence.focus, "pdsr", "proven_share")
    if proven.empty:
        return Finding(True, True, "gave no result")
    gap = _of(evidence.focus, "pdsr", "og_percent").median()
    return Finding(
        False,
        proven.min() < 1,
        f"{'solved exactly' if proven.min() == 1 else 'local search only'}, with OG {gap:.2g} %",
    )


CLAIMS: list[tuple[str, str, str, Test]] = [
    ("IPDSR's OG is below 1 %", "0.50 and 0.73 %", "in every run; partly if in the median at every size", small_gap),
    (
        "IPDSR is ahead of every DDSR method at every N and K",
        "ahead at all sizes",
        "lowest median OG at every size; partly at half of them",
        ahead,
    ),
    ("DDSR captures no worst case", "ϱ = 0 for all five", "ϱ = 0 in 95 % of runs; partly in half", no_worst_case),
    ("ITSR's OG is above 8 %", "8.86 %", "in the median at every size; partly at half of them", itsr_is_poor),
    (
        "OG falls with K for IPDSR but not for DDSR",
        "Fig. 4",
        "at every N the median falls by a third from the least K to the most, for IPDSR and under half "
        "of the DDSR methods; partly if for IPDSR",
        falls_with_k,
    ),
    (
        "IPDSR has the lowest WD",
        "22.98 against 33.7 for the next",
        "among the paper's methods on 90 % of seeds; partly if in the median",
        lowest_wd,
    ),
    (
        "IPDSR converges in a few iterations",
        "Fig. 3",
        "in half of the runs every gap from iteration 5 on is within twice the best; partly if one is by iteration 5",
        converges,
    ),
    (
        "The loss (5a) reaches 0",
        "0",
        "at most 0.01 % of the mean cost in 95 % of selections; partly in half",
        zero_loss,
    ),
    ("PDSR is intractable", "never run", "no result at Table II's size; partly if only a heuristic one", intractable),
]


def scorecard(grid: pd.DataFrame, focus: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for claim, paper, criterion, test in CLAIMS:
        finding = test(Evidence(grid, focus))
        verdict = (
            "not tested" if finding is None else "holds" if finding.holds else "partly" if finding.partly else "fails"
        )
        rows.append(
            {
                "claim": claim,
                "verdict": verdict,
                "paper": paper,
                "ours": finding.ours if finding else "",
                "criterion": criterion,
            }
        )
    return pd.DataFrame(rows)
