"""This module costs a fixed offer on many days. It chooses the recursion for each, and runs them in parallel."""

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

MIN_STEPS_PER_THREAD = 10_000  # less work than this is done sooner than it is handed to a thread
PARTS_PER_WORKER = 2  # on a cluster
# A job names its recursion, since a name is all that a cluster's worker needs to be sent.
RECURSIONS = {"convex": convex_costs, "general": general_costs}
RELATIVE_EFFORT = {"convex": 1, "general": 10}  # for one step
NO_MODES = np.empty((0, 0), np.uint8)  # fixes no binary
NO_OUTPUT = np.empty((0, 0))  # tells a recursion to skip that result


class Recourse:
    """The recourse is the second stage of problem (10) on N given days: the best dispatch once the offer is fixed.

    `count` is N, and `steps` is T. An offer has T values, and each result has a row for each day.
    """

    def __init__(self, plant: Plant, days: Days, cores: int = 1) -> None:
        self.plant, self.days, self.cores = plant, days, cores
        self.count, self.steps = days.price.shape
        self.negative_days = np.flatnonzero(days.price.min(axis=1) < 0)  # those with a negative price in any step
        self.full_range = np.outer([-plant.grid_limit, plant.grid_limit], np.ones(self.steps))  # 2 × T: all offers
        self._cluster: Runner | None = None
        self._cluster_indices = np.arange(self.count)  # of these days, among those that the cluster holds

    def distribute(self, share: Distribute) -> None:
        """Send the days to a cluster, on which all later costings run."""
        self._cluster = share((self.plant, self.days))

    def costs(self, offer: Floats) -> Floats:
        """Return each day's exact cost. It is infinite where the limits on shortfall and surplus rule the offer out."""
        if len(self.negative_days) == self.count:
            return self._run_general(offer, with_dispatch=False)[0]
        costs = self._run_convex(offer, False, NO_MODES, self.full_range)
        if len(self.negative_days):
            costs[self.negative_days] = self._on_negative_days.costs(offer)
        return costs

    def relaxed_costs(
        self, offer: Floats, offer_range: Floats, modes: NDArray[np.uint8] = NO_MODES
    ) -> tuple[Floats, Floats]:
        """Return each day's cost and its subgradient in the offer, with the binaries fixed at `modes` or else relaxed.

        These costs are convex over the 2 × T `offer_range`, so they give cuts. `convex_costs` has the details.
        """
        subgradients = np.empty((self.count, self.steps))
        return self._run_convex(offer, True, modes, offer_range, subgradients), subgradients

    def marginal_prices(self, offer: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the relaxed costs, and two N × T dual values per MWh: of the balance (10i), and of stored energy."""
        subgradients, energy_values = np.zeros((2, self.count, self.steps))
        costs = self._run_convex(offer, True, NO_MODES, self.full_range, subgradients, energy_values)
        return costs, self.days.price - subgradients * KW_PER_MW / self.plant.step_hours, energy_values

    def dispatch(self, offer: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the exact costs, and the N × T gains of stored energy and exchanges with the grid that attain them."""
        costs, dispatch = self._run_general(offer, with_dispatch=True)
        return costs, dispatch[:, :, 0], dispatch[:, :, 1]

    @functools.cached_property
    def _on_negative_days(self) -> "Recourse":
        subset = Recourse(self.plant, self.days.take(self.negative_days), self.cores)
        subset._cluster = self._cluster
        subset._cluster_indices = self._cluster_indices[self.negative_days]
        return subset

    def _run_convex(
        self,
        offer: Floats,
        relaxed: bool,
        modes: NDArray[np.uint8],
        offer_range: Floats,
        subgradients: Floats = NO_OUTPUT,
        energy_values: Floats = NO_OUTPUT,
    ) -> Floats:
        offer = np.array(offer, dtype=float)
        costs = np.empty(self.count)
        outputs = costs, subgradients, energy_values
        self._run_in_parts("convex", lambda part: (offer, relaxed, modes[part], offer_range), outputs)
        return costs

    def _run_general(self, offer: Floats, with_dispatch: bool) -> tuple[Floats, Floats]:
        offer = np.array(offer, dtype=float)
        costs = np.empty(self.count)
        dispatch = np.zeros((self.count if with_dispatch else 0, self.steps, 2))
        self._run_in_parts("general", lambda part: (offer,), (costs, dispatch))
        return costs, dispatch

    def _run_in_parts(
        self, recursion: str, inputs: Callable[[slice], tuple[Any, ...]], outputs: tuple[Floats, ...]
    ) -> None:
        """Split the days into parts, and let the recursion fill in the `outputs` on threads or on the cluster.

        `inputs` gives the recursion's other arguments for one part. Days do not interact, so the results do not depend
        on the split.
        """
        max_parts = self.cores if self._cluster is None else PARTS_PER_WORKER * self._cluster.width
        effort = RELATIVE_EFFORT[recursion] * self.count * self.steps
        part_count = max(1, min(max_parts, effort // MIN_STEPS_PER_THREAD))
        parts = [slice(self.count * i // part_count, self.count * (i + 1) // part_count) for i in range(part_count)]
        if self._cluster is not None:
            jobs = [
                (recursion, self._cluster_indices[part], inputs(part), [output[part].shape for output in outputs])
                for part in parts
            ]
            for part, results in zip(parts, self._cluster.map(_run_on_worker, jobs, "costing"), strict=True):
                for output, result in zip(outputs, results, strict=True):
                    output[part] = result
            return

        def run(part: slice) -> None:
            RECURSIONS[recursion](self.plant, self.days.take(part), *inputs(part), *(array[part] for array in outputs))

        futures = [_thread_pool(self.cores).submit(run, part) for part in parts[1:]]
        run(parts[0])
        for future in futures:
            future.result()


def _run_on_worker(model: tuple[Plant, Days], job: tuple[str, Indices, tuple[Any, ...], list[Any]]) -> list[Floats]:
    """Run a recursion on some of the days that a cluster's worker holds, and return its outputs."""
    plant, days = model
    recursion, indices, inputs, output_shapes = job
    outputs = [np.zeros(shape) for shape in output_shapes]
    RECURSIONS[recursion](plant, days.take(indices), *inputs, *outputs)
    return outputs


@functools.cache
def _thread_pool(cores: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(cores - 1)  # the calling thread takes a part too


if hasattr(os, "register_at_fork"):
    # A forked process would wait for threads that it lacks.
    os.register_at_fork(after_in_child=_thread_pool.cache_clear)
