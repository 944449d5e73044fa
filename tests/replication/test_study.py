"""This test runs the study from its plan to its figures, on a grid that takes seconds."""

import json

import pandas as pd
import pytest

import ipdsr
from helpers import EXAMPLES
from ipdsr.plots.style import save_figure
from ipdsr.replication.figures.study import study_figures
from ipdsr.replication.jobs.job_context import job_settings
from ipdsr.replication.jobs.plan import Plan
from ipdsr.replication.jobs.records import benchmark_record, problem_on
from ipdsr.replication.jobs.study_runs import study_rows
from ipdsr.replication.tables.study_tables import study_tables
from ipdsr.scenarios.synthesis import synthesise

METHODS = ["ipdsr", "km-e"]
STUDY = {
    "seeds": [1, 2],
    "n": [20],
    "k": [2, 4],
    "methods": METHODS,
    "risk_methods": METHODS,
    "risks": [{"weight": 0, "confidence": 0.9}],
}
STUDY |= {"selections": {"n": 8, "k": 2, "iterations": 1}, "real_file": str(EXAMPLES / "days.csv")}


def test_a_small_study():
    plan = Plan({"scenarios": {"steps": 4}, "comparison": {"n": 20, "k": 4}, "study": STUDY})
    config = job_settings(plan.settings())
    unseen = synthesise(200, 0, 4, fresh=True)
    with problem_on(unseen, config, 1) as problem:
        fresh = benchmark_record(problem, 0)
    rows = []
    for settings in (plan.study_settings(block, seed) for block in plan.blocks for seed in "12"):
        block = json.loads(settings)
        rows += study_rows(block["entries"], job_settings(settings), fresh, block.get("real_file"))
    runs = pd.DataFrame(rows)

    row = runs.query("group == 'grid' and seed == 2 and k == 4 and method == 'km-e'").iloc[0]
    result = ipdsr.reduce(synthesise(20, 2, 4), 4, "km-e", seed=2)
    assert row["objective"] == pytest.approx(result.objective)
    assert row["fresh_og_percent"] == pytest.approx(
        100 * (ipdsr.evaluate(unseen, result.decision).objective / fresh["objective"] - 1)
    )
    sizes = {name: len(table) for name, table in study_tables(runs, 20, 4).items()}
    assert sizes == {"gaps": 5, "risks": 3, "real": 6, "selections": 7, "out_of_sample": 5, "scorecard": 9}
    for name, figure in study_figures(runs, 20, 4).items():
        save_figure(figure, [f"{name}.png"])
