"""These tests cover the indices, the verdicts, the statistics and the files of tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from helpers import NO_STORAGE, days, plant
from ipdsr.replication.evaluation.claims import CLAIMS, DDSR, distinct_runs, scorecard
from ipdsr.replication.evaluation.effectiveness import effectiveness
from ipdsr.replication.evaluation.examples import contrasting_pairs
from ipdsr.replication.evaluation.indices import gap_percent, reduction_row
from ipdsr.replication.evaluation.statistics import summarise
from ipdsr.replication.jobs.records import benchmark_record
from ipdsr.replication.tables.table_files import read_rows, write_table

BENCHMARK = {
    "objective": -200.0,
    "lower_bound": -250.0,
    "costs": [10, 30, 30, 40],
    "probabilities": [0.25] * 4,
    "risk": {"weight": 1, "confidence": 0.5},
}
REDUCTION = {
    "seed": 0,
    "n": 4,
    "k": 2,
    "method": "x",
    "status": "optimal",
    "notes": [],
    "history": [],
    "indices": [2, 3],
}
REDUCTION |= {
    "costs": [44, 30, 32, 10],
    "objective": -190.0,
    "processing_seconds": 0,
    "clustering_seconds": 0,
    "seconds": 0,
}


def test_indices_by_hand():
    row = reduction_row(REDUCTION, BENCHMARK)
    assert [row[key] for key in ("og_percent", "og_to_bound_percent", "gap", "wd", "worst_cases")] == [
        5,
        24,
        10,
        1.5,
        1,
    ]
    assert "below 0" in reduction_row({**REDUCTION, "objective": -210.0}, BENCHMARK)["note"]
    assert gap_percent(0, 0) == 0
    assert np.isnan(gap_percent(1, 0))


def test_effectiveness_by_hand():
    """Without the middle day the offer is 600 kW, 300 too many on average; the optimum is off by 500 / 3."""
    problem = plant(days(100, [[100], [200], [600]]), {**NO_STORAGE, "risk": {"weight": 0}})
    reduction = {"indices": [0, 1, 2], "weights": [0.2, 0.5, 0.3], "objective": 840}
    rows = effectiveness(problem, reduction, benchmark_record(problem, 0))
    assert [row["se_percent"] for row in rows] == pytest.approx(
        [0, 100 * 2.4 * 0.3 * (300 - 500 / 3) / 840, 0], abs=1e-6
    )


def as_the_paper_claims():
    rows = []
    for k in (10, 50):
        indices = {"og_percent": 8 / k, "wd": 1, "worst_cases": 3, "settled": 1, "found_early": 1, "zero_loss_share": 1}
        rows += [
            {"method": "ipdsr", "k": k, **indices},
            {"method": "itsr", "k": k, "og_percent": 9, "wd": 9},
            {"method": "pdsr", "k": k},
        ]
        rows += [{"method": method, "k": k, "og_percent": 2, "wd": 5, "worst_cases": 0} for method in DDSR]
    return pd.DataFrame(rows).assign(n=400, seed=0)


@pytest.mark.parametrize(
    ("claim", "methods", "changes", "verdict"),
    [
        (0, ["ipdsr"], {"og_percent": 1.5}, "fails"),
        (1, ["km-e"], {"og_percent": 0.5}, "partly"),
        (1, ["km-e"], {"og_percent": 0.1}, "fails"),
        (2, ["g-m"], {"worst_cases": 2}, "partly"),
        (2, DDSR, {"worst_cases": 2}, "fails"),
        (3, ["itsr"], {"og_percent": 7}, "fails"),
        (4, ["ipdsr"], {"og_percent": 0.5}, "fails"),
        (5, ["hc-e"], {"wd": 0.5}, "fails"),
        (6, ["ipdsr"], {"settled": 0}, "partly"),
        (6, ["ipdsr"], {"settled": 0, "found_early": 0}, "fails"),
        (7, ["ipdsr"], {"zero_loss_share": 0.2}, "fails"),
        (8, ["pdsr"], {"proven_share": 0, "og_percent": 1}, "partly"),
        (8, ["pdsr"], {"proven_share": 1, "og_percent": 1}, "fails"),
    ],
)
def test_a_verdict_flips_with_its_data(claim, methods, changes, verdict):
    rows = as_the_paper_claims()
    assert scorecard(rows, rows)["verdict"].tolist() == ["holds"] * len(CLAIMS)
    for column, value in changes.items():
        rows.loc[rows["method"].isin(methods), column] = value
    assert scorecard(rows, rows)["verdict"][claim] == verdict


@pytest.mark.parametrize(
    ("method", "claims"), [("g-m", [1, 2, 4, 5]), ("itsr", [3, 5]), ("pdsr", [8]), ("ipdsr", [0, 1, 4, 5, 6, 7, 8])]
)
def test_a_claim_is_not_tested_if_one_of_its_methods_did_not_run(method, claims):
    rows = as_the_paper_claims().query("method != @method")
    untested = scorecard(rows, rows).query("verdict == 'not tested'")
    assert untested.index.tolist() == claims
    assert untested["ours"].str.contains(method.upper()).all()


@pytest.mark.parametrize(("gap", "verdicts"), [(0.5, ["holds", "holds"]), (3, ["fails", "partly"])])
def test_a_run_with_fewer_methods_counts_too_but_proves_no_lead_over_the_others(gap, verdicts):
    sweep = as_the_paper_claims()
    example = pd.DataFrame({"method": ["ipdsr", "hc-e"], "og_percent": [gap, 2], "n": 100, "k": 10, "seed": 0})
    card = scorecard(distinct_runs([example, sweep.query("k == 10"), sweep]), sweep)
    assert card["verdict"][:2].tolist() == verdicts
    assert card["runs"][:2].tolist() == [3, 14]
    assert f"at 2 of {2 if gap < 2 else 3} sizes" in card["ours"][1]


def test_methods_are_compared_on_the_seeds_that_both_ran():
    """IPDSR alone ran on two further seeds, which are hard ones."""
    rows = as_the_paper_claims()
    hard = [rows.query("method == 'ipdsr'").assign(seed=seed, og_percent=9) for seed in (1, 2)]
    assert scorecard(pd.concat([rows, *hard]), rows)["verdict"][:2].tolist() == ["fails", "holds"]


def test_wins_are_paired_by_seed():
    runs = pd.DataFrame(
        {
            "method": ["ipdsr"] * 4 + ["other"] * 4,
            "seed": [1, 2, 3, 4, 4, 3, 2, 1],
            "og_percent": [1, 2, 3, 4, 3.5, 2.5, 2, 9],
        }
    )
    row = summarise(runs.assign(case="x", n=1, k=1)).iloc[1]
    assert (row["wins_percent"], row["og_percent"], row["low_percent"], row["high_percent"]) == (62.5, 3, 2, 9)


def test_example_pairs_follow_their_rule():
    shapes = np.array([[0.0], [10], [5], [5.1], [3]])
    assert contrasting_pairs({"x": shapes}, np.array([100.0, 101, 0, 500, 250]), 20) == [0, 1, 2, 3]


def test_rounding_noise_is_shown_as_0_but_kept_in_the_csv():
    write_table(pd.DataFrame({"og_percent": [-4e-14, 2e-5]}), ["t.csv", "t.md", "t.html"])
    assert Path("t.md").read_text().replace("|", " ").split()[-2:] == ["0", "2e-05"]
    assert read_rows("t.csv")["og_percent"].tolist() == pytest.approx([-4e-14, 2e-5], abs=0)


def test_labels_stay_text_in_every_format():
    labels = ["=1+1", "<b>x</b>", "a|b $c$ *d*", "NA", "007"]
    write_table(pd.DataFrame({"scenario": labels}), ["t.csv", "t.md", "t.html"])
    assert read_rows("t.csv")["scenario"].tolist() == labels
    assert "\n'=1+1\n" in Path("t.csv").read_text()
    assert r"a\|b \$c\$ \*d\*" in Path("t.md").read_text()
    assert "&lt;b&gt;x" in Path("t.html").read_text()
