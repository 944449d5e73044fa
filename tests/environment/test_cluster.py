"""These tests check that a Dask cluster on loopback gives the results of one core."""

import importlib.util
import os
import signal
import socket
import warnings

import pandas as pd
import pytest

import ipdsr
from helpers import EXAMPLES, refused
from ipdsr.scenarios.synthesis import synthesise
from models.python.shops import TABLE, shop

pytestmark = pytest.mark.xdist_group("cluster")
FARMER = {"model": EXAMPLES / "smps/farmer.cor", "n": 300}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    from distributed import Client, LocalCluster

    quiet = {"dashboard_address": None, "silence_logs": 60, "local_directory": str(tmp_path_factory.mktemp("dask"))}
    with (
        LocalCluster(host="127.0.0.1", n_workers=3, threads_per_worker=1, **quiet) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def assert_same(result, expected):
    assert result.objective == expected.objective
    assert result.summary["lower_bound"] == expected.summary["lower_bound"]
    for name in ("decision", "costs", "weights", "assignments", "recourse", "variants", "decisions"):
        assert getattr(result, name).equals(getattr(expected, name)), name


@pytest.mark.parametrize("kind", ["plant", "smps", "integers", "other solver", "variants"])
def test_results_are_those_of_one_core(client, kind):
    arguments = {
        "plant": {"scenarios": synthesise(60, 0, 8, negative_prices=True)},
        "smps": FARMER,
        "integers": {"scenarios": TABLE, "model": shop("m.sold.domain = pyo.Integers", name="integer_shop.py")},
        "other solver": {"scenarios": TABLE, "model": shop()},
        "variants": {
            "scenarios": TABLE,
            "model": shop("m.cost.expr += fee * m.stock", options="fee=0", name="shop_with_fee.py"),
            "across": {"neutral": {"risk": {"weight": 0}}, "dear": {"model_options": {"fee": 2}}},
        },
    }[kind]
    config = {"reduction": {"iterations": 1}, "solver": {"name": "appsi_highs" if "solver" in kind else "highs"}}
    arguments |= {"k": 3, "method": "ipdsr-plus", "recourse": True, "config": config}
    expected = ipdsr.reduce(**arguments, cores=1)  # this comes first, or each worker would compile too
    before = tasks_done(client)
    assert_same(ipdsr.reduce(**arguments, scheduler=client.scheduler.address), expected)
    assert tasks_done(client) > before
    leftover_plugins = client.run(lambda dask_worker: [name for name in dask_worker.plugins if "ipdsr" in name])
    assert not any(leftover_plugins.values())


def test_periods_are_solved_on_the_cluster_as_on_one_core(client):
    with warnings.catch_warnings(action="ignore"):
        from models.network import grids

    arguments = {"model": grids.weather(range(100), 1), "config": {"solver": {"algorithm": "cuts", "gap": 1e-3}}}
    expected, before = ipdsr.solve(**arguments, cores=1), tasks_done(client)
    assert ipdsr.solve(**arguments, scheduler=client.scheduler.address).summary == expected.summary
    assert tasks_done(client) >= before + 2 * (expected.summary["passes"] - 1)


def test_a_worker_that_is_killed_half_way_changes_nothing(client):
    from distributed import SchedulerPlugin

    class Killer(SchedulerPlugin):
        """This plugin kills the worker that is handed the task with the number `tasks`."""

        def __init__(self, tasks, processes):
            self.tasks, self.processes = tasks, processes

        def start(self, scheduler):
            self.scheduler = scheduler

        def transition(self, key, start, finish, *_, **__):
            self.tasks -= finish == "processing"
            if finish == "processing" and self.tasks == 0:
                os.kill(self.processes[self.scheduler.tasks[key].processing_on.address], signal.SIGKILL)

    arguments = {"model": EXAMPLES / "smps/farmer.cor", "n": 2000, "k": 4, "config": {"reduction": {"iterations": 3}}}
    before = tasks_done(client)
    expected = ipdsr.reduce(**arguments, cores=1)
    processes = client.run(os.getpid)
    assert_same(ipdsr.reduce(**arguments, scheduler=client), expected)
    client.register_plugin(Killer((tasks_done(client) - before) // 2, processes), name="killer")
    assert_same(ipdsr.reduce(**arguments, scheduler=client), expected)
    assert len(set(processes) - set(client.nthreads())) == 1


def test_a_scenarios_error_is_the_one_of_one_core(client):
    model = shop("m.free = pyo.Var()", "m.cost.expr += m.free * int(demand > 50)")
    messages = []
    for scheduler in (None, client):
        with pytest.raises(ipdsr.IpdsrError, match="good") as caught:
            ipdsr.evaluate(TABLE, pd.Series({"stock": 50}), model=model, scheduler=scheduler)
        messages.append(str(caught.value))
    assert messages[0] == messages[1]


def test_a_scheduler_that_cannot_be_reached_gives_one_message(monkeypatch):
    monkeypatch.setattr("ipdsr.cluster.MAX_SILENT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert f"{address}: cannot be reached" in refused("solve", EXAMPLES / "days.csv", "--scheduler", address)
    assert "cannot be reached" in refused("solve", EXAMPLES / "days.csv", "--scheduler", "pigeon://loft")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "extra 'dask'" in refused("solve", EXAMPLES / "days.csv", "--scheduler", "pigeon://loft")
    assert "extra 'pypsa'" in refused("solve", "--model", "grid.nc")
