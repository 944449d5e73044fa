import pyomo.environ as pyo
from mpisppy.utils import sputils


def scenario_names_creator(num_scens, start=None):
    return [f"scen{number}" for number in range(start or 0, (start or 0) + num_scens)]


def scenario_creator(name, price=5.0):
    m = pyo.ConcreteModel()
    m.stock = pyo.Var(bounds=(0, 100), within=pyo.Integers)
    m.sold = pyo.Var(bounds=(0, 20 + 37 * sputils.extract_num(name) % 71))
    m.limit = pyo.Constraint(expr=m.sold <= m.stock)
    m.cost = pyo.Objective(expr=2 * m.stock - price * m.sold)
    sputils.attach_root_node(m, 2 * m.stock, [m.stock])
    m._mpisppy_probability = "uniform"
    return m
