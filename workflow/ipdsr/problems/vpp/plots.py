"""This module draws the plant's offer, and its dispatch on one day."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ipdsr.arrays import Floats
from ipdsr.plots.series import SERIES_LABELS, time_axis
from ipdsr.plots.style import PAGE, SHADES, legend_beside, new_figure, styled


def draw_offer(axes: Any, offer: Floats, step_hours: float) -> None:
    """Draw the offer over the day."""
    edges = step_hours * np.arange(len(offer) + 1)
    axes.stairs(offer, edges, fill=True, facecolor=(SHADES[0], 0.2), edgecolor=SHADES[0], linewidth=1.1)
    axes.axhline(0, color="#888888", linewidth=0.5)
    time_axis(axes, "offer", len(offer), step_hours)
    axes.set(title="Offer", ylabel="bought (+) or sold (−) (kW)")


@styled
def plot_plant_dispatch(day: Mapping[str, Floats], offer: Floats, step_hours: float, title: str) -> Figure:
    """Return a figure of one day. `day` has its price, its net load and its second stage, by name."""
    figure = new_figure(PAGE, 5.6)
    edges = step_hours * np.arange(len(offer) + 1)
    price, grid, uses, stored = panels = figure.subplots(4, sharex=True, height_ratios=(2, 3, 3, 2))
    price.stairs(day["price"], edges, baseline=None, color="black")
    exchange = offer + day["shortfall"] - day["surplus"]
    grid.stairs(day["net_load"], edges, baseline=None, color="#888888", linestyle=":", zorder=3, label="net load")
    grid.stairs(offer, edges, baseline=None, color="black", label="offer")
    for name, pick, shade in (("shortfall", np.maximum, SHADES[1]), ("surplus", np.minimum, SHADES[6])):
        grid.stairs(pick(exchange, offer), edges, baseline=offer, fill=True, color=shade, label=name)
    uses.stairs(day["charge"], edges, fill=True, color=SHADES[2], label="charge")
    uses.stairs(-day["discharge"], edges, fill=True, color=SHADES[0], label="discharge")
    uses.stairs(
        day["charge"] + day["curtailed"], edges, baseline=day["charge"], fill=True, color=SHADES[3], label="curtailed"
    )
    stored.plot(edges, np.append(day["energy"][-1], day["energy"]), color=SHADES[0])  # it ends as it began
    grid.use_sticky_edges = False  # or the lowest offer would lie on the axis
    time_axis(stored, "price", len(offer), step_hours)
    labels = SERIES_LABELS["price"], "from the grid (kW)", "battery and\ncurtailment (kW)", "stored (kWh)"
    for axes, label in zip(panels, labels, strict=True):
        axes.set_ylabel(label)
        axes.axhline(0, color="#888888", linewidth=0.5)
    for axes in (grid, uses):
        legend_beside(axes)
    price.set_title(title)
    return figure
