"""The reduced problem as SMPS, read by SCIP and by ourselves."""

import json
import re
from pathlib import Path

import numpy as np
import pyscipopt
import pytest

import ipdsr
from helpers import EXAMPLES, command, refused
from models.smps.instances import CORE, STOCH, TIME, Drawn, shop

NEUTRAL = {"risk": {"weight": 0}}


def by_scip(folder):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(Path(folder, "reduced.smps").resolve()))
    model.optimize()
    assert model.getStatus() == "optimal"
    return model.getObjVal()


@pytest.mark.parametrize("seed", range(36))
def test_all_that_we_read_is_written_so_that_scip_reads_it(seed):
    instance = Drawn.of(seed)
    ipdsr.reduce(k=4, method="random", model=instance.write(), config=NEUTRAL).save("out")
    assert by_scip("out") == pytest.approx(instance.optimum(0), abs=1e-4)
    assert ipdsr.solve(model="out").objective == pytest.approx(instance.optimum(0.5), abs=1e-4)


def test_the_files_hold_the_chosen_scenarios_in_the_plainest_form():
    farmer = EXAMPLES / "smps"
    assert command("reduce", "--model", farmer, "-k", 6, "--out", "out")[0] == 0
    assert re.search("PERIODS +IMPLICIT", Path("out/reduced.tim").read_text())
    written = re.findall(r" SC (\S+) +ROOT +(\S+)", Path("out/reduced.sto").read_text())
    chosen = [line.split(",") for line in Path("out/representatives.csv").read_text().split()[1:]]
    assert [(name, float(weight)) for name, weight in written] == [(name, float(weight)) for name, weight in chosen]
    again, from_table = ipdsr.solve(model="out/reduced.smps"), ipdsr.solve("out/reduced.csv", model=farmer)
    assert again.objective == pytest.approx(from_table.objective)
    assert command("evaluate", "--model", farmer, "--decision", "out/decision.csv", "--out", "checked")[0] == 0
    objectives = [json.loads(Path(folder, "summary.json").read_text())["objective"] for folder in ("out", "checked")]
    assert objectives == pytest.approx([ipdsr.evaluate(decision=again.decision, model=farmer).objective] * 2)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("SOLD ", "SO LD"),
        ("LIMIT", "OBJ_1"),
        ("SOLD", "RHS2"),
        ("DEMAND", "D$^$"),
        ("DEMAND", "A_VERY_LONG_NAME_OF_A_ROW"),
    ],
)
def test_awkward_names_are_written_so_that_scip_reads_them(old, new):
    ipdsr.reduce(k=3, model=shop(*(text.replace(old, new) for text in (CORE, TIME, STOCH)))).save("out")
    assert by_scip("out") == pytest.approx(-147.5)


def test_no_digit_is_lost():
    stoch = "STOCH\nINDEP NORMAL\n RHS DEMAND 50 100\nENDATA"
    result = ipdsr.reduce(k=3, model=shop(stoch=stoch), n=20)
    result.save("out")
    values = re.findall(r"RHS +DEMAND +(\S+)", Path("out/reduced.sto").read_text())
    assert np.array_equal(np.array(values, float), result.reduced["RHS:DEMAND"])


def test_an_instance_is_not_written_over():
    ipdsr.reduce(k=3, model=shop()).save("out")
    before = Path("out/reduced.sto").read_text()
    assert "input" in refused("reduce", "--model", "out", "-k", 2, "--out", "out")
    assert Path("out/reduced.sto").read_text() == before
