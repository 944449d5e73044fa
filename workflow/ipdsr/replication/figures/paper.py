"""This module draws the paper's four figures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ipdsr.arrays import Floats
from ipdsr.plots.series import COST_LABEL, draw_cdf, mark_value_at_risk, time_axis
from ipdsr.plots.style import COLUMN, GREY, colour, floored, gap_axis, legend_below, look, new_figure, styled
from ipdsr.replication.evaluation.examples import contrasting_pairs
from ipdsr.replication.evaluation.indices import Record, distribution
from ipdsr.risk import risk_of

BINS = 25
PAIR_LOOKS = (("#0077BB", "-"), ("#0077BB", ":"), ("#EE7733", "-"), ("#EE7733", ":"))
PAIR_TITLES: dict[Any, str] = {
    "outside lower left": "Two that differ in shape,\nbut cost about the same:",
    "outside lower right": "Two of similar shape,\nwhose costs differ:",
}


@styled
def plot_mapping(
    series: Mapping[str, Floats], benchmark: Record, reductions: Sequence[Record], step_hours: float | None
) -> Figure:
    """Draw Fig. 1: the representatives in the problem space, and four scenarios in the distribution space."""
    costs, probabilities, risk = distribution(benchmark)
    possible = probabilities > 0
    series = {name: values[possible] for name, values in series.items()}
    has_shapes = possible.sum() >= 4 and any(values.shape[1] > 1 for values in series.values())
    shown = list(series)[:2] if has_shapes else []
    figure = new_figure(COLUMN, 4.6 if shown else 2.3)
    heights = [1.25, 1] if shown else [1.25]
    grid = figure.add_gridspec(len(heights), max(len(shown), 1), height_ratios=heights)
    top = figure.add_subplot(grid[0, :])
    masses, edges = np.histogram(costs[possible], BINS, weights=probabilities[possible])
    width = edges[1] - edges[0]
    top.bar(
        edges[:-1],
        masses,
        width,
        align="edge",
        color="#DDDDDD",
        edgecolor="white",
        linewidth=0.3,
        label=f"all {len(costs):,}",
    )
    for position, reduction in enumerate(record for record in reductions if record["status"] != "skipped"):
        chosen = np.histogram(costs[reduction["indices"]], edges, weights=reduction["weights"])[0]
        style = {key: look(reduction["method"])[key] for key in ("color", "label")}
        top.bar(edges[:-1] + width * (0.3 + 0.4 * position), chosen, 0.36 * width, **style)
    mark_value_at_risk(top, risk.value_at_risk(costs, probabilities))
    top.set(title="(a) Costs under the benchmark's decision", xlabel=COST_LABEL, ylabel="probability")
    top.locator_params(axis="x", nbins=5)
    top.legend()
    if shown:
        picked = contrasting_pairs(series, costs[possible], width)
        for column, name in enumerate(shown):
            axes = figure.add_subplot(grid[1, column])
            times = time_axis(axes, name, series[name].shape[1], step_hours)
            handles = [
                axes.plot(times, series[name][index], color=shade, linestyle=line)[0]
                for index, (shade, line) in zip(picked, PAIR_LOOKS, strict=True)
            ]
            axes.set_title("" if column else "(b) Four scenarios")
        labels = [f"costs {cost:,.0f}" for cost in costs[possible][picked]]
        for first, (place, title) in zip((0, 2), PAIR_TITLES.items(), strict=True):
            pair = slice(first, first + 2)
            figure.legend(handles[pair], labels[pair], loc=place, title=title, title_fontsize=7)
    return figure


@styled
def plot_first_iteration(reduction: Record) -> Figure:
    """Draw Fig. 2: the costs at the start, after aggregation, and after selection."""
    step = reduction["first_step"]
    initial = [np.array(values) for values in step["initial"]]
    threshold = risk_of(reduction["risk"]).value_at_risk(*initial)
    figure = new_figure(COLUMN, 4.8)
    panels = figure.subplots(4, sharex=True, height_ratios=[1, 1, 1, 1.9])
    shades = {"initial": "#888888", "aggregated": "#EE7733", "reduced": colour("ipdsr")}
    for axes, letter, (name, shade) in zip(panels, "abc", shades.items(), strict=False):
        costs, probabilities = step[name]
        axes.vlines(costs, 0, probabilities, color=shade, linewidth=1.6 if name == "reduced" else 0.7)
        axes.set(
            title=f"({letter}) {len(costs):,} {name} costs", ylabel="probability", ylim=(0, 1.15 * max(probabilities))
        )
        draw_cdf(panels[3], costs, probabilities, color=shade, label=name, linewidth=2.2 if name == "initial" else 1)
    for axes in panels:
        mark_value_at_risk(axes, threshold)
    panels[3].set(title="(d) Their distributions", xlabel=COST_LABEL)
    panels[3].locator_params(axis="x", nbins=5)
    legend_below(figure, 4)
    figure.align_ylabels()
    return figure


@styled
def plot_iterations(table: pd.DataFrame) -> Figure:
    """Draw Fig. 3: OG by iteration."""
    figure = new_figure(COLUMN, 2.1)
    axes = figure.subplots()
    axes.step(table["iteration"], table["best_percent"], where="post", color=GREY, linewidth=3, label="best so far")
    axes.plot(table["iteration"], table["og_percent"], **look("ipdsr"))
    axes.set(xlabel="iteration (0 is the start)", ylabel="OG (%)")
    axes.set_ylim(bottom=min(0, table["og_percent"].fillna(0).min()))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend_below(figure, 2)
    return figure


@styled
def plot_sweep(indices: pd.DataFrame) -> Figure:
    """Draw Fig. 4: OG over K, with a panel for each N. Of several seeds, it shows the median and the range."""
    runs = indices[indices["method"] != "benchmark"]
    seeds, ks = runs["seed"].nunique(), sorted(runs["k"].unique())
    figure = new_figure(COLUMN, 0.7 + 1.9 * runs["n"].nunique())
    panels = figure.subplots(runs["n"].nunique(), sharex=True, sharey=True, squeeze=False)[:, 0]
    for position, (axes, (n, runs_at_n)) in enumerate(zip(panels, runs.groupby("n"), strict=True)):
        methods = runs_at_n.dropna(subset="og_percent").groupby("method", sort=False)
        for number, (method, rows) in enumerate(methods):
            gaps: Any = floored(rows.groupby("k")["og_percent"].agg(["median", "min", "max"]))
            style = look(str(method))
            # With ranges, the methods are set a little apart, so that these can be told apart.
            places = gaps.index + (seeds > 1) * 0.012 * (ks[-1] - ks[0] or 1) * (number - (len(methods) - 1) / 2)
            axes.vlines(places, gaps["min"], gaps["max"], color=style["color"], linewidth=0.6)
            axes.plot(places, gaps["median"].to_numpy(), **style)
        draws = f"median and range of {seeds} seeds" if seeds > 1 else "one seed, so no spread"
        axes.set(title=f"({chr(ord('a') + position)}) N = {n:,}; {draws}", xticks=ks)
    if runs["og_percent"].notna().any():
        for axes in panels:
            gap_axis(axes, "y", "median OG (%)" if seeds > 1 else "OG (%)")
        legend_below(figure, 3)
    panels[-1].set_xlabel("representatives K")
    return figure
