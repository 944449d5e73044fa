"""This module words a result's summary for a command to print."""

from typing import Any

from ipdsr.arrays import rounded_up
from ipdsr.commands.printed_valuation import aligned, assessment_lines, note_lines
from ipdsr.risk import reported_statistics

PROFITS = "The model maximises, so all values are profits, and {}."


def summary_lines(summary: dict[str, Any]) -> list[str]:
    """Return the lines that tell the objective, how far it is proven, and the notes."""
    lines = []
    if "method" in summary:
        count, noun = summary.get("periods", summary["scenarios"]), summary.get("period", "scenario")
        share = f"{summary['representatives']} of {count:,} {noun}s"
        method = summary["method"]
        lines.append(f"{method} kept {share} in {summary['seconds']:.1f} s." if method else f"The set has {share}.")
    lines.append(_objective_line(summary))
    if summary["sense"] == "maximise":
        is_cvar = "CVaR" in reported_statistics(summary)
        lines.append(PROFITS.format("VaR and CVaR are those of the lowest" if is_cvar else "the risk is of low ones"))
    if "gap" in summary:
        lines += _proof_lines(summary)
    if "variants" in summary:
        lines += _variant_lines(summary["variants"], "wanted_gap" in summary)
    if "out_of_sample" in summary:
        lines += assessment_lines(summary)
    if summary.get("reduced_reason"):
        lines.append(f"Note: for the reduced problem, the decision is not proven optimal: {summary['reduced_reason']}.")
    return lines + note_lines(summary)


def _objective_line(summary: dict[str, Any]) -> str:
    count = summary["scenarios"]
    start = "Objective on the one scenario:" if count == 1 else f"Objective on all {count:,} scenarios:"
    if "period" in summary:
        start = "Objective on the whole chronology:"
    if summary["objective"] is None:
        return f"{start} none, as the decision is infeasible in {summary['infeasible']:,} of them."
    parts = ", ".join(f"{word} {value:,.4f}" for word, value in reported_statistics(summary).items())
    objective = f"{summary['objective']:,.4f}"
    if summary["scenarios"] == 1 and "gap" not in summary:
        word = "Profit" if summary["sense"] == "maximise" else "Cost"
        return f"{word} in the one scenario: {summary['mean']:,.4f} (as an objective, with the risk: {objective})"
    return f"{start} {objective} ({parts})"


def _proof_lines(summary: dict[str, Any]) -> list[str]:
    side = "upper" if summary["sense"] == "maximise" else "lower"
    bound = summary[f"{side}_bound"]
    gap, reason = summary["gap"], summary["reason"]
    claim = f"within {100 * summary['wanted_gap']:g} %" if "wanted_gap" in summary else "optimal"
    if bound is None:
        return [f"Not proven {claim}, and no bound was found: {reason}."]
    if not reason and claim == "optimal":
        return [f"Optimal; {side} bound: {bound:,.4f}"]
    distance = rounded_up(abs(bound)) if gap is None else f"{rounded_up(100 * gap)} %"
    verdict = f"Not proven {claim}: {reason}." if reason else f"Proven {claim}."
    return [f"The decision is at most {distance} from the best; {side} bound: {bound:,.4f}", verdict]


def _variant_lines(variants: list[dict[str, Any]], has_wanted_gap: bool) -> list[str]:
    """Return a table of each variant's objective and gap. Where a proof is missing, a row ends with the reason."""
    rows = [("variant", "objective", "gap at most", "")]
    for variant in variants:
        gap = "unknown" if variant["gap"] is None else f"{rounded_up(100 * variant['gap'])} %"
        reason = variant["reason"] if has_wanted_gap or variant["gap"] is None else None
        rows.append((variant["variant"], f"{variant['objective']:,.4f}", gap, reason or ""))
    return ["The figures above are the base's. On the same set:", *aligned(rows)]
