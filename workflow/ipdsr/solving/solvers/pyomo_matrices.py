"""This module turns a Pyomo model into matrices. What they cannot hold is refused, under the model's own names."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from ipdsr.errors import InputError
from ipdsr.solving.linear_program import LinearProgram

ROUNDING = 1e-7  # relative, in a constraint without variables
# These kinds of component are read, or have no part in the program.
HARMLESS = (
    *("Block", "Piecewise", "Constraint", "Objective", "Var", "BooleanVar", "Param", "Expression", "ExternalFunction"),
    *("Set", "RangeSet", "SetOf", "Port", "Suffix", "BuildAction", "BuildCheck"),
)
# No solver takes these kinds as they stand. Each has the Pyomo transformation that makes constraints of it.
TRANSFORMED = {
    "Disjunction": "gdp.bigm",
    "Disjunct": "gdp.bigm",
    "LogicalConstraint": "core.logical_to_linear",
    "Complementarity": "mpec.simple_disjunction",
    "Arc": "network.expand_arcs",
    "ContinuousSet": "dae.finite_difference",
    "DerivativeVar": "dae.finite_difference",
    "Integral": "dae.finite_difference",
}


@dataclass(frozen=True)
class ScenarioModel:
    """A scenario model has a Pyomo `model`, the `cost` to minimise instead of its objective, and its first stage."""

    model: Any
    cost: Any
    first_stage: Sequence[Any]


class Row(NamedTuple):
    """A row is a constraint, or the cost if `constraint` is None.

    `terms` is Pyomo's standard representation of its body. The body's constant has been moved to the sides.
    """

    constraint: Any
    terms: Any
    lower: float
    upper: float

    @property
    def name(self) -> str:
        return _name(self.constraint)


def read_rows(scenario: ScenarioModel) -> Iterator[Row]:
    """Yield the cost and then each active constraint. Raise an InputError if a number is missing or not finite."""
    for constraint in (None, *scenario.model.component_data_objects(pyo.Constraint, active=True)):
        try:
            sides = (None, scenario.cost, None) if constraint is None else constraint.to_bounded_expression(True)
            terms = generate_standard_repn(sides[1], quadratic=False)
            constant, total = float(terms.constant), float(sum(terms.linear_coefs))
        except (ValueError, TypeError, ArithmeticError) as error:
            raise InputError(f"{_name(constraint)}: a number in it is missing or not finite: {error}") from error
        if not math.isfinite(constant + total) or re.search(r"(?<![\w\[,])nan(?![\w\[\]])", str(terms.nonlinear_expr)):
            raise InputError(f"{_name(constraint)}: has a coefficient that is NaN or infinite")
        lower, upper = _interval(sides[0], sides[2])
        if not terms.is_constant():
            yield Row(constraint, terms, lower - constant, upper - constant)
        elif max(lower - constant, constant - upper) <= ROUNDING * max(abs(constant), 1):
            yield Row(constraint, terms, -math.inf, math.inf)
        else:
            raise InputError(
                f"{_name(constraint)}: no decision can meet it, as it has no variable left: "
                f"{constant:.9g} is not within {lower:.9g} to {upper:.9g}"
            )


def used_variables(rows: Sequence[Row]) -> dict[int, Any]:
    """Return the variables that stand in these rows, by their `id`."""
    return {id(variable): variable for row in rows for variable in (*row.terms.linear_vars, *row.terms.nonlinear_vars)}


def read_variable(variable: Any) -> tuple[float, float, bool]:
    """Return a variable's bounds, and whether it is an integer."""
    try:
        lower, upper = (float(variable.value),) * 2 if variable.fixed else _interval(*variable.bounds)
    except (ValueError, TypeError) as error:
        raise InputError(f"variable '{variable.name}': a bound or fixed value is missing or not finite") from error
    if math.isnan(lower) or math.isnan(upper):
        raise InputError(f"variable '{variable.name}': a bound or fixed value is NaN")
    if variable.is_continuous() or variable.is_integer() or variable.fixed:
        return lower, upper, variable.is_integer()
    raise InputError(
        f"variable '{variable.name}': its domain is neither an interval nor the whole numbers in one. "
        "Choose among its values with binaries"
    )


