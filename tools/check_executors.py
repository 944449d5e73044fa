"""This script checks that the quick config gives the same tables on one core, on two, and through SLURM.

Run it through tools/with_slurm.sh.
"""

import sys
import tempfile
from pathlib import Path

from runs import run, same_tables

POLLING = ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]
EXECUTORS = {
    "two cores": ["--cores", "2"],
    "one core": ["--cores", "1"],
    "SLURM": ["--profile", "slurm", *POLLING, "--slurm-status-command", "squeue", "--slurm-no-account"],
}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folders = {executor: Path(scratch, executor.replace(" ", "-")) for executor in EXECUTORS}
        for executor, arguments in EXECUTORS.items():
            run(folders[executor], *arguments)
            if not same_tables(folders[executor], folders["two cores"]):
                sys.exit(f"{executor}: DIFFERENT TABLES")
            print(f"{executor}: same tables", flush=True)


if __name__ == "__main__":
    main()
