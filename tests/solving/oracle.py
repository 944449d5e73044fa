"""Pyomo's own interface to HiGHS, which shares no code with our matrices."""

import numpy as np
import pyomo.environ as pyo


def optimum(model):
    solver = pyo.SolverFactory("appsi_highs")
    results = solver.solve(model, load_solutions=False, options={"mip_rel_gap": 1e-9, "mip_abs_gap": 0, "threads": 1})
    if results.solver.termination_condition == pyo.TerminationCondition.infeasible:
        return np.inf
    assert results.solver.termination_condition == pyo.TerminationCondition.optimal
    return results.problem.upper_bound
