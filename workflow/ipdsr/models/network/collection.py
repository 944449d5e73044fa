"""This module recognises several networks that are given as one model, and labels them. It does not import PyPSA."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ipdsr.errors import InputError, listed
from ipdsr.models.model_format import is_path

MAX_NETWORKS = 10_000


def is_network(given: Any) -> bool:
    """Tell whether this is a `pypsa.Network`."""
    return "pypsa" in sys.modules and isinstance(given, sys.modules["pypsa"].Network)


def is_collection(model: Any) -> bool:
    """Tell whether this is a folder of .nc files, a `NetworkCollection`, or a list or dict of networks or files."""
    if is_path(model):
        files = _visible_files(Path(model))
        is_smps_instance = any(suffix.lower() in (".sto", ".stoch") for file in files for suffix in file.suffixes)
        return any(map(_is_netcdf, files)) and not is_smps_instance
    if isinstance(model, Mapping | list | tuple):
        members = model.values() if isinstance(model, Mapping) else model
        return any(is_network(member) or _is_netcdf(member) for member in members)
    return "pypsa" in sys.modules and isinstance(model, sys.modules["pypsa"].NetworkCollection)


def netcdf_files(folder: Path) -> list[Path]:
    """Return a folder's .nc files, with "week 2" before "week 10"."""
    from ipdsr.files.labels import natural_key  # it loads pandas, which the workflow's jobs do without

    return sorted(filter(_is_netcdf, _visible_files(folder)), key=lambda file: natural_key(file.name))


def labelled_members(model: Any, source: str) -> dict[str, Any]:
    """Return each network of a collection, or the path of its file, by its scenario's label.

    A list's networks go by their files' names or their own. If those are not all different, they are numbered.
    """
    if is_path(model):
        members = netcdf_files(Path(model))
        labels = [file.stem for file in members]
    elif isinstance(model, list | tuple):
        members = list(model)
        labels = [Path(member).stem if is_path(member) else str(getattr(member, "name", "")) for member in members]
        if len(set(labels)) < len(labels) or not all(labels):
            labels = list(map(str, range(len(members))))
    else:
        pairs = list((model if isinstance(model, Mapping) else model.networks).items())
        members = [member for _, member in pairs]
        labels = [" ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key, _ in pairs]
    if not 0 < len(members) <= MAX_NETWORKS:
        raise InputError(f"{source}: has {len(members):,} networks, but must have from 1 to {MAX_NETWORKS:,}")
    by_label: dict[str, Any] = {}
    for label, member in zip(labels, members, strict=True):
        if label in by_label:
            raise InputError(f"{source}: two networks are named {listed([label])}")
        if not is_network(member) and not is_path(member):
            raise InputError(f"{source}: {listed([label])}: is a {type(member).__name__}, and no network or .nc file")
        by_label[label] = member
    return by_label


def _is_netcdf(given: Any) -> bool:
    return is_path(given) and Path(given).suffix.lower() == ".nc"


def _visible_files(folder: Path) -> list[Path]:
    """Return the files that a user sees. macOS leaves a hidden ._NAME beside each file that it copies."""
    try:
        return [file for file in folder.iterdir() if not file.name.startswith(".")]
    except (OSError, ValueError):
        return []
