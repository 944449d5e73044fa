"""This module measures how well one reduced set serves a *family* of risks, by the true gap of its worst one."""

import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ipdsr
from benchmarks.measurement import Row
from benchmarks.report import markdown
from ipdsr.reduction.methods.registry import METHODS, SERVES_VARIANTS
from ipdsr.replication.jobs.study_variants import RISKS
from ipdsr.replication.jobs.warm_up import warm_up
from ipdsr.settings.settings import load_settings

SEEDS = range(101, 106)
N = 500
NO_BOUND = {"reduction": {"bound": False}}
VARIANTS = {f"λ = {weight}, α = {alpha}": {"risk": {"weight": weight, "confidence": alpha}} for weight, alpha in RISKS}


def risks(instance: Path, k: int, seed: int) -> Row:
    """Return the worst true gaps of a set chosen across the risks, and of each method's set for the base.

    The methods are those of the public benchmark, and the scenarios are one sample of an SMPS instance.
    """
    settings = load_settings()
    methods = settings.as_config()["public"]["methods"]
    warm_up(settings, methods)
    sample: dict[str, Any] = {"model": instance, "n": N, "seed": seed, "cores": 1}
    solved = {name: ipdsr.solve(**sample, config=changes) for name, changes in {"base": {}, **VARIANTS}.items()}
    bounds = pd.Series({name: result.summary["lower_bound"] for name, result in solved.items()})

    def worst_gap_and_seconds(method: str, across: Any = None) -> tuple[float, float]:
        start = time.perf_counter()
        reduced = ipdsr.reduce(**sample, k=k, method=method, across=across, config=NO_BOUND)
        seconds = time.perf_counter() - start
        judged = ipdsr.reduce(**sample, representatives=reduced, across=VARIANTS, config=NO_BOUND)
        return (100 * (judged.variants.set_index("variant")["objective"] - bounds) / bounds.abs()).max(), seconds

    row: Row = {"k": k}
    row["worst"], row["seconds"] = worst_gap_and_seconds(SERVES_VARIANTS, VARIANTS)
    for method in methods:
        row[method], seconds = worst_gap_and_seconds(method)
        if method == SERVES_VARIANTS:
            row["base seconds"] = seconds
    return row


def table(rows: pd.DataFrame) -> str:
    """Return each family's medians over its samples as a Markdown table."""
    lines = []
    for work, medians in rows.groupby("work", sort=False).median(numeric_only=True).iterrows():
        others = medians.reindex(list(METHODS)).dropna()
        lines.append(
            {
                "family": work,
                "K": f"{medians['k']:.0f}",
                "worst gap": _percent(medians["worst"]),
                "best other method": f"{_percent(others.min())}, `{others.idxmin()}`",
                "× ours": f"{others.min() / medians['worst']:.1f}",
                "time": f"{medians['seconds']:.1f} s",
                "time for the base alone": f"{medians['base seconds']:.2f} s",
            }
        )
    return markdown(lines)


def _percent(value: float) -> str:
    return f"{np.format_float_positional(value, 2, fractional=False, trim='-')} %"
