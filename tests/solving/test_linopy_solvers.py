"""Solvers that only linopy knows. SCIP stands for them, once Pyomo is made not to find it."""

import pyomo.environ as pyo
import pytest

from ipdsr.errors import SolverError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.solvers.pyomo_solvers import run_solver

SCIP = SolverSettings("scip")


@pytest.fixture(autouse=True)
def unknown_to_pyomo(monkeypatch):
    unknown = pyo.SolverFactory("no such solver")
    monkeypatch.setattr(pyo, "SolverFactory", lambda _: unknown)


def workshop(domain=pyo.Reals, hours=7.5):
    model = pyo.ConcreteModel()
    model.chairs, model.oil, model.debt = pyo.Var(domain=domain, bounds=(0, 9)), pyo.Var(bounds=(0, None)), pyo.Var()
    model.time = pyo.Constraint(expr=(1, 2 * model.chairs + model.oil, hours))
    model.books = pyo.Constraint(expr=model.debt == 4 - 5 * model.chairs - model.oil)
    model.cost = pyo.Objective(expr=model.debt + 10)
    return model


def test_a_linear_program_is_proven():
    outcome = run_solver(model := workshop(), SCIP)
    assert (outcome.status, outcome.objective, outcome.bound) == ("optimal", pytest.approx(-4.75), pytest.approx(-4.75))
    assert (model.chairs.value, model.oil.value) == pytest.approx((3.75, 0))


def test_with_integers_no_bound_is_claimed():
    outcome = run_solver(model := workshop(pyo.Integers), SCIP)
    assert (outcome.status, outcome.objective, outcome.reason) == (
        "limit",
        pytest.approx(-2.5),
        "scip reports no bound",
    )
    assert (model.chairs.value, model.oil.value) == pytest.approx((3, 1.5))


def test_what_has_no_solution_or_is_not_linear_is_told():
    model = workshop()
    model.too_many = pyo.Constraint(expr=model.chairs + model.oil >= 8)
    assert run_solver(model, SCIP).status == "infeasible"
    model.too_many.set_value(model.chairs * model.oil >= 1)
    with pytest.raises(SolverError, match="scip cannot take the model"):
        run_solver(model, SCIP)