def check_components(model: Any, as_matrices: bool) -> None:
    """Refuse any kind of component that would be passed over in silence, and with it a part of the model."""
    for block in model.block_data_objects(active=True):
        for kind in sorted(block.collect_ctypes(active=True, descend_into=False), key=_is_disjunct):
            name = kind.__name__
            if name == "Suffix" and as_matrices and block.component("sosno"):
                raise InputError("suffix 'sosno': HiGHS takes no special ordered sets; name another solver.name")
            if name in HARMLESS or (name == "SOSConstraint" and not as_matrices):
                continue
            for component in block.component_objects(kind, active=True, descend_into=False):
                if _is_in_force(component):
                    raise InputError(_refusal(component, name))


def to_matrices(scenario: ScenarioModel) -> tuple[LinearProgram, list[Any], list[Row]]:
    """Return the program, whose first columns are the first stage; the variable of each column; and its rows."""
    check_components(scenario.model, as_matrices=True)
    variables = list(scenario.first_stage)
    column_of = {id(variable): column for column, variable in enumerate(variables)}
    all_rows, columns, entries, starts = list(read_rows(scenario)), [], [], [0]
    for row in all_rows:
        if row.terms.nonlinear_expr is not None:
            raise InputError(f"{row.name}: is not linear. HiGHS takes linear models only; name another in solver.name")
        for variable in row.terms.linear_vars:
            if id(variable) not in column_of:
                # All of an indexed variable is added, so that a coefficient of 0 in one scenario shifts no column.
                for sibling in variable.parent_component().values():
                    if column_of.setdefault(id(sibling), len(variables)) == len(variables):
                        variables.append(sibling)
            columns.append(column_of[id(variable)])
        entries += row.terms.linear_coefs
        starts.append(len(columns))
    used = {*columns, *range(len(scenario.first_stage))}
    # HiGHS calls a program without columns empty, and ignores its constant.
    limits = [read_variable(variable) if column in used else (0, 0, 0) for column, variable in enumerate(variables)]
    lower, upper, integer = np.array(limits or [(0, 0, 0)], dtype=float).T
    matrix = sparse.csr_array((np.array(entries, float), columns, starts), shape=(len(all_rows), len(lower)))
    cost, *rows = all_rows
    sides = [[row.lower for row in rows], [row.upper for row in rows]]
    costs, offset = matrix[:1].toarray()[0], float(cost.terms.constant)
    return LinearProgram.of(costs, [lower, upper], matrix[1:], sides, integer > 0, offset), variables, rows


def _interval(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)


def _name(constraint: Any) -> str:
    return "the objective" if constraint is None else f"constraint '{constraint.name}'"


def _is_disjunct(kind: type) -> tuple[bool, str]:
    """Sort disjuncts last, so that a refusal names the user's disjunction and not a part that Pyomo named."""
    return kind.__name__ == "Disjunct", kind.__name__


def _is_in_force(component: Any) -> bool:
    if hasattr(component, "get_discretization_info"):
        return "scheme" not in component.get_discretization_info()
    return any(getattr(member, "active", True) for member in getattr(component, "values", lambda: [component])())


def _refusal(component: Any, kind: str) -> str:
    if kind == "SOSConstraint":
        curve = component.parent_block().parent_component()
        if isinstance(curve, pyo.Piecewise):
            return f"Piecewise '{curve.name}': HiGHS takes no special ordered sets; give it pw_repn='INC'"
        return f"SOSConstraint '{component.name}': HiGHS takes none; use binaries, or name another solver.name"
    if kind in TRANSFORMED:
        advice = f"apply TransformationFactory('{TRANSFORMED[kind]}') to the model before you return it"
        return f"{kind} '{component.name}': a solver cannot take it as it stands; {advice}"
    return f"{kind} '{component.name}': ipdsr does not know this kind of component"
