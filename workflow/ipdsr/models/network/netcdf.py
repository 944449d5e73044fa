"""A network from and to its file.

PyPSA leaves out a scenario's series if it holds nothing but the default value, and reads that gap as NaN. Both ways,
the default is put back.
"""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
import pypsa
import xarray as xr

from ipdsr.errors import InputError
from ipdsr.models.network.calling import calling_pypsa

MOST_VALUES, MOST_ARRAYS = 1_000_000_000, 10_000


def read_network(path: Path) -> Any:
    if not path.exists():
        raise InputError(f"{path}: no such file")
    if path.suffix.lower() != ".nc" or path.is_dir():
        raise InputError(f"{path}: a PyPSA network is read from a .nc file; write one with export_to_netcdf")
    # An absolute path, as netCDF would fetch a name that looks like an address.
    with calling_pypsa(f"{path}: cannot be read as a PyPSA network", passes_warnings_on=True):
        with xr.open_dataset(path.absolute(), engine="netcdf4", decode_cf=False, create_default_indexes=False) as data:
            _check_contents(data, path)
        network = pypsa.Network()
        network.import_from_netcdf(path.absolute())
        for component in network.components.values():
            for name, frame in component.dynamic.items():
                if name in component.defaults.index and (gaps := frame.isna().all()).any():
                    frame.loc[:, gaps] = component.defaults.at[name, "default"]
    return network


def as_netcdf(network: Any, source: str) -> bytes:
    """The `network` is a copy of our own, in which a series that one scenario has is there in all."""
    with calling_pypsa(f"{source}: cannot be written as reduced.nc"), tempfile.TemporaryDirectory() as folder:
        data = network.export_to_netcdf()
        for component in network.components.values():
            for name in component.defaults.index.intersection(list(component.dynamic)):
                if (key := f"{component.list_name}_t_{name}") in data:
                    is_gap = data[key].isnull().all("snapshots")
                    data[key].values = data[key].where(~is_gap, component.defaults.at[name, "default"]).values
        with pd.option_context("future.infer_string", False):
            data.to_netcdf(Path(folder, "reduced.nc"))
        return Path(folder, "reduced.nc").read_bytes()


def _check_contents(data: Any, path: Path) -> None:
    """Before anything is unpacked."""
    if "buses_i" not in data.variables:
        raise InputError(f"{path}: is a netCDF file, but no PyPSA network, as it has no buses")
    if len(data.variables) > MOST_ARRAYS or sum(array.size for array in data.variables.values()) > MOST_VALUES:
        raise InputError(f"{path}: is above the limits of {MOST_VALUES:,} values and {MOST_ARRAYS:,} arrays")
