"""A model file's imports, and scenarios that must come out the same each time."""

import importlib
import random
import sys
from pathlib import Path

import pytest

import ipdsr
from helpers import written
from ipdsr.errors import InputError
from models.python.shops import DEMANDS, TABLE, at_price, best, module, plain, shop

PRICED = "m.cost.expr = 3 * m.stock - PRICE * m.sold"
# Where the price is kept, and how the model gets it.
IMPORTS = {
    "a module": ("rates.py", "from rates import PRICE", ""),
    "a package": ("rates/today.py", "from rates.today import PRICE", ""),
    "in the function": ("rates.py", "", "from rates import PRICE"),
    "by name": ("rates.py", "import importlib; PRICE = importlib.import_module('rates').PRICE", ""),
    "an own path": ("lib/rates.py", "import sys; sys.path.insert(0, __file__[:-7] + 'lib')", "from rates import PRICE"),
    "one of Python's names": ("colorsys.py", "from colorsys import PRICE", ""),
    "a name that is loaded": ("calendar.py", "from calendar import PRICE", ""),
}


def priced(folder, price, how):
    file, top, line = IMPORTS[how]
    Path(folder, file).parent.mkdir(parents=True, exist_ok=True)
    written(f"{folder}/{file}", f"PRICE = {price}\n")
    return shop(line, PRICED, top=top, name=f"{folder}/shop.py")


@pytest.mark.parametrize("how", IMPORTS)
def test_each_solve_gets_the_modules_beside_its_model_as_they_are(how):
    path = list(sys.path)
    for folder, price in (("north", 5), ("south", 9), ("south", 8)):
        assert ipdsr.solve(TABLE, model=priced(folder, price, how)).objective == pytest.approx(at_price(price))
    assert (sys.path, "rates" in sys.modules) == (path, False)
    assert not any(hasattr(importlib.import_module(name), "PRICE") for name in ("calendar", "colorsys"))


def test_a_module_that_the_caller_has_set_up_stays_so_on_any_cores(monkeypatch):
    """A worker would import it afresh, and get another price."""
    monkeypatch.setattr("ipdsr.models.workers.SECONDS_WORTH_A_WORKER", 0)
    model = priced(".", 5, "a module")
    monkeypatch.syspath_prepend(Path.cwd())
    importlib.import_module("rates").PRICE = 9
    try:
        assert ipdsr.solve(TABLE, model=model, cores=2).objective == pytest.approx(at_price(9))
    finally:
        del sys.modules["rates"]


@pytest.mark.parametrize(
    "line",
    [
        "m.sold.setub(demand * stream.random())",
        "m.cost.expr += stream.random() * m.stock",
        "m.limit.set_value(m.sold <= m.stock * stream.random())",
        "built.append(demand); m.cost.expr += len(built)",
        "m.cost.expr += sum(built[-1:]); built.append(demand)",
    ],
)
@pytest.mark.parametrize("is_table", [True, False])
def test_a_scenario_that_differs_when_built_again_is_refused(line, is_table):
    top = "import random; stream, built = random.Random(3), []"
    given = {"scenarios": TABLE, "model": shop(line, top=top)} if is_table else {"n": 4, "model": module(line, top=top)}
    with pytest.raises(InputError, match="differs when it is built again"):
        ipdsr.solve(**given)


def test_draws_that_the_scenario_seeds_are_taken():
    model = shop("m.cost.expr += random.Random(int(demand)).random()", top="import random")
    expected = best(lambda stock, demand: plain(stock, demand) + random.Random(demand).random())
    assert ipdsr.solve(TABLE, model=model).objective == pytest.approx(expected)


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_one_model_may_serve_all_scenarios(solver):
    model = shop("m = kept.setdefault('model', m)", "m.sold.setub(demand)", top="kept = {}")
    result = ipdsr.solve(TABLE, model=model, config={"solver": {"name": solver}})
    assert result.costs.tolist() == pytest.approx([plain(40, demand) for demand in DEMANDS.values()])
