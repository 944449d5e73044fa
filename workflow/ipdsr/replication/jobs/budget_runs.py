"""This module finds what a method gives within a *budget*, which is a number of passes.

That is the best set which it has validated by then, as it would return at a time limit. So one run serves all budgets.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ipdsr.settings.settings import Settings

OPEN_ENDED = ("ipdsr", "km-restarts", "random")  # they make one pass in each iteration, and never stop by themselves
NEEDS_N_PASSES = "pdsr"  # before it has any set

Run = Mapping[str, Any]


def within_budgets(
    method: str, usual: Run, budgets: Sequence[int], run: Callable[[Settings], Run], settings: Settings
) -> list[dict[str, Any]]:
    """Return for each budget the `passes` used, and the best set's `objective` and `decision`.

    `usual` is the method's run under the `settings`. If it has too few iterations to use the largest budget, `run`
    makes a longer one. The objective is infinite where no set has led to a feasible decision yet.
    """
    if not budgets or method == NEEDS_N_PASSES or usual["status"] == "skipped":
        return []
    is_too_short = method in OPEN_ENDED and max(budgets) > settings.reduction.iterations + 1
    longest = run(settings.changed({"reduction": {"iterations": max(budgets)}})) if is_too_short else usual
    results = []
    for budget in sorted(budgets):
        reached = [found for found in (*longest["improvements"], longest) if found["passes"] <= budget]
        best = min(reached, key=lambda found: found["objective"], default={"objective": np.inf, "decision": None})
        passes = min(budget, longest["passes"])
        results.append({"budget": budget, "passes": passes, **{key: best[key] for key in ("objective", "decision")}})
    return results
