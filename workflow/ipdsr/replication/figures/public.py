"""This module draws the public benchmark's figures."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ipdsr.plots.style import PAGE, floored, gap_axis, legend_below, log_axis, look, new_figure, styled
from ipdsr.replication.evaluation.budgets import split_budgets, without_repeats
from ipdsr.replication.evaluation.public import CASE, OPTIMUM, case_budgets, case_medians, run_gaps
from ipdsr.replication.figures.budgets import plot_budgets


def public_figures(runs: pd.DataFrame) -> dict[str, Figure]:
    """Return the figures by the names of their files."""
    runs, budgets = split_budgets(runs)
    medians = case_medians(runs)
    curves = without_repeats(case_budgets(budgets), CASE).rename(columns={"true_gap_percent": "gap"})
    panels = {f"{instance}, K = {k}": rows for (instance, k), rows in curves.groupby(CASE, sort=False)}
    return {
        "profile": plot_profile(run_gaps(runs)),
        "by_instance": plot_gaps(medians),
        "time": plot_times(medians),
        "by_budget": plot_budgets(panels, "median true gap (%)", 4, 1.4),
    }


@styled
def plot_profile(gaps: pd.DataFrame) -> Figure:
    """Draw each method's performance profile: the share of runs in which its gap is at most a given size.

    A run that a method skipped is never counted for it.
    """
    gaps = floored(gaps)
    figure = new_figure(PAGE, 3.2)
    relative, absolute = figure.subplots(1, 2, sharey=True)
    _draw_profiles(relative, gaps.div(gaps.min(axis=1), axis=0))
    log_axis(relative, "x", "true gap as a multiple of the best method's")
    _draw_profiles(absolute, gaps)
    gap_axis(absolute, "x", "true gap (%)")
    if relative.get_xlim()[1] > 1e5:
        relative.xaxis.set(major_locator=LogLocator(base=100), major_formatter="{x:,.0f}")
    relative.set(title="(a) performance profile", ylabel=f"share of the {len(gaps)} runs at or below (%)")
    absolute.set(title="(b) the gaps themselves", ylim=(-2, 102))
    legend_below(figure, 5)
    return figure


@styled
def plot_gaps(medians: pd.DataFrame) -> Figure:
    """Draw each method's median true gap in each case."""
    figure = _plot_by_case(medians, floored(medians["true_gap_percent"]))
    gap_axis(figure.axes[0], "x", "median true gap (%)")
    return figure


@styled
def plot_times(medians: pd.DataFrame) -> Figure:
    """Draw each method's median time in each case, relative to that of the solve."""
    figure = _plot_by_case(medians, medians["time_ratio"], line_at=1)
    log_axis(figure.axes[0], "x", "median time as a multiple of the direct solve's")
    return figure


def _draw_profiles(axes: Any, values: pd.DataFrame) -> None:
    ends = values.min(axis=None), 2 * values.max(axis=None)
    for method in values:
        sorted_values = np.sort(values[method].dropna())
        steps = np.unique(np.concatenate([sorted_values, ends]))
        shares = 100 * np.searchsorted(sorted_values, steps, side="right") / len(values)
        axes.step(steps, shares, where="post", markevery=0.2, **look(method))


def _plot_by_case(medians: pd.DataFrame, values: pd.Series, line_at: float | None = None) -> Figure:
    """Draw the values in a row for each instance and K. An asterisk marks those whose gap is to a bound."""
    cases, methods = medians.groupby(CASE, sort=False), list(medians["method"].unique())
    figure = new_figure(PAGE, 1.1 + 0.27 * len(cases))
    axes, rows = figure.subplots(), cases.ngroup()
    for position, method in enumerate(methods):
        is_method = medians["method"] == method
        shift = 0.7 * ((position + 0.5) / len(methods) - 0.5)
        axes.plot(values[is_method], rows[is_method] + shift, **{**look(method), "linestyle": "none"})
    for border in range(1, len(cases)):
        axes.axhline(border - 0.5, color="#CCCCCC", linewidth=0.5)
    if line_at is not None:
        axes.axvline(line_at, **{**look("benchmark"), "marker": "none"})
    names = []
    for (instance, k), case in cases:
        mark = "" if (case["against"] == OPTIMUM).all() else " *"
        names.append(f"{instance}{mark}, K = {k}")
    axes.set_yticks(range(len(cases)), names)
    axes.set_ylim(len(cases) - 0.5, -0.5)
    legend_below(figure, 5)
    return figure
