"""A model may be a function or a module. It gives what the same code gives from a file."""

import functools
import importlib
import os
import pickle
import subprocess
import sys
import threading
import types
from pathlib import Path

import cloudpickle
import pyomo.environ as pyo
import pytest

import ipdsr
from helpers import EXAMPLES, written
from ipdsr.errors import InputError
from models.python.shops import DEMANDS, TABLE, at_price, module, plain, shop

STOCK = {"first_stage": ["stock"]}
IN_PYOMO = {"solver": {"name": "appsi_highs"}}  # with which workers cost the scenarios by the user's code


def build(table, price: float = 7):
    m = pyo.ConcreteModel()
    m.stock = pyo.Var(bounds=(0, 100))
    m.sold = pyo.Var(bounds=(0, float(table["demand"][0])))
    m.limit = pyo.Constraint(expr=m.sold <= m.stock)
    m.cost = pyo.Objective(expr=3 * m.stock - price * m.sold)
    return m


def traced(folder):
    """Return `build` as a lambda that leaves a file in the folder for each process that runs it."""
    return lambda table: (Path(folder, f"process-{os.getpid()}").touch(), build(table))[1]


def locked():
    """Return `build` as a function that cannot be pickled."""
    lock = threading.Lock()

    def build_alone(table):
        with lock:
            return build(table)

    return build_alone


def process_count():
    return len(list(Path().glob("process-*")))


@pytest.fixture
def imported(monkeypatch):
    """Return a function that imports a file of the test's folder."""
    monkeypatch.syspath_prepend(Path.cwd())
    yield lambda path: importlib.import_module(path.stem)
    for name in ("shop", "module"):
        sys.modules.pop(name, None)


@pytest.fixture
def eager_workers(monkeypatch):
    monkeypatch.setattr("ipdsr.models.workers.SECONDS_WORTH_A_WORKER", 0)


def assert_same(result, expected):
    assert result.objective == expected.objective
    for name in ("decision", "costs", "weights", "recourse"):
        assert getattr(result, name).equals(getattr(expected, name)), name


@pytest.mark.parametrize(
    "call", [ipdsr.solve, functools.partial(ipdsr.reduce, k=2), functools.partial(ipdsr.evaluate, decision=[50])]
)
def test_a_function_or_module_gives_the_results_of_its_file(call, imported):
    for file, scenarios in ((shop(), {"scenarios": TABLE}), (module(), {"n": 4})):
        expected = call(**scenarios, model=file, recourse=True)
        result = call(**scenarios, model=imported(file), recourse=True)
        assert_same(result, expected)
        assert result.summary["config"]["model"] == f"Python module '{file.stem}'"
    result = call(TABLE, model=lambda table: build(table), **STOCK, recourse=True)
    assert_same(pickle.loads(pickle.dumps(result)), call(TABLE, model=shop(), recourse=True))
    assert result.summary["config"]["model"] == "Python function '<lambda>'"


def test_a_function_takes_options():
    result = ipdsr.solve(TABLE, model=build, first_stage="stock", model_options={"price": "9"})
    assert result.objective == pytest.approx(at_price(9))
    result = ipdsr.solve(TABLE, model=functools.partial(build, price=5), **STOCK)
    assert result.objective == pytest.approx(at_price(5))
    assert result.summary["config"]["model"] == "Python function 'build'"


@pytest.mark.parametrize("config", [None, IN_PYOMO])
def test_workers_run_a_lambda(config, eager_workers):
    result = ipdsr.solve(TABLE, model=traced(Path.cwd()), **STOCK, config=config, cores=2)
    assert result.objective == pytest.approx(at_price(7))
    assert process_count() == 2
    assert not cloudpickle.list_registry_pickle_by_value()


