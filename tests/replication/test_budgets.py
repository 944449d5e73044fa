"""These tests cover the comparison at equal passes: what a method gives within a budget, and how that is summed up."""

import functools

import numpy as np
import pandas as pd
import pytest

import ipdsr
from ipdsr.replication.evaluation.budgets import budget_medians
from ipdsr.replication.figures.budgets import plot_budgets
from ipdsr.replication.jobs.budget_runs import within_budgets
from ipdsr.replication.jobs.records import reduction_on
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.settings import load_settings

DAYS = synthesise(60, 3, 6)


def results(method, budgets, **config):
    settings = load_settings(config)
    run = functools.partial(reduction_on, DAYS, method, 4)
    return within_budgets(method, run(settings), budgets, run, settings)


def stopped_after(method, iterations):
    result = ipdsr.reduce(DAYS, 4, method, config={"reduction": {"iterations": iterations, "bound": False}})
    return result.summary["passes"], result.history["objective"].min()


@pytest.mark.parametrize("method", ["ipdsr", "km-restarts", "random", "ipdsr-plus"])
def test_a_budget_gives_what_a_run_of_so_many_passes_gives(method):
    """The last run has more iterations than the config, which an open-ended method must be given."""
    passes, objectives = zip(*(stopped_after(method, iterations) for iterations in (1, 2, 8)), strict=True)
    found = results(method, passes, reduction={"iterations": 8 if method == "ipdsr-plus" else 2})
    assert len(set(passes)) == 3
    assert [result["passes"] for result in found] == list(passes)
    assert [result["objective"] for result in found] == pytest.approx(objectives, rel=1e-12)
    assert ipdsr.evaluate(DAYS, found[1]["decision"]).objective == pytest.approx(objectives[1], rel=1e-12)


def test_probes_count_as_passes():
    """The first match takes the start's pass, twelve probes, and its own."""
    start = ipdsr.reduce(DAYS, 4, "km-e").objective
    before, after = (result["objective"] for result in results("ipdsr-plus", [13, 14]))
    assert before == pytest.approx(start, rel=1e-12)
    assert after < start


def test_a_budget_too_small_for_a_feasible_decision_gives_an_infinite_objective():
    least, enough = results("km-e", [1, 30], vpp={"shortfall_limit_kw": 0})
    assert (least["objective"], least["decision"]) == (np.inf, None)
    assert 1 < enough["passes"] < 30
    assert np.isfinite(enough["objective"])


@pytest.fixture
def medians():
    gaps = {
        ("ipdsr", 1): [4, np.inf, np.inf],
        ("ipdsr", 5): [1, 2, 3],
        ("km-e", 1): [4, 5, 6],
        ("km-e", 5): [4, 5, 6],
        ("random", 1): [np.inf] * 3,
        ("random", 5): [0, 2, 1],
    }
    rows = [
        {
            "method": method,
            "budget": budget,
            "passes": 1 if method == "km-e" else budget,
            "seed": seed,
            "og_percent": gap,
        }
        for (method, budget), values in gaps.items()
        for seed, gap in enumerate(values)
    ]
    return budget_medians(pd.DataFrame(rows).assign(case="x", n=9, k=2))


def test_methods_are_compared_within_the_same_budget_and_a_run_without_a_decision_loses(medians):
    assert medians[["budget", "method", "og_percent"]].to_numpy().tolist() == [
        [1, "ipdsr", np.inf],
        [1, "km-e", 5],
        [1, "random", np.inf],
        [5, "ipdsr", 2],
        [5, "random", 1],
    ]
    assert medians["wins_percent"].dropna().tolist() == pytest.approx([250 / 3, 100 / 3, 250 / 3])
    assert medians[["low_percent", "high_percent"]].iloc[0].tolist() == [4, np.inf]


def test_the_figure_draws_the_gap_against_the_budget(medians):
    (axes,) = plot_budgets({"x": medians.assign(gap=medians["og_percent"])}, "OG", 3, 2).axes
    assert {line.get_label(): line.get_xydata().tolist()[-1] for line in axes.lines} == {
        "IPDSR": [5, 2],
        "KM-E": [1, 5],
        "random (added)": [5, 1],
    }
