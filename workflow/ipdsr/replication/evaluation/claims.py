"""This module tests each of the paper's claims, by criteria that are fixed here.

A claim's *verdict* is that it holds, holds partly, fails, or was not tested. The *scorecard* is the table of them.
"""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

DDSR = ["g-m", "km-d", "km-e", "hc-e", "hc-w"]  # the paper's distribution-driven methods
PAPERS_METHODS = ["ipdsr", "itsr", *DDSR]
HOLDS, PARTLY, FAILS, NOT_TESTED = "holds", "partly", "fails", "not tested"


class Evidence(NamedTuple):
    """The evidence is a row of indices for each run: `grid` for all N and K, and `focus` for the size of Table II."""

    grid: pd.DataFrame
    focus: pd.DataFrame

    def medians(self, methods: list[str]) -> pd.DataFrame:
        """Return the median OG over the seeds, by N and K, of those of the methods that ran at every size."""
        rows = self.grid[self.grid["method"].isin(methods)]
        return rows.pivot_table("og_percent", ["n", "k"], "method", "median").dropna(axis=1)


class Finding(NamedTuple):
    """A finding says whether a claim holds, or at least holds partly. `ours` gives our figures in words."""

    holds: bool
    partly: bool
    ours: str

    @property
    def verdict(self) -> str:
        if self.holds:
            return HOLDS
        return PARTLY if self.partly else FAILS


Test = Callable[[Evidence], Finding | None]
"""A test of a claim returns None if the evidence lacks the runs that it needs."""


def _values(rows: pd.DataFrame, method: str, column: str) -> pd.Series:
    return rows.loc[rows["method"] == method, column].dropna() if column in rows else pd.Series(dtype=float)


def small_gap(evidence: Evidence) -> Finding | None:
    """Test that IPDSR's OG is below 1 %."""
    gaps = _values(evidence.grid, "ipdsr", "og_percent")
    if gaps.empty:
        return None
    ours = f"median {gaps.median():.2g} %, largest {gaps.max():.2g} % in {len(gaps)} runs"
    return Finding(gaps.max() < 1, evidence.medians(["ipdsr"])["ipdsr"].max() < 1, ours)


def ahead(evidence: Evidence) -> Finding | None:
    """Test that IPDSR's median OG is below that of every DDSR method."""
    medians = evidence.medians(["ipdsr", *DDSR])
    if "ipdsr" not in medians or medians.shape[1] < 2:
        return None
    ipdsr, others = medians["ipdsr"], medians.drop(columns="ipdsr").min(axis=1)
    count = medians.shape[1] - 1
    wins = ipdsr < others
    ours = f"ahead of all {count} at {wins.sum()} of {len(wins)} sizes"
    if len(wins) == 1:
        ours = f"{ipdsr.iloc[0]:.2g} % against {others.iloc[0]:.2g} % for the best of {count}"
    return Finding(wins.all(), wins.mean() >= 0.5, ours)


def no_worst_case(evidence: Evidence) -> Finding | None:
    """Test that the DDSR methods select no scenario above the VaR."""
    counts = pd.concat([_values(evidence.focus, method, "worst_cases") for method in DDSR])
    if counts.empty:
        return None
    none = counts == 0
    return Finding(
        none.mean() >= 0.95,
        none.mean() >= 0.5,
        f"ϱ = 0 in {none.sum()} of {len(none)} runs; median ϱ {counts.median():g}",
    )


def itsr_is_poor(evidence: Evidence) -> Finding | None:
    """Test that ITSR's OG is above 8 %."""
    gaps = evidence.medians(["itsr"]).get("itsr")
    if gaps is None:
        return None
    ours = f"{gaps.min():.2g} to {gaps.max():.2g} %" if len(gaps) > 1 else f"{gaps.max():.2g} %"
    return Finding((gaps > 8).all(), (gaps > 8).mean() >= 0.5, ours)


def falls_with_k(evidence: Evidence) -> Finding | None:
    """Test that OG falls with K for IPDSR, but not for the DDSR methods."""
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
    """Test that IPDSR has the lowest WD of the paper's methods."""
    distances = evidence.focus[evidence.focus["method"].isin(PAPERS_METHODS)].pivot_table("wd", "seed", "method")
    if "ipdsr" not in distances or distances.shape[1] < 2:
        return None
    others, ipdsr = distances.drop(columns="ipdsr"), distances["ipdsr"]
    wins = ipdsr < others.min(axis=1)
    ours = (
        f"lowest on {wins.sum()} of {len(wins)} seeds; median {ipdsr.median():.2g} "
        f"against {others.median().min():.2g} for the next"
    )
    return Finding(wins.mean() >= 0.9, ipdsr.median() < others.median().min(), ours)


def converges(evidence: Evidence) -> Finding | None:
    """Test that IPDSR converges in a few iterations."""
    settled, early = (_values(evidence.grid, "ipdsr", column) for column in ("settled", "found_early"))
    if settled.empty:
        return None
    ours = f"settles in {settled.sum():g} of {len(settled)} runs; near its best by iteration 5 in {early.sum():g}"
    return Finding(settled.mean() >= 0.5, early.mean() >= 0.5, ours)


def zero_loss(evidence: Evidence) -> Finding | None:
    """Test that IPDSR's selections bring the loss (5a) to 0."""
    shares = _values(evidence.grid, "ipdsr", "zero_loss_share")
    if shares.empty:
        return None
    return Finding(shares.mean() >= 0.95, shares.mean() >= 0.5, f"in {100 * shares.mean():.0f} % of selections")


def intractable(evidence: Evidence) -> Finding | None:
    """Test that PDSR gives no result at the size of Table II."""
    if not (evidence.focus["method"] == "pdsr").any():
        return None
    proven = _values(evidence.focus, "pdsr", "proven_share")
    if proven.empty:
        return Finding(True, True, "gave no result")
    gap = _values(evidence.focus, "pdsr", "og_percent").median()
    return Finding(
        False,
        proven.min() < 1,
        f"{'solved exactly' if proven.min() == 1 else 'local search only'}, with OG {gap:.2g} %",
    )


# Each entry has the claim, the paper's figures, our criterion in words, and its test.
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
    """Return a row for each claim, with its verdict on this evidence."""
    rows = []
    for claim, paper, criterion, test in CLAIMS:
        finding = test(Evidence(grid, focus))
        rows.append(
            {
                "claim": claim,
                "verdict": finding.verdict if finding else NOT_TESTED,
                "paper": paper,
                "ours": finding.ours if finding else "",
                "criterion": criterion,
            }
        )
    return pd.DataFrame(rows)
