"""These tests run the workflow as a user does. They share their runs, so they stay on one worker."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

import ipdsr
from helpers import EXAMPLES, ROOT
from ipdsr.reduction.methods.registry import METHODS
from ipdsr.replication.jobs.plan import Plan
from ipdsr.scenarios.synthesis import synthesise
from models.python.shops import at_price, module

pytestmark = pytest.mark.xdist_group("workflow")
SOLVES = {"benchmark_solve", "reduce"}


def run(folder, *arguments, fails=False, environment=None):
    words = [sys.executable, "-m", "ipdsr", "run", *map(str, arguments), "--cores", "2"]
    done = subprocess.run(
        words, cwd=folder, capture_output=True, text=True, check=False, env={**os.environ, **(environment or {})}
    )
    assert (done.returncode != 0) == fails, done.stderr[-3000:]
    return done.stdout + done.stderr


def planned(folder, *arguments, environment=None):
    """How many jobs of each rule would run."""
    output = run(folder, "--dry-run", *arguments, environment=environment)
    return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", output, re.MULTILINE) if rule != "total"}


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quick")
    run(folder, "--configfile", "quick")
    return folder


def test_quick_run_builds_everything_once(quick):
    results = quick / "results/quick"
    for name in ("fig1", "fig2", "fig3", "fig4"):
        assert (results / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (results / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
    assert pd.read_csv(results / "tables/table1.csv")["weight"].sum() == pytest.approx(1)
    assert all(words in (results / "tables/table2.md").read_text() for words in ("paper's OG", "passes", "(MIP: "))
    example = pd.read_csv(results / "tables/example.csv", index_col="method")
    assert example["paper_og_percent"][["ipdsr", "hc-e"]].tolist() == [0.5, 6.83]
    assert pd.read_csv(results / "tables/scorecard.csv")["runs"][0] == 2  # the example and Table II are in the sweep
    assert yaml.safe_load((results / "config.yaml").read_text())["risk"]["confidence"] == 0.95
    assert "highspy" in json.loads((results / "versions.json").read_text())["versions"]
    assert "Nothing to be done" in run(quick, "--configfile", "quick")


def test_quick_results_match_the_extensive_form_and_the_library(quick):
    table, scenarios = pd.read_csv(quick / "results/quick/tables/table2.csv", index_col="method"), synthesise(80, 0, 24)
    optimum = ipdsr.solve(scenarios, config={"solver": {"algorithm": "extensive"}}).objective
    assert set(table.index) == {"benchmark", *METHODS}
    assert table["og_percent"].tolist() == pytest.approx((100 * (table["objective"] / optimum - 1)).tolist(), abs=2e-4)
    assert table["objective"]["benchmark"] == pytest.approx(optimum, rel=1e-6)
    assert table["objective"]["ipdsr"] == pytest.approx(
        ipdsr.reduce(scenarios, 8, config=ROOT / "config/quick.yaml").objective
    )


def test_verify_passes_on_a_copy_and_fails_on_a_changed_value(quick, tmp_path):
    shutil.copytree(quick / "results/quick/tables", tmp_path / "tables")
    arguments = ["verify", "--configfile", "quick", "--config", f"reference={tmp_path}"]
    assert "All 7 tables agree" in run(quick, *arguments)
    table = pd.read_csv(tmp_path / "tables/table2.csv")
    table.loc[3, "objective"] += 1
    table.to_csv(tmp_path / "tables/table2.csv", index=False)
    assert "method itsr): objective is" in run(quick, *arguments, fails=True)


@pytest.mark.parametrize(
    ("change", "reductions", "benchmarks"),
    [
        ("sweep={k: [4, 6, 8]}", 5, 0),
        ("reduction={ipdsr: {starts: 2}}", 2, 0),
        ("reduction={kmeans: library}", 17, 0),
        ("seed=1", 17, 1),
        ("risk={weight: 1}", 17, 1),
        ("vpp={storage: {power_kw: 100}}", 17, 1),
    ],
)
def test_a_changed_setting_reruns_what_depends_on_it(quick, change, reductions, benchmarks):
    jobs = planned(quick, "--configfile", "quick", "--config", change)
    assert (jobs["reduce"], jobs.get("benchmark_solve", 0), jobs["fig4"]) == (reductions, benchmarks, 1)


@pytest.mark.parametrize(("file", "solves"), [("plots/style.py", False), ("risk/cvar.py", True)])
def test_changed_code_reruns_what_depends_on_it(quick, tmp_path, file, solves):
    shutil.copytree(ROOT / "workflow/ipdsr", tmp_path / "ipdsr", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "ipdsr_workflow").symlink_to(ROOT)
    with (tmp_path / "ipdsr" / file).open("a") as source:
        source.write("# changed\n")
    jobs = planned(quick, "--configfile", "quick", environment={"PYTHONPATH": str(tmp_path)})
    assert ("fig1" in jobs, bool(SOLVES & set(jobs))) == (True, solves)


def test_a_second_run_is_kept_out_of_the_folder():
    first = Plan({})
    first.lock()
    with pytest.raises(SystemExit, match="another run is writing there"):
        Plan({}).lock()


def test_report_holds_figures_and_tables(quick):
    run(quick, "--report", "report.html", "--configfile", "quick")
    page = (quick / "report.html").read_text()
    assert all(name in page for name in ("fig4.png", "table2.html", "scorecard.html", "provenance.html"))


def test_own_file_model_and_method_under_an_awkward_name(tmp_path):
    table, model, helper = tmp_path / "my {days} $1.csv", tmp_path / "my model.py", tmp_path / "farmer.py"
    table.write_text((EXAMPLES / "farmer.csv").read_text().replace("poor", "=poor"))
    model.write_text("from farmer import FIRST_STAGE, build_scenario\n")
    shutil.copy(EXAMPLES / "farmer.py", helper)
    config = {"name": "it's {a} $run", "model": model.name, "scenarios": {"file": table.name}}
    config |= {
        "own_methods": {"bands": f"{EXAMPLES}/own_method.py:cost_bands"},
        "comparison": {"n": "all", "k": 2, "methods": ["bands"]},
    }
    (tmp_path / "c.yaml").write_text(yaml.safe_dump(config))
    run(tmp_path, "table2", "--configfile", "c.yaml")
    results = pd.read_csv(tmp_path / "results/it's %7Ba%7D $run/tables/table2.csv")
    assert (results["method"].tolist(), results["objective"][0]) == (["benchmark", "bands"], pytest.approx(-135_500))
    for file in (table, helper):
        before = file.read_text()
        file.write_text(before + "\n")
        assert set(planned(tmp_path, "table2", "--configfile", "c.yaml")) >= SOLVES
        file.write_text(before)
    assert planned(tmp_path, "table2", "--configfile", "c.yaml") == {}
    output = run(tmp_path, "fig3", "--configfile", "c.yaml", fails=True)
    assert "has 3 scenarios, but the config asks for N = 100" in output
    output = run(tmp_path, "table2", "--configfile", "c.yaml", "--config", "comparison.k=4", fails=True)
    assert "K is 4; it must be a whole number from 1 to the 3 scenarios" in output


def test_an_smps_instance_runs_and_is_watched(tmp_path):
    folder = shutil.copytree(EXAMPLES / "smps", tmp_path / "farmer")
    words = ["table2", "--model", "farmer", "--config", "comparison={n: all, k: 5, methods: [km-e]}"]
    run(tmp_path, *words)
    table = pd.read_csv(tmp_path / "results/paper/tables/table2.csv")
    expected = [ipdsr.solve(model=folder).objective, ipdsr.reduce(k=5, method="km-e", model=folder).objective]
    assert table["objective"].tolist() == pytest.approx(expected)
    (folder / "farmer.cor").write_text((folder / "farmer.cor").read_text().replace("6000", "5000"))
    assert set(planned(tmp_path, *words)) >= SOLVES


def test_a_models_options_reach_its_jobs(tmp_path):
    model = module("m.cost.expr = 3 * m.stock - price * m.sold", options="price: float")
    words = ["table2", "--model", model, "--config", "comparison={n: 4, k: 2, methods: [random]}", "--model-option"]
    run(tmp_path, *words, "price=9")
    assert pd.read_csv(tmp_path / "results/paper/tables/table2.csv")["objective"][0] == pytest.approx(at_price(9))
    assert set(planned(tmp_path, *words, "price=8")) >= SOLVES


def test_a_tables_clock_and_notes_reach_the_workflow(tmp_path):
    rows = [f"{day},{hour:02}:00,100,500,1" for day in "ab" for hour in range(8, 18)]
    (tmp_path / "days.csv").write_text("\n".join(["scenario,step,price,net_load,solar", *rows]))
    config = {"scenarios": {"file": "days.csv"}, "comparison": {"n": "all", "k": 1, "methods": ["km-e"]}}
    config |= {"example": {"n": "all", "k": 1}, "sweep": {"n": ["all"], "k": [1]}}
    (tmp_path / "c.yaml").write_text(yaml.safe_dump(config))
    assert "not 'solar'" in run(tmp_path, "table2", "--configfile", "c.yaml")
    table = pd.read_csv(tmp_path / "results/paper/tables/table2.csv")
    assert table["objective"].tolist() == pytest.approx([1.5 * 500] * 2)
    assert "solar" not in table.to_string()  # or a stored run would no longer verify


def test_a_sweep_marks_a_refused_cell_and_goes_on(tmp_path):
    run(tmp_path, "fig4", "--config", "scenarios={steps: 2}", "sweep={n: [2, 2001], k: [3], methods: [pdsr, random]}")
    table = pd.read_csv(tmp_path / "results/paper/tables/sweep.csv", index_col=["n", "method"])
    assert table["status"][2001].to_dict() == {"benchmark": "optimal", "pdsr": "skipped", "random": "optimal"}
    assert "at most 2,000" in table["note"][2001, "pdsr"]
    assert table.loc[(2, "random"), ["status", "note"]].tolist() == ["skipped", "K = 3 is above N = 2."]


@pytest.mark.parametrize(
    ("change", "message"), [("name=../up", "one folder name"), ("sweep={methods: [ipdrs]}", "Did you mean 'ipdsr'")]
)
def test_a_bad_config_stops_before_any_job(tmp_path, change, message):
    output = run(tmp_path, "--config", change, fails=True)
    assert message in output
    assert "Traceback" not in output
    assert not Path(tmp_path, "results").exists()


def test_frontier_and_assess_take_the_users_model(tmp_path):
    model = EXAMPLES / "farmer_mpisppy.py"  # it imports a build_scenario, yet makes its own scenarios
    config = {"model": str(model), "risk": {"weight": 0}, "comparison": {"n": 3, "k": 2}}
    config |= {"frontier": {"weights": [0, 1]}, "assess": {"fresh": 30}}
    (tmp_path / "c.yaml").write_text(yaml.safe_dump(config))
    words = ["frontier", "assess", "--configfile", "c.yaml"]
    run(tmp_path, *words)
    assert pd.read_csv(tmp_path / "results/paper/frontier/frontier.csv")["mean"][0] == pytest.approx(-108_390)
    summary = json.loads((tmp_path / "results/paper/assess/summary.json").read_text())
    assert (summary["vss"], summary["out_of_sample"]["source"]) == (pytest.approx(1150), "drawn")
    jobs = planned(tmp_path, *words, "--config", "assess.k=2")
    assert ("assess_decision" in jobs, "solve_frontier" in jobs) == (True, False)


def test_another_measure_skips_the_papers_methods_and_refuses_their_figures(tmp_path):
    changes = ["risk.measure=worst", "scenarios.steps=2", "comparison={n: 9, k: 2, methods: [ipdsr, km-e]}"]
    assert "rest on the CVaR, not the worst case" in run(tmp_path, "fig3", "--config", *changes, fails=True)
    run(tmp_path, "table2", "--config", *changes)
    assert pd.read_csv(tmp_path / "results/paper/tables/table2.csv")["status"][1] == "skipped"
