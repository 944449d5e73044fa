"""How good `ipdsr-plus` is on public instances, and how much of that its bound proves."""

from pathlib import Path

import numpy as np
import pandas as pd

import ipdsr
from benchmarks.measuring import Row

SEEDS = range(5)
SAMPLED = ("lands3", "gbd", "pgp2", "baa99-20", "storm", "20term", "ssn")
WHOLE = ("sslp_5_25_100", "sslp_10_50_100", "dcap233_200")


def reducing(instance: Path, n: int | None, k: int) -> Row:
    """Medians over the seeds. A seed draws the sample too, if there is one."""
    runs, solved = [], None
    for seed in SEEDS:
        solved = ipdsr.solve(model=instance, n=n, seed=seed) if n or solved is None else solved
        assert solved.summary["status"] == "optimal"
        summary, optimum = ipdsr.reduce(None, k, "ipdsr-plus", model=instance, n=n, seed=seed).summary, solved.objective
        runs.append(
            {
                "true": max(summary["objective"] - optimum, 0) / abs(optimum),
                "slack": (optimum - summary["lower_bound"]) / abs(optimum),
                "passes": summary["passes"],
                "seconds": summary["seconds"],
            }
        )
    frame = pd.DataFrame(runs)
    assert frame["slack"].min() > -2e-6
    worst = {"worst": frame["true"].max(), "most_passes": int(frame["passes"].max())}
    return {"count": summary["scenarios"], "k": k, **frame.median().to_dict(), **worst}


def table(rows: pd.DataFrame) -> str:
    def percent(share: float) -> str:
        return f"{np.format_float_positional(100 * share, 2, fractional=False, trim='-')} %" if share > 1e-6 else "0"

    cells = [
        {
            "instance": row["work"],
            "N": row["count"],
            "K": row["k"],
            "true gap (worst)": f"{percent(row['true'])} ({percent(row['worst'])})",
            "bound below the optimum": percent(row["slack"]),
            "passes (most)": f"{row['passes']:.0f} ({row['most_passes']})",
            "method's time": f"{row['seconds']:.1f} s",
        }
        for row in rows.to_dict("records")
    ]
    return pd.DataFrame(cells).to_markdown(index=False, disable_numparse=True)
