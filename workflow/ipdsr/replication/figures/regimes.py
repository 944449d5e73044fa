"""This module draws the map of regimes. The errors' correlation runs to the right, and the load's scale upwards."""

import math
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure

from ipdsr.plots.style import PAGE, floored, look, new_figure, styled
from ipdsr.replication.evaluation.budgets import split_budgets
from ipdsr.replication.evaluation.claims import NOT_TESTED
from ipdsr.replication.evaluation.regimes import CELL, VERDICTS, cell_budgets, cell_medians, cell_ratios, cell_verdicts
from ipdsr.replication.figures.budgets import plot_budgets

VERDICT_COLOURS = ["#88CCEE", "#EEEEEE", "#CC6677"]
MAX_RATIO = 10  # that the colours tell apart


def regime_figures(runs: pd.DataFrame) -> dict[str, Figure]:
    """Return the figures by the names of their files."""
    runs, budgets = split_budgets(runs)
    medians = cell_medians(runs)
    return {
        "map": plot_map(medians),
        "lead": plot_ratios(cell_ratios(medians)),
        "claims": plot_claims(cell_verdicts(runs)),
        "by_budget": plot_cell_budgets(cell_budgets(budgets)),
    }


def plot_cell_budgets(medians: pd.DataFrame) -> Figure:
    """Draw OG against the passes, with a panel for each cell."""
    cells = medians.assign(gap=medians["og_percent"]).sort_values(CELL[::-1], ascending=[False, True], kind="stable")
    panels = {f"correlation {key[0]:g}\nload × {key[1]:g}": rows for key, rows in cells.groupby(CELL, sort=False)}
    return plot_budgets(panels, "median OG (%)", cells["correlation"].nunique(), 1.7)


@styled
def plot_map(medians: pd.DataFrame) -> Figure:
    """Draw a map of the median OG for each method, and one of the optimum."""
    methods = medians[medians["method"] != "benchmark"].dropna(subset="og_percent")
    gaps = floored(methods["og_percent"])
    scale = ScalarMappable(LogNorm(gaps.min(), max(gaps.max(), 10 * gaps.min())), "YlOrBr")
    figure, panels = _panels(methods["method"].nunique() + 1, columns=3, height=1.55)
    for axes, (method, cells) in zip(panels, methods.groupby("method", sort=False), strict=False):
        texts = [f"{_short(cell.og_percent)}\n({_short(cell.gap)})" for cell in cells.itertuples()]
        _draw_map(axes, cells, scale.to_rgba(floored(cells["og_percent"])), texts, look(str(method))["label"])
    optima = medians[medians["method"] == "benchmark"]
    _draw_map(panels[-1], optima, np.full((len(optima), 4), 0.95), map(_short, optima["objective"]), "the optimum")
    label = f"median OG (%) at N = {methods['n'].iloc[0]:,} and K = {methods['k'].iloc[0]}; absolute gap in brackets"
    figure.colorbar(scale, ax=panels, location="top", label=label, shrink=0.6, aspect=40, format="%g")
    return figure


@styled
def plot_ratios(ratios: pd.DataFrame) -> Figure:
    """Draw how far IPDSR is ahead of the best clustering method, and ipdsr-plus of IPDSR."""
    scale = ScalarMappable(LogNorm(1 / MAX_RATIO, MAX_RATIO, clip=True), "RdBu")
    figure, panels = _panels(2, columns=2, height=1.9)
    titles = {"ipdsr_lead": "IPDSR over the best clustering method", "plus_lead": "ipdsr-plus (added) over IPDSR"}
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        texts = [f"{_short(ratio)}×" for ratio in ratios[column]]
        if column == "ipdsr_lead":
            texts = [f"{text}\n{rival.upper()}" for text, rival in zip(texts, ratios["clustering"], strict=True)]
        _draw_map(axes, ratios, scale.to_rgba(ratios[column].to_numpy()), texts, title)
    figure.colorbar(scale, ax=panels, label="times smaller median OG", format="%g", extend="both")
    return figure


@styled
def plot_claims(verdicts: pd.DataFrame) -> Figure:
    """Draw a map of the verdicts for each claim that was tested."""
    tested = verdicts[verdicts["verdict"] != NOT_TESTED]
    scale = ScalarMappable(Normalize(0, len(VERDICTS)), ListedColormap(VERDICT_COLOURS))
    figure, panels = _panels(max(tested["claim"].nunique(), 1), columns=3, height=1.5)
    for axes, (claim, cells) in zip(panels, tested.groupby("claim", sort=False), strict=False):
        title = textwrap.fill(str(claim).removesuffix(" at every N and K"), 33)
        _draw_map(axes, cells, scale.to_rgba(cells["verdict"].map(VERDICTS.index).to_numpy()), cells["verdict"], title)
    return figure


def _panels(count: int, columns: int, height: float) -> tuple[Figure, list[Any]]:
    rows = math.ceil(count / columns)
    figure = new_figure(PAGE, rows * height + 0.5)
    figure.supxlabel("correlation of the errors from one step to the next", fontsize=8)
    figure.supylabel("load scale", fontsize=8)
    return figure, [figure.add_subplot(rows, columns, position + 1) for position in range(count)]


def _draw_map(axes: Any, cells: pd.DataFrame, colours: Any, texts: Iterable[str], title: str) -> None:
    """Draw one map, with a colour and a text for each row of `cells`."""
    correlations, xs = np.unique(cells["correlation"], return_inverse=True)
    load_scales, ys = np.unique(cells["load_scale"], return_inverse=True)
    picture = np.zeros((len(load_scales), len(correlations), 4))
    picture[ys, xs] = colours
    axes.imshow(picture, origin="lower", aspect="auto", interpolation="nearest")
    for x, y, text in zip(xs, ys, texts, strict=True):
        is_dark = picture[y, x, 3] > 0 and picture[y, x, :3] @ [0.3, 0.59, 0.11] < 0.5
        axes.text(x, y, text, ha="center", va="center", fontsize=6.5, color="white" if is_dark else "black")
    axes.set_xticks(range(len(correlations)), [f"{value:g}" for value in correlations])
    axes.set_yticks(range(len(load_scales)), [f"{value:g}" for value in load_scales])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.set_title(title)


def _short(value: float) -> str:
    """Write a number with two digits, or with all that stand before the point."""
    if np.isnan(value):
        return "–"
    if abs(value) >= 10:
        return f"{value:,.0f}"
    return f"{value:#.2g}".rstrip(".") if abs(value) >= 1e-4 else "0"
