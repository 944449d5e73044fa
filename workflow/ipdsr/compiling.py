"""Numba compilation with a cache that cannot go stale.

Numba checks only the file that a function stands in, not the files of the functions that it calls. So the cache's
folder is named after all of the package's compiled code.
"""

import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

PACKAGE = Path(__file__).parent
OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


@functools.cache
def _cache_folder() -> str:
    sources = (path.read_bytes() for path in sorted(PACKAGE.rglob("*.py")))
    digest = hashlib.sha256(b"".join(source for source in sources if b"\n@compiled" in source)).hexdigest()[:16]
    return str(Path(os.environ.get("NUMBA_CACHE_DIR") or PACKAGE / "__pycache__") / f"numba-{digest}")


def enable_cache(dispatcher: Any) -> Any:
    """Keep a compiled function, ours or a library's, on disk."""
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder()  # type: ignore[attr-defined]
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = previous  # type: ignore[attr-defined]
    return dispatcher


def compiled(function: Callable[..., Any]) -> Any:
    """Compile `function`. It releases the GIL, so plain threads run it in parallel."""
    return enable_cache(numba.njit(nogil=True, **OPTIONS)(function))


def compiled_inline(function: Callable[..., Any]) -> Any:
    """For small functions that only compiled code calls: a call would cost more than their work."""
    options = {**OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)
