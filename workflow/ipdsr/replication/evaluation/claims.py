"""This module tests each of the paper's claims, by criteria that are fixed here.

A claim's *verdict* is that it holds, holds partly, fails, or was not tested. The *scorecard* is the table of them. A
*size* is an N with a K, and a *draw* is a size with a seed. Methods are compared only on draws on which both ran.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd

DDSR = ["g-m", "km-d", "km-e", "hc-e", "hc-w"]  # the paper's distribution-driven methods
PAPERS_METHODS = ["ipdsr", "itsr", *DDSR]
HOLDS, PARTLY, FAILS, NOT_TESTED = "holds", "partly", "fails", "not tested"
SIZE = ["n", "k"]


class UntestedError(Exception):
    """The evidence lacks the runs that a claim needs. The message says which."""


class Evidence(NamedTuple):
    """The evidence is a row of indices for each run: `grid` has all runs, and `focus` those at the size of Table II."""

    grid: pd.DataFrame
    focus: pd.DataFrame

    def draws(self, methods: Sequence[str], column: str = "og_percent") -> pd.DataFrame:
        """Return the values of `column`, with a row for each draw and a column for each method.

        Raise UntestedError unless there is a size at which all these methods have a value.
        """
        rows = self.grid.reindex(columns=[*SIZE, "seed", "method", column]).dropna()
        rows = rows[rows["method"].isin(methods)]
        if missing := [method.upper() for method in methods if method not in set(rows["method"])]:
            raise UntestedError(f"no result of {', '.join(missing)}")
        draws = rows.pivot(index=[*SIZE, "seed"], columns="method", values=column)[list(methods)]
        if draws.groupby(SIZE).median().dropna().empty:
            raise UntestedError("its methods did not all run at any one size")
        return draws


class Finding(NamedTuple):
    """A finding says whether a claim holds, or at least holds partly, on so many `runs`. `ours` gives our figures."""

    holds: bool
    partly: bool
    ours: str
    runs: int

    @property
    def verdict(self) -> str:
        if self.holds:
            return HOLDS
        return PARTLY if self.partly else FAILS


Test = Callable[[Evidence], Finding]


def _count(draws: pd.DataFrame) -> int:
    return int(draws.count().sum())


def _margins(draws: pd.DataFrame) -> pd.DataFrame:
    """Return by size how far each other method's median lies above IPDSR's, over the seeds on which both ran."""
    pairs = {rival: draws[["ipdsr", rival]].dropna().groupby(SIZE).median() for rival in draws.columns.drop("ipdsr")}
    return pd.DataFrame({rival: medians[rival] - medians["ipdsr"] for rival, medians in pairs.items()})


def _wins(margins: pd.DataFrame) -> pd.Series:
    """Tell for each row whether IPDSR leads all its rivals. A win is left out if some rivals did not run."""
    wins = ~(margins <= 0).any(axis=1)
    counted = wins[margins.notna().all(axis=1) | ~wins]
    if counted.empty:
        raise UntestedError("its methods did not all run on the same scenarios")
    return counted


def small_gap(evidence: Evidence) -> Finding:
    """Test that IPDSR's OG is below 1 %."""
    gaps = evidence.draws(["ipdsr"])["ipdsr"]
    ours = f"median {gaps.median():.2g} %, largest {gaps.max():.2g} % in {len(gaps)} runs"
    return Finding(gaps.max() < 1, gaps.groupby(SIZE).median().max() < 1, ours, len(gaps))


def ahead(evidence: Evidence) -> Finding:
    """Test that IPDSR's median OG is below that of every DDSR method."""
    draws = evidence.draws(["ipdsr", *DDSR])
    margins = _margins(draws)
    wins = _wins(margins)
    ours = f"ahead of all {len(DDSR)} at {wins.sum()} of {len(wins)} sizes"
    if len(margins) > len(wins):
        ours += f", and of those that ran at {len(margins) - len(wins)} more"
    elif len(wins) == 1 and draws.notna().all(axis=None):
        ours = f"{draws['ipdsr'].median():.2g} % against {draws[DDSR].median().min():.2g} % for the best of {len(DDSR)}"
    return Finding(wins.all(), wins.mean() >= 0.5, ours, _count(draws))


def no_worst_case(evidence: Evidence) -> Finding:
    """Test that the DDSR methods select no scenario above the VaR."""
    counts = evidence.draws(DDSR, "worst_cases").stack().dropna()
    none = counts == 0
    ours = f"ϱ = 0 in {none.sum()} of {len(none)} runs; median ϱ {counts.median():g}"
    return Finding(none.mean() >= 0.95, none.mean() >= 0.5, ours, len(counts))


