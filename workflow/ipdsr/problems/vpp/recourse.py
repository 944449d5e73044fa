"""Costing a fixed offer on many days, with the two recursions and all the cores given."""

import functools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.vpp.convex_recursion import convex_costs
from ipdsr.problems.vpp.general_recursion import general_costs
from ipdsr.problems.vpp.plant import KW_PER_MW, Days, Plant
from ipdsr.threads import Distribute, Runner

# Less work than this is done sooner than it is handed to a thread.
MIN_STEPS_A_THREAD = 10_000
PARTS_A_WORKER = 2  # of a cluster
KERNELS: dict[str, tuple[Any, int]] = {"convex": (convex_costs, 1), "general": (general_costs, 10)}  # with their effort
NO_MODES, UNWANTED = np.empty((0, 0), np.uint8), np.empty((0, 0))


class Recourse:
    """The second stage of problem (10) on a fixed set of days."""

    def __init__(self, plant: Plant, days: Days, cores: int = 1) -> None:
        self.plant, self.days, self.cores = plant, days, cores
        self.count, self.steps = days.price.shape
        self.negative_days = np.flatnonzero(days.price.min(axis=1) < 0)
        self.full_range = np.outer([-plant.grid_limit, plant.grid_limit], np.ones(self.steps))
        self._cluster: Runner | None = None
        self._rows = np.arange(self.count)  # of these days, among those that the cluster holds

    def distribute(self, share: Distribute) -> None:
        self._cluster = share((self.plant, self.days))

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
        own = Recourse(self.plant, self.days.take(self.negative_days), self.cores)
        own._cluster, own._rows = self._cluster, self._rows[self.negative_days]
        return own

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
        outputs = costs, subgradients, energy_values
        self._in_parts("convex", lambda part: (offer, relaxed, modes[part], offer_range), outputs)
        return costs

    def _general(self, offer: Floats, traced: bool) -> tuple[Floats, Floats]:
        costs, offer = np.empty(self.count), np.array(offer, dtype=float)
        dispatch = np.zeros((self.count if traced else 0, self.steps, 2))
        self._in_parts("general", lambda part: (offer,), (costs, dispatch))
        return costs, dispatch

    def _in_parts(self, kernel: str, inputs: Callable[[slice], tuple[Any, ...]], outputs: tuple[Floats, ...]) -> None:
        """The kernel fills in the `outputs`. Days do not interact, so the split leaves no trace in the result."""
        run, effort = KERNELS[kernel]
        most = self.cores if self._cluster is None else PARTS_A_WORKER * self._cluster.width
        parts = max(1, min(most, effort * self.count * self.steps // MIN_STEPS_A_THREAD))
        slices = [slice(self.count * part // parts, self.count * (part + 1) // parts) for part in range(parts)]
        if self._cluster is not None:
            jobs = [(kernel, self._rows[part], inputs(part), [own[part].shape for own in outputs]) for part in slices]
            for part, found in zip(slices, self._cluster.map(_on_a_worker, jobs, "costing"), strict=True):
                for whole, own in zip(outputs, found, strict=True):
                    whole[part] = own
            return

        def work(part: slice) -> None:
            run(self.plant, self.days.take(part), *inputs(part), *(own[part] for own in outputs))

        others = [_pool(self.cores).submit(work, part) for part in slices[1:]]
        work(slices[0])
        for other in others:
            other.result()


def _on_a_worker(model: tuple[Plant, Days], job: tuple[str, Indices, tuple[Any, ...], list[Any]]) -> list[Floats]:
    (plant, days), (kernel, rows, inputs, shapes) = model, job
    outputs = [np.zeros(shape) for shape in shapes]
    KERNELS[kernel][0](plant, days.take(rows), *inputs, *outputs)
    return outputs


@functools.cache
def _pool(cores: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(cores - 1)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a forked process would wait for threads that it lacks
