"""Problem-driven scenario reduction for stochastic optimisation with CVaR.

The names in `__all__` are the public ones. They are imported on first use, so that a command starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ipdsr.api import evaluate, read, reduce, solve
    from ipdsr.errors import IpdsrError
    from ipdsr.reduction.selection import Selection
    from ipdsr.results.result import Result

__all__ = ["IpdsrError", "Result", "Selection", "evaluate", "read", "reduce", "solve"]
__version__ = "0.1.0"

_HOMES = {"IpdsrError": "errors", "Result": "results.result", "Selection": "reduction.selection"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'ipdsr' has no attribute '{name}'")
    return getattr(importlib.import_module(f"ipdsr.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