def itsr_is_poor(evidence: Evidence) -> Finding:
    """Test that ITSR's OG is above 8 %."""
    draws = evidence.draws(["itsr"])
    gaps = draws["itsr"].groupby(SIZE).median()
    ours = f"{gaps.min():.2g} to {gaps.max():.2g} %" if len(gaps) > 1 else f"{gaps.max():.2g} %"
    return Finding((gaps > 8).all(), (gaps > 8).mean() >= 0.5, ours, len(draws))


def falls_with_k(evidence: Evidence) -> Finding:
    """Test that OG falls with K for IPDSR, but not for the DDSR methods."""
    draws = evidence.draws(["ipdsr", *DDSR])
    medians = draws.groupby(SIZE).median().dropna().groupby("n").filter(lambda sizes: len(sizes) > 1)
    if medians.empty:
        raise UntestedError("its methods did not all run with two values of K")
    by_n = medians.groupby("n")
    falls = (by_n.last() < by_n.first() * 2 / 3).all()
    others = falls.drop("ipdsr")
    ours = (
        f"{'falls' if falls['ipdsr'] else 'does not fall'} for IPDSR; "
        f"falls for {others.sum()} of {len(others)} DDSR methods"
    )
    runs = _count(draws[draws.index.droplevel("seed").isin(medians.index)])
    return Finding(falls["ipdsr"] and others.mean() < 0.5, falls["ipdsr"], ours, runs)


def lowest_wd(evidence: Evidence) -> Finding:
    """Test that IPDSR has the lowest WD of the paper's methods."""
    draws = evidence.draws(PAPERS_METHODS, "wd")
    single, medians = _wins(draws.drop(columns="ipdsr").sub(draws["ipdsr"], axis=0)), _wins(_margins(draws))
    ours = (
        f"lowest on {single.sum()} of {len(single)} draws, and in the median at {medians.sum()} of {len(medians)} sizes"
    )
    return Finding(single.mean() >= 0.9, medians.mean() >= 0.5, ours, _count(draws))


def converges(evidence: Evidence) -> Finding:
    """Test that IPDSR converges in a few iterations."""
    settled, early = (evidence.draws(["ipdsr"], column)["ipdsr"] for column in ("settled", "found_early"))
    ours = f"settles in {settled.sum():g} of {len(settled)} runs; near its best by iteration 5 in {early.sum():g}"
    return Finding(settled.mean() >= 0.5, early.mean() >= 0.5, ours, len(settled))


def zero_loss(evidence: Evidence) -> Finding:
    """Test that IPDSR's selections bring the loss (5a) to 0."""
    shares = evidence.draws(["ipdsr"], "zero_loss_share")["ipdsr"]
    ours = f"in {100 * shares.mean():.0f} % of selections"
    return Finding(shares.mean() >= 0.95, shares.mean() >= 0.5, ours, len(shares))


def intractable(evidence: Evidence) -> Finding:
    """Test that PDSR gives no result at the size of Table II."""
    runs = evidence.focus[evidence.focus["method"] == "pdsr"].reindex(columns=["proven_share", "og_percent"])
    if runs.empty:
        raise UntestedError("PDSR did not run at that size")
    if runs["proven_share"].isna().all():
        evidence.draws(["ipdsr"])  # if that has no result either, the cause is the risk measure, and not the size
        return Finding(True, True, "gave no result", len(runs))
    is_exact = runs["proven_share"].min() == 1
    ours = f"{'solved exactly' if is_exact else 'local search only'}, with OG {runs['og_percent'].median():.2g} %"
    return Finding(False, not is_exact, ours, len(runs))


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
        "among the paper's methods on 90 % of draws; partly if in the median at half of the sizes",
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


def distinct_runs(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Return the rows of all these tables of indices. A run that is in several of them counts once."""
    return pd.concat(parts, ignore_index=True).drop_duplicates([*SIZE, "seed", "method"])


def scorecard(grid: pd.DataFrame, focus: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each claim, with its verdict on this evidence and the number of runs behind it."""
    rows = []
    for claim, paper, criterion, test in CLAIMS:
        try:
            finding = test(Evidence(grid, focus))
            verdict, ours, runs = finding.verdict, finding.ours, finding.runs
        except UntestedError as lack:
            verdict, ours, runs = NOT_TESTED, str(lack), 0
        rows.append((claim, verdict, paper, ours, runs, criterion))
    return pd.DataFrame(rows, columns=["claim", "verdict", "paper", "ours", "runs", "criterion"])
