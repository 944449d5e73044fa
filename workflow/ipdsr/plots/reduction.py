"""The picture that `ipdsr reduce` saves."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ipdsr.arrays import Floats
from ipdsr.plots.series import COST_LABEL, block_means, block_size, draw_cdf, mark_value_at_risk, means_of, time_axis
from ipdsr.plots.style import GREY, colour, new_figure, styled
from ipdsr.risk import Risk

MOST_SERIES, MOST_LINES = 3, 400
POINTS = 73  # of a year, each five days


@styled
def plot_reduction(
    series: Mapping[str, Floats],
    probabilities: Floats,
    reduced: Any,
    risk: Risk,
    step_hours: float | None,
    maximises: bool,
) -> Figure:
    """The chosen scenarios among all, thicker with their weight; and the decision's costs on both sets."""
    shown, shade, count = dict(list(series.items())[:MOST_SERIES]), colour("ipdsr"), len(probabilities)
    figure = new_figure(3.1 * (len(shown) + 1) + 0.5, 3)
    *panels, last = figure.subplots(1, len(shown) + 1, squeeze=False)[0]
    background = np.unique(np.linspace(0, count - 1, MOST_LINES).astype(int))
    outcome = "profit (currency units)" if maximises else COST_LABEL
    for axes, (name, values) in zip(panels, shown.items(), strict=True):
        if values.shape[1] == 1:
            axes.scatter(values[background, 0], reduced.costs[background] * (-1 if maximises else 1), 6, GREY)
            axes.scatter(
                values[reduced.indices, 0],
                reduced.costs[reduced.indices] * (-1 if maximises else 1),
                8 + 150 * reduced.weights,
                shade,
            )
            axes.set(xlabel=name, ylabel=outcome)
            continue
        size = block_size(values.shape[1], POINTS)
        times, values = (block_means(own, size) for own in (time_axis(axes, name, values.shape[1], step_hours), values))
        axes.set_xlabel(axes.get_xlabel() + means_of(size))
        axes.plot(times, values[background].T, color=GREY, linewidth=0.4, alpha=0.6)
        for index, weight in zip(reduced.indices, reduced.weights, strict=True):
            axes.plot(times, values[index], color=shade, linewidth=0.4 + 1.2 * weight / reduced.weights.max())
    sign = -1 if maximises else 1
    draw_cdf(last, sign * reduced.costs, probabilities, color="#888888", label=f"all {count:,}")
    draw_cdf(
        last,
        sign * reduced.costs[reduced.indices],
        reduced.weights,
        color=shade,
        label=f"the {len(reduced.indices)} chosen",
    )
    mark_value_at_risk(last, sign * risk.value_at_risk(reduced.costs, probabilities))
    last.set_xlabel(outcome)
    last.locator_params(axis="x", nbins=5)
    last.legend(loc="best")
    return figure
