"""Solve random programs with hard numbers, and hold each result against the exact optimum.

It fails on any false bound, objective, "infeasible" or "unbounded", and if too few programs end proven.
"""

import argparse
import contextlib
import logging
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from solving.hard_programs import hard_program
from solving.verdicts import WAYS, verdict

MODERATE_SPREAD, LEAST_PROVEN = 1e9, 0.99
# Cuts on a single scenario with many large integers can take minutes. A bound must hold under a time limit too.
SECONDS_TO_REDUCE = 3


def checked(seed: int, way: str) -> dict[str, object]:
    logging.getLogger("ipdsr").setLevel(logging.ERROR)
    start, spread = time.perf_counter(), hard_program(seed).spread
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        found = verdict(seed, way, SECONDS_TO_REDUCE if way == "reduce" else None)
    seconds = time.perf_counter() - start
    if found.startswith("FALSE") or (not found.startswith("proven") and way != "reduce") or seconds > 20:
        print(f"seed {seed}, {way}, spread {spread:.0e}, {seconds:.1f} s: {found}", flush=True)
    return {
        "way": way,
        "spread": "up to 1e9" if spread <= MODERATE_SPREAD else "above 1e9",
        "runs": 1,
        "proven": found.startswith("proven"),
        "after a fallback": found.endswith("fallback"),
        "false": found.startswith("FALSE"),
        "seconds": seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=int, default=5000, help="how many (default: %(default)s)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: %(default)s)")
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=WAYS, help="how to solve each (default: all)")
    parser.add_argument("--cores", type=int, help="how many to use (default: all)")
    options = parser.parse_args()
    runs = [(seed, way) for seed in range(options.first, options.first + options.programs) for way in options.ways]
    with ProcessPoolExecutor(options.cores) as pool:
        totals = pd.DataFrame(pool.map(checked, *zip(*runs, strict=True))).groupby(["way", "spread"]).sum()
    print(totals.round().to_string())
    # A reduction to one scenario seldom finds the optimum, so only its bound is judged.
    solves = totals.query("way != 'reduce' and spread == 'up to 1e9'")
    sys.exit(bool(totals["false"].any() or (solves["proven"] < LEAST_PROVEN * solves["runs"]).any()))


if __name__ == "__main__":
    main()
