"""This module offers the days or weeks of one network for `reduce` to choose among."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ipdsr.arrays import first_true
from ipdsr.errors import InputError, muted_notes
from ipdsr.models.network.abridging import abridged_network
from ipdsr.models.network.checks import check_dates
from ipdsr.models.network.differences import periods_of
from ipdsr.models.network.format import REDUCED_FILE
from ipdsr.models.network.layout import ScenarioNames
from ipdsr.models.network.netcdf import as_netcdf
from ipdsr.models.network.pypsa_calls import calling_pypsa
from ipdsr.problems.program.chronology import Abridgement, Storage
from ipdsr.problems.program.model import TwoStageModel

DAYS = {"day": 1, "week": 7}
LEVELS = {"Store": ("e", "e_cyclic"), "StorageUnit": ("state_of_charge", "cyclic_state_of_charge")}


class NetworkChronology:
    """This is the `Chronology` of a network without scenarios; that protocol describes the rest.

    Weeks are counted from the first snapshot's date, and a period's label is its first date. `names` are those of the
    network's program, and `read` turns another network into a model.
    """

    def __init__(
        self, network: Any, noun: str, source: str, names: ScenarioNames, read: Callable[[Any], TwoStageModel]
    ) -> None:
        self.network, self.noun, self.source, self._read = network, noun, source, read
        check_dates(network, source, f"{noun}s")
        snapshots, weightings = network.snapshots, network.snapshot_weightings
        if (step := first_true(np.asarray(snapshots[1:] <= snapshots[:-1]))) is not None:
            raise InputError(
                f"{source}: snapshot {snapshots[step + 1]}: follows a later one, so the network cannot be cut into "
                f"{noun}s"
            )
        numbers = (snapshots.normalize() - snapshots[0].normalize()).days // DAYS[noun]
        _, self.starts, lengths = np.unique(numbers, return_index=True, return_counts=True)
        labels = snapshots[self.starts].strftime("%Y-%m-%d").tolist()
        weights = np.add.reduceat(weightings["objective"].to_numpy(float), self.starts)
        if (period := first_true(~(weights > 0))) is not None:
            raise InputError(f"{source}: {noun} {labels[period]}: its snapshots have no weight")
        self._lengths, self.hours = lengths, weightings["stores"].to_numpy(float)
        # In the table, a short period repeats its last step.
        steps = self.starts[:, None] + np.minimum(np.arange(lengths.max()), lengths[:, None] - 1)
        table = periods_of(network, steps, labels, weights, source)
        self.periods = replace(table, step_hours=24 * DAYS[noun] / table.step_count)
        self.storages: Sequence[Storage] = [
            Storage(kind, name, columns, bool(network.c[kind].static.at[name, cyclic]))
            for kind, (level, cyclic) in LEVELS.items()
            for name, columns in names.series_columns(f"{kind}-{level}").items()
        ]
        rows = {name: names.single_row(f"GlobalConstraint-{name}") for name in network.c.global_constraints.names}
        self.limits: Mapping[str, int] = {name: row for name, row in rows.items() if row is not None}

    def abridged(self, abridgement: Abridgement) -> TwoStageModel:
        with muted_notes():  # the whole network's have been given
            return self._read(self._network_of(abridgement))

    def as_files(self, abridgement: Abridgement) -> Mapping[str, str | bytes]:
        return {REDUCED_FILE: as_netcdf(self._network_of(abridgement), self.source, REDUCED_FILE)}

    def _network_of(self, abridgement: Abridgement) -> Any:
        lengths = self._lengths[abridgement.order]
        steps = np.concatenate([self.starts[period] + np.arange(self._lengths[period]) for period in abridgement.order])
        scales = {self.storages[index][:2]: scale for index, scale in abridgement.scales.items()}
        with calling_pypsa(self.source):
            repeats = np.repeat(abridgement.repeats, lengths)
            return abridged_network(
                self.network, steps, repeats, scales, abridgement.limit_shifts, abridgement.load_margin
            )
