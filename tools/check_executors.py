"""The quick config must give the same tables on one core, on two, and through SLURM. Run it by tools/with_slurm.sh."""

import sys
import tempfile
from pathlib import Path

from runs import run, same_tables

POLLING = ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]
WAYS = {
    "two cores": ["--cores", "2"],
    "one core": ["--cores", "1"],
    "SLURM": ["--profile", "slurm", *POLLING, "--slurm-status-command", "squeue", "--slurm-no-account"],
}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folders = {way: Path(scratch, way.replace(" ", "-")) for way in WAYS}
        for way, arguments in WAYS.items():
            run(folders[way], *arguments)
            if not same_tables(folders[way], folders["two cores"]):
                sys.exit(f"{way}: DIFFERENT TABLES")
            print(f"{way}: same tables", flush=True)


if __name__ == "__main__":
    main()
