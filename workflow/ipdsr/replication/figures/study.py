"""This module draws the study's figures. They show medians over the seeds, with 95 % bootstrap intervals."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ipdsr.plots.style import COLUMN, GREY, PAGE, floored, gap_axis, legend_below, log_axis, look, new_figure, styled
from ipdsr.replication.evaluation.across import variant_medians
from ipdsr.replication.evaluation.budgets import budget_medians, split_budgets
from ipdsr.replication.evaluation.statistics import SIZE, at_size, summarise
from ipdsr.replication.figures.budgets import plot_budgets

VARIANT_LOOKS = {
    "base_percent": {"label": "the base", "color": "#000000", "marker": "o", "markerfacecolor": "white"},
    "named_percent": {"label": "the worst named variant", "color": "#0077BB", "marker": "s"},
    "unseen_percent": {"label": "the worst unseen variant", "color": "#EE7733", "marker": "^"},
}


def study_figures(runs: pd.DataFrame, n: int, k: int) -> dict[str, Figure]:
    """Return the figures by the names of their files. `n` and `k` are the grid's size that is nearest to Table II's."""
    runs, budgets = split_budgets(runs)
    focus, reductions = at_size(runs, n, k), runs[runs["method"] != "benchmark"]
    cases = pd.concat([focus[focus["method"] != "benchmark"], reductions[reductions["group"].isin(["risks", "real"])]])
    figures = {
        "by_k": plot_by_k(summarise(reductions[reductions["group"] == "grid"])),
        "cases": plot_cases(summarise(cases)),
        "fresh": plot_fresh(summarise(runs[runs["group"] == "grid"], "fresh_og_percent")),
        "time": plot_time(summarise(focus)),
        "by_budget": plot_case_budgets(budget_medians(budgets)),
    }
    if len(selections := reductions[reductions["group"] == "selections"]):
        figures["by_selection"] = plot_selections(summarise(selections))
    if len(across := runs[runs["group"] == "across"]):
        figures["across"] = plot_across(variant_medians(across))
    return figures


def plot_case_budgets(medians: pd.DataFrame) -> Figure:
    """Draw the gap against the passes: for each case in sample, and where it is known, out of sample."""
    panels = {}
    for (case, n, k), rows in medians.groupby(SIZE, sort=False):
        for column, name in (("og_percent", "in sample"), ("fresh_og_percent", "out of sample")):
            if rows[column].notna().any():
                panels[f"{case}: {name}\nN = {n:,}, K = {k}"] = rows.assign(gap=rows[column])
    return plot_budgets(panels, "median gap (%)", 3, 2.6)


@styled
def plot_across(medians: pd.DataFrame) -> Figure:
    """Draw each set's gap on the base and on its worst variants, with a panel for each case."""
    methods = list(medians["method"].unique())
    figure = new_figure(PAGE, 1.1 + 0.19 * len(methods))
    panels = figure.subplots(1, medians["case"].nunique(), sharex=True, sharey=True, squeeze=False)[0]
    for axes, ((case, n, k), rows) in zip(panels, medians.groupby(SIZE, sort=False), strict=True):
        positions = rows["method"].map(methods.index)
        gaps = floored(rows[list(VARIANT_LOOKS)])
        axes.hlines(positions, gaps.min(axis=1), gaps.max(axis=1), color=GREY, linewidth=0.7)
        for column, style in VARIANT_LOOKS.items():
            if gaps[column].notna().any():
                axes.plot(gaps[column], positions, linestyle="none", **style)
        axes.set_title(f"{case}; N = {n:,}, K = {k}")
    for axes in panels:
        gap_axis(axes, "x", "median gap (%)")
    panels[0].set_yticks(range(len(methods)), [look(method)["label"] for method in methods])
    panels[0].invert_yaxis()
    legend_below(figure, 3)
    return figure


@styled
def plot_by_k(summary: pd.DataFrame) -> Figure:
    """Draw OG over K, with a panel for each N."""
    return _plot_over_k(summary, "og_percent", "median OG (%), with 95 % interval")


@styled
def plot_fresh(summary: pd.DataFrame) -> Figure:
    """Draw the gap on the fresh sample over K, with a panel for each N."""
    return _plot_over_k(summary, "fresh_og_percent", "median out-of-sample gap (%),\nwith 95 % interval")


