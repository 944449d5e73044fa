"""What happens in one scenario."""

import re

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ipdsr.arrays import Floats
from ipdsr.plots.series import block_means, block_size, means_of
from ipdsr.plots.style import PAGE, SHADES, legend_beside, new_figure, styled

MOST_PANELS, MOST_LINES, MOST_BARS = 6, 8, 30
INDEXED = re.compile(r"([^\[]+)\[(?:(.*),)?([^,]*)\]", re.DOTALL)
LEAST_STEPS = 4  # fewer values are bars
POINTS = 365  # of a year, each a day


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
            legend_beside(axes, title=_part(MOST_LINES, len(lines), "largest"))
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
