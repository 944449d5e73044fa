"""Kill the workflow at random points, press Ctrl-C and fill the disk; each run must resume to an unbroken run's tables.

Filling the disk mounts a small tmpfs, so that part needs root on Linux.
"""

import argparse
import contextlib
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from runs import RUN, run, same_tables

# Every rule of the quick config, with fewer cells.
SMALL = ["--cores", "2", "--config", "comparison={methods: [ipdsr, random]}", "sweep={k: [8], methods: [ipdsr]}"]


def interrupt(folder: Path, after: float, how: signal.Signals) -> bool:
    """Whether the run was still going when the signal came."""
    folder.mkdir(exist_ok=True)
    process = subprocess.Popen(
        [*RUN, *SMALL], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
    )
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(after)
        return False
    os.killpg(process.pid, how)
    process.wait(120)
    return True


def resumes(folder: Path, unbroken: Path, fault: str) -> bool:
    before = len(list(folder.glob("results/quick/work/**/*.json")))
    run(folder, *SMALL)
    same = same_tables(folder, unbroken)
    print(f"{fault}, with {before} results stored: {'same tables' if same else 'DIFFERENT TABLES'}", flush=True)
    return same


def survives_a_full_disk(folder: Path, unbroken: Path) -> bool:
    folder.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=400k", "tmpfs", folder], check=True)
    try:
        full = subprocess.run([*RUN, *SMALL], cwd=folder, capture_output=True, text=True, check=False, timeout=300)
        subprocess.run(["mount", "-o", "remount,size=100m", folder], check=True)
        return full.returncode != 0 and resumes(folder, unbroken, "full disk")
    finally:
        subprocess.run(["umount", folder], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=20)
    kills, chance, results = parser.parse_args().kills, random.Random(0), []
    with tempfile.TemporaryDirectory() as scratch:
        unbroken, start = Path(scratch, "unbroken"), time.monotonic()
        run(unbroken, *SMALL)
        length = time.monotonic() - start
        for number, how in enumerate([signal.SIGKILL] * kills + [signal.SIGINT] * 2):
            for attempt in range(100):
                folder, after = Path(scratch, f"{number}-{attempt}"), chance.uniform(0.5, length)
                if interrupt(folder, after, how):
                    break
                length = after
            results.append(resumes(folder, unbroken, f"{how.name} after {after:.1f} s"))
        if os.geteuid() == 0:
            results.append(survives_a_full_disk(Path(scratch, "full"), unbroken))
        else:
            print("full disk: not tried, as it needs root")
    print(f"{sum(results)} of {len(results)} runs resumed to the same tables")
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
