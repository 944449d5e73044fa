"""These tests check that a damaged file gives a result or one of our messages, and never another exception."""

import contextlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ipdsr
from helpers import EXAMPLES, command
from ipdsr.scenarios.decisions import read_decision
from ipdsr.scenarios.table_writer import write_scenarios
from ipdsr.settings.config import load_config

TABLE = b"scenario,step,price,net_load,probability\na,0,1.5,2,0.5\na,1,3,4,0.5\nb,0,5,6,0.5\nb,1,7,8,0.5\n"
SERIES = b"Time (CET),zone,price\n" + b"".join(
    b"%02d.06.2024 %02d:00,A,%d.5\n" % (day, hour, hour) for day in (1, 2) for hour in range(24)
)
PIECES = [
    b"",
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b'"',
    b"\0",
    b"\xff",
    b"-",
    b".",
    b":",
    b"9",
    b"1e9",
    b"nan",
    b"Z",
    b"[",
    b"&a ",
    b"*a",
    b"!!int ",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 30) | st.integers(0, 2), st.sampled_from(PIECES)), min_size=1, max_size=4
)


def damaged(content, edits):
    for share, length, piece in edits:
        start = int(share * len(content))
        content = content[:start] + piece + content[start + length :]
    Path("damaged").write_bytes(content)
    return Path("damaged")


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
@settings(max_examples=120)
@given(edits=EDITS)
def test_scenario_tables(kind, edits):
    if not Path(f"t.{kind}").exists():
        Path("t.csv").write_bytes(TABLE)
        pd.read_csv("t.csv").to_excel("t.xlsx", index=False)
        pd.read_csv("t.csv").to_parquet("t.parquet")
    try:
        scenarios = ipdsr.read(damaged(Path(f"t.{kind}").read_bytes(), edits))
    except ipdsr.IpdsrError as error:
        assert str(error).startswith("damaged")
    else:
        assert scenarios.probabilities.sum() == pytest.approx(1)
        assert all(np.isfinite(values).all() for values in scenarios.series.values())


@pytest.mark.parametrize(
    ("content", "options"),
    [(SERIES, []), (b"h,a,b\n1,5,8\n2,6,9\n3,7,4\n", ["--layout", "columns"])],
    ids=["series", "matrix"],
)
@settings(max_examples=120)
@given(edits=EDITS)
def test_exports(content, options, edits):
    code, _, errors = command("import", "--price", damaged(content, edits), *options, "--out", "out.csv")
    assert code == 0 or "ipdsr: error: " in errors


@settings(max_examples=100)
@given(edits=EDITS)
def test_configs_and_decisions(edits):
    content = (EXAMPLES.parent / "config/quick.yaml").read_bytes()[60:]
    with contextlib.suppress(ipdsr.IpdsrError):
        assert 0 < load_config(damaged(content, edits))["risk"]["confidence"] < 1
    with contextlib.suppress(ipdsr.IpdsrError):
        assert read_decision(damaged(b"variable,value\nx,1.5\ny,2\n", edits), ["x", "y"]).shape == (2,)


@settings(max_examples=100)
@given(label=st.text("='+-@\",;\t\n a0$é{<", min_size=1, max_size=6).map(str.strip).filter(bool))
def test_labels_survive_writing(label):
    write_scenarios(ipdsr.read({"scenario": [label], "price": [[1.5, 2]]}), Path("t.csv"))
    assert ipdsr.read("t.csv").labels.tolist() == [label]
