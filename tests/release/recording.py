"""This module records what a release offers and writes.

To store a release, run `python recording.py FOLDER` with that release's Python. So that every release can run it, it
uses only public names. It grows with what each release adds.
"""

import inspect
import json
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import ipdsr

INPUTS = Path(__file__).parent / "inputs"
IPDSR = [sys.executable, "-m", "ipdsr"]
COMMANDS = ("reduce", "solve", "evaluate", "import", "run")
# Each call writes a folder that is named by its key.
CALLS = {
    "imported": "import --price export.csv Price --wind export.csv Wind --load export.csv Load --steps 6 "
    "--peak wind=1000 --peak load=900 --timezone Europe/Berlin --out imported/days.csv",
    "imported_parquet": "import --price export.csv Price --net-load export.csv Load --steps 6 --scale net_load=0.01 "
    "--out imported_parquet/days.parquet",
    "reduced": "reduce days.csv -k 4 --config plant.yaml --seed 3 --cores 1 --out reduced",
    "solved": "solve days.csv --config plant.yaml --out solved",
    "evaluated": "evaluate days.csv --decision offer.csv --out evaluated",
    "own_method": "reduce days.csv -k 3 --method method.py:dearest_first --config plant.yaml --out own_method",
    "own_model": "solve demand.csv --model shop.py --out own_model",
    "own_model_reduced": "reduce demand.csv -k 2 --method itsr --model shop.py --out own_model_reduced",
    # From the second release on.
    "imported_weeks": "import --price fortnight.csv Price --solar fortnight.csv Solar --load fortnight.csv Load "
    "--period week --out imported_weeks/weeks.csv",
    "kept": "reduce days.csv -k 4 --method km-e --keep 03 --recourse --config plant.yaml --out kept",
    "to_a_gap": "reduce days.csv --gap 0.01 --time-limit 3000 --config plant.yaml --out to_a_gap",
    "mpi_sppy": "solve --model drawn_shop.py -n 7 --model-option price=6 --recourse --out mpi_sppy",
    "smps": "solve --model farmer.cor --recourse --out smps",
    "smps_reduced": "reduce --model farmer.cor -k 2 --method forward --out smps_reduced",
    "network": "solve --model grid.nc --out network",
    "network_reduced": "reduce --model grid.nc -k 3 --method hc-e --out network_reduced",
}


def printed(*arguments, folder=None):
    """Run `ipdsr` in a new process, which must succeed, and return all that it prints."""
    done = subprocess.run([*IPDSR, *arguments], cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout + done.stderr


def parameters(function):
    """Return the name, kind and default of each public parameter of a function."""
    return [
        {
            "name": name,
            "kind": parameter.kind.name,
            **({} if parameter.default is parameter.empty else {"default": repr(parameter.default)}),
        }
        for name, parameter in inspect.signature(function).parameters.items()
        if not name.startswith("_") and name != "self"
    ]


def signatures():
    """Return the parameters of each public function and of the methods of `Result`."""
    functions = {name: getattr(ipdsr, name) for name in ipdsr.__all__ if name != "IpdsrError"}
    functions |= {f"Result.{name}": getattr(ipdsr.Result, name) for name in ("save", "plot", "plot_dispatch")}
    return {name: parameters(function) for name, function in functions.items()}


def flags(command):
    """Return the options that a command's help lists."""
    options = printed(command, "--help").partition("examples:")[0]
    return sorted(set(re.findall(r"(?:^  |, )(--?[a-z][\w-]*)", options, re.MULTILINE)))


INTERNAL_ATTRIBUTES = ("original", "original_indices", "original_costs", "merged_into")  # of a method's problem


def attributes(thing):
    return sorted(name for name in dir(thing) if not name.startswith("_"))


def seen_by_a_method():
    """Return the config that a user's method gets, and the attributes of the objects that users are handed."""
    seen = {}

    def method(problem, k, config):
        seen["config"] = json.loads(json.dumps(config))
        seen["attributes"] = {
            "problem": [name for name in attributes(problem) if name not in INTERNAL_ATTRIBUTES],
            "scenarios": attributes(problem.scenarios),
            "risk": attributes(problem.risk),
            "solution": attributes(problem.solve([0], [1.0])),
        }
        return ipdsr.Selection([0], [1.0])

    result = ipdsr.reduce(INPUTS / "days.csv", 1, method)
    seen["attributes"]["result"] = attributes(result)
    return seen


def targets():
    """Return the names of the workflow's targets."""
    with tempfile.TemporaryDirectory() as scratch:
        return sorted(re.findall(r"^(\w+)(?: \(.*\))?$", printed("run", "--list-target-rules", folder=scratch), re.M))


def store(folder):
    """Write the release's interface, the output of each call, and a run of the workflow into a new folder."""
    folder.mkdir()
    interface = {"names": ipdsr.__all__, "signatures": signatures(), **seen_by_a_method(), "targets": targets()}
    interface["flags"] = {command: flags(command) for command in COMMANDS}
    (folder / "interface.json").write_text(json.dumps(interface, indent=1) + "\n")
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(INPUTS, scratch, dirs_exist_ok=True)
        for name, call in CALLS.items():
            printed(*shlex.split(call), folder=scratch)
            shutil.copytree(Path(scratch, name), folder / name)
        printed("run", "--cores", "2", "--configfile", "run.yaml", folder=scratch)
        bulky = shutil.ignore_patterns("figures", "logs", "*.html", "*.md", ".*")
        shutil.copytree(Path(scratch, "results/stored"), folder / "run", ignore=bulky)
    for picture in folder.rglob("*.png"):
        picture.write_bytes(b"")  # only its name is promised


if __name__ == "__main__":
    store(Path(sys.argv[1]))
