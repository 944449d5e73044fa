"""Some paths of the decomposition are chosen only for large problems. This module sends small ones down them."""

import contextlib
from unittest import mock

from ipdsr.problems.program.copies import pivoting, shared_bases
from ipdsr.problems.program.strategies import choice
from ipdsr.solving.incumbent import Incumbent

# Each path has the limits that it lowers, by module.
PATHS = {
    "pivots": {pivoting: {"MIN_COPIES": 1}},
    "shared-bases": {shared_bases: {"MIN_BLOCKS_IN_ALL": 1}},
    "blocks": {choice: {"MANY_VARIABLES": 1, "MIN_BLOCKS": 1}},
    "in-out": {choice: {"IN_OUT_VARIABLES": 1, "MAX_TREE_DECISIONS": 0}},
    "level": {choice: {"IN_OUT_VARIABLES": 1, "LEVEL_VARIABLES": 1, "MAX_TREE_DECISIONS": 0}},
    "heavy": {choice: {"IN_OUT_VARIABLES": 1, "HEAVY_ENTRIES": 0, "HEAVY_ENTRIES_PER_VARIABLE": 0}},
    "multipliers": {choice: {"FIRST_GROUP_SIZE": 2, "MAX_TREE_DECISIONS": 0}},
    "head-start": {choice: {"MIN_HEAD_START_ENTRIES": 0, "SAMPLE_DIVISOR": 1}},
}


@contextlib.contextmanager
def taking(path):
    """Take a path, if it is one of PATHS."""
    with contextlib.ExitStack() as patches:
        for module, limits in PATHS.get(path, {}).items():
            patches.enter_context(mock.patch.multiple(module, **limits))
        yield


@contextlib.contextmanager
def bounds_on(scenario_count):
    """Collect all bounds on problems with so many scenarios. A result would show only the last that is not refuted."""
    bounds, raise_bound = [], Incumbent.raise_bound

    def collect(incumbent, bound, algorithm):
        if len(incumbent.weights) == scenario_count:
            bounds.append(bound)
        raise_bound(incumbent, bound, algorithm)

    with mock.patch.object(Incumbent, "raise_bound", collect):
        yield bounds
