"""This module words a result's summary for a command to print."""

from decimal import ROUND_CEILING, Context
from typing import Any

PROFITS = "The model maximises, so all values are profits, and VaR and CVaR are those of the lowest."


def summary_lines(summary: dict[str, Any]) -> list[str]:
    """Return the lines that tell the objective, how far it is proven, and the notes."""
    lines = []
    if "method" in summary:
        lines.append(
            f"{summary['method']} kept {summary['representatives']} of {summary['scenarios']:,} scenarios "
            f"in {summary['seconds']:.1f} s."
        )
    lines.append(_objective_line(summary))
    if summary["sense"] == "maximise":
        lines.append(PROFITS)
    if "gap" in summary:
        lines += _proof_lines(summary)
    if summary.get("reduced_reason"):
        lines.append(f"Note: for the reduced problem, the decision is not proven optimal: {summary['reduced_reason']}.")
    return lines + [f"Note: {note}" for note in summary["notes"]]


def _objective_line(summary: dict[str, Any]) -> str:
    start = f"Objective on all {summary['scenarios']:,} scenarios:"
    if summary["objective"] is None:
        return f"{start} none, as the decision is infeasible in {summary['infeasible']:,} of them."
    return (
        f"{start} {summary['objective']:,.4f} (mean {summary['mean']:,.4f}, "
        f"VaR {summary['value_at_risk']:,.4f}, CVaR {summary['conditional_value_at_risk']:,.4f})"
    )


def _proof_lines(summary: dict[str, Any]) -> list[str]:
    side = "upper" if summary["sense"] == "maximise" else "lower"
    bound = summary[f"{side}_bound"]
    gap, reason = summary["gap"], summary["reason"]
    claim = f"within {100 * summary['wanted_gap']:g} %" if "wanted_gap" in summary else "optimal"
    if bound is None:
        return [f"Not proven {claim}, and no bound was found: {reason}."]
    if not reason and claim == "optimal":
        return [f"Optimal; {side} bound: {bound:,.4f}"]
    distance = _rounded_up(abs(bound)) if gap is None else f"{_rounded_up(100 * gap)} %"
    verdict = f"Not proven {claim}: {reason}." if reason else f"Proven {claim}."
    return [f"The decision is at most {distance} from the best; {side} bound: {bound:,.4f}", verdict]


def _rounded_up(value: float) -> str:
    """Return the value rounded up to two digits, so that "at most" stays true."""
    return f"{Context(2, ROUND_CEILING).create_decimal(repr(value)).normalize():f}"
