"""This module reads and writes a network's netCDF file.

PyPSA leaves a gap where a scenario has no series while others do, and also where its series holds nothing but the
default value. It reads either gap as NaN. We write no gaps, and fill those that we read with the static value.
"""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from ipdsr.errors import InputError, listed
from ipdsr.models.network.pypsa_calls import calling_pypsa
from ipdsr.progress import progress

MAX_VALUES = 1_000_000_000
MAX_ARRAYS = 10_000
UNREADABLE = "cannot be read as a PyPSA network"


def read_network(path: Path) -> tuple[Any, list[str]]:
    """Return the file's network, and notes on the gaps whose meaning the file leaves open."""
    _checked_size(path)
    with calling_pypsa(f"{path}: {UNREADABLE}", warned=set()):
        network = pypsa.Network()
        network.import_from_netcdf(path.absolute())
        # A file has a row without a sense for a global constraint that a scenario lacks.
        limits = network.c.global_constraints
        if network.has_scenarios:
            limits.static = limits.static[limits.static["sense"] != ""]
        components = network.components.values() if network.has_scenarios else ()
        notes = [text for component in components for text in _fill_gaps(component)]
    return network, notes


def read_networks(paths: Mapping[str, Path], source: str) -> dict[str, Any]:
    """Return the networks of several files by label. The limit on values holds for all together."""
    if sum(map(_checked_size, paths.values())) > MAX_VALUES:
        raise InputError(f"{source}: its files are above the limit of {MAX_VALUES:,} values in all")
    return {label: read_network(paths[label])[0] for label in progress(paths, "reading the networks")}


def as_netcdf(network: Any, source: str, file_name: str) -> bytes:
    """Return the content of the network's file. It must be our copy, in which all scenarios have the same series."""
    with calling_pypsa(f"{source}: cannot be written as {file_name}"), tempfile.TemporaryDirectory() as folder:
        _pad_global_constraints(network)
        data = network.export_to_netcdf()
        for component in network.components.values():
            for name in component.defaults.index.intersection(list(component.dynamic)):
                if (key := f"{component.list_name}_t_{name}") in data:
                    is_gap = data[key].isnull().all("snapshots")
                    data[key].values = data[key].where(~is_gap, component.defaults.at[name, "default"]).values
        with pd.option_context("future.infer_string", False):
            data.to_netcdf(Path(folder, file_name))
        return Path(folder, file_name).read_bytes()


def _pad_global_constraints(network: Any) -> None:
    """Give a scenario each constraint that it lacks, with no limit. PyPSA could not solve the file otherwise."""
    static = network.c.global_constraints.static
    if static.empty or not network.has_scenarios:
        return
    rows = pd.MultiIndex.from_product([network.scenarios, static.index.unique("name")], names=static.index.names)
    padded = static.groupby(level="name").first().reindex(rows, level="name").assign(sense="<=", constant=np.inf)
    padded.loc[static.index] = static
    network.c.global_constraints.static = padded


def _fill_gaps(component: Any) -> list[str]:
    """Fill each gap with the static value, and return notes where that is not the default.

    Only there do the two causes of a gap mean different things.
    """
    notes = []
    for name, frame in component.dynamic.items():
        if name not in component.defaults.index or frame.empty or not (gaps := frame.isna().all()).any():
            continue
        default = component.defaults.at[name, "default"]
        values = pd.Series(default, frame.columns[gaps])
        if name in component.static and component.defaults.at[name, "status"].startswith("Input"):
            values = component.static[name].reindex(values.index, fill_value=default)
        frame.loc[:, gaps] = np.tile(values.to_numpy(float), (len(frame), 1))
        if len(unclear := values.index[values.notna() & (values != default)]):
            notes.append(
                f"The file has no series of {component.list_name}_t.{name} for {listed(map(str, unclear))}, so the "
                f"static value is taken. PyPSA also leaves out a series that is {default:g} throughout: if that was "
                "meant, set the static value to it."
            )
    return notes


def _checked_size(path: Path) -> int:
    """Return a file's number of values. Refuse one that is no network, or too large, before any array is unpacked."""
    if not path.exists():
        raise InputError(f"{path}: no such file")
    if path.suffix.lower() != ".nc" or path.is_dir():
        raise InputError(f"{path}: a PyPSA network is read from a .nc file; write one with export_to_netcdf")
    # An absolute path, as netCDF would fetch a name that looks like an address.
    with (
        calling_pypsa(f"{path}: {UNREADABLE}"),
        xr.open_dataset(path.absolute(), engine="netcdf4", decode_cf=False, create_default_indexes=False) as data,
    ):
        sizes = {name: array.size for name, array in data.variables.items()}
    if "buses_i" not in sizes:
        raise InputError(f"{path}: is a netCDF file, but no PyPSA network, as it has no buses")
    if len(sizes) > MAX_ARRAYS or sum(sizes.values()) > MAX_VALUES:
        raise InputError(f"{path}: is above the limits of {MAX_VALUES:,} values and {MAX_ARRAYS:,} arrays")
    return sum(sizes.values())
