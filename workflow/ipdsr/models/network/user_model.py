"""This module notes what a user has put into a network's own linopy model. Ours is built afresh."""

import re
from typing import Any

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import InputError, listed
from ipdsr.models.network.copies import full_copy
from ipdsr.models.network.options import BuildOptions
from ipdsr.models.network.pypsa_calls import calling_pypsa

RISK_AND_CONSTANT = re.compile(r"CVaR(-a|-theta|-def|-excess-.*)?|objective_constant", re.DOTALL)
OPTIONS = {"_committable_big_m": "committable_big_m", "_linearized_uc": "linearized_unit_commitment"}


def left_out_notes(given: Any, build: BuildOptions) -> list[str]:
    """Return notes on the options of the network's last solve, and on where its model differs from ours."""
    options = [option for attribute, option in OPTIONS.items() if vars(given).get(attribute)]
    options = [option for option in options if option not in build.keywords]
    notes = [f"The options {listed(options)} of the network's last solve are left out."] if options else []
    if (model := vars(given).get("_model")) is None:
        return notes
    try:
        with calling_pypsa("The network's model cannot be compared with what its data give"):
            plain = build.create_model(full_copy(given))
            changes = _changes(model, plain)
    except InputError as error:
        return [*notes, f"{error}. Whatever was added to that model is left out: it is built afresh."]
    if changes:
        notes.append(
            f"The network's model differs from what its data give, in {' and '.join(changes)}. "
            "Those differences are left out: the model is built afresh. To keep them, give the model option "
            "extra_functionality, and any other that PyPSA was given."
        )
    return notes


def _changes(model: Any, plain: Any) -> list[str]:
    """Return the parts in which the user's `model` differs from the `plain` one that the data give."""
    theirs, ours = _ModelNumbers(model), _ModelNumbers(plain)
    changes = [
        f"the {kind} {listed(names)}"
        for kind, names in (
            ("variables", _differing(theirs.variables, ours.variables)),
            ("constraints", _differing(theirs.constraints, ours.constraints)),
        )
        if names
    ]
    is_changed = model.objective.is_quadratic or model.objective.sense != "min" or _differing(theirs.costs, ours.costs)
    return [*changes, "the objective"] if is_changed else changes


class _ModelNumbers:
    """These are a model's numbers by family, such as Generator-p, without the risk preference and objective constant.

    A row is summed up as its value at a random point, which depends only on each column's family and position.
    """

    def __init__(self, model: Any) -> None:
        matrices = model.matrices
        columns, rows = _families(model.variables, matrices.vlabels), _families(model.constraints, matrices.clabels)
        costs, point = np.array(matrices.c), np.zeros(len(matrices.vlabels))
        omega = costs[matrices.vlabels == int(model["CVaR"].labels)].sum() if "CVaR" in model.variables else 0.0
        bounds = np.array([matrices.lb, matrices.ub, matrices.vtypes != "C"])
        self.variables = {}
        self.costs = {}
        self.constraints = {}
        for name, indices in columns.items():
            point[indices] = np.random.default_rng(list(name.encode())).uniform(1, 2, len(indices))
            self.variables[name] = bounds[:, indices]
            if costs[indices].any():
                share = 1 - omega if "scenario" in model.variables[name].dims else 1
                self.costs[name] = costs[indices] / (share or 1)
        values, sides, senses = sparse.csr_array(matrices.A) @ point, matrices.b, matrices.sense
        # A solve drops the rows that are empty or have no finite side.
        is_binding = np.isfinite(sides) & (values != 0)
        numbers = np.array([values, sides, senses == "<", senses == ">"])
        for name, indices in rows.items():
            if len(indices := indices[is_binding[indices]]):
                self.constraints[name] = numbers[:, indices]


def _families(families: Any, labels: Indices) -> dict[str, Indices]:
    """Return the indices of each family's members among the `labels`."""
    return {
        name: np.flatnonzero(np.isin(labels, families[name].labels.to_numpy()))
        for name in families
        if not RISK_AND_CONSTANT.fullmatch(name)
    }


def _differing(theirs: dict[str, Floats], ours: dict[str, Floats]) -> list[str]:
    def is_alike(name: str) -> bool:
        is_comparable = name in theirs and name in ours and theirs[name].shape == ours[name].shape
        return is_comparable and np.allclose(theirs[name], ours[name], 1e-9, 1e-12, equal_nan=True)

    return [name for name in theirs | ours if not is_alike(name)]
