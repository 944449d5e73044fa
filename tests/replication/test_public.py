"""These tests cover the public benchmark's plan, and its tables from records whose answers are plain."""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from helpers import EXAMPLES
from ipdsr.errors import InputError
from ipdsr.replication.evaluation.public import public_runs, run_gaps
from ipdsr.replication.figures.public import plot_profile, public_figures
from ipdsr.replication.jobs.plan import Plan
from ipdsr.replication.jobs.public_plan import PublicPlan
from ipdsr.replication.tables.public_tables import public_tables
from ipdsr.replication.tables.table_files import write_rows
from ipdsr.replication.tables.verification import verify


def solve(objective=100.0, **changes):
    usual = {"instance": "a", "checksum": "0123", "n": 50, "seed": 0, "is_whole": True, "maximises": False}
    usual |= {"status": "optimal", "objective": objective, "lower_bound": objective, "seconds": 2.0, "notes": []}
    return usual | changes


def reduction(method, objective, seed=1, **changes):
    usual = {"instance": "a", "k": 5, "status": "optimal", "passes": 3, "seconds": 1.0, "bound_seconds": 0.5}
    usual |= {"representatives": 5, "lower_bound": 99.0, "notes": []}
    return usual | {"method": method, "objective": objective, "seed": seed} | changes


def gaps_of(runs):
    return runs[["true_gap_percent", "proven_gap_percent"]].to_numpy()


def test_each_run_is_measured_on_its_own_sample():
    solves = [solve(100, seed=1, is_whole=False), solve(-200, seed=2, is_whole=False, maximises=True)]
    runs = public_runs(solves, [reduction("km-e", 104), reduction("km-e", -190, 2, lower_bound=-220)])
    assert gaps_of(runs) == pytest.approx(np.array([[0, 0], [4, 5], [0, 0], [5, 15]]))
    assert runs["objective"].tolist() == [100, 104, 200, 190]


def test_an_unproven_optimum_gives_way_to_the_best_bound_and_is_marked():
    unproven = solve(status="limit", reason="solver.node_limit was reached", lower_bound=50)
    runs = public_runs([unproven], [reduction("km-e", 120, lower_bound=80), reduction("itsr", 160, lower_bound=None)])
    assert gaps_of(runs) == pytest.approx(np.array([[25, 62.5], [50, 50], [100, np.nan]]), nan_ok=True)
    tables = public_tables(runs)
    assert tables["gaps"]["against"].tolist() == ["best bound"] * 2
    assert tables["instances"]["proven_optimal"][0] == 0
    assert "node_limit" in tables["instances"]["note"][0]
    assert public_figures(runs)["by_instance"].axes[0].get_yticklabels()[0].get_text() == "a *, K = 5"


@pytest.fixture
def runs():
    objectives = {"ipdsr-plus": [101, 104, 102], "ipdsr": [103, 103, 103], "random": [108, 101, 101.5]}
    return public_runs(
        [solve()],
        [
            reduction(method, value, seed, seconds=6.0 if method == "ipdsr-plus" else 1.0)
            for method, values in objectives.items()
            for seed, value in enumerate(values)
        ]
        + [{"instance": "a", "seed": 0, "k": 5, "method": "pdsr", "status": "skipped", "notes": ["too many"]}],
    )


def test_losses_and_slow_runs_are_reported(runs):
    tables = public_tables(runs)
    columns = ["method", "outcome", "rival", "seeds_lost", "time_ratio"]
    assert tables["standing"][columns].to_numpy().tolist() == [
        ["ipdsr-plus", "loses", "random", 2, 3],
        ["ipdsr", "loses", "random", 2, 0.5],
    ]
    assert tables["summary"]["cases_best_or_tied"].tolist() == [0, 0, 1, 0]
    assert tables["summary"]["cases_quicker"].tolist() == [0, 1, 1, 0]
    assert tables["gaps"]["note"].iloc[-1] == "In 1 of 1: too many"


def test_a_method_that_wins_in_the_end_may_lose_at_equal_passes():
    def within(method, *objectives):
        budgets = [
            {"budget": budget, "passes": budget, "objective": value} for budget, value in enumerate(objectives, 1)
        ]
        return reduction(method, objectives[-1], budgets=budgets)

    runs = public_runs([solve()], [within("ipdsr", 110, 102, 102), within("ipdsr-plus", None, 110, 100.05)])
    tables = public_tables(runs)
    assert tables["budget"]["true_gap_percent"].tolist() == pytest.approx([10, np.inf, 2, 10, 2, 0.05])
    plus = tables["budget_summary"].query("method == 'ipdsr-plus'")
    assert plus[
        ["cases_behind_IPDSR", "cases_ahead_of_IPDSR", "cases_best_or_tied", "runs_within_0.1_%"]
    ].to_numpy().tolist() == [
        [1, 0, 0, 0],
        [1, 0, 0, 0],
        [0, 1, 1, 1],
    ]
    assert tables["standing"]["outcome"].tolist() == ["wins"]


