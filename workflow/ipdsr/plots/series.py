"""This module draws the axes that several figures share: a series over time, and a distribution of costs."""

from typing import Any

import numpy as np

from ipdsr.arrays import Floats

# The scenario tables' columns whose units are fixed.
SERIES_LABELS = {"net_load": "net load (kW)", "price": "price (per MWh)"}
COST_LABEL = "cost (currency units)"
PROFIT_LABEL = "profit (currency units)"
MAX_STEPS = 700  # that can be told apart


def time_axis(axes: Any, name: str, steps: int, step_hours: float | None) -> Floats:
    """Label the axes for the series `name`, and return each step's position on them.

    With `step_hours` the positions are hours, and a known series gets its unit. Without it they are the steps' numbers.
    """
    axes.set(xlabel="time (h)" if step_hours else "step", ylabel=SERIES_LABELS.get(name, name) if step_hours else name)
    if step_hours and abs(steps * step_hours - 24) < 1e-9:
        axes.set(xticks=range(0, 25, 6), xlim=(0, 24))
    elif step_hours:
        axes.set_xlabel("time from the start (h)")
    return (np.arange(steps) + 0.5) * step_hours if step_hours else np.arange(steps, dtype=float)


def block_size(steps: int, points: int) -> int:
    """Return how many steps to average into one point: 1, or if there are too many to see, enough for `points`."""
    return 1 if steps <= MAX_STEPS else round(steps / points)


def block_means(values: Floats, size: int) -> Floats:
    """Return the means of consecutive blocks of `size` values along the last axis."""
    starts = np.arange(0, values.shape[-1], size)
    return np.add.reduceat(values, starts, axis=-1) / np.diff(starts, append=values.shape[-1])


def means_remark(size: int) -> str:
    """Return what an axis's label must add if it shows such means."""
    return f"; means of {size} steps" if size > 1 else ""


def draw_cdf(axes: Any, costs: Any, probabilities: Any, **look: Any) -> None:
    """Draw the cumulative distribution of the costs. `look` has Matplotlib's keywords for the line."""
    costs, probabilities = np.asarray(costs, dtype=float), np.asarray(probabilities)
    axes.ecdf(costs[probabilities > 0], weights=probabilities[probabilities > 0], **look)
    axes.set(ylabel="cumulative probability", ylim=(0, 1.03))


def mark_value_at_risk(axes: Any, value: float) -> None:
    """Draw a dotted vertical line at the VaR."""
    axes.axvline(value, color="black", linestyle=":", linewidth=1, label="VaR")
