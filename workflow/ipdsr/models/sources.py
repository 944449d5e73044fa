"""The files that a model is made of, as far as they can be told without running it."""

import ast
import warnings
from pathlib import Path

from ipdsr.errors import InputError
from ipdsr.files.user_code import source_files
from ipdsr.models.network.recognising import is_network_file
from ipdsr.models.smps.locating import is_smps, locate

MOST_SOURCE_BYTES = 10_000_000  # of Python code in a file that does not end in .py


def model_files(model: str | None) -> list[Path]:
    if model is None:
        return []
    path = Path(model)
    if is_network_file(path):
        return [path]
    return [*locate(path), *[path] * path.is_file()] if is_smps(path) else source_files(path)


def check_is_python(path: Path) -> None:
    """Refuse a model file of an unknown kind before it is run. Python code may have any ending."""
    if path.suffix.lower() != ".py" and path.is_file() and not _defines_or_imports(path):
        raise InputError(
            f"{path}: is no kind of model that ipdsr reads. A model is a Python file (.py), an SMPS instance "
            "(.cor, .tim and .sto), or a PyPSA network with scenarios (.nc, from export_to_netcdf)"
        )


def _defines_or_imports(path: Path) -> bool:
    """A table or a JSON file may be valid Python too, but it does neither."""
    try:
        if path.stat().st_size > MOST_SOURCE_BYTES:
            return False
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(path.read_bytes())
    except OSError:
        return True  # running the file reports this
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False
    return any(isinstance(node, ast.FunctionDef | ast.Import | ast.ImportFrom) for node in ast.walk(tree))
