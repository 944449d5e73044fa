import pyomo.environ as pyo

FIRST_STAGE = ["stock"]


def build_scenario(table):
    m = pyo.ConcreteModel()
    m.stock = pyo.Var(bounds=(0, 100))
    m.sold = pyo.Var(bounds=(0, table["demand"][0]))
    m.limit = pyo.Constraint(expr=m.sold <= m.stock)
    m.profit = pyo.Objective(expr=5 * m.sold - 2 * m.stock, sense=pyo.maximize)
    return m
