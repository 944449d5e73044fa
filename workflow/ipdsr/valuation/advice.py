"""This module says in plain words whether more scenarios, or a larger K, would improve an assessed decision."""

from collections.abc import Mapping
from typing import Any

from ipdsr.arrays import rounded_up
from ipdsr.valuation.out_of_sample import Source

NEGLIGIBLE, SMALL = 0.001, 0.01  # gains, as shares of the objective


def advice(summary: Mapping[str, Any], is_given: bool) -> list[str]:
    """Return a sentence on the scenarios, and for a reduction one on K. A decision that `is_given` is not ours."""
    return [_on_the_scenarios(summary, is_given), *([_on_k(summary)] if "k" in summary else [])]


def _on_the_scenarios(summary: Mapping[str, Any], is_given: bool) -> str:
    fresh, limit = summary["out_of_sample"], summary["gap_limit"]
    if fresh["source"] == Source.EXACT:
        return "More scenarios would not help: these are all that the model has."
    if fresh["infeasible"]:
        return (
            f"More scenarios would help: the decision is infeasible in {fresh['infeasible']:,} of the "
            f"{fresh['scenarios']:,} fresh ones."
        )
    if limit is None:
        unknown = f"Whether more scenarios would help cannot be told: {summary['gap_limit_reason']}."
        if fresh["source"] != Source.HELD_OUT or not fresh["objective"] or not summary["objective"]:
            return unknown
        share = _loss(summary) / abs(fresh["objective"])
        verdict = f"{100 * share:.2g} % worse" if share > NEGLIGIBLE else "about as well"
        return f"{unknown} As a hint, the decision did {verdict} on held-out ones."
    size = abs(fresh["objective"])
    gain = f"{rounded_up(100 * limit / size)} %" if limit < size else f"{limit:,.6g}"
    if limit <= SMALL * size:
        verdict = "would not help" if limit <= NEGLIGIBLE * size else "would help little"
        return f"More scenarios {verdict}: no decision is likely to be more than {gain} better."
    if (summary.get("gap") or 0) * abs(summary["objective"] or 0) > limit / 2:
        return f"More scenarios would not help yet: up to {gain} may be gained, but much of that on those at hand."
    if is_given:
        return f"A decision on more scenarios may be up to {gain} better."
    loss = _loss(summary)
    if fresh["source"] != Source.HELD_OUT or abs(loss) >= size:
        return f"More scenarios may help: a decision could be up to {gain} better."
    # Small parts make a wide limit. The loss on held-out scenarios is nearer to the true gap, and mostly above it.
    if loss <= NEGLIGIBLE * size:
        return (
            f"More scenarios are unlikely to help: the decision did about as well on held-out ones as on its own. But "
            f"these scenarios cannot rule out a gain of up to {gain}."
        )
    return (
        f"More scenarios may help: the decision did {100 * loss / size:.2g} % worse on held-out ones than on its own, "
        f"and more would win back a part of that. They would gain at most {gain}."
    )


def _loss(summary: Mapping[str, Any]) -> float:
    """Return by how much the decision does worse out of sample than in sample."""
    sign = -1 if summary["sense"] == "maximise" else 1
    return sign * (summary["out_of_sample"]["objective"] - summary["objective"])


def _on_k(summary: Mapping[str, Any]) -> str:
    if (gap := summary["gap"]) is None:
        return f"Whether a larger K would help cannot be told: {summary['reason']}."
    if not summary["reason"]:
        return "A larger K would not help: the decision is the best for these scenarios."
    verdict = "would not help" if gap <= NEGLIGIBLE else "would help little" if gap <= SMALL else "may help"
    return f"A larger K {verdict}: on these scenarios it can gain at most {rounded_up(100 * gap)} %."
