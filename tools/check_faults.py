"""This script checks that the workflow resumes after a fault, and then gives the tables of an unbroken run.

The faults are kills at random times, Ctrl-C, and a full disk. The last mounts a small tmpfs, which needs root on Linux.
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

# These options run every rule of the quick config, with fewer cells.
SMALL = ["--cores", "2", "--config", "comparison={methods: [ipdsr, random]}", "sweep={k: [8], methods: [ipdsr]}"]


def interrupt(folder: Path, after: float, stop_signal: signal.Signals) -> bool:
    """Start a run and send it the signal `after` so many seconds. Tell whether it was still going by then."""
    folder.mkdir(exist_ok=True)
    process = subprocess.Popen(
        [*RUN, *SMALL], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
    )
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(after)
        return False
    os.killpg(process.pid, stop_signal)
    process.wait(120)
    return True


def resumes(folder: Path, unbroken: Path, fault: str) -> bool:
    """Run the workflow again in `folder`, and tell whether it ends with the tables of the `unbroken` run."""
    stored_count = len(list(folder.glob("results/quick/work/**/*.json")))
    run(folder, *SMALL)
    is_same = same_tables(folder, unbroken)
    print(
        f"{fault}, with {stored_count} results stored: {'same tables' if is_same else 'DIFFERENT TABLES'}", flush=True
    )
    return is_same


def survives_a_full_disk(folder: Path, unbroken: Path) -> bool:
    """Tell whether a run fails on a disk that is too small, and resumes once the disk has grown."""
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
    kills = parser.parse_args().kills
    generator = random.Random(0)
    results = []
    with tempfile.TemporaryDirectory() as scratch:
        unbroken = Path(scratch, "unbroken")
        start = time.monotonic()
        run(unbroken, *SMALL)
        run_seconds = time.monotonic() - start
        for number, stop_signal in enumerate([signal.SIGKILL] * kills + [signal.SIGINT] * 2):
            for attempt in range(100):
                folder = Path(scratch, f"{number}-{attempt}")
                after = generator.uniform(0.5, run_seconds)
                if interrupt(folder, after, stop_signal):
                    break
                run_seconds = after  # the run had ended by then, so the next attempt comes sooner
            results.append(resumes(folder, unbroken, f"{stop_signal.name} after {after:.1f} s"))
        if os.geteuid() == 0:
            results.append(survives_a_full_disk(Path(scratch, "full"), unbroken))
        else:
            print("full disk: not tried, as it needs root")
    print(f"{sum(results)} of {len(results)} runs resumed to the same tables")
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
