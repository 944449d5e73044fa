"""Costing a fixed offer on many days, with the two recursions and all the cores given."""

import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats
from ipdsr.problems.vpp.convex_recursion import convex_costs
from ipdsr.problems.vpp.general_recursion import general_costs
from ipdsr.problems.vpp.plant import KW_PER_MW, Days, Plant

# Less work than this is done sooner than it is handed to a thread.
MIN_STEPS_A_THREAD = 10_000
NO_MODES, UNWANTED = np.empty((0, 0), np.uint8), np.empty((0, 0))


class Recourse:
    """The second stage of problem (10) on a fixed set of days."""

    def __init__(self, plant: Plant, days: Days, cores: int = 1) -> None:
        self.plant, self.days, self.cores = plant, days, cores
        self.count, self.steps = days.price.shape
        self.negative_days = np.flatnonzero(days.price.min(axis=1) < 0)
        self.full_range = np.outer([-plant.grid_limit, plant.grid_limit], np.ones(self.steps))

    def costs(self, offer: Floats) -> Floats:
        """The exact cost of each day; infinite where balancing limits rule the offer out."""
        if len(self.negative_days) == self.count:
            return self._general(offer, traced=False)[0]
        costs = self._convex(offer, False, NO_MODES, self.full_range)
        if len(self.negative_days):
            costs[self.negative_days] = self.negative.costs(offer)
        return costs

    def relaxed_costs(
        self, offer: Floats, offer_range: Floats, modes: NDArray[np.uint8] = NO_MODES
    ) -> tuple[Floats, Floats]:
        """Costs and subgradients with every binary relaxed that `modes` does not hold (see `convex_costs`)."""
        subgradients = np.empty((self.count, self.steps))
        return self._convex(offer, True, modes, offer_range, subgradients), subgradients

    def marginal_prices(self, offer: Floats) -> tuple[Floats, Floats, Floats]:
        """The relaxed costs, and the N × T prices of one more MWh: as an imbalance, and in the storage."""
        subgradients, energy_values = np.zeros((2, self.count, self.steps))
        costs = self._convex(offer, True, NO_MODES, self.full_range, subgradients, energy_values)
        return costs, self.days.price - subgradients * KW_PER_MW / self.plant.step_hours, energy_values

    def dispatch(self, offer: Floats) -> tuple[Floats, Floats, Floats]:
        """The exact costs, and the N × T stored energy and exchange that attain them."""
        costs, dispatch = self._general(offer, traced=True)
        return costs, dispatch[:, :, 0], dispatch[:, :, 1]

    @functools.cached_property
    def negative(self) -> "Recourse":
        """The days with a negative price."""
        return Recourse(self.plant, self.days.take(self.negative_days), self.cores)

    def _convex(
        self,
        offer: Floats,
        relaxed: bool,
        modes: NDArray[np.uint8],
        offer_range: Floats,
        subgradients: Floats = UNWANTED,
        energy_values: Floats = UNWANTED,
    ) -> Floats:
        costs, offer = np.empty(self.count), np.array(offer, dtype=float)
        self._in_parts(
            lambda part: convex_costs(
                self.plant,
                self.days.take(part),
                offer,
                relaxed,
                modes[part],
                offer_range,
                costs[part],
                subgradients[part],
                energy_values[part],
            ),
            effort=1,
        )
        return costs

    def _general(self, offer: Floats, traced: bool) -> tuple[Floats, Floats]:
        costs, offer = np.empty(self.count), np.array(offer, dtype=float)
        dispatch = np.zeros((self.count if traced else 0, self.steps, 2))
        self._in_parts(
            lambda part: general_costs(self.plant, self.days.take(part), offer, costs[part], dispatch[part]), effort=10
        )
        return costs, dispatch

    def _in_parts(self, work: Callable[[slice], None], effort: int) -> None:
        """Days do not interact, so the split leaves no trace in the result."""
        parts = max(1, min(self.cores, effort * self.count * self.steps // MIN_STEPS_A_THREAD))
        slices = [slice(self.count * part // parts, self.count * (part + 1) // parts) for part in range(parts)]
        others = [_pool(self.cores).submit(work, part) for part in slices[1:]]
        work(slices[0])
        for other in others:
            other.result()


@functools.cache
def _pool(cores: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(cores - 1)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a forked process would wait for threads that it lacks