@styled
def plot_cases(summary: pd.DataFrame) -> Figure:
    """Draw OG under each risk setting, and on real days."""
    cases, methods = list(summary["case"].unique()), list(summary["method"].unique())
    figure = new_figure(PAGE, 3.3)
    axes = figure.subplots()
    for position, method in enumerate(methods):
        rows = summary[summary["method"] == method]
        positions = rows["case"].map(cases.index) + 0.76 * ((position + 0.5) / len(methods) - 0.5)
        _draw_with_intervals(axes, positions, rows, "og_percent", {**look(method), "linestyle": "none"})
    for border in range(1, len(cases)):
        axes.axvline(border - 0.5, color="#CCCCCC", linewidth=0.5)
    axes.set_xticks(range(len(cases)), [case.replace(", ", "\n") for case in cases])
    axes.set(xlim=(-0.5, len(cases) - 0.5), title=f"N = {summary['n'].iloc[0]:,}, K = {summary['k'].iloc[0]}")
    gap_axis(axes, "y", "median OG (%), with 95 % interval")
    legend_below(figure, 6)
    return figure


@styled
def plot_selections(summary: pd.DataFrame) -> Figure:
    """Draw IPDSR's OG and time with each way to solve MIP (5)."""
    figure = new_figure(PAGE, 2.7)
    axes = figure.subplots()
    for position in range(len(summary)):
        rows = summary.iloc[[position]]
        _draw_with_intervals(axes, [position], rows, "og_percent", look(rows["method"].iloc[0]))
    labels = [
        case.replace(", ", "\n") + f"\n{seconds:.2g} s"
        for case, seconds in zip(summary["case"], summary["seconds"], strict=True)
    ]
    axes.set_xticks(range(len(summary)), labels, fontsize=6.5)
    axes.set(xlim=(-0.5, len(summary) - 0.5), title=f"N = {summary['n'].iloc[0]:,}, K = {summary['k'].iloc[0]}")
    gap_axis(axes, "y", "median OG (%), with 95 % interval")
    return figure


@styled
def plot_time(summary: pd.DataFrame) -> Figure:
    """Draw OG against time, with a point for each method."""
    figure = new_figure(COLUMN, 3.4)
    axes = figure.subplots()
    for method, rows in summary.groupby("method", sort=False):
        _draw_with_intervals(
            axes, rows["seconds"], rows, "og_percent", {**look(str(method)), "linestyle": "none", "markersize": 5}
        )
    axes.set_title(f"N = {summary['n'].iloc[0]:,}, K = {summary['k'].min()}")
    log_axis(axes, "x", "median total time (s)")
    gap_axis(axes, "y", "median OG (%), with 95 % interval")
    legend_below(figure, 3)
    return figure


def _plot_over_k(summary: pd.DataFrame, column: str, label: str) -> Figure:
    figure = new_figure(PAGE, 3.5)
    panels = figure.subplots(1, summary["n"].nunique(), sharey=True, squeeze=False)[0]
    for axes, (n, summary_at_n) in zip(panels, summary.groupby("n"), strict=True):
        ks = sorted(summary_at_n.loc[summary_at_n["method"] != "benchmark", "k"].unique())
        methods = list(summary_at_n["method"].unique())
        for position, method in enumerate(methods):
            rows = summary_at_n[summary_at_n["method"] == method].sort_values("k")
            if method == "benchmark":
                shade = look(method)["color"]
                axes.axhspan(
                    *floored(rows[["low_percent", "high_percent"]].iloc[0]), color=shade, alpha=0.15, linewidth=0
                )
                axes.axhline(floored(rows[column].iloc[0]), color=shade, label="optimum of all N")
            else:  # set a little apart, so that the intervals can be told apart
                _draw_with_intervals(
                    axes, rows["k"].map(ks.index) + 0.018 * (position - len(methods) / 2), rows, column, look(method)
                )
        axes.set_xticks(range(len(ks)), map(str, ks))
        axes.set(title=f"N = {n:,}", xlabel="representatives K")
    for position, axes in enumerate(panels):
        gap_axis(axes, "y", "" if position else label)
    legend_below(figure, 6)
    return figure


def _draw_with_intervals(axes: Any, positions: Any, rows: pd.DataFrame, column: str, style: dict[str, Any]) -> None:
    axes.vlines(
        positions, floored(rows["low_percent"]), floored(rows["high_percent"]), color=style["color"], linewidth=0.7
    )
    axes.plot(positions, floored(rows[column]), **style)
