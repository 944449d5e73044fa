"""These tests cover what a reader sees of the paper's tables and figures."""

import re
from pathlib import Path

import pandas as pd
import pytest

from helpers import ROOT, plant
from ipdsr.replication.figures.paper import plot_sweep
from ipdsr.replication.jobs import mip_timing
from ipdsr.replication.jobs.records import first_step_record, reduction_record
from ipdsr.replication.tables.table_files import read_rows, write_table
from ipdsr.replication.tables.table_two import readers_columns, readers_notes, table_2
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.settings import load_settings

SOLVED_MIP = {"selection": "constructive", "mip_seconds": 12.34, "mip_outcome": "solved to optimality"}


@pytest.fixture
def indices():
    return read_rows(ROOT / "tests/release/v2/run/work/indices/comparison.csv").assign(passes=7)


def written(indices, mip):
    table = table_2(indices, mip)
    write_table(table, ["t.csv", "t.md", "t.html"], readers_columns(table), readers_notes(table))
    return Path("t.md").read_text()


def test_table_2_has_twelve_columns_for_readers_and_all_for_programs(indices):
    header, _, _, ipdsr, *_ = (
        [cell.strip() for cell in line.split("|")[1:-1]] for line in written(indices, SOLVED_MIP).splitlines()
    )
    row = dict(zip(header, ipdsr, strict=True))
    assert len(row) == Path("t.html").read_text().count("<th>") == 12
    assert (row["paper's OG (%)"], row["paper's WD"], row["passes"]) == ("0.73", "22.98", "7")
    assert re.fullmatch(r"[\d.e-]+ \(MIP: 12.3\)", row["τc (s)"])
    assert set(read_rows("t.csv")) > {*read_rows(ROOT / "tests/release/v2/run/tables/table2.csv"), "passes"}


@pytest.mark.parametrize(
    ("mip", "changes", "said"),
    [
        (SOLVED_MIP, {}, "ipdsr: Its τc is that of our constructive selection"),
        ({"selection": "mip"}, {}, "ipdsr: Its τc is that of the paper's MIP (5), solved here."),
        ({}, {"status": "limit", "benchmark_bound": 1234.5}, "and its bound 1234.500."),
        ({}, {"status": "limit"}, "km-e: Its decision is not proven optimal"),
        ({}, {"status": "skipped", "note": "Too many."}, "pdsr: Skipped. Too many."),
    ],
)
def test_what_table_2_leaves_out_is_said_below_it(indices, mip, changes, said):
    assert said in written(indices.assign(**changes), mip)
    assert said.replace("'", "&#x27;") in Path("t.html").read_text()


def test_a_note_stays_text(indices):
    assert r"\<b\>x" in written(indices.assign(note="<b>x"), {})
    assert "&lt;b&gt;x" in Path("t.html").read_text()


@pytest.mark.parametrize(
    ("limits", "outcome"),
    [({}, "solved to optimality"), ({"MAX_SECONDS": 0}, "stopped after 0 s"), ({"MAX_COSTS": 5}, "not tried")],
)
def test_the_timed_mip_says_how_it_ended(monkeypatch, limits, outcome):
    settings, problem = load_settings({"reduction": {"iterations": 1}}), plant(synthesise(12, 0, 4))
    record = reduction_record(problem, "ipdsr", 3, settings)
    record["first_step"] = first_step_record(problem, record, None)
    for name, value in limits.items():
        monkeypatch.setattr(mip_timing, name, value)
    timed = mip_timing.mip_record(record, settings)
    assert timed["mip_outcome"].startswith(outcome)
    assert ("mip_seconds" in timed) == (outcome != "not tried")


def test_fig_4_draws_the_median_and_the_range_of_the_seeds():
    runs = pd.DataFrame({"k": [5] * 3 + [9] * 3, "seed": [1, 2, 3] * 2, "og_percent": [1, 9, 2, 0.5, 0.1, 0.2]})
    (axes,) = plot_sweep(runs.assign(n=50, method="ipdsr")).axes
    assert axes.lines[0].get_xydata().tolist() == [[5, 2], [9, 0.2]]
    assert [segment[:, 1].tolist() for segment in axes.collections[0].get_segments()] == [[1, 9], [0.1, 0.5]]
    assert (axes.get_ylabel(), axes.get_title("left")) == ("median OG (%)", "(a) N = 50; median and range of 3 seeds")
