"""The files that a model is made of, as far as they can be told without running it."""

from pathlib import Path

from ipdsr.files.user_code import source_files
from ipdsr.models.network.recognising import is_network_file
from ipdsr.models.smps.locating import is_smps, locate


def model_files(model: str | None) -> list[Path]:
    if model is None:
        return []
    path = Path(model)
    if is_network_file(path):
        return [path]
    return [*locate(path), *[path] * path.is_file()] if is_smps(path) else source_files(path)