def test_workers_run_a_function_that_has_no_file():
    script = f"""
import ipdsr, ipdsr.models.workers
ipdsr.models.workers.SECONDS_WORTH_A_WORKER = 0
{shop("open(f'process-{os.getpid()}', 'w').close()", top="import os").read_text()}
table = {{"demand": {[[demand] for demand in DEMANDS.values()]}}}
print(ipdsr.solve(table, model=build_scenario, first_stage=["stock"], cores=2).objective)
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert float(printed) == pytest.approx(at_price(7))
    assert process_count() == 2


def test_workers_see_a_change_to_a_module_that_only_the_last_scenario_shows(imported, eager_workers):
    changed = imported(module("open(f'process-{os.getpid()}', 'w').close()", top="import os"))
    changed.DEMANDS["rush"] = 1
    result = ipdsr.evaluate(decision=[50], model=changed, n=4, cores=2)
    assert result.costs["rush"] == pytest.approx(plain(50, 1))
    assert process_count() == 2


def test_a_function_that_cannot_be_pickled_runs_here(eager_workers, caplog):
    assert ipdsr.solve(TABLE, model=locked(), **STOCK, cores=2).objective == pytest.approx(at_price(7))
    assert caplog.text.count("'build_alone': cannot be sent to other processes") == 1


def test_a_cluster_runs_a_function_or_leaves_it_here(tmp_path, caplog):
    from distributed import Client, LocalCluster

    def build_here(table):
        Path(tmp_path, f"process-{os.getpid()}").touch()
        return build(table)

    quiet = {"dashboard_address": None, "silence_logs": 60, "local_directory": str(tmp_path)}
    expected = ipdsr.evaluate(TABLE, [50], model=shop(), config=IN_PYOMO)
    with (
        LocalCluster(host="127.0.0.1", n_workers=1, threads_per_worker=1, **quiet) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        evaluate = functools.partial(ipdsr.evaluate, TABLE, [50], **STOCK, cores=1, scheduler=client)
        assert evaluate(model=locked()).costs.tolist() == pytest.approx(expected.costs.tolist())
        assert_same(evaluate(model=build_here, config=IN_PYOMO), expected)
        assert (process_count(), "costed here" in caplog.text) == (2, False)
        assert_same(evaluate(model=locked(), config=IN_PYOMO), expected)
        assert "so they are costed here" in caplog.text


@pytest.mark.parametrize("cores", [1, 2])
def test_an_error_names_the_function_and_the_line(cores, eager_workers):
    notebook = {"__name__": "__main__", "build": build}
    cells = (
        "def price_of(table):\n\n    return {15: 7, 40: 7, 70: 7}[int(table['demand'][0])]",
        "def shop(table):\n    return build(table, price_of(table))",
    )
    for number, cell in enumerate(cells):
        exec(compile(cell, f"<cell {number}>", "exec"), notebook)
    with pytest.raises(InputError) as caught:
        ipdsr.solve(TABLE, model=notebook["shop"], **STOCK, cores=cores)
    assert str(caught.value) == "Python function 'shop': line 3, in price_of: KeyError: 95 (building scenario 'rush')"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": build}, "Python function 'build': needs first_stage="),
        ({"model": build, "first_stage": []}, "first_stage: give a list of the names"),
        ({"model": build, "first_stage": [pyo.Var()]}, "first_stage: give a list of the names"),
        ({"model": build, "first_stage": ["stok"]}, "first_stage: the model has no variable 'stok'. Did you mean"),
        ({"model": build, **STOCK, "scenarios": None}, "'build': needs a scenario table"),
        ({"model": build, **STOCK, "model_options": {"prize": 1}}, "no such option. Did you mean 'price'"),
        ({"model": lambda table: None, **STOCK}, "expected a Pyomo ConcreteModel, got NoneType"),
        ({"model": EXAMPLES / "smps/farmer.cor", **STOCK}, "only for .* a function; the SMPS instance has its own"),
        ({"model": types.ModuleType("empty"), **STOCK}, "only for .* a function; the Python module has its own"),
        (STOCK, "only for .* a function; the built-in plant has its own"),
        ({"model": types.ModuleType("empty")}, "Python module 'empty': defines neither"),
        ({"model": pyo.ConcreteModel()}, "a function that builds one scenario, .* not a ConcreteModel"),
        ({"scenarios": build}, "a Python function is a model; give it as model=function"),
    ],
)
def test_misuse_gets_one_message(arguments, message):
    with pytest.raises(InputError, match=message):
        ipdsr.solve(**{"scenarios": TABLE, **arguments})


def test_the_argument_takes_the_place_of_the_configs_model():
    config = written("c.yaml", "model: absent.py")
    assert ipdsr.solve(TABLE, config=config, model=build, **STOCK).objective == pytest.approx(at_price(7))
