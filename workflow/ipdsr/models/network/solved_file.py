"""This module names the files of a solved PyPSA network, and opens them again for `Result.network`."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

SOLVED_FILE = "solved.nc"


def solved_names(count: int) -> list[str]:
    """Return the names of the files for so many solved networks."""
    return [SOLVED_FILE] if count == 1 else [f"solved-{number}.nc" for number in range(1, count + 1)]


def opened_network(files: Mapping[str, str | bytes]) -> Any:
    """Return the solved network among a result's files, a `NetworkCollection` of several, or None."""
    contents = [content for name, content in files.items() if name.startswith("solved") and isinstance(content, bytes)]
    if not contents:
        return None
    import pypsa

    from ipdsr.models.network.pypsa_calls import calling_pypsa

    networks = []
    with calling_pypsa("the solved network cannot be opened"), tempfile.TemporaryDirectory() as folder:
        for name, content in zip(solved_names(len(contents)), contents, strict=True):
            Path(folder, name).write_bytes(content)
            networks.append(pypsa.Network(Path(folder, name)))
        return networks[0] if len(networks) == 1 else pypsa.NetworkCollection(networks)
