"""Numbers that a solver's tolerances would swallow: big-Ms, and costs, rows and quantities in odd units."""

import numpy as np
import pandas as pd
import pytest

import ipdsr
from helpers import EXAMPLES, written
from ipdsr.errors import InputError
from models.python.shops import DEMANDS, TABLE, best, plain, shop


def proven(model, table=TABLE, config=None):
    result = ipdsr.solve(table, model=model, config=config)
    assert result.summary["status"] == "optimal"
    assert result.summary["lower_bound"] == pytest.approx(result.objective, rel=2e-6, abs=0)
    return result


@pytest.mark.parametrize("big", [1e6, 1e8, 1e11, 1e14])
@pytest.mark.parametrize("gate", ["m.open", "(1 - m.shut)"])
@pytest.mark.parametrize("is_first_stage", [True, False])
def test_a_big_m_gives_nothing_for_free(big, gate, is_first_stage):
    """Buying late costs 4 a unit and 45 for the lorry, which is hired for all scenarios or for each."""
    model = shop(
        "m.open, m.shut, m.late = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.Binary), pyo.Var(bounds=(0, None))",
        "m.limit.set_value(m.sold <= m.stock + m.late)",
        f"m.gate = pyo.Constraint(expr=m.late <= {big} * {gate})",
        f"m.cost.expr += 4 * m.late + 45 * {gate}",
        top="FIRST_STAGE += ['open', 'shut']" * is_first_stage,
    )

    def with_lorry(stock, demand):
        return plain(stock, demand) + 45 - 3 * max(demand - stock, 0)

    either = min(best(), best(with_lorry)) if is_first_stage else best(lambda *s: min(plain(*s), with_lorry(*s)))
    for demands in ([15, 40, 70, 95], [70, 95, 15, 40]):
        assert proven(model, TABLE.assign(demand=demands)).objective == pytest.approx(either)


def test_a_big_m_in_a_single_scenarios_cost():
    model = shop(
        "m.fined = pyo.Var(within=pyo.Binary)",
        "m.served = pyo.Constraint(expr=demand - m.sold <= 1e9 * m.fined)",
        "m.cost.expr += 500 * m.fined",
    )
    expected = [plain(50, demand) + 500 * (demand > 50) for demand in DEMANDS.values()]
    assert ipdsr.evaluate(TABLE, [50], model=model).costs.tolist() == pytest.approx(expected)


@pytest.mark.parametrize("unit", [1e-14, 1e-10, 1e-7, 1e9, 1e18])
@pytest.mark.parametrize("domain", ["Reals", "Integers"])
def test_the_unit_of_money_changes_nothing(unit, domain):
    result = proven(shop(f"m.cost.expr *= {unit}", f"m.sold.domain = pyo.{domain}"))
    assert (result.objective / unit, result.decision["stock"]) == pytest.approx((best(), 40))


@pytest.mark.parametrize("unit", [1e-12, 1e-7, 1e10, 1e16])
def test_the_unit_of_a_row_changes_nothing(unit):
    assert proven(shop(f"m.limit.set_value({unit} * m.sold <= {unit} * m.stock)")).objective == pytest.approx(best())


@pytest.mark.parametrize(("stock", "sold"), [(1e-10, 1e-10), (1e12, 1e12), (1e-9, 1), (1, 1e-9), (1e10, 1)])
def test_the_units_of_the_stages_change_nothing(stock, sold):
    model = shop(
        f"m.stock.setub(100 * {stock}), m.sold.setub(demand * {sold})",
        f"m.limit.set_value(m.sold / {sold} <= m.stock / {stock})",
        f"m.cost.expr = 3 * m.stock / {stock} - 7 * m.sold / {sold}",
    )
    result = proven(model)
    assert (result.objective, result.decision["stock"] / stock) == pytest.approx((best(), 40))
    assert ipdsr.evaluate(TABLE, result.decision, model=model).objective == pytest.approx(best())


