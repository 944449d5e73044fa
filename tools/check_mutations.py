"""Break the library in known ways, one at a time and in a copy; each must make a test fail."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
# What is broken, where, how, and the tests that should notice.
MUTATIONS = [
    (
        "the CVaR weight",
        "risk.py",
        "self.weight * self.conditional",
        "0.9 * self.weight * self.conditional",
        "test_risk.py",
    ),
    (
        "the CVaR weight in the extensive form",
        "solving/extensive.py",
        "risk.tail_factor * weights",
        "risk.weight * weights",
        "models/python/test_pyomo_models.py",
    ),
    (
        "the 1.3 factor",
        "problems/vpp/plant.py",
        "float(settlement.shortfall)",
        "1.2",
        "problems/test_plant_recourse.py::test_settlement_by_hand",
    ),
    (
        "an efficiency",
        "problems/vpp/plant.py",
        "float(storage.discharge_efficiency)",
        "1.0",
        "problems/test_plant_recourse.py::test_storage_by_hand",
    ),
    (
        "the best iterate",
        "reduction/methods/ipdsr/method.py",
        "slice(1, None)",
        "slice(-1, None)",
        "reduction/test_methods.py::test_the_best_iterate_is_returned",
    ),
]


def is_noticed(file: str, right: str, wrong: str, tests: str) -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(ROOT / "workflow/ipdsr", Path(scratch, "ipdsr"), ignore=shutil.ignore_patterns("__pycache__"))
        Path(scratch, "ipdsr_workflow").symlink_to(ROOT)
        source = Path(scratch, "ipdsr", file)
        if right not in source.read_text():
            sys.exit(f"{file} no longer has: {right}")
        source.write_text(source.read_text().replace(right, wrong))
        command = [sys.executable, "-m", "pytest", "--exitfirst", f"tests/{tests}"]
        done = subprocess.run(
            command, cwd=ROOT, env={**os.environ, "PYTHONPATH": scratch}, capture_output=True, check=False
        )
    return done.returncode == 1 and b"AssertionError" in done.stdout


def main() -> None:
    noticed = []
    for name, *mutation in MUTATIONS:
        noticed.append(is_noticed(*mutation))
        print(f"{name}: {'a test fails' if noticed[-1] else 'NOT NOTICED'}", flush=True)
    sys.exit(not all(noticed))


if __name__ == "__main__":
    main()
