"""These tests run the library in a user's process: beside their HiGHS, in a pool, or without a cache or compiler."""

import copy
import json
import multiprocessing
import os
import pickle
import shutil
import subprocess
import sys
import threading
import types
from pathlib import Path

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import ipdsr
from helpers import EXAMPLES, ROOT, written
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.config import load_config
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.solvers.highs import HighsSolver

FARMER = {"scenarios": EXAMPLES / "farmer.csv", "model": EXAMPLES / "farmer.py"}
FARMERS_OPTIMUM = pytest.approx(-135_500)
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")


def printed_by(script, **environment):
    """Run a script in a new Python with these environment variables, and return the JSON that it prints."""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=os.environ | environment, timeout=200
    )
    assert done.returncode == 0, done.stderr[-3000:]
    return json.loads(done.stdout)


def users_highs_solves(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    highs.run()
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def test_highs_runs_on_other_threads_before_and_after_ours():
    scenarios = synthesise(5, 0, 4)
    alone = ipdsr.solve(scenarios).objective
    assert users_highs_solves(2)
    assert ipdsr.solve(**FARMER).objective == FARMERS_OPTIMUM
    assert users_highs_solves(3)
    assert ipdsr.solve(scenarios).objective == alone
    assert ipdsr.solve(scenarios, config={"solver": {"options": {"threads": 2}}}).objective == pytest.approx(alone)


@pytest.mark.parametrize("model", [FARMER, {"scenarios": synthesise(40, 0, 2), "model": EXAMPLES / "plant.py"}])
def test_a_time_limit_starts_afresh_with_each_solve(model, monkeypatch):
    spent = []
    run = highspy.Highs.run

    def recording_run(highs):
        spent.append(highs.getRunTime())
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", recording_run)
    monkeypatch.setattr("ipdsr.problems.program.matrix_recourse.BATCHES", 1)
    ipdsr.reduce(k=2, method="km-e", **model, config={"solver": {"options": {"time_limit": 100}}}, cores=1)
    assert (len(spent) > 3, max(spent)) == (True, 0)


@pytest.mark.parametrize(
    ("option", "written_as", "value"),
    [
        ("presolve", "off", "off"),
        ("parallel", "no", "off"),
        ("run_crossover", "on", "on"),
        ("output_flag", "off", False),
    ],
)
def test_yamls_truth_values_reach_highs_as_it_spells_them(option, written_as, value):
    config = load_config(written("mine.yaml", f"solver: {{options: {{{option}: {written_as}}}}}"))
    assert HighsSolver(SolverSettings(**config["solver"])).highs.getOptionValue(option)[1] == value


@pytest.mark.parametrize("copied", [lambda result: pickle.loads(pickle.dumps(result)), copy.deepcopy])
@pytest.mark.parametrize("problem", [FARMER, {"scenarios": synthesise(6, 0, 4)}])
def test_a_result_can_be_copied_with_its_plot(problem, copied):
    result = ipdsr.reduce(k=2, method=lambda *_: ipdsr.Selection([0, 1], [0.5, 0.5]), **problem)
    twin = copied(result)
    twin.save("out")
    assert (twin.summary, twin.costs.tolist()) == (result.summary, result.costs.tolist())
    assert Path("out/reduction.png").read_bytes().startswith(b"\x89PNG")


def costed_on_two_cores():
    return ipdsr.evaluate(synthesise(300, 0), np.zeros(96), cores=2)


def solved_on_two_cores():
    return ipdsr.solve(**FARMER, cores=2)


@needs_fork
@pytest.mark.filterwarnings("ignore:.*fork")
def test_it_works_in_a_pool_that_was_forked_after_its_first_use(monkeypatch):
    here = costed_on_two_cores()
    monkeypatch.setattr("ipdsr.models.workers.SECONDS_WORTH_A_WORKER", 0)
    context = multiprocessing.get_context("fork")
    results = context.Queue()
    work = (costed_on_two_cores, solved_on_two_cores)
    context.Process(target=lambda: results.put([task() for task in work]), daemon=True).start()
    assert [result.objective for result in results.get(timeout=100)] == [here.objective, FARMERS_OPTIMUM]


@pytest.mark.parametrize("model", [types.ModuleType("shop"), users_highs_solves, pyo.ConcreteModel()], ids=type)
def test_a_config_takes_a_model_only_as_a_path(model):
    with pytest.raises(ipdsr.IpdsrError, match="model: give the path of the model's file"):
        ipdsr.solve(FARMER["scenarios"], config={"model": model})


def test_an_object_that_is_no_model_gets_one_message():
    with pytest.raises(ipdsr.IpdsrError, match=r"model: give the path of the model's file.*not a ConcreteModel"):
        ipdsr.solve(FARMER["scenarios"], model=pyo.ConcreteModel())


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"solver": {"options": {"log_file": threading.Lock()}}}, "solver.options.log_file"),
        (os, "a YAML file or a dict"),
    ],
)
def test_a_config_that_is_no_data_gets_one_message(config, message):
    with pytest.raises(ipdsr.IpdsrError, match=message):
        ipdsr.solve(**FARMER, config=config)


@pytest.mark.parametrize("has_home", [True, False])
def test_a_package_that_cannot_be_written_to_caches_elsewhere_or_not_at_all(tmp_path, has_home):
    """Each cache folder is blocked by a file of its name, which stops even root."""
    shutil.copytree(ROOT / "workflow/ipdsr", "site/ipdsr", ignore=shutil.ignore_patterns("__pycache__"))
    for package in list(Path("site").rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    cache_variables = dict.fromkeys(
        ["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(written("blocked", "").resolve())
    )
    if has_home:
        cache_variables |= {"HOME": str(tmp_path), "XDG_CACHE_HOME": ""}
    script = """
import numpy as np
from ipdsr.reduction.methods.ipdsr.line_clustering import cluster_line
print(cluster_line(np.array([1.0, 2, 8, 9]), np.ones(4), 2).tolist())
"""
    assert printed_by(script, PYTHONPATH=str(tmp_path / "site"), **cache_variables) == [0, 2]
    assert bool(list(tmp_path.glob(".cache/ipdsr/numba-*/*/*.nbi"))) == has_home


def test_every_kernel_runs_without_the_compiler():
    script = """
import json, ipdsr
from ipdsr.scenarios.synthesis import synthesise
days = synthesise(12, 0, 12)
negative = {**days.series, "price": days.series["price"] - 60}
results = [ipdsr.reduce(days, 2, method, config={"reduction": {"iterations": 1}}) for method in ("ipdsr", "km-d")]
results += [ipdsr.solve(days, config={"solver": {"algorithm": "cuts"}}), ipdsr.evaluate(negative, [300] * 12)]
print(json.dumps([result.objective for result in results]))
"""
    assert printed_by(script, NUMBA_DISABLE_JIT="1") == pytest.approx(printed_by(script), rel=2e-6)


def test_a_reducing_job_loads_no_library_that_it_does_not_use():
    """Each of these libraries would add from a third of a second to two seconds to every such job."""
    script = ROOT / "workflow/scripts/reduce_scenarios.py"
    code = f"""import runpy, sys
from ipdsr.settings.settings import Settings
from ipdsr.settings.config import with_defaults
runpy.run_path({str(script)!r})["warm_up"](Settings.of(with_defaults({{}})), ["ipdsr"])
print(*sorted({{"pandas", "pyomo", "sklearn", "matplotlib", "highspy"}} & set(sys.modules)))"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.split() == [b"highspy"]
