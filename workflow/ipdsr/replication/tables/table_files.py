"""This module writes tables: as CSV between rules, and for readers also as Markdown and HTML."""

import html
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ipdsr.files.labels import unescape_formula, write_csv
from ipdsr.files.output import staged_file

TEXT_COLUMNS = ("scenario", "method", "case", "note", "instance", "checksum")
HEADINGS = {
    "n": "N",
    "k": "K",
    "worst_cases": "ϱ",
    "wd": "WD",
    "og_percent": "OG (%)",
    "og_to_bound_percent": "OG to the bound (%)",
    "fresh_og_percent": "out-of-sample gap (%)",
    "best_percent": "best so far (%)",
    "se_percent": "SE (%)",
    "low_percent": "95 % interval from",
    "high_percent": "to",
    "wins_percent": "beats IPDSR (%)",
    "gap": "absolute gap",
    "processing_seconds": "τp (s)",
    "clustering_seconds": "τc (s)",
    "seconds": "total (s)",
    "proven_share": "share of selections proven",
    "clustering": "best clustering",
    "clustering_percent": "its OG (%)",
    "clustering_gap": "its absolute gap",
    "ipdsr_percent": "IPDSR's OG (%)",
    "ipdsr_gap": "IPDSR's absolute gap",
    "plus_percent": "ipdsr-plus's OG (%)",
    "plus_gap": "ipdsr-plus's absolute gap",
    "ipdsr_wins_percent": "IPDSR beats that clustering (% of seeds)",
    "ipdsr_lead": "clustering ÷ IPDSR",
    "plus_lead": "IPDSR ÷ ipdsr-plus",
    "cells_holds": "cells: holds",
    "cells_partly": "partly",
    "cells_fails": "fails",
    "true_gap_percent": "true gap (%)",
    "worst_percent": "its worst (%)",
    "against": "measured to the",
    "proven_gap_percent": "proven gap (%)",
    "rival": "best rival",
    "rival_percent": "its gap (%)",
    "bound_seconds": "bound (s)",
    "solve_seconds": "solve (s)",
    "time_ratio": "time ÷ solve's",
    "cases_quicker": "cases quicker than solve",
    "budget": "budget (passes)",
    "base_percent": "gap on the base (%)",
    "named_percent": "worst named (%)",
    "unseen_percent": "worst unseen (%)",
    "greatest_percent": "worst of all (%)",
    "under_cvar_percent": "gap under the CVaR (%)",
    "under_worst_percent": "gap under the worst case (%)",
    "under_semideviation_percent": "gap under the semideviation (%)",
    "own_percent": "OG with our k-means (%)",
    "library_percent": "OG with the libraries' (%)",
    "own_seconds": "our time (s)",
    "library_seconds": "the libraries' time (s)",
    "own_verdict": "with our k-means",
    "library_verdict": "with the libraries'",
}
STYLE = (
    "table,ul{font:14px sans-serif}table{border-collapse:collapse}"
    "td,th{padding:3px 8px;border:1px solid #ccc;text-align:left}"
)


def write_rows(rows: Any, path: str) -> None:
    """Write a data frame, or a list of mappings, as CSV."""
    with staged_file(path) as scratch:
        write_csv(pd.DataFrame(rows), scratch)


def read_rows(path: str | Path) -> pd.DataFrame:
    """Read what `write_rows` wrote. Labels and notes stay text, even if they look like numbers."""
    frame = pd.read_csv(path, dtype=dict.fromkeys(TEXT_COLUMNS, "str"), keep_default_na=False, na_values=[""])
    return frame.assign(
        **{name: frame[name].fillna("").map(unescape_formula) for name in TEXT_COLUMNS if name in frame}
    )


def write_table(
    frame: pd.DataFrame, paths: Sequence[str], for_readers: pd.DataFrame | None = None, notes: Sequence[str] = ()
) -> None:
    """Write a table to the three `paths`, as CSV, Markdown and HTML.

    The last two have the `notes` below them, and may show another table `for_readers`.
    """
    write_rows(frame, paths[0])
    frame = frame if for_readers is None else for_readers
    shown = pd.DataFrame(
        {_heading(name): [_cell(name, value) for value in frame[name]] for name in frame}, dtype=object
    )
    alignment = ["right" if _has_numbers(name, frame[name]) else "left" for name in frame]
    markdown = shown.map(_escaped).to_markdown(
        index=False, disable_numparse=True, colalign=alignment if len(frame) else None
    )
    page = f'<!doctype html><meta charset="utf-8"><style>{STYLE}</style>\n{shown.to_html(index=False, border=0)}'
    if notes:
        markdown += "\n" + "".join(f"\n- {_escaped(note)}" for note in notes)
        page += f"\n<ul>{''.join(f'<li>{html.escape(note)}</li>' for note in notes)}</ul>"
    for path, text in zip(paths[1:], (markdown, page), strict=True):
        with staged_file(path) as scratch:
            scratch.write_text(text + "\n", encoding="utf-8")


def _has_numbers(name: str, values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) or name.endswith("seconds")


def _heading(name: str) -> str:
    index = name.removeprefix("paper_")
    heading = HEADINGS.get(index, index.replace("_", " "))
    return heading if index == name else f"paper's {heading}"


def _cell(name: str, value: Any) -> str:
    if pd.isna(value):
        return "–"
    if not isinstance(value, float):
        return str(value)
    if name in ("objective", "benchmark_bound", "cost", "optimum"):
        return f"{value:.3f}"
    if name.endswith("percent") and abs(value) < 1e-6:  # rounding noise
        return "0"
    if name.startswith("paper_"):
        return f"{value:g}"
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", " ".join(text.split()))
