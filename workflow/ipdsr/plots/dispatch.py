"""This module draws the second stage of any model in one scenario, from its variables' names and values."""

import re

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ipdsr.arrays import Floats
from ipdsr.plots.series import block_means, block_size, means_remark
from ipdsr.plots.style import PAGE, SHADES, legend_beside, new_figure, styled

MAX_PANELS = 6
MAX_LINES = 8  # in a panel
MAX_BARS = 30
INDEXED = re.compile(r"([^\[]+)\[(?:(.*),)?([^,]*)\]", re.DOTALL)
MIN_STEPS = 4  # fewer values are drawn as bars
POINTS = 365  # a long series is shown as about this many means: for a year, one a day


@styled
def plot_second_stage(values: pd.Series, title: str) -> Figure:
    """Return a figure with a panel for each of the first indexed variables that are not all 0.

    A variable's last index is taken as the step. If no variable has enough steps, the values are drawn as bars.
    """
    families = {
        name: used
        for name, lines in _families(values).items()
        if (used := {key: line for key, line in lines.items() if len(line) >= MIN_STEPS and line.any()})
    }
    if not families:
        return _bars(values, title)
    shown = list(families)[:MAX_PANELS]
    figure = new_figure(PAGE, 0.8 + 1.4 * len(shown))
    panels = figure.subplots(len(shown), squeeze=False)[:, 0]
    size = block_size(max(len(line) for name in shown for line in families[name].values()), POINTS)
    for axes, name in zip(panels, shown, strict=True):
        lines = sorted(families[name].items(), key=lambda item: -np.abs(item[1]).sum())
        for (key, line), shade in zip(lines, SHADES[:MAX_LINES], strict=False):
            steps, means = block_means(np.array([np.arange(len(line)), line]), size)
            width = 1.1 if len(steps) < 200 else 0.6
            axes.plot(steps, means, drawstyle="steps-mid", color=shade, linewidth=width, label=key[:30])
        axes.set_ylabel(name[:40].replace("-", "\n"))
        if lines[0][0]:
            legend_beside(axes, title=_share_shown(MAX_LINES, len(lines), "largest"))
    panels[0].set_title(f"{title} {_share_shown(MAX_PANELS, len(families), 'first variables')}")
    panels[-1].set_xlabel("step, by the variable's last index" + means_remark(size))
    return figure


def _bars(values: pd.Series, title: str) -> Figure:
    shown = values.iloc[np.sort(np.argsort(-values.abs().to_numpy(), kind="stable")[:MAX_BARS])]
    figure = new_figure(PAGE, 1 + 0.18 * len(shown))
    axes = figure.subplots()
    axes.barh(range(len(shown)), shown, tick_label=[name[:50] for name in shown.index] or None, color=SHADES[0])
    axes.set(title=f"{title} {_share_shown(MAX_BARS, len(values), 'largest')}", xlabel="value")
    axes.invert_yaxis()
    return figure


def _families(values: pd.Series) -> dict[str, dict[str, Floats]]:
    """Return the values of the variables name[key,step] and name[step], in their order, by name and key."""
    families: dict[str, dict[str, list[float]]] = {}
    for name, value in values.items():
        if parts := INDEXED.fullmatch(name):
            families.setdefault(parts[1], {}).setdefault(parts[2] or "", []).append(value)
    return {name: {key: np.array(line) for key, line in lines.items()} for name, lines in families.items()}


def _share_shown(most: int, count: int, which: str) -> str:
    return f"(the {most} {which} of {count:,})" if count > most else ""