@pytest.mark.parametrize(
    "noise",
    [
        "m.limit.set_value(m.sold <= m.stock + 1e-17 * m.spare)",
        "m.limit.set_value(m.sold <= m.stock + 1e-17)",
        "m.cost.expr += 1e-17 * m.spare",
        "m.spare.setub(1e30); m.cost.expr += m.spare",
        "m.limit.set_value(m.sold <= m.stock + m.spare); m.cost.expr += 1e9 * m.spare",
    ],
)
def test_rounding_noise_and_penalties_set_no_units(noise):
    assert proven(shop("m.spare = pyo.Var(bounds=(0, 10))", noise)).objective == pytest.approx(best())


def test_slopes_are_in_the_models_units():
    def slopes(model):
        seen = []

        def method(problem, k, config):
            seen.append(problem.subgradients(np.array([50e-9])))
            return ipdsr.Selection(np.arange(k), np.full(k, 1 / k))

        ipdsr.reduce(TABLE, 2, method, model=model)
        return seen[0].ravel()

    small = shop(
        "m.stock.setub(100e-9), m.sold.setub(demand * 1e-9)", "m.cost.expr = 1e-3 * (3 * m.stock - 7 * m.sold)"
    )
    assert slopes(small) == pytest.approx([3e-3, 3e-3, -4e-3, -4e-3])


def test_a_row_that_no_scale_suits_is_refused_by_name():
    model = shop("m.on = pyo.Var(within=pyo.Binary)", "m.gate = pyo.Constraint(expr=m.sold <= 1e25 * m.on)")
    with pytest.raises(InputError, match=r"scenario 'calm': constraint 'gate': the coefficient of '\w+'"):
        ipdsr.solve(TABLE, model=model)


@pytest.mark.parametrize("is_first_stage", [True, False])
@pytest.mark.parametrize("option", [{"mip_rel_gap": 0.9}, {"mip_abs_gap": 1e4}, {"mip_max_improving_sols": 1}])
def test_a_solver_that_stops_early_proves_nothing(option, is_first_stage):
    """Crates are chosen to come as near to a target as they can."""
    sizes = np.random.default_rng(1).integers(1000, 9000, 12)
    model = shop(
        "m.taken, m.over = pyo.Var(range(12), within=pyo.Binary), pyo.Var(bounds=(0, None))",
        f"m.fill = pyo.Constraint(expr=sum(s * m.taken[i] for i, s in enumerate({sizes.tolist()})) - m.over == 30001)",
        "m.cost.expr += m.over + 1000",
        top="FIRST_STAGE += ['taken']" * is_first_stage,
    )
    totals = (np.arange(4096)[:, None] >> np.arange(12) & 1) @ sizes
    optimum = best() + 1.5 * (1000 + totals[totals >= 30001].min() - 30001)
    result = ipdsr.solve(TABLE, model=model, config={"solver": {"options": option}})
    assert result.summary["lower_bound"] <= optimum + 1e-6 <= result.objective + 2e-6
    assert result.summary["status"] == "limit" or result.objective == pytest.approx(optimum)


def test_a_decision_of_eight_digits_may_lie_on_a_limit():
    model = shop("m.room = pyo.Constraint(expr=3000 * m.stock <= 110000)")
    rounded = ipdsr.evaluate(TABLE, [36.666667], model=model)
    assert rounded.objective == pytest.approx(best(stocks=[110 / 3]))
    with pytest.raises(InputError, match="infeasible"):
        ipdsr.evaluate(TABLE, [36.6667], model=model)


@pytest.mark.parametrize("solver", ["appsi_highs", "scip_direct"])
def test_other_solvers_have_the_farmers_optimum(solver):
    yields = np.random.default_rng(0).uniform(0.7, 1.3, (5, 3)) * [2.5, 3, 20]
    table = pd.DataFrame(yields, columns=["wheat", "corn", "beets"]).rename_axis("scenario").reset_index()
    model = written("farm.py", (EXAMPLES / "farmer.py").read_text())
    other = proven(model, table, {"solver": {"name": solver}})
    assert other.objective == pytest.approx(proven(model, table).objective)
