"""These tests run the map of regimes and the public benchmark as a user does, on tiny grids."""

import json
import re
import shutil

import pandas as pd
import pytest
import yaml

import ipdsr
from helpers import EXAMPLES, ROOT
from ipdsr.scenarios.forecast_errors import sample_forecast_errors
from replication.test_workflow import planned, run

pytestmark = pytest.mark.xdist_group("studies")
FARMER = EXAMPLES / "smps"
CONFIG = {
    "scenarios": {"steps": 4},
    "reduction": {"iterations": 2},
    "regimes": {"correlations": [0.9], "load_scales": [0.5, 1], "n": 20, "k": 3, "seeds": [4], "methods": ["km-e"]},
    "public": {
        "only": ["mine"],
        "seeds": [4],
        "methods": ["ipdsr"],
        "instances": {"mine": {"model": str(FARMER), "n": 30, "k": [2, 3]}},
    },
}
BOTH = ["regimes", "public", "--configfile", "c.yaml"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies")
    (folder / "c.yaml").write_text(yaml.safe_dump(CONFIG))
    run(folder, *BOTH)
    return folder


def table(folder, name):
    return pd.read_csv(folder / f"results/paper/tables/{name}.csv")


def test_a_cell_of_the_map_is_what_the_library_gives(folder):
    days = dict(sample_forecast_errors(20, 4, 0.9, 4).series)
    days["load"] = days["load"] / 2
    optimum, reduced = ipdsr.solve(days).objective, ipdsr.reduce(days, 3, "km-e", seed=4).objective
    row = table(folder, "regime_gaps").query("load_scale == 0.5 and method == 'km-e'").iloc[0]
    assert [row["gap"], row["og_percent"]] == pytest.approx([reduced - optimum, 100 * (reduced / optimum - 1)], 1e-3)


def test_a_public_run_is_what_the_library_gives(folder):
    given = {"model": FARMER, "n": 30, "seed": 4, "config": {"reduction": CONFIG["reduction"]}}
    optimum, summary = ipdsr.solve(**given).objective, ipdsr.reduce(None, 3, "ipdsr", **given).summary
    row = table(folder, "public_gaps").query("k == 3 and method == 'ipdsr'").iloc[0]
    gaps = [100 * (summary["objective"] - value) / abs(optimum) for value in (optimum, summary["lower_bound"])]
    assert row[["true_gap_percent", "proven_gap_percent", "passes"]].tolist() == pytest.approx(
        [*gaps, summary["passes"]], abs=1e-4
    )


def test_the_largest_budget_gives_the_whole_run_or_a_longer_one(folder):
    assert table(folder, "regime_budget")["og_percent"].tolist() == pytest.approx(
        table(folder, "regime_gaps").query("method == 'km-e'")["og_percent"].tolist()
    )
    given = {"model": FARMER, "n": 30, "seed": 4}
    optimum = ipdsr.solve(**given).objective
    longer = ipdsr.reduce(None, 2, "ipdsr", config={"reduction": {"iterations": 11}}, **given).history["objective"]
    gaps = table(folder, "public_budget").query("k == 2").set_index("budget")["true_gap_percent"]
    assert gaps[[1, 11]].tolist() == pytest.approx(
        [100 * (1 - value / optimum) for value in (longer[0], longer.min())], abs=1e-4
    )


def test_only_what_is_missing_or_new_is_run(folder):
    copy = shutil.copytree(folder, "copy")
    jobs = planned(copy, *BOTH, "--config", "public.methods=[ipdsr, itsr]", "regimes.correlations=[0.9, 0.5]")
    assert (jobs["public_reduce"], jobs["regime_block"], "public_solve" in jobs) == (1, 1, False)


def test_the_report_holds_every_figure_and_table_with_its_caption(folder):
    run(folder, *BOTH, "--report", "report.html")
    page = (folder / "report.html").read_text()
    captions = [*ROOT.glob("workflow/report/regime_*"), *ROOT.glob("workflow/report/public_*")]
    assert len(captions) == 19
    for caption in captions:
        assert re.search(rf"{caption.stem}\.(png|html)", page), caption.stem
        assert json.dumps(caption.read_text()[:25])[1:-1] in page, caption.stem
