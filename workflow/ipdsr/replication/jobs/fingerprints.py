"""This module makes digests of what Snakemake does not watch: imported code, installed solvers and users' files.

A rule has them among its parameters, so that it runs again when one of them changes.
"""

import hashlib
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from ipdsr.errors import InputError
from ipdsr.files.user_code import source_files
from ipdsr.models.registry import format_of

PACKAGE = Path(__file__).resolve().parents[2]
EVALUATION = "replication/evaluation"
INDICES = f"{EVALUATION}/indices.py"
PRESENTATION = ("plots", "problems/vpp/plots.py", "replication/figures", "replication/tables")
VALUATION = ("valuation", "inputs.py", "results")
IN_A_STUDY_BLOCK = (INDICES, "inputs.py", "valuation/out_of_sample.py")
NOT_IN_A_JOB = ("commands", "scenarios/importing", "api.py", "cluster.py")
NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba", "highspy", "pyomo", "scikit-learn", "tslearn")
OTHER_LIBRARIES = ("ipdsr", "snakemake", "pandas", "pyarrow", "matplotlib")


def digest(paths: Iterable[Path]) -> str:
    """Return a short hash of the files' contents."""
    total = hashlib.sha256()
    for path in paths:
        total.update(_hashed(path, "sha256").digest())
    return total.hexdigest()[:16]


def checksum(paths: Iterable[Path]) -> str:
    """Return what `cat FILES | sha256sum` begins with, so that a user can check a download."""
    total = hashlib.sha256()
    for path in paths:
        _hashed(path, lambda: total)
    return total.hexdigest()[:16]


def _hashed(path: Path, algorithm: Any) -> Any:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, algorithm)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error


def code_digest(*parts: str) -> str:
    """Return the digest of these folders and files of the package.

    Without any, it covers all the code that a solve may run, and the versions of the numerical libraries.
    """
    files = sorted(PACKAGE.rglob("*.py"))
    if parts:
        return digest(file for file in files if _is_among(file, parts))
    others = (*PRESENTATION, *VALUATION, *NOT_IN_A_JOB, EVALUATION)
    code = digest(file for file in files if not _is_among(file, others))
    return hashlib.sha256(f"{code}{versions(NUMERICAL_LIBRARIES)}".encode()).hexdigest()[:16]


def _is_among(file: Path, parts: Iterable[str]) -> bool:
    return any(file.is_relative_to(PACKAGE / part) for part in parts)


def model_digest(model: str, options: Mapping[str, Any]) -> str:
    """Return the digest of the files of the model and its options, with the versions of any libraries that build it."""
    model_format = format_of(model)
    libraries = model_format.libraries
    code = "".join(str(user_code_digest(file)) for file in model_format.option_files(options))
    return digest(model_format.files()) + code + (str(versions(libraries)) if libraries else "")


def user_code_digest(path: str | Path | None) -> str | None:
    """Return the digest of a user's Python file and of the modules beside it that it imports."""
    return None if path is None else digest(source_files(Path(path)))


def versions(names: Iterable[str]) -> dict[str, str]:
    """Return the installed version of each package."""
    installed = {}
    for name in names:
        try:
            installed[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            installed[name] = "not installed"
    return installed
