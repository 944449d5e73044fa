"""This module adds to the base's result what a reduction across variants has found for each of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ipdsr.errors import listed
from ipdsr.problems.problem import FullProblem
from ipdsr.reduction.outcome import Reduction
from ipdsr.results.builders import bound_details, with_notes
from ipdsr.results.result import Result
from ipdsr.settings.variants import BASE, variant_place

COLUMNS = ("variant", "objective", "lower_bound", "upper_bound", "gap")


def with_variants(
    result: Result, problems: Mapping[str, FullProblem], reduction: Reduction, changes: Mapping[str, Mapping[str, Any]]
) -> Result:
    """Return the base's result with a row and a decision for each variant. `changes` has their partial configs."""
    rows, decisions = [], []
    names_by_note: dict[str, list[str]] = {}
    for (name, problem), reduced, proof in zip(problems.items(), reduction.reductions, reduction.bounds, strict=True):
        bounds = bound_details(problem, reduced.costs, proof.bound, proof.reason)
        objective = -reduced.objective if problem.maximises else reduced.objective
        rows.append({"variant": name, "objective": objective, **bounds, "config": changes.get(name, {})})
        decisions.append(pd.DataFrame({"variant": name, "variable": problem.variables, "value": reduced.decision}))
        if name != BASE:
            notes = problem.decision_notes(reduced.decision, bounds["gap"], reduction.wanted_gap, proof.reasons)
            if reduced.reason:
                notes.append(f"For the reduced problem, the decision is not proven optimal: {reduced.reason}.")
            for text in dict.fromkeys([*reduced.notes, *problem.notes, *notes]):
                if text not in result.summary["notes"]:
                    names_by_note.setdefault(text, []).append(name)
    gaps = [row["gap"] for row in rows]
    summary = {**result.summary, "worst_gap": None if None in gaps else max(gaps), "variants": rows}
    if result.status == "optimal":
        summary |= _first_failure(rows)
    result = replace(
        result,
        summary=summary,
        variants=pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(COLUMNS[1:], float)),
        decisions=pd.concat(decisions, ignore_index=True),
    )
    return with_notes(result, [_note_on(names, text) for text, names in names_by_note.items()])


def _note_on(names: Sequence[str], text: str) -> str:
    return f"For {'variants' if len(names) > 1 else 'variant'} {listed(names)}: {text}"


def _first_failure(rows: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """Return the status and the reason if the wanted gap is not proven for some variant: it was asked for all."""
    row = next((row for row in rows if row["reason"]), None)
    return {"status": "limit", "reason": f"{variant_place(row['variant'])}: {row['reason']}"} if row else {}
