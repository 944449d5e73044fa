"""These tests run the study from its plan to its figures, on grids that take seconds."""

import json

import numpy as np
import pandas as pd
import pytest

import ipdsr
from helpers import EXAMPLES
from ipdsr.errors import InputError
from ipdsr.plots.style import save_figure
from ipdsr.replication.figures.study import study_figures
from ipdsr.replication.jobs.job_context import job_settings
from ipdsr.replication.jobs.plan import Plan
from ipdsr.replication.jobs.records import benchmark_record, problem_on
from ipdsr.replication.jobs.samples import draw
from ipdsr.replication.jobs.study_runs import study_rows
from ipdsr.replication.jobs.study_variants import variants_by_kind
from ipdsr.replication.tables.study_tables import study_notes, study_tables
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.settings import load_settings

pytestmark = pytest.mark.xdist_group("study")
METHODS = ["ipdsr", "km-e"]
STUDY = {
    "seeds": [1, 2],
    "n": [20],
    "k": [2, 4],
    "methods": METHODS,
    "risk_methods": METHODS,
    "risks": [{"weight": 0, "confidence": 0.9}],
    "selections": {"n": 8, "k": 2, "iterations": 1},
    "budgets": [1, 3],
    "across": {"seeds": 1},
}
BOLD, SMALL_BATTERY = {"risk": {"weight": 0}}, {"vpp": {"storage": {"power_kw": 20}}}


def runs_of(plan, fresh=None, blocks=None):
    rows = []
    for block in blocks or plan.blocks:
        for seed in plan.study_seeds(block):
            settings = plan.study_settings(block, seed)
            carried = json.loads(settings)
            rows += study_rows(carried["entries"], job_settings(settings), fresh, carried.get("real_file"))
    return pd.DataFrame(rows)


def gap(objective, optimum):
    return pytest.approx(100 * (objective - optimum) / abs(optimum), abs=2e-4)


@pytest.fixture(scope="module")
def fresh_days():
    return synthesise(200, 0, 4, fresh=True)


@pytest.fixture(scope="module")
def runs(fresh_days):
    across = {"seeds": 1, "named": {"bold": BOLD}, "unseen": {"small": SMALL_BATTERY}}
    study = {**STUDY, "real_file": str(EXAMPLES / "days.csv"), "across": across}
    plan = Plan({"scenarios": {"steps": 4}, "comparison": {"n": 20, "k": 4}, "study": study})
    with problem_on(fresh_days, job_settings(plan.settings()), 1) as problem:
        return runs_of(plan, benchmark_record(problem, 0))


def test_a_run_is_what_the_library_gives_in_sample_and_out(runs, fresh_days):
    rows = runs.query("group == 'grid' and seed == 2 and k == 4 and method == 'km-e'")
    result = ipdsr.reduce(synthesise(20, 2, 4), 4, "km-e", seed=2)
    expected = gap(ipdsr.evaluate(fresh_days, result.decision).objective, ipdsr.solve(fresh_days).objective)
    assert rows["objective"].tolist() == pytest.approx([result.objective] * 3)  # alone, and within each budget
    assert rows["fresh_og_percent"].tolist() == [expected] * 3


def test_every_table_and_figure_is_made(runs):
    assert {name: len(table) for name, table in study_tables(runs, 20, 4).items()} == {
        **{"gaps": 5, "risks": 3, "real": 6, "selections": 7, "out_of_sample": 5, "scorecard": 9, "budget": 6},
        **{"across_variants": 8, "across_measures": 8, "libraries": 4, "libraries_scorecard": 9},
    }
    assert study_notes(runs) == []
    figures = study_figures(runs, 20, 4)
    for name, figure in figures.items():
        save_figure(figure, [f"{name}.png"])
    assert [axes.get_title("left").split("\n")[0] for axes in figures["by_budget"].axes] == [
        "synthetic: in sample",
        "synthetic: out of sample",
        "real, all days: in sample",
    ]


@pytest.mark.parametrize(
    ("method", "arguments"),
    [("km-e", {"method": "km-e"}), ("across named", {"across": {"bold": BOLD}})],
)
def test_a_set_is_judged_on_each_variant_as_a_user_would(runs, method, arguments):
    days = synthesise(20, 1, 4)
    chosen = ipdsr.reduce(days, 4, seed=1, **arguments)

    def gap_on(changes):
        judged = ipdsr.reduce(days, representatives=chosen, config=changes)
        return 100 * (judged.objective / ipdsr.solve(days, config=changes).objective - 1)

    tables = study_tables(runs, 20, 4)
    variants, measures = (
        tables[f"across_{name}"].set_index(["case", "method"]).loc["synthetic", method]
        for name in ("variants", "measures")
    )
    base, bold, small = gap_on({}), gap_on(BOLD), gap_on(SMALL_BATTERY)
    assert variants[["base_percent", "named_percent", "unseen_percent", "greatest_percent"]].tolist() == pytest.approx(
        [base, max(base, bold), small, max(base, bold, small)], abs=2e-4
    )
    for measure in ("cvar", "worst", "semideviation"):
        assert measures[f"under_{measure}_percent"] == pytest.approx(gap_on({"risk": {"measure": measure}}), abs=2e-4)


