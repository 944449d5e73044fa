"""This module reaches the solvers that PyPSA knows and Pyomo does not, such as COPT, through PyPSA's own linopy."""

import importlib.util
from typing import Any

import numpy as np

from ipdsr.errors import SolverError, UnboundedError, muted
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.solvers.interface import Outcome

LIMITS = ("time_limit", "iteration_limit", "terminated_by_limit", "suboptimal")


def has_linopy_solver(name: str) -> bool:
    """Tell whether linopy is installed, and finds this solver."""
    if importlib.util.find_spec("linopy") is None:
        return False
    import linopy

    return name in linopy.available_solvers


def run_linopy_solver(model: Any, settings: SolverSettings) -> Outcome:
    """Minimise a linear Pyomo model's one objective. Its variables get the solution."""
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

    name = settings.name
    try:
        form = LinearStandardFormCompiler().write(model, mixed_form=True)
        with muted("linopy"):
            translated, variables, order = _translated(form)
            ending = translated.solve(name, progress=False, **settings.options)[1]
    except Exception as error:  # each solver has its own
        raise SolverError(f"{name} cannot take the model: {error}") from error
    if ending == "infeasible":
        return Outcome("infeasible")
    if ending not in ("optimal", *LIMITS) or not np.isfinite(np.float64(translated.objective.value)):
        raise (UnboundedError if "unbounded" in ending else SolverError)(f"{name} ended without a solution: {ending}")
    values = np.concatenate([variable.solution for variable in variables])
    for column, value in zip(order, values.tolist(), strict=True):
        form.columns[column].set_value(value, skip_validation=True)
    objective = float(form.c.toarray()[0, order] @ values + form.c_offset[0])
    if ending == "optimal" and translated.type == "LP":
        return Outcome("optimal", objective, objective)
    return Outcome("limit", objective, reason=f"{name} reports no bound")


def _translated(form: Any) -> tuple[Any, list[Any], Any]:
    """Return linopy's model of Pyomo's standard form, its variables, and the form's columns in their order."""
    import linopy
    import xarray

    model = linopy.Model()
    variables: list[Any] = []
    is_integer = np.array([not column.is_continuous() for column in form.columns])
    bounds = np.array([column.bounds for column in form.columns], float)
    lower, upper = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T
    for integer in np.unique(is_integer).tolist():
        own, dimension = is_integer == integer, f"columns{len(variables)}"
        least, most = (xarray.DataArray(side[own], {dimension: np.arange(own.sum())}) for side in (lower, upper))
        variables.append(model.add_variables(least, most, integer=integer))
    order = np.argsort(is_integer, kind="stable")

    def expressions(rows: Any, dimension: str) -> Any:
        lengths, dimensions = np.diff(rows.indptr), (dimension, "_term")
        is_used = np.arange(max(lengths.max(), 1)) < lengths[:, None]
        coefficients, labels = np.zeros(is_used.shape), np.zeros(is_used.shape, int)
        coefficients[is_used], labels[is_used] = rows.data, rows.indices
        terms = xarray.Dataset({"coeffs": (dimensions, coefficients), "vars": (dimensions, labels)})
        return linopy.LinearExpression(terms, model)

    matrix, sides = form.A.tocsr()[:, order], np.array(form.rhs, float)
    # linopy pads a family's rows to its longest, so rows of like length go together.
    sizes, senses = np.log2(np.diff(matrix.indptr) + 1).astype(int), np.array([row.bound_type for row in form.rows])
    for size, sense in sorted(set(zip(sizes.tolist(), senses.tolist(), strict=True))):
        rows, dimension = (sizes == size) & (senses == sense), f"rows{len(model.constraints)}"
        sign = {-1: ">=", 0: "=", 1: "<="}[sense]
        model.add_constraints(expressions(matrix[rows], dimension), sign, xarray.DataArray(sides[rows], dims=dimension))
    model.add_objective(expressions(form.c.tocsr()[:, order], "objective").sum())
    return model, variables, order
