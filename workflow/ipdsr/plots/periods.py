"""This module draws a chronology's representative days or weeks, beside the capacities that they lead to."""

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ipdsr.arrays import Floats
from ipdsr.plots.style import GREY, PAGE, SHADES, legend_below, new_figure, styled

MAX_VARIABLES = 15  # the largest are drawn
LEAST_AREA, TOTAL_AREA = 8, 700  # of the markers, in square points


@styled
def plot_periods(costs: pd.Series, weights: pd.Series, noun: str, decision: pd.Series, best: Floats) -> Figure:
    """Return a figure of each period's operating `costs` by its date, and of the `decision` against the `best`."""
    figure = new_figure(PAGE, 3.4)
    time_axes, decision_axes = figure.subplots(1, 2, width_ratios=(3, 2))
    time_axes.plot(pd.to_datetime(costs.index), costs, color=GREY, linewidth=0.7, label=f"each {noun}")
    areas, label = LEAST_AREA + TOTAL_AREA * weights, "representative, with its weight as the area"
    chosen = pd.to_datetime(weights.index), costs[weights.index]
    time_axes.scatter(*chosen, areas, SHADES[2], alpha=0.7, linewidths=0, zorder=3, label=label)
    time_axes.set(title=f"{len(weights):,} of {len(costs):,} {noun}s", ylabel="operating cost at the optimum")
    time_axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=7))
    time_axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))

    sizes = np.maximum(np.abs(decision.to_numpy()), np.abs(best))
    shown = np.sort(np.argsort(-sizes, kind="stable")[:MAX_VARIABLES])
    rows, units = np.arange(len(shown)), np.where(sizes > 0, sizes, 1)[shown] / 100
    decision_axes.barh(rows, decision.iloc[shown] / units, color=SHADES[0], label="their decision")
    decision_axes.scatter(best[shown] / units, rows, 60, SHADES[1], marker="|", zorder=3, label="the optimum")
    decision_axes.set_yticks(rows, [name[-36:] for name in decision.index[shown]])
    title = "Capacities" if len(shown) == len(decision) else f"The {len(shown)} largest capacities"
    decision_axes.set(title=title, xlabel="% of the greater of the two", ylim=(len(shown) - 0.4, -0.6))
    legend_below(figure, 4)
    return figure
