"""An output is checked before the work, and a signal leaves it whole or absent."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from helpers import EXAMPLES, ROOT, command, refused, written
from ipdsr.commands.outputs import output_names
from ipdsr.errors import InputError
from ipdsr.files.output import check_writable
from models.python.shops import TABLE, shop

COMMANDS = [["solve"], ["reduce", "-k", 2], ["evaluate", "--decision", "given.csv"]]
NEVER_RUN = "raise RuntimeError('the work has begun')"
needs_signals = pytest.mark.skipif(os.name != "posix", reason="sends signals")


def tree():
    return sorted(map(str, Path().rglob("*")))


@pytest.mark.parametrize("words", COMMANDS, ids=lambda words: words[0])
@pytest.mark.parametrize(
    ("out", "message"),
    [
        ("plain", "it is not a folder"),
        ("plain/deep/down", "plain is not a folder"),
        ("dangling", "cannot write there"),
        ("new/" + "x" * 300, "cannot write there"),
        ("taken", "costs.csv: is a folder"),
        ("inputs", "would overwrite this input"),
    ],
    ids=lambda value: value[:10],
)
def test_an_output_that_cannot_be_written_is_refused_before_the_work(words, out, message):
    Path("taken/costs.csv").mkdir(parents=True)
    Path("inputs").mkdir()
    Path("dangling").symlink_to("nowhere")
    written("plain", "")
    TABLE.to_csv("inputs/costs.csv", index=False)
    model = written("model.py", NEVER_RUN)
    before = tree()
    assert message in refused(*words, "inputs/costs.csv", "--model", model, "--out", out)
    assert tree() == before


@pytest.mark.parametrize(("step", "code"), [("mkdtemp", errno.EROFS), ("TemporaryFile", errno.ENOSPC)])
def test_so_is_one_on_a_disk_that_is_full_or_read_only(step, code, monkeypatch):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    model = written("model.py", NEVER_RUN)
    monkeypatch.setattr(f"tempfile.{step}", fail)
    assert os.strerror(code) in refused("solve", "--model", model)
    assert tree() == ["model.py"]


def test_a_check_of_one_file_tries_its_name_and_leaves_nothing():
    check_writable("new/deep", ["days.csv"])
    with pytest.raises(InputError, match="cannot write there"):
        check_writable("new", ["x" * 300])
    assert tree() == []


def test_the_check_takes_an_option_in_the_place_of_the_configs_key():
    assert command("solve", EXAMPLES / "days.csv", "--config", written("c.yaml", "seed: -1"), "--seed", 1)[0] == 0


@pytest.mark.parametrize(
    "model", [EXAMPLES / "smps/farmer.cor", ROOT / "tests/release/inputs/grid.nc"], ids=["smps", "nc"]
)
def test_the_files_that_are_checked_are_those_that_are_written(model):
    calls = {"reduce": ["-k", 2, "--method", "random"], "solve": [], "evaluate": ["--decision", "solve/decision.csv"]}
    for name, words in calls.items():
        recourse = name == "evaluate"
        assert command(name, "--model", model, *words, *["--recourse"] * recourse, "--out", name)[0] == 0
        assert {path.name for path in Path(name).iterdir()} == set(output_names(name, recourse, str(model)))


@needs_signals
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
@pytest.mark.parametrize(("step", "left"), [("fsync", []), ("replace", ["out", "out/a", "out/b"])])
def test_a_signal_leaves_all_files_or_none(number, step, left):
    """It comes before the files move, or between their moves."""
    script = f"""
import os, signal
from ipdsr.files.output import staged_folder
signal.signal(signal.SIGINT, signal.default_int_handler)
real = os.{step}
os.{step} = lambda *given: (real(*given), signal.raise_signal({int(number)}))
with staged_folder("out") as stage:
    (stage / "a").touch(), (stage / "b").touch()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert (done.returncode, tree()) == (-number, left)


def test_a_programs_own_handler_for_sigterm_stays():
    def handler(*_):
        pass

    previous = signal.signal(signal.SIGTERM, handler)
    try:
        check_writable("out")
        assert signal.getsignal(signal.SIGTERM) is handler
    finally:
        signal.signal(signal.SIGTERM, previous)


@needs_signals
def test_sigterm_ends_a_command_together_with_its_workers():
    TABLE.to_csv("demand.csv", index=False)
    model = shop(
        "if os.getpid() != int(os.environ['MAIN']):",
        "    os.symlink(str(os.getpid()), 'worker'), time.sleep(100)",
        top="import os, time",
    )
    script = f"""
import os, ipdsr.models.workers, ipdsr.commands.main
os.environ["MAIN"], ipdsr.models.workers.SECONDS_WORTH_A_WORKER = str(os.getpid()), 0
ipdsr.commands.main.main(["solve", "demand.csv", "--model", "{model}", "--cores", "2"])
"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True) as run:
        while not Path("worker").is_symlink():
            assert run.poll() is None, run.stderr.read()
            time.sleep(0.05)
        run.terminate()
        try:
            errors = run.communicate(timeout=30)[1]  # the pipe stays open for as long as the worker lives
        except subprocess.TimeoutExpired:
            os.kill(int(Path("worker").readlink().name), signal.SIGKILL)
            raise
    assert run.returncode == -signal.SIGTERM
    assert "Traceback" not in errors


def test_import_refuses_its_output_before_it_reads_an_export():
    written("plain", "")
    written("price.csv", "no export at all")
    assert "plain is not a folder" in refused("import", "--price", "price.csv", "--out", "plain/deep/days.csv")


def test_a_table_without_numbers_is_refused_before_a_model_sees_it():
    written("labels.csv", "scenario,probability\na,0.5\nb,0.5\n")
    assert "labels.csv: no column holds numbers" in refused("solve", "labels.csv", "--model", shop())
