"""Objective aggregation, equation (6)."""

from typing import NamedTuple

import numpy as np

from ipdsr.arrays import Floats, Indices, unit_scale
from ipdsr.reduction.methods.ipdsr.line_clustering import cluster_line
from ipdsr.risk import Risk


class Aggregate(NamedTuple):
    """The N′ values in rising order, their probabilities, and the scenario that each stands for."""

    costs: Floats
    probabilities: Floats
    members: Indices


def aggregate_to_multiple(costs: Floats, probabilities: Floats, k: int, risk: Risk, multiple: int | None) -> Aggregate:
    """Into N′ values, a `multiple` of K; or with None, as they are."""
    scaled, scale = unit_scale(costs, 7)
    result = aggregate(scaled, probabilities, len(costs) if multiple is None else multiple * k, risk)
    return result._replace(costs=result.costs * scale)


def aggregate(costs: Floats, probabilities: Floats, size: int, risk: Risk) -> Aggregate:
    """Cluster the costs into `size` means. No cluster crosses the VaR, unless there is to be only one."""
    order = np.argsort(costs, kind="stable")
    costs, probabilities = costs[order], probabilities[order]
    if size >= len(costs):
        return Aggregate(costs, probabilities, order)
    tail = int(np.searchsorted(costs, risk.value_at_risk(costs, probabilities), side="right"))
    starts = cluster_line(risk.adjusted_costs(costs, probabilities), probabilities, size, barrier=tail)
    masses = np.add.reduceat(probabilities, starts)
    means = np.add.reduceat(probabilities * costs, starts) / masses
    clusters = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(costs)))
    nearest = np.lexsort((np.round(np.abs(costs - means[clusters]), 10), clusters))[starts]
    return Aggregate(means, masses, order[nearest])
