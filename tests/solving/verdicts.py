"""This module compares what ipdsr says of a hard program with the program's known optimum."""

import math
import sys
from fractions import Fraction
from typing import NamedTuple

import ipdsr
from ipdsr.errors import InfeasibleError, UnboundedError
from solving.hard_programs import hard_program
from solving.paths import PATHS, bounds_on, taking

GAP = 1e-6
# How a program is solved: as the default chooses, by decomposition, and by a reduction with its bound.
WAYS = ("auto", "cuts", "reduce")
ALL_WAYS = (*WAYS, *PATHS)


class Verdict(NamedTuple):
    """A verdict's `kind` is "proven", "bounded" (not proven, but with a gap), "open" or "false"."""

    kind: str
    detail: str = ""
    has_fallen_back: bool = False


def verdict(seed, way, time_limit=None, family=hard_program):
    """Solve a program, and judge the result. The model's files are written into the current folder."""
    program = family(seed)
    config = {"risk": program.risk, "solver": {"algorithm": "auto" if way == "auto" else "cuts", "gap": GAP}}
    time_limit = time_limit or (1000 if way == "head-start" else None)
    given = {"model": program.write(), "config": config, "cores": 1, "time_limit": time_limit}
    try:
        with taking(way), bounds_on(len(program.weights)) as bounds:
            result = ipdsr.reduce(k=1, method="random", **given) if way == "reduce" else ipdsr.solve(**given)
    except (InfeasibleError, UnboundedError) as error:
        return Verdict("false", str(error))
    except ipdsr.IpdsrError as error:
        return Verdict("open", str(error))
    summary = result.summary
    objective, bound, (least, most) = summary["objective"], summary["lower_bound"], program.optimum
    if way in PATHS and max(bounds, default=-math.inf) > -math.inf:
        bound = min(max(bounds), sys.float_info.max)
    size = max(abs(most), 1)
    if bound is not None and Fraction(bound) > most + 1e-9 * size:
        return Verdict("false", f"the bound {bound!r} is above the optimum, {float(most)!r}")
    if objective < least - GAP * size:
        return Verdict("false", f"the objective {objective!r} is below the optimum, {float(least)!r}")
    if summary["reason"]:
        return Verdict("open" if result.gap is None else "bounded", f"{summary['reason']} (gap {result.gap})")
    if result.gap > GAP:
        return Verdict("false", f"called optimal at a gap of {result.gap}")
    return Verdict("proven", has_fallen_back=any(" took over" in note for note in summary["notes"]))