def test_a_verdict_that_the_libraries_change_is_pointed_out(runs):
    tables = study_tables(runs, 20, 4)
    assert set(tables["libraries_scorecard"]["changes"]) == {"no"}
    assert set(tables["libraries"]["seeds_with_the_same_OG"]) == {2}
    is_changed = (runs["group"] == "libraries") & (runs["method"] == "ipdsr")
    tables = study_tables(runs.assign(og_percent=runs["og_percent"].mask(is_changed, 50)), 20, 4)
    assert tables["libraries_scorecard"].iloc[0][["library_verdict", "changes"]].tolist() == ["fails", "yes"]
    assert tables["libraries"].query("method == 'ipdsr'")["seeds_with_the_same_OG"].tolist() == [0, 0]


def test_unseen_plants_lie_between_the_named_ones_and_differ_by_seed():
    first, second = (variants_by_kind(load_settings({"seed": seed}), None, None) for seed in (1, 2))
    values = {
        kind: pd.json_normalize([load_settings(variant.changes).as_config() for variant in first[kind]])
        for kind in ("named", "unseen")
    }
    named, unseen = (table.select_dtypes("number") for table in values.values())
    assert ((unseen >= named.min()) & (unseen <= named.max())).all(axis=None)
    assert (unseen.nunique() > 1).sum() == 5  # λ, the battery's power and energy, and both factors of the settlement
    assert first["unseen"] != second["unseen"]
    assert variants_by_kind(load_settings(), {"bold": BOLD}, None)["unseen"] == []


def test_a_model_with_a_table_is_judged_on_the_scenarios_that_its_sample_left_out(tmp_path):
    yields = np.random.default_rng(0).uniform(0.7, 1.3, (30, 1)) * pd.read_csv(EXAMPLES / "farmer.csv").iloc[
        1, 1:
    ].to_numpy(float)
    table = pd.DataFrame(yields, columns=pd.read_csv(EXAMPLES / "farmer.csv").columns[1:]).rename_axis("scenario")
    table.to_csv("yields.csv")
    model = EXAMPLES / "farmer.py"
    plan = Plan({"model": model, "scenarios": {"file": "yields.csv"}, "study": {**STUDY, "n": [12, 30], "k": [3, 20]}})
    runs = runs_of(plan, blocks=["n12", "n30"])

    sample = draw(ipdsr.read("yields.csv"), 12, 2)
    others = table.drop(sample.labels.astype(int)).reset_index()
    decision = ipdsr.reduce(sample, 3, "km-e", model=model, seed=2).decision
    fresh, optimum = ipdsr.evaluate(others, decision, model=model).objective, ipdsr.solve(others, model=model).objective
    assert runs.query("seed == 2 and n == 12 and k == 3 and method == 'km-e'")["fresh_og_percent"].item() == gap(
        fresh, optimum
    )
    assert study_notes(runs) == [
        "Skipped: K = 20 is above N = 12.",
        "At N = 30, every seed has the same optimum. The seeds may vary only the methods' draws.",
        "At N = 30, there are no further scenarios, and so no gaps out of sample.",
    ]


def test_a_model_that_makes_scenarios_gets_every_part_of_the_study():
    study = {**STUDY, "n": [12], "k": [3], "selections": {"n": 50, "k": 2, "iterations": 1, "seeds": 1}}
    plan = Plan({"model": EXAMPLES / "farmer_mpisppy.py", "reduction": {"iterations": 2}, "study": study})
    runs = runs_of(plan)
    tables = study_tables(runs, *plan.focus)
    assert set(runs["n"]) == {12}
    assert tables["out_of_sample"].set_index("method")["seeds"].to_dict() == {"benchmark": 2, "ipdsr": 2, "km-e": 0}
    assert (runs["fresh_og_percent"].dropna() > -1e-4).all()
    assert tables["across_variants"]["method"].tolist() == ["ipdsr", "across named", "across measures"]
    assert "km-e needs a scenario table" in study_notes(runs)[0]
    assert len(study_figures(runs, *plan.focus)) == 7


def test_the_slow_parts_can_be_left_out():
    none = {part: {"seeds": 0} for part in ("selections", "across", "libraries")}
    plan = Plan({"scenarios": {"file": EXAMPLES / "days.csv"}, "study": {**STUDY, "risks": [], **none}})
    runs = runs_of(plan)
    assert set(runs["group"]) == {"grid"}
    assert set(study_figures(runs, *plan.focus)) == {"by_k", "cases", "fresh", "time", "by_budget"}
    assert len(study_tables(runs, *plan.focus)["gaps"]) == 5


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"study": {"across": {"named": {"big": {"seed": 1}}}}}, "study.across.named: variant 'big': may set only"),
        ({"study": {"across": {"unseen": {"x": {"risk": {"weight": -1}}}}}}, "unseen: variant 'x': risk.weight"),
        ({"study": {"n": [5], "k": [6, 7]}}, "study.k: even K = 6 is above N = 5"),
        ({"model": EXAMPLES / "farmer.py", "study": {"real_file": EXAMPLES / "days.csv"}}, "go in scenarios.file"),
        ({"scenarios": {"file": EXAMPLES / "days.csv"}}, "has 120 scenarios, but .* N = 400. Lower study.n"),
    ],
)
def test_a_bad_study_gets_one_message(config, message):
    with pytest.raises((InputError, SystemExit), match=message):
        runs_of(Plan(config), blocks=["n400"])
