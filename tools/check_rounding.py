"""This script changes the last bit of every input, and checks how far that moves each method's objective.

usage: python tools/check_rounding.py [TABLE]   (400 synthetic days, or the table's days without a negative price)
"""

import sys
from dataclasses import replace

import numpy as np

import ipdsr
from ipdsr.reduction.methods.registry import METHODS
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.synthesis import synthesise

KS = (20, 45, 90)
NUDGE = 4e-16  # relative; it changes the last bit or two
MAX_MOVE = 1e-8  # relative to the objective


def nudged(days: ScenarioSet, signs: np.ndarray) -> ScenarioSet:
    """Return the days with each value moved by `NUDGE`. `signs` has an N × T array of directions for each series."""
    factors = dict(zip(days.series, 1 + NUDGE * signs, strict=True))
    return replace(days, series={name: values * factors[name] for name, values in days.series.items()})


def main() -> None:
    days = ipdsr.read(sys.argv[1]) if sys.argv[1:] else synthesise(400, 0)
    days = days.take(np.flatnonzero(days.series["price"].min(axis=1) >= 0))
    random_signs = np.random.default_rng(0).choice([-1, 1], (len(days.series), len(days), days.step_count))
    all_up = np.ones_like(random_signs)
    variants = [nudged(days, signs) for signs in (all_up, -all_up, random_signs)]
    moves = []
    for k in KS:
        for method in METHODS:
            plain, *others = (ipdsr.reduce(scenarios, k, method).objective for scenarios in (days, *variants))
            moves.append(max(abs(other / plain - 1) for other in others))
            print(f"K = {k}, {method}: {moves[-1]:.0e}", flush=True)
    print(f"The largest move is {max(moves):.0e} of the objective; {MAX_MOVE:.0e} is allowed.")
    sys.exit(max(moves) > MAX_MOVE)


if __name__ == "__main__":
    main()
