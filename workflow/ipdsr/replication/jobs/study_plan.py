"""This module lists the work of the study and of the map of regimes.

An *entry* is one sample of scenarios, with the reductions to run on it. A *block* is a list of entries, which one job
runs for one seed. An entry is a mapping, so that it can be carried as JSON. Its keys are:

- `group` and `case`, which name its rows in the tables, and `labels` for any further columns;
- `days`: the config's "usual" scenarios, or the real days, either "all" or those whose prices are all "positive";
- `n`, a list `k`, and the `methods`;
- `changes` to the config;
- the `budgets` at which the methods are compared, at the K that is `budget_k`;
- `fresh`, if the decisions are to be judged on up to so many fresh scenarios;
- in the group "across", the user's `named` and `unseen` variants.
"""

from collections.abc import Mapping
from typing import Any

from ipdsr.replication.jobs.run_settings import Regimes, RunSettings
from ipdsr.risk import risk_of
from ipdsr.settings.config import Config

NO_NEGATIVE_PRICE = "real, no negative price"
USES_KMEANS = ("km-e", "km-d", "ipdsr", "itsr")  # of the paper's methods; the last two start from KM-E
SELECTIONS: dict[str, dict[str, Any]] = {
    "MIP as printed": {"selection": "mip", "tie_break": 0},
    "MIP with tie-break": {"selection": "mip"},
    "constructive": {"selection": "constructive"},
}


def study_blocks(run: RunSettings, config: Config) -> dict[str, list[dict[str, Any]]]:
    """Return the study's blocks by name."""
    study, small = run.study, run.study.selections
    is_synthetic = not (config["model"] or config["scenarios"]["file"])
    usual_case = "synthetic" if is_synthetic else "own"
    grid_n, grid_k = focus_size(run)
    # A user's scenarios need not suffice for the comparison's N, so there the grid gives the size.
    focus_n, focus_k = (run.comparison.n, run.comparison.k) if is_synthetic else (grid_n, grid_k)

    def entry(group: str, case: str = usual_case, **differences: Any) -> dict[str, Any]:
        usual: dict[str, Any] = {"days": "usual", "n": focus_n, "k": [focus_k], "methods": study.methods}
        usual |= {"changes": {}, "budgets": [], "budget_k": focus_k}
        return {"group": group, "case": case, **usual, **differences}

    blocks = {f"n{n}": [entry("grid", n=n, k=study.k, fresh=study.fresh_scenarios)] for n in study.n}
    blocks[f"n{grid_n}"][0] |= {"budgets": study.budgets, "budget_k": grid_k}
    blocks["risks"] = [
        entry("risks", _risk_label(risk), methods=study.risk_methods, changes={"risk": risk_of(risk).as_config()})
        for risk in study.risks
    ]
    small_size = {"n": small.n if is_synthetic else min(small.n, grid_n), "k": [small.k]}
    blocks["selections"] = [
        entry(
            "selections",
            f"{name}, {'aggregated' if multiple else 'not aggregated'}",
            **small_size,
            methods=["ipdsr"],
            changes={"reduction": {"iterations": small.iterations, "ipdsr": {**settings, "aggregation": multiple}}},
        )
        for name, settings in SELECTIONS.items()
        for multiple in (config["reduction"]["ipdsr"]["aggregation"] or 5, None)
    ]
    control = {"reduction": {"iterations": small.iterations}}
    blocks["selections"].append(entry("selections", "random picks", **small_size, methods=["random"], changes=control))
    if study.real_file:
        blocks["real"] = [
            entry("real", NO_NEGATIVE_PRICE, days="positive"),
            entry("real", "real, all days", days="all", budgets=study.budgets),
        ]
    if study.across.seeds:
        variants = {kind: config["study"]["across"][kind] for kind in ("named", "unseen")}
        blocks["across"] = [entry("across", **variants)]
        if study.real_file:
            blocks["across"].append(entry("across", NO_NEGATIVE_PRICE, days="positive", **variants))
    if study.libraries.seeds and (methods := [method for method in study.methods if method in USES_KMEANS]):
        other = "library" if config["reduction"]["kmeans"] == "own" else "own"
        changes = {"reduction": {"kmeans": other}}
        blocks["libraries"] = [entry("libraries", other, n=grid_n, k=study.k, methods=methods, changes=changes)]
    return {name: entries for name, entries in blocks.items() if entries}


def focus_size(run: RunSettings) -> tuple[int, int]:
    """Return the N and K of the study's grid that are nearest to those of Table II, with K at most N."""
    study, wanted = run.study, run.comparison
    sizes = [n for n in study.n if n >= min(study.k)]
    n = max(sizes) if isinstance(wanted.n, str) else min(sizes, key=lambda size: abs(size - int(wanted.n)))
    return n, min((k for k in study.k if k <= n), key=lambda size: abs(size - wanted.k))


def methods_of(entries: list[dict[str, Any]]) -> list[str]:
    """Return the methods that any of these entries runs."""
    return [method for entry in entries for method in entry["methods"]]


def regime_block(regimes: Regimes, correlation: float) -> list[dict[str, Any]]:
    """Return the block for one column of the map: one correlation, with an entry for each scale of the load."""
    return [
        {
            "group": "regimes",
            "case": f"correlation {correlation}, load × {scale}",
            "labels": {"correlation": correlation, "load_scale": scale},
            "days": "usual",
            "n": regimes.n,
            "k": [regimes.k],
            "methods": regimes.methods,
            "budgets": regimes.budgets,
            "budget_k": regimes.k,
            "changes": {"scenarios": {"error_correlation": correlation, "load_scale": scale}},
        }
        for scale in regimes.load_scales
    ]


def _risk_label(risk: Mapping[str, Any]) -> str:
    others = "".join(f", {key} {risk[key]}" for key in ("measure", "mean") if key in risk)
    return f"λ = {risk['weight']:g}, α = {risk['confidence']:g}{others}"
