"""This module draws the gap against the passes, for the study, the map of regimes and the public benchmark."""

import math
from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from ipdsr.plots.style import PAGE, floored, gap_axis, legend_below, log_axis, look, new_figure, styled


@styled
def plot_budgets(panels: Mapping[str, pd.DataFrame], label: str, columns: int, height: float) -> Figure:
    """Draw a panel for each title, whose rows have a `method`, a `budget` and a `gap`. Each is `height` inches high.

    A method with one pass is a point. Budgets within which a method has no feasible decision are left out.
    """
    columns = max(min(columns, len(panels)), 1)
    rows = max(math.ceil(len(panels) / columns), 1)
    figure = new_figure(PAGE, rows * height + 0.8)
    for position, (title, medians) in enumerate(panels.items()):
        axes = figure.add_subplot(rows, columns, position + 1)
        for method, curve in medians.groupby("method", sort=False):
            axes.plot(curve["budget"], floored(curve["gap"]), markersize=3, **look(str(method)))
        axes.set_title(title)
        gap_axis(axes, "y", "" if position % columns else label)
        log_axis(axes, "x", "budget in passes" if position + columns >= len(panels) else "")
        budgets = _apart(sorted(medians["budget"].unique()))
        axes.set_xticks(budgets, map(str, budgets))
        axes.set_xticks([], minor=True)
        axes.grid(False, axis="x")
    if panels:
        legend_below(figure, 6)
    return figure


def _apart(budgets: list[int]) -> list[int]:
    """Return those of the rising budgets whose labels do not touch on a logarithmic axis."""
    kept = budgets[:1]
    for budget in budgets[1:]:
        if budget >= kept[-1] * (budgets[-1] / budgets[0]) ** 0.1:
            kept.append(budget)
    return kept
