"""Change the last bit of every input, and see how far that moves each method's objective.

usage: python tools/check_rounding.py [TABLE]   (400 synthetic days, or the table's days without a negative price)
"""

import sys
from dataclasses import replace

import numpy as np

import ipdsr
from ipdsr.reduction.methods.registry import METHODS
from ipdsr.scenarios.synthesis import synthesise

KS = (20, 45, 90)
NUDGE, ALLOWED = 4e-16, 1e-8


def main() -> None:
    days = ipdsr.read(sys.argv[1]) if sys.argv[1:] else synthesise(400, 0)
    days = days.take(np.flatnonzero(days.series["price"].min(axis=1) >= 0))
    mixed = np.random.default_rng(0).choice([-1, 1], (len(days.series), len(days), days.step_count))
    nudged = [
        replace(
            days,
            series={name: days.series[name] * (1 + NUDGE * own) for name, own in zip(days.series, signs, strict=True)},
        )
        for signs in (np.ones_like(mixed), -np.ones_like(mixed), mixed)
    ]
    moves = []
    for k in KS:
        for method in METHODS:
            plain, *others = (ipdsr.reduce(scenarios, k, method).objective for scenarios in (days, *nudged))
            moves.append(max(abs(other / plain - 1) for other in others))
            print(f"K = {k}, {method}: {moves[-1]:.0e}", flush=True)
    print(f"The largest move is {max(moves):.0e} of the objective; {ALLOWED:.0e} is allowed.")
    sys.exit(max(moves) > ALLOWED)


if __name__ == "__main__":
    main()
