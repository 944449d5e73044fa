"""What ipdsr says of a hard program, held against the program's known optimum."""

from fractions import Fraction

import ipdsr
from solving.hard_programs import hard_program

GAP = 1e-6
# How a program is solved: as the default chooses, by decomposition, and by a reduction with its bound.
WAYS = ("auto", "cuts", "reduce")


def verdict(seed, way, time_limit=None):
    """It is "proven", "not proven: …", or "FALSE: …". The model's files are written into the current folder."""
    program = hard_program(seed)
    config = {"risk": program.risk, "solver": {"algorithm": "auto" if way == "auto" else "cuts", "gap": GAP}}
    given = {"model": program.write(), "config": config, "cores": 1, "time_limit": time_limit}
    try:
        if way == "reduce":
            summary = ipdsr.reduce(k=1, method="random", **given).summary
        else:
            summary = ipdsr.solve(**given).summary
    except ipdsr.IpdsrError as error:
        is_a_claim = "unbounded" in str(error) or "no first-stage decision is feasible" in str(error)
        return f"{'FALSE' if is_a_claim else 'not proven'}: {error}"
    objective, bound, (least, most) = summary["objective"], summary["lower_bound"], program.optimum
    size = max(abs(most), 1)
    if bound is not None and Fraction(bound) > most + 1e-9 * size:
        return f"FALSE: the bound {bound!r} is above the optimum, {float(most)!r}"
    if objective < least - GAP * size:
        return f"FALSE: the objective {objective!r} is below the optimum, {float(least)!r}"
    if summary["reason"]:
        return f"not proven: {summary['reason']} (gap {summary['gap']})"
    if summary["gap"] > GAP:
        return f"FALSE: called optimal at a gap of {summary['gap']}"
    return "proven after a fallback" if any(" took over" in note for note in summary["notes"]) else "proven"
