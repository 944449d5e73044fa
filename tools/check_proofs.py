"""This script solves random programs with hard numbers, and compares each result with the exact optimum.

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
from solving.hard_programs import hard_program, under_another_measure
from solving.verdicts import ALL_WAYS, verdict

# Of the programs whose largest cost is at most this many times their least, the share below must end proven.
MAX_MODERATE_COST_RATIO = 1e9
MIN_PROVEN_SHARE = 0.99
# Cuts on a single scenario with many large integers can take minutes. A bound must hold under a time limit too.
SECONDS_TO_REDUCE = 3


def check_program(seed: int, way: str, other_measures: bool) -> dict[str, object]:
    """Solve one program in one way, and return its row for the totals. Print it if it is false, unproven or slow."""
    logging.getLogger("ipdsr").setLevel(logging.ERROR)
    start = time.perf_counter()
    family = under_another_measure if other_measures else hard_program
    cost_ratio = family(seed).cost_ratio
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        outcome = verdict(seed, way, SECONDS_TO_REDUCE if way == "reduce" else None, family)
    seconds = time.perf_counter() - start
    is_false, is_proven = outcome.kind == "false", outcome.kind == "proven"
    if is_false or (not is_proven and way != "reduce") or seconds > 20:
        print(
            f"seed {seed}, {way}, ratio {cost_ratio:.0e}, {seconds:.1f} s: {outcome.kind}; {outcome.detail}", flush=True
        )
    return {
        "way": way,
        "ratio": "up to 1e9" if cost_ratio <= MAX_MODERATE_COST_RATIO else "above 1e9",
        "runs": 1,
        "proven": is_proven,
        "after a fallback": outcome.has_fallen_back,
        "false": is_false,
        "seconds": seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=int, default=5000, help="how many (default: %(default)s)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: %(default)s)")
    parser.add_argument(
        "--ways", nargs="+", choices=ALL_WAYS, default=ALL_WAYS, help="how to solve each (default: all)"
    )
    parser.add_argument("--other-measures", action="store_true", help="under the risk measures beside the paper's")
    parser.add_argument("--cores", type=int, help="how many to use (default: all)")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.programs)
    runs = [(seed, way, options.other_measures) for seed in seeds for way in options.ways]
    with ProcessPoolExecutor(options.cores) as pool:
        totals = pd.DataFrame(pool.map(check_program, *zip(*runs, strict=True))).groupby(["way", "ratio"]).sum()
    print(totals.round().to_string())
    # A reduction to one scenario seldom finds the optimum, so only its bound is judged.
    solves = totals.query("way != 'reduce' and ratio == 'up to 1e9'")
    sys.exit(bool(totals["false"].any() or (solves["proven"] < MIN_PROVEN_SHARE * solves["runs"]).any()))


if __name__ == "__main__":
    main()
