"""What happens in one scenario."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ipdsr.arrays import Floats
from ipdsr.plots.series import PLANT_LABELS, block_means, block_size, means_of, time_axis
from ipdsr.plots.style import LOOKS, PAGE, new_figure, styled

MOST_PANELS, MOST_LINES, MOST_BARS = 6, 8, 30
SHADES = [LOOKS[name][0] for name in ("ipdsr", "hc-e", "km-d", "hc-w", "pdsr", "km-e", "forward", "itsr")]
INDEXED = re.compile(r"([^\[]+)\[(?:(.*),)?([^,]*)\]", re.DOTALL)
LEAST_STEPS = 4  # fewer values are bars
POINTS = 365  # of a year, each a day


@styled
def plot_plant_dispatch(day: Mapping[str, Floats], offer: Floats, step_hours: float, title: str) -> Figure:
    """`day` has the price, the net load and the second stage, by name."""
    figure, edges = new_figure(PAGE, 5.6), step_hours * np.arange(len(offer) + 1)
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
    time_axis(stored, "price", len(offer), step_hours)
    labels = PLANT_LABELS["price"], "from the grid (kW)", "taken up (kW)", "stored (kWh)"
    for axes, label in zip(panels, labels, strict=True):
        axes.set_ylabel(label)
        axes.axhline(0, color="#888888", linewidth=0.5)
    for axes in (grid, uses):
        _legend_beside(axes)
    price.set_title(title)
    return figure


@styled
def plot_second_stage(values: pd.Series, title: str) -> Figure:
    """A panel for each of the first variables that are not all 0, along their last index. If none has one, bars."""
    families = {
        name: used
        for name, lines in _families(values).items()
        if (used := {key: own for key, own in lines.items() if len(own) >= LEAST_STEPS and own.any()})
    }
    if not families:
        return _bars(values, title)
    shown = list(families)[:MOST_PANELS]
    figure = new_figure(PAGE, 0.8 + 1.4 * len(shown))
    panels = figure.subplots(len(shown), squeeze=False)[:, 0]
    size = block_size(max(len(own) for name in shown for own in families[name].values()), POINTS)
    for axes, name in zip(panels, shown, strict=True):
        lines = sorted(families[name].items(), key=lambda line: -np.abs(line[1]).sum())
        for (key, own), shade in zip(lines, SHADES[:MOST_LINES], strict=False):
            steps, means = block_means(np.array([np.arange(len(own)), own]), size)
            width = 1.1 if len(steps) < 200 else 0.6
            axes.plot(steps, means, drawstyle="steps-mid", color=shade, linewidth=width, label=key[:30])
        axes.set_ylabel(name[:40].replace("-", "\n"))
        if lines[0][0]:
            _legend_beside(axes, title=_part(MOST_LINES, len(lines), "largest"))
    panels[0].set_title(f"{title} {_part(MOST_PANELS, len(families), 'first variables')}")
    panels[-1].set_xlabel("step, by the variable's last index" + means_of(size))
    return figure


def _bars(values: pd.Series, title: str) -> Figure:
    shown = values.iloc[np.sort(np.argsort(-values.abs().to_numpy(), kind="stable")[:MOST_BARS])]
    figure = new_figure(PAGE, 1 + 0.18 * len(shown))
    axes = figure.subplots()
    axes.barh(range(len(shown)), shown, tick_label=[name[:50] for name in shown.index] or None, color=SHADES[0])
    axes.set(title=f"{title} {_part(MOST_BARS, len(values), 'largest')}", xlabel="value")
    axes.invert_yaxis()
    return figure


def _families(values: pd.Series) -> dict[str, dict[str, Floats]]:
    """For name[key,step] and name[step]: by name and key, the values in their order."""
    families: dict[str, dict[str, list[float]]] = {}
    for name, value in values.items():
        if parts := INDEXED.fullmatch(name):
            families.setdefault(parts[1], {}).setdefault(parts[2] or "", []).append(value)
    return {name: {key: np.array(own) for key, own in lines.items()} for name, lines in families.items()}


def _part(most: int, count: int, which: str) -> str:
    return f"(the {most} {which} of {count:,})" * (count > most)


def _legend_beside(axes: Any, **look: Any) -> None:
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), **look)
