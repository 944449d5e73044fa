"""This module is the level method: it tries the nearest decision at which the cuts promise half of the gap.

Such a step moves all variables at once, each by as much as its slope suggests. So it does best where the cuts are few
beside the variables. See Lemaréchal, Nemirovskii and Nesterov, "New variants of bundle methods". The decision is only a
proposal, so nothing here needs a certificate.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from ipdsr.arrays import Floats
from ipdsr.deadline import give_up_if_late
from ipdsr.solving.benders.in_out import InOutSteps
from ipdsr.solving.benders.master import BendersMaster

PROMISED_SHARE = 0.5  # of the gap
MAX_ROUNDS = 200  # of adding the planes that the nearest decision breaks
CLOSE_ENOUGH = 0.1  # the cuts may exceed the level by this share of its distance from the centre's objective
VIOLATION = 1e-10  # in typical moves


class LevelSteps:
    """Level steps are taken while the relative gap is above `least_gap`, and steps of `in_out` otherwise."""

    def __init__(self, in_out: InOutSteps, master: BendersMaster, least_gap: float) -> None:
        self.in_out, self.master, self.least_gap = in_out, master, least_gap

    def step(self) -> bool:
        """Do as `InOutSteps.step` does."""
        l_shaped = self.in_out.l_shaped
        objective, gap = l_shaped.objective, l_shaped.objective - l_shaped.bound
        if not self.least_gap * abs(l_shaped.objective) < gap < np.inf:
            return self.in_out.step()
        trial = nearest_at_level(self.master, l_shaped.centre, objective, objective - PROMISED_SHARE * gap)
        if trial is None or trial.tobytes() in l_shaped.tried:
            return self.in_out.step()
        l_shaped.record(trial, self.in_out.rule_out(trial, objective))
        return l_shaped.is_within_reach(trial)


def nearest_at_level(master: BendersMaster, centre: Floats, objective: float, level: float) -> Floats | None:
    """Return the decision nearest to `centre`, whose objective is given, or None if none is found.

    Distances are Euclidean, in typical moves. The planes that enclose the level set are collected as they are broken.
    """
    moves, (normals, limits) = master.typical_moves, _constraints(master, centre)
    planes, step = np.empty((0, len(centre) + 1)), np.zeros(len(centre))
    for _ in range(MAX_ROUNDS):
        give_up_if_late()
        values, slopes = master.pool.best_cuts(centre + moves * step)
        shares = master.risk.adjusted_probabilities(values, master.weights)
        broken = np.flatnonzero(normals @ step > limits + VIOLATION)
        new = np.column_stack([normals[broken].toarray(), limits[broken]])
        if (excess := shares @ values - level) > CLOSE_ENOUGH * (objective - level):
            gradient = shares @ slopes * moves
            if not gradient.any():
                return None
            new = np.vstack([new, np.append(gradient, gradient @ step - excess) / np.linalg.norm(gradient)])
        if not len(new):
            return np.clip(centre + moves * step, *master.first_stage.bounds)
        if (found := _shortest_step(planes := np.vstack([planes, new]))) is None:
            return None
        step, planes = found
    return None


def _constraints(master: BendersMaster, centre: Floats) -> tuple[Any, Floats]:
    """Return the bounds, rows and feasibility cuts as normals·step ≤ limits. The sparse normals have length 1."""
    first_stage = master.first_stage
    rows = sparse.vstack([sparse.eye_array(len(centre)), first_stage.matrix])
    lower, upper = np.hstack([first_stage.bounds, first_stage.sides])
    normals = sparse.vstack([rows, -rows, sparse.csr_array(master.feasibility_cuts[:, :-1])], format="csr")
    limits = np.concatenate([upper, -lower, master.feasibility_cuts[:, -1]]) - normals @ centre
    normals = normals @ sparse.diags_array(master.typical_moves)
    lengths = np.sqrt(normals.power(2).sum(axis=1))
    kept = np.flatnonzero(np.isfinite(limits) & (lengths > 0))
    return sparse.diags_array(1 / lengths[kept]) @ normals[kept], limits[kept] / lengths[kept]


def _shortest_step(planes: Floats) -> tuple[Floats, Floats] | None:
    """Return the shortest step with a·step ≤ b for each row (a, b), and the rows that bind it. None means no step.

    This is the least-distance problem of Lawson and Hanson, "Solving least squares problems".
    """
    unit = max(-planes[:, -1].min(), 1e-300)
    matrix, target = -planes.T, np.append(np.zeros(planes.shape[1] - 1), 1)
    matrix[-1] /= unit
    try:
        weights = nnls(matrix, target)[0]
    except RuntimeError:  # its iteration limit
        return None
    residual = matrix @ weights - target
    return None if residual[-1] > -1e-9 else (-unit * residual[:-1] / residual[-1], planes[weights > 0])
