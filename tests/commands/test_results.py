"""What a result offers in a notebook: its gap and status, its use as a decision, and its figure."""

import pickle

import numpy as np
import pytest

import ipdsr
from helpers import EXAMPLES, by_definition, days
from ipdsr.errors import InputError
from ipdsr.scenarios.synthesis import synthesise
from models.python.shops import DEMANDS, TABLE, plain, shop

DAYS = EXAMPLES / "days.csv"
PROFIT = ("m.cost.expr *= -1", "m.cost.sense = pyo.maximize")


def marks(figure):
    """Return the positions of the labelled vertical lines, by the first word of their labels."""
    return {line.get_label().split()[0]: line.get_xdata()[0] for line in figure.axes[1].lines[1:]}


def test_gap_and_status_are_the_summarys():
    stopped = ipdsr.solve(DAYS, config={"solver": {"iteration_limit": 2, "gap": 1e-7}})
    assert stopped.gap == pytest.approx(1 - stopped.summary["lower_bound"] / stopped.objective)
    assert f"gap {100 * stopped.gap:.4f} %, status limit, 120 scenarios" in repr(stopped)
    proven = ipdsr.reduce(TABLE, model=shop(), gap=0.01)
    assert (proven.status, proven.gap) == ("optimal", proven.summary["gap"])
    assert "status optimal" in repr(proven)


def test_there_is_no_status_where_no_proof_was_asked_for():
    reduced = ipdsr.reduce(TABLE, 1, "hc-e", model=shop())
    assert (reduced.status, reduced.gap) == (None, reduced.summary["gap"])
    assert repr(reduced).endswith(" %, 1 of 4 scenarios>")
    evaluated = ipdsr.evaluate(TABLE, [50], model=shop())
    assert (evaluated.status, evaluated.gap) == (None, None)
    assert repr(evaluated) == f"<Result: objective {evaluated.objective:.6f}, 4 scenarios>"


def test_evaluate_takes_a_result():
    result = ipdsr.solve(TABLE, model=shop())
    costs = ipdsr.evaluate({"demand": [[5], [60]]}, result, model=shop()).costs
    assert costs.tolist() == pytest.approx([plain(result.decision["stock"], demand) for demand in (5, 60)])
    with pytest.raises(InputError, match="'stock' is not one of"):
        ipdsr.evaluate(DAYS, result.decision)
    with pytest.raises(InputError, match=r"decision: is a result of shop\.py\. Give that model again"):
        ipdsr.evaluate(DAYS, result)


@pytest.mark.parametrize("sign", [1, -1], ids=["costs", "profits"])
def test_the_figure_has_the_decision_and_the_measures(sign):
    model = shop(*PROFIT) if sign < 0 else shop()
    result = ipdsr.solve(TABLE, model=model, config={"risk": {"confidence": 0.6}})
    figure = pickle.loads(pickle.dumps(result)).plot()
    (bar,) = figure.axes[0].patches
    costs = sorted(plain(bar.get_width(), demand) for demand in DEMANDS.values())
    assert bar.get_width() == result.decision["stock"]
    assert figure.axes[1].lines[0].get_xdata()[1:] == pytest.approx(np.sort(sign * np.array(costs)))
    cvar = by_definition(costs, np.full(4, 0.25), 1, 0.6) - np.mean(costs)
    assert marks(figure) == pytest.approx({"mean": sign * np.mean(costs), "VaR": sign * costs[2], "CVaR": sign * cvar})
    assert figure.axes[1].get_xlabel().startswith("profit" if sign < 0 else "cost")


def test_the_plants_offer_is_drawn_over_the_day():
    result = ipdsr.solve(synthesise(1, 0, 6))
    values, edges, _ = result.plot().axes[0].patches[0].get_data()
    assert (values.tolist(), edges.tolist()) == (result.decision.tolist(), [0, 4, 8, 12, 16, 20, 24])
    assert ipdsr.evaluate(days([[50]], 100), [0]).plot()._repr_png_().startswith(b"\x89PNG")


def test_many_variables_are_all_drawn_and_few_named():
    model = shop("m.extra = pyo.Var(range(999), bounds=lambda m, i: (i, i))", top="FIRST_STAGE += ['extra']")
    axes = ipdsr.evaluate(TABLE, [50, *range(999)], model=model).plot().axes[0]
    assert [line[1, 0] for line in axes.collections[0].get_segments()] == [50, *range(999)]
    assert len(axes.get_yticklabels()) < 20


@pytest.mark.parametrize(
    ("lines", "stock", "levels"), [((), 50, [0, 0.25, 0.5]), (PROFIT, 50, [0.5, 0.75, 1]), ((), 0, [])]
)
def test_the_distribution_leaves_room_for_infeasible_scenarios(lines, stock, levels):
    model = shop("m.sold.setlb(demand)", *lines)
    axes = ipdsr.evaluate(TABLE, [stock], model=model, allow_infeasible=True).plot().axes[1]
    assert [level for line in axes.lines for level in line.get_ydata()] == levels
    assert "infeasible in" in axes.get_title("left")
