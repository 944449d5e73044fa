"""These tests stall or kill the processes of a Dask cluster on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import ipdsr
from helpers import EXAMPLES
from models.python.shops import TABLE, best, shop

pytestmark = [pytest.mark.xdist_group("cluster"), pytest.mark.skipif(os.name != "posix", reason="sends signals")]
FARMER = EXAMPLES / "smps/farmer.cor"
LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
IMPATIENT = """
import sys, ipdsr.cluster, ipdsr.commands.main
ipdsr.cluster.MAX_SILENT_SECONDS = 4
sys.exit(ipdsr.commands.main.main())
"""


def log(name):
    return Path(f"{name}.log").read_text()


def wait_for_log(name, words):
    for _ in range(2400):
        if words in log(name):
            return
        time.sleep(0.05)
    pytest.fail(log(name))


@pytest.fixture
def start():
    """Give a function that starts Python with its output in `name`.log. Each process is killed after the test."""
    processes = []

    def start(name, *words, folder="."):
        with Path(f"{name}.log").open("w") as file:
            processes.append(subprocess.Popen([sys.executable, *words], stdout=file, stderr=file, cwd=folder))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def scheduler(start):
    process = start("scheduler", "-m", "distributed.cli.dask_scheduler", *LOCAL, "--port", "0")
    wait_for_log("scheduler", "dashboard at")
    process.address = log("scheduler").partition("Scheduler at:")[2].split()[0]
    return process


def start_worker(start, scheduler, name):
    """Start a worker in a new folder of that name."""
    Path(name).mkdir()
    options = "--nthreads", "1", "--no-nanny", "--local-directory", "."
    return start(name, "-m", "distributed.cli.dask_worker", scheduler.address, *LOCAL, *options, folder=name)


@pytest.mark.parametrize("signal_name", ["SIGSTOP", "SIGKILL"])
def test_a_scheduler_that_stalls_or_dies_gives_one_message(start, scheduler, signal_name):
    run = start("run", "-c", IMPATIENT, "solve", "--model", FARMER, "--scheduler", scheduler.address)
    wait_for_log("run", "no worker")
    scheduler.send_signal(getattr(signal, signal_name))
    assert run.wait(90) == 2
    _, message = log("run").splitlines()
    assert message.startswith(f"ipdsr: error: scheduler {scheduler.address}: the connection was lost")


def test_a_worker_that_is_lost_while_it_gets_the_model_changes_nothing(start, scheduler):
    workers = {name: start_worker(start, scheduler, name) for name in ("sound", "doomed")}
    for name in workers:
        wait_for_log(name, "Registered to")
    workers["doomed"].send_signal(signal.SIGSTOP)
    run = start("run", "-m", "ipdsr", "solve", "--model", FARMER, "--scheduler", scheduler.address, "--out", "out")
    wait_for_log("sound", "plugin ipdsr")
    workers["doomed"].kill()
    assert run.wait(120) == 0, log("run")
    assert json.loads(Path("out/summary.json").read_text())["objective"] == ipdsr.solve(model=FARMER, cores=1).objective


def test_a_late_worker_in_another_folder_finds_the_model_and_drops_it_after_a_kill(start, scheduler):
    killed = start("killed", "-m", "ipdsr", "solve", "--model", FARMER, "--scheduler", scheduler.address)
    wait_for_log("killed", "no worker")
    killed.send_signal(signal.SIGSTOP)
    start_worker(start, scheduler, "late")
    wait_for_log("late", "Starting Worker plugin ipdsr")
    wait_for_log("late", "Registered to")
    killed.kill()
    wait_for_log("late", "Removing Worker plugin ipdsr")
    model = shop("open('built', 'w').close()")
    result = ipdsr.solve(TABLE, model=model, config={"solver": {"name": "appsi_highs"}}, scheduler=scheduler.address)
    assert result.objective == pytest.approx(best())
    assert Path("late/built").exists()
