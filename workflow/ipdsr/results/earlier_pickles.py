"""This module brings a result that an earlier release pickled up to date.

A pickle names classes and functions by their modules, and holds a result's private fields, some of which have changed.
"""

import functools
import sys
from typing import Any

import pandas as pd

from ipdsr.models.registry import pickled_figures
from ipdsr.reduction import reduced
from ipdsr.results.builders import plot_of_reduction

# A pickle names `Result` first, which loads this module before it is asked for the reduction's former one.
sys.modules.setdefault("ipdsr.reduction.running", reduced)


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a result that has no `_command`. Only a reduction had a plot then, and so it stays."""
    state = {"assignments": pd.Series(dtype=str), "recourse": pd.DataFrame(), **state}
    state["_model_files"] = state.pop("_files", {})
    state["_figures"] = pickled_figures(state.pop("_plant", None))
    if state["_plot"] is not None:
        series, probabilities, chosen, risk, *_ = state["_plot"].args
        plot = functools.partial(plot_of_reduction, series, probabilities, chosen, risk)
        return state | {"_plot": plot, "_command": "reduce"}
    return state | {"_command": "solve" if "status" in state["summary"] else "evaluate"}
