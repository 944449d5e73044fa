"""This module joins networks without scenarios into one that has a scenario for each, for a file that PyPSA reads.

Such a network has one set of snapshots. So where the lengths differ, some steps must be left out or filled in.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats, Indices
from ipdsr.models.network.copies import full_copy, output_series, spell_series_out

NO_STEP = -1


@dataclass(frozen=True, eq=False)
class Alignment:
    """An alignment lays the `networks` on the snapshots of the one that is labelled `model`.

    `steps` has, for each network, its step at each of those snapshots, or NO_STEP. `odd_steps` tells in words which
    steps the lengths differ by.
    """

    networks: Mapping[str, Any]
    model: str
    steps: Mapping[str, Indices]
    odd_steps: str

    @classmethod
    def to_the_shortest(cls, networks: Mapping[str, Any]) -> "Alignment":
        """Return the alignment that leaves steps out."""
        return cls._of(networks, min)

    @classmethod
    def to_the_longest(cls, networks: Mapping[str, Any]) -> "Alignment":
        """Return the alignment that keeps all steps."""
        return cls._of(networks, max)

    @classmethod
    def _of(cls, networks: Mapping[str, Any], choose: Callable[..., str]) -> "Alignment":
        lengths = {label: len(network.snapshots) for label, network in networks.items()}
        shared = {label: _without_leap_days(network.snapshots) for label, network in networks.items()}
        if not (are_leap_days := len(set(map(len, shared.values()))) == 1):
            shared = {label: np.arange(length) for label, length in lengths.items()}
        model, steps = choose(lengths, key=lengths.get), {}
        for label, own in shared.items():
            steps[label] = np.arange(lengths[model])
            if lengths[label] != lengths[model]:
                count = min(len(own), len(shared[model]))
                steps[label][:] = NO_STEP
                steps[label][shared[model][:count]] = own[:count]
        return cls(networks, model, steps, "29 February" if are_leap_days else "the last steps")

    @property
    def misfits(self) -> list[str]:
        """Return the labels of the networks that lose steps, or get some."""
        length = len(self.steps[self.model])
        return [label for label, network in self.networks.items() if len(network.snapshots) != length]

    def obstacle(self, tolerance: float) -> str | None:
        """Say why no one network can stand for these, if so. Weightings may differ by the relative `tolerance`."""
        has_step = np.array(list(self.steps.values())) != NO_STEP
        for name, values in self.weightings().items():
            models = self.networks[self.model].snapshot_weightings[name].to_numpy()
            if not np.isclose(values, models, tolerance, 0)[has_step].all():
                return "the networks weigh their snapshots differently, and a network has only one weighting"
        components = [component for network in self.networks.values() for component in network.components.values()]
        if any(not frame.empty for component in components for frame in component.piecewise.values()):
            return "PyPSA takes no piecewise curves in a network with scenarios"
        return None

    def weightings(self) -> dict[str, Floats]:
        """Return each kind of snapshot weighting, with a row for each network."""
        frames = [_aligned(network.snapshot_weightings, self.steps[label]) for label, network in self.networks.items()]
        return {name: np.array([frame[name] for frame in frames], float) for name in frames[0]}

    def joined(self, weights: Floats) -> Any:
        """Return the one network, without piecewise curves. A component that some lack is inactive in those."""
        network = full_copy(self.networks[self.model])
        for component in network.components.values():
            component.piecewise.clear()
        network.set_scenarios(dict(zip(self.networks, weights / weights.sum(), strict=True)))
        for component in network.components.values():
            parts = {label: part.c[component.name] for label, part in self.networks.items()}
            if component.name == "SubNetwork" or all(part.static.empty for part in parts.values()):
                continue
            component.static = _joined_static({label: part.static for label, part in parts.items()})
            outputs = {name for part in parts.values() for name in output_series(part)}
            for name in sorted(
                {name for part in parts.values() for name in part.dynamic if not part.dynamic[name].empty}
            ):
                filling = (np.nan if name == "marginal_price" else 0.0) if name in outputs else None
                frames = {
                    label: _aligned(part.dynamic[name], self.steps[label], filling)
                    for label, part in parts.items()
                    if name in part.dynamic
                }
                series = pd.concat(frames, axis=1, names=["scenario", "name"])
                component.dynamic[name] = series.set_axis(network.snapshots)
        spell_series_out(network)
        return network


def _without_leap_days(snapshots: pd.Index) -> Indices:
    if not isinstance(snapshots, pd.DatetimeIndex):
        return np.arange(len(snapshots))
    return np.flatnonzero((snapshots.month != 2) | (snapshots.day != 29))


def _joined_static(statics: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    every = pd.concat(statics.values()).drop(columns="obj", errors="ignore")
    every = every[~every.index.duplicated()]
    if "active" in every:
        every = every.assign(active=False)
    elif "sense" in every:  # a global constraint that a scenario lacks stays missing
        return pd.concat(statics, names=["scenario", "name"])
    filled = {label: pd.concat([own, every.drop(own.index)]).loc[every.index] for label, own in statics.items()}
    return pd.concat(filled, names=["scenario", "name"])


def _aligned(frame: pd.DataFrame, steps: Indices, filling: float | None = None) -> pd.DataFrame:
    """Return the series at these steps. Where there is none, they have the `filling`, or else stay as they were."""
    aligned = frame.iloc[np.maximum(np.maximum.accumulate(steps), 0)].reset_index(drop=True)
    if filling is not None:
        aligned = aligned.astype(float)
        aligned[steps == NO_STEP] = filling
    return aligned