def test_the_profile_counts_runs_within_a_factor_of_the_best(runs):
    plus, _, random, skipped = plot_profile(run_gaps(runs)).axes[0].lines

    def share(line, factor):
        return line.get_ydata()[line.get_xdata() <= factor][-1]

    assert [share(plus, factor) for factor in (1, 1.4, 4.1)] == pytest.approx([100 / 3, 200 / 3, 100])
    assert [share(random, 1), share(random, 8.1), share(skipped, 100)] == pytest.approx([200 / 3, 100, 0])


def stored(runs, folder):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, table in public_tables(runs).items():
        write_rows(table, f"{folder}/public_{name}.csv")
    return sorted(Path(folder).iterdir())


def test_verify_passes_over_times_but_not_gaps_or_other_files(runs):
    stored(runs, "reference/tables")
    assert "All 6 tables agree" in verify(stored(runs.assign(solve_seconds=99), "run"), Path("reference"))
    with pytest.raises(InputError, match=r"\(instance a, n 50\): checksum is '01ab'"):
        verify(stored(runs.assign(checksum="01ab"), "run"), Path("reference"))
    with pytest.raises(InputError, match="proven_gap_percent is 7"):
        verify(stored(runs.assign(proven_gap_percent=7), "run"), Path("reference"))


@pytest.mark.parametrize("column", ["passes", "rival"])
def test_other_passes_or_a_new_rival_are_only_pointed_out_if_a_release_stored_the_reference(runs, column):
    newcomer = runs[runs["method"] == "random"].assign(method="km-restarts", true_gap_percent=0.0)
    later = {"passes": runs.assign(passes=9), "rival": pd.concat([runs, newcomer], ignore_index=True)}[column]
    stored(runs, "reference/tables")
    with pytest.raises(InputError, match=f"{column} is"):
        verify(stored(later, "run"), Path("reference"))
    for table in Path("reference/tables").glob("public_budget*"):
        table.unlink()
    said = verify(stored(later, "run"), Path("reference"))
    assert said.startswith("All 4 tables agree")
    assert f"{column} is" in said
    with pytest.raises(InputError, match="true_gap_percent is 7"):
        verify(stored(later.assign(true_gap_percent=7), "run"), Path("reference"))


def test_instances_are_found_in_folders_or_as_files_and_one_line_adds_another():
    shutil.copytree(EXAMPLES / "smps", "all/gbd")
    for file in Path("all/gbd").iterdir():
        shutil.copy(file, f"all/dcap233_200{file.suffix}")
    mine = {"mine": {"model": "all/gbd/farmer.sto", "n": 9, "k": 3}}
    public = {"folder": "all", "only": ["gbd", "dcap233_200", "mine"], "instances": mine}
    plan = PublicPlan(Plan({"public": public}))
    content = b"".join(Path(f"all/gbd/farmer.{ending}").read_bytes() for ending in ("cor", "tim", "sto"))
    assert {instance.checksum for instance in plan.instances.values()} == {hashlib.sha256(content).hexdigest()[:16]}
    assert [(instance.n, instance.k) for instance in plan.instances.values()] == [
        (500, (10, 20)),
        (None, (10,)),
        (9, (3,)),
    ]
    assert (len(plan.solves()), len(plan.reductions())) == (5 + 1 + 5, 3 * 5 * 10)


@pytest.mark.parametrize(
    ("public", "message"),
    [
        ({}, "no public.folder is set for 'lands3', 'gbd'"),
        ({"folder": "empty", "only": ["ssn"]}, "empty: has no folder or .cor file for 'ssn'. docs/public.md"),
        ({"only": ["gdb"]}, "Did you mean 'gbd'"),
        ({"only": ["x"], "instances": {"x": {"model": "x.cor", "n": 5, "k": 2}}}, "x.cor: cannot read it"),
        ({"instances": {"../x": {"n": 5, "k": 2}}}, "'../x' names a folder"),
        ({"instances": {"x": {"n": 5, "k": [2, 6]}}}, "public.instances.x.k: K = 6 is above N = 5"),
        ({"methods": ["kme"]}, "public.methods: unknown method"),
    ],
)
def test_a_bad_config_gets_one_message(public, message):
    with pytest.raises((InputError, SystemExit), match=message):
        PublicPlan(Plan({"public": public})).solves()


@pytest.mark.parametrize("method", ["ipdsr", "hc-e"])
def test_a_public_job_loads_what_it_times_and_none_of_the_plants_kernels(method):
    code = f"""
import sys
from ipdsr.replication.jobs.job_context import job_settings
from ipdsr.replication.jobs.warm_up import load_method
load_method({method!r}, job_settings('{{"config": {{}}}}'))
for name, module in list(sys.modules.items()):
    if name.startswith("ipdsr.") and any(
        type(value).__name__ == "CPUDispatcher" and value.signatures for value in vars(module).values()
    ):
        print(name.rpartition(".")[2])
"""
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert set(loaded) == ({"certificates", "line_clustering"} if method == "ipdsr" else {"certificates"})
