"""This module compiles functions with Numba, and keeps the machine code in a cache that cannot go stale.

Numba checks only the file that a function stands in, not the files of the functions that it calls. So the cache's
folder is named after a digest of all the package's files that have compiled code.
"""

import contextlib
import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

PACKAGE = Path(__file__).parent
OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


@functools.cache
def _cache_folder() -> str | None:
    """Return the cache's folder, in the first of three locations that can be written to, or None if none can."""
    sources = (path.read_bytes() for path in sorted(PACKAGE.rglob("*.py")))
    digest = hashlib.sha256(b"".join(source for source in sources if b"\n@compiled" in source)).hexdigest()[:16]
    for parent in (os.environ.get("NUMBA_CACHE_DIR"), PACKAGE / "__pycache__", _users_cache()):
        if parent:
            with contextlib.suppress(OSError):
                folder = Path(parent, f"numba-{digest}")
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return str(folder)
    return None


def _users_cache() -> Path | None:
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ipdsr")
    except RuntimeError:  # a user without a home, as in some containers
        return None


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL, so plain threads run it in parallel."""
    kernel = numba.njit(nogil=True, **OPTIONS)(function)
    # NUMBA_DISABLE_JIT leaves the function as it is.
    if kernel is not function and (folder := _cache_folder()):
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder  # type: ignore[attr-defined]
        try:
            with contextlib.suppress(RuntimeError):  # Numba finds no folder after all, and compiles in each process
                kernel.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous  # type: ignore[attr-defined]
    return kernel


def compiled_inline(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code calls. It is inlined there, which saves the cost of the call."""
    options = {**OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)
