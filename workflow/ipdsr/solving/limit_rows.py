"""A limit row has a single entry, and so only bounds one column. A program is solved sooner with it as that bound."""

from typing import Any

import numpy as np

from ipdsr.arrays import Floats


def narrowed_bounds(bounds: Floats, rows: Any, sides: Floats) -> Floats:
    """Return the columns' bounds, tightened by the limit rows of a CSR matrix."""
    narrowed, limits = bounds.copy(), _as_bounds(rows, sides)
    np.maximum.at(narrowed[0], rows.indices, limits[0])
    np.minimum.at(narrowed[1], rows.indices, limits[1])
    return narrowed


def limit_duals(narrowed: Floats, rows: Any, sides: Floats, reduced_costs: Floats) -> Floats:
    """Return the limit rows' dual values. A column's reduced cost goes to the first row that holds it back."""
    columns, pushes = rows.indices, reduced_costs[rows.indices]
    is_in_the_way = (_as_bounds(rows, sides) == narrowed[:, columns]) & np.isfinite(narrowed[:, columns])
    binding = np.flatnonzero((is_in_the_way[0] & (pushes > 0)) | (is_in_the_way[1] & (pushes < 0)))
    binding = binding[np.unique(columns[binding], return_index=True)[1]]
    duals = np.zeros(len(columns))
    duals[binding] = pushes[binding] / rows.data[binding]
    return duals


def _as_bounds(rows: Any, sides: Floats) -> Floats:
    return np.where(rows.data > 0, sides, sides[::-1]) / rows.data + 0.0
