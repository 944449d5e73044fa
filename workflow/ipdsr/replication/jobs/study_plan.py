"""The study's cells, in blocks that each make one job a seed."""

from collections.abc import Mapping
from typing import Any

SELECTIONS: dict[str, dict[str, Any]] = {
    "MIP as printed": {"selection": "mip", "tie_break": 0},
    "MIP with tie-break": {"selection": "mip"},
    "constructive": {"selection": "constructive"},
}


def study_blocks(config: Mapping[str, Any]) -> dict[str, list[dict[str, Any]]]:
    """Each entry is one sample: its `group` and `case`, its `days`, N, the Ks, methods, and changes to the config."""
    study, focus = config["study"], config["comparison"]

    def entry(group: str, case: str, days: str = "synthetic", **own: Any) -> dict[str, Any]:
        usual = {"n": focus["n"], "k": [focus["k"]], "methods": study["methods"], "changes": {}}
        return {"group": group, "case": case, "days": days, **usual, **own}

    blocks = {f"n{n}": [entry("grid", "synthetic", n=n, k=study["k"])] for n in study["n"]}
    blocks["risks"] = [
        entry(
            "risks",
            f"λ = {risk['weight']:g}, α = {risk['confidence']:g}",
            methods=study["risk_methods"],
            changes={"risk": risk},
        )
        for risk in study["risks"]
    ]
    small = study["selections"]
    blocks["selections"] = [
        entry(
            "selections",
            f"{name}, {'aggregated' if aggregation else 'not aggregated'}",
            n=small["n"],
            k=[small["k"]],
            methods=["ipdsr"],
            changes={
                "reduction": {"iterations": small["iterations"], "ipdsr": {**settings, "aggregation": aggregation}}
            },
        )
        for name, settings in SELECTIONS.items()
        for aggregation in (config["reduction"]["ipdsr"]["aggregation"] or 5, None)
    ]
    control = {"reduction": {"iterations": small["iterations"]}}
    blocks["selections"].append(
        entry("selections", "random picks", n=small["n"], k=[small["k"]], methods=["random"], changes=control)
    )
    if study["real_file"]:
        blocks["real"] = [entry("real", "real, no negative price", "positive"), entry("real", "real, all days", "all")]
    return {name: entries for name, entries in blocks.items() if entries}
