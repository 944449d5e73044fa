"""This module takes networks without scenarios as one scenario each. Each keeps its own snapshots and numbers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import InputError, listed, note
from ipdsr.models.network.checks import check_components, check_shape, extendables, stray_series_notes
from ipdsr.models.network.copies import full_copy
from ipdsr.models.network.differences import scenarios_of_separate
from ipdsr.models.network.joining import Alignment
from ipdsr.models.network.network_scenarios import Batch
from ipdsr.models.network.pypsa_calls import calling_pypsa
from ipdsr.models.network.shared_inputs import existing_capital_cost
from ipdsr.progress import progress
from ipdsr.scenarios.scenario_set import ScenarioSet

# Years that are weighted to the same length differ by a leap day's share. reduced.nc may overlook that much.
WEIGHTING_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class SeparateNetworks:
    """These are our copies of the `networks`, by label; `NetworkScenarios` describes the rest.

    `places` point to each of them in a message, and `source` to all.
    """

    networks: Mapping[str, Any]
    places: Mapping[str, str]
    source: str
    scenarios: ScenarioSet
    objective_constant: float
    notes: list[str]

    @classmethod
    def of(cls, given: Mapping[str, Any], places: Mapping[str, str], source: str) -> "SeparateNetworks":
        """Check and copy networks that are equally likely."""
        notes, networks, warned = [], {}, set[str]()
        for label, network in given.items():
            networks[label], own_notes = checked_copy(network, places[label], warned)
            notes += [f"In {listed([label])}: {text}" if len(given) > 1 else text for text in own_notes]
        _share_capacities(networks, places)
        probabilities = np.full(len(networks), 1 / len(networks))
        with calling_pypsa(source):
            scenarios = scenarios_of_separate(networks, probabilities, source)
            constant = float(probabilities @ list(map(existing_capital_cost, networks.values())))
        return cls(networks, places, source, scenarios, constant, notes + _length_notes(networks))

    def batches(self, labels: Sequence[str]) -> Iterator[Batch]:
        for label in progress(labels, "building the networks' models"):
            with calling_pypsa(self.places[label]):
                network = full_copy(self.networks[label])
            yield Batch(network, [label], self.places[label])

    def part(self, labels: Sequence[str], weights: Floats) -> Any | None:
        networks = {label: self.networks[label] for label in labels}
        if len(self.networks) == 1:
            return full_copy(*networks.values())
        alignment = Alignment.to_the_shortest(networks)
        if obstacle := alignment.obstacle(WEIGHTING_TOLERANCE):
            note(f"No reduced.nc is written, since {obstacle}. representatives.csv names the networks to keep.")
            return None
        if alignment.misfits:
            note(f"reduced.nc leaves out {alignment.odd_steps} of {listed(alignment.misfits)}, to make all as long.")
        return alignment.joined(weights)

    def with_outputs(self, solved: Sequence[Batch], weights: Floats) -> tuple[list[Any], list[str]]:
        networks = {batch.labels[0]: batch.network for batch in solved}
        if len(self.networks) == 1:
            return list(networks.values()), []
        alignment = Alignment.to_the_longest(networks)
        if obstacle := alignment.obstacle(1e-9):
            for label, network in networks.items():
                network.name = label
            return list(networks.values()), [f"Each network is solved into a file of its own, since {obstacle}."]
        padding = (
            f"solved.nc has the snapshots of {listed([alignment.model])}. In {listed(alignment.misfits)}, it fills "
            f"{alignment.odd_steps} with no dispatch and no price."
        )
        return [alignment.joined(weights)], [padding] if alignment.misfits else []


def checked_copy(given: Any, place: str, warned: set[str]) -> tuple[Any, list[str]]:
    """Return a copy of a network that must have no scenarios, and notes on it. PyPSA's warnings join `warned`."""
    check_shape(given, place)
    if given.has_scenarios:
        raise InputError(f"{place}: has scenarios of its own. Give such a network alone, and with no period")
    with calling_pypsa(place, warned):
        notes, network = stray_series_notes(given), full_copy(given)
        check_components(network, place)
    return network, notes


def _share_capacities(networks: Mapping[str, Any], places: Mapping[str, str]) -> None:
    """Refuse networks whose extendable capacities differ, and put all components into the first network's order."""
    (first_label, first), *others = networks.items()
    shared = extendables(first)
    for label, network in others:
        own = extendables(network)
        for names, here, there in (own - shared, "is", "not "), (shared - own, "is not", "is so "):
            if names:
                raise InputError(
                    f"{places[label]}: {listed(sorted(names))}: {here} extendable here, but {there}in "
                    f"{listed([first_label])}. All networks must have the same extendable capacities"
                )
        for component in network.components.values():
            if "active" in (static := component.static):
                ranks = first.c[component.name].static.index.get_indexer(static.index)
                component.static = static.iloc[np.argsort(ranks, kind="stable")]


def _length_notes(networks: Mapping[str, Any]) -> list[str]:
    by_length: dict[int, list[str]] = {}
    for label, network in networks.items():
        by_length.setdefault(len(network.snapshots), []).append(label)
    if len(by_length) == 1:
        return []
    lengths = "; ".join(f"{length:,} in {listed(labels)}" for length, labels in list(by_length.items())[:5])
    return [
        f"The networks differ in length, as leap years do. Their snapshots are {lengths}. Each is solved whole, at its "
        "own costs, and all are equally likely."
    ]
