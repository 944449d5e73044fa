"""These tests compare tables with a reference, here the run that the first release stored."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from helpers import ROOT
from ipdsr.errors import InputError
from ipdsr.replication.tables.table_files import read_rows, write_rows
from ipdsr.replication.tables.verification import verify

STORED = ROOT / "tests/release/v1/run"


@pytest.fixture
def table():
    return read_rows(STORED / "tables/table2.csv")


def verified(table):
    write_rows(table, "table2.csv")
    return verify([Path("table2.csv")], STORED)


def complaint(table):
    with pytest.raises(InputError) as raised:
        verified(table)
    return [line.strip() for line in str(raised.value).splitlines()]


def test_timings_and_order_are_passed_over(table):
    assert verified(table.assign(seconds=99).iloc[::-1, ::-1]) == f"All 1 tables agree with {STORED}."


@pytest.mark.parametrize("name", ["iterations", "pdsr_bound", "scorecard", "sweep", "table1", "table2"])
def test_added_rows_and_columns_are_named_but_are_no_difference(name):
    stored = read_rows(STORED / f"tables/{name}.csv")
    naming = next(column for column in ("method", "claim", "scenario", "iteration", "k") if column in stored)
    newcomer = stored[:1].assign(**{naming: 77 if naming in ("iteration", "k") else "new"})
    write_rows(pd.concat([newcomer, stored]).assign(passes=3, case="x"), f"{name}.csv")
    assert verify([Path(f"{name}.csv")], STORED).endswith(f"2 columns of {name}.csv, 1 row of {name}.csv.")


def test_an_added_row_may_change_the_type_of_a_column(table):
    newcomer = pd.DataFrame([{"method": "new", "wd": "too slow"}])
    assert verified(pd.concat([table, newcomer])).endswith("1 row of table2.csv.")


def test_a_changed_cell_is_named_in_enough_digits(table):
    table.loc[table["method"] == "benchmark", "objective"] *= 1 + 1e-5
    head, line = complaint(table)
    assert head.endswith("1 cell differs:")
    words = line.removeprefix("table2.csv (n 40, k 40, method benchmark): objective is ").replace(",", "").split()
    assert float(words[0]) / float(words[2]) == pytest.approx(1 + 1e-5, abs=1e-6)
    assert len(words[0]) <= 9


def test_many_changed_cells_are_counted_and_the_first_few_shown_once(table):
    head, *shown, rest = complaint(table.assign(gap=table["gap"] + 1, status="other"))
    assert head.endswith(f"{2 * len(table)} cells differ:")
    assert (len(set(shown)), rest) == (10, f"and {2 * len(table) - 10} more")


def test_what_the_run_lacks_is_a_difference(table):
    assert complaint(table[1:].drop(columns="wd"))[1:] == [
        "table2.csv: has no column wd",
        "table2.csv: has no row (n 40, k 40, method benchmark)",
    ]
    assert complaint(table.assign(wd=None))[1].endswith("wd is empty, and 0 in the reference")


def test_a_reference_may_lack_the_tables_that_came_after_its_release(table):
    for name in ("table2.csv", "example.csv", "study_budget.csv"):
        write_rows(table, name)
    said = verify([Path("table2.csv"), Path("example.csv"), Path("study_budget.csv")], STORED)
    assert said == f"All 1 tables agree with {STORED}. Not in it, and so not compared: example.csv, study_budget.csv."


def test_another_verdict_is_only_pointed_out_if_a_release_gave_the_stored_one():
    card = read_rows(STORED / "tables/scorecard.csv").assign(runs=2)
    Path("later/tables").mkdir(parents=True)
    write_rows(card, "later/tables/scorecard.csv")
    card.loc[1, "verdict"] = "not tested"
    write_rows(card, "scorecard.csv")
    assert verify([Path("scorecard.csv")], STORED).endswith("verdict is 'not tested', and 'holds' in the reference")
    with pytest.raises(InputError, match="1 cell differs"):
        verify([Path("scorecard.csv")], Path("later"))


@pytest.mark.parametrize("content", [None, b"", b"\xff\xfe\x00", b"n,k\n", b"n;k\n1;2\n", b'method\n"cut short'])
def test_a_missing_or_broken_reference_never_agrees(content):
    shutil.copy(STORED / "tables/table2.csv", ".")
    Path("other/tables").mkdir(parents=True)
    if content is not None:
        Path("other/tables/table2.csv").write_bytes(content)
    with pytest.raises(InputError, match=r"other/tables/table2\.csv"):
        verify([Path("table2.csv")], Path("other"))
