"""A set that the user already has is read in any ordinary form, and judged as it is."""

from pathlib import Path

import pandas as pd
import pytest

import ipdsr
from helpers import command, refused, written
from reduction.market import SCENARIOS, objective, optimum, stall

DATES = ["2024-03-01", "2024-03-02", "2024-03-31", "2024-04-03"]
WEIGHTS = {"2024-03-02": 0.25, "2024-03-31": 0.75}


def days(labels=DATES):
    rows = [(label, step, 50 + day, 300 + 90 * day * step, 0) for day, label in enumerate(labels) for step in (0, 1)]
    return pd.DataFrame(rows, columns=["scenario", "step", "price", "load", "wind"])


def weights_of(given, labels=DATES):
    return ipdsr.reduce(days(labels), representatives=given).weights.to_dict()


def test_the_set_is_solved_validated_and_bounded(caplog):
    result = ipdsr.reduce(SCENARIOS, model=stall(), representatives={4: 3, 17: 1, 50: 4}, cores=1)
    assert result.weights.to_dict() == {"4": 0.375, "17": 0.125, "50": 0.5}
    assert result.objective == pytest.approx(objective(result.decision.to_numpy(), {}))
    on_the_set = ipdsr.evaluate(result.reduced, result, model=stall(), cores=1).objective
    assert on_the_set == pytest.approx(optimum({}, [4, 17, 50], [0.375, 0.125, 0.5]))
    assert result.summary["lower_bound"] <= optimum({}) + 1e-7 < result.objective
    assert "the weights sum to 8 and are scaled to 1" in caplog.text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("scenario,weight\n2024-03-02,0.25\n2024-03-31,0.75\n", "utf-8"),
        ("Scenario;Weight\r\n31.03.2024;0,75\r\n02.03.2024;0,25\r\n", "utf-8-sig"),
        ("scenario\tprobability\n3/2/2024\t25%\n3/31/2024\t75%\n", "utf-16"),
        ("scenario,count\n2024-03-02 00:00:00,10\n2024-03-31 00:00:00,30\n2024-04-03,0\n", "utf-8"),
        (",scenario,weight\n0, 2024-03-02 ,1\n1,2024-03-31,3\n\n", "utf-8"),
    ],
)
def test_however_the_file_was_saved(text, encoding):
    assert weights_of(written("set.csv", text, encoding)) == WEIGHTS


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("scenario\n2024-03-01\n2024-03-02\n", DATES),
        ("Scenario\r\n01.03.2024 00:00\r\n02.03.2024 00:00\r\n", DATES),
        ("My days\n\nscenario\ndry year 1\ndry year 2\n", ["dry year 1", "dry year 2", "wet"]),
        ("scenario\nscenario 1\nscenario 2\n", ["scenario 1", "scenario 2", "scenario 3"]),
        ("scenario,\n1,\n2,\n", ["001", "002", "003"]),
    ],
)
def test_a_file_of_labels_alone(text, labels, caplog):
    assert weights_of(written("set.csv", text), labels) == dict.fromkeys(labels[:2], 0.5)
    assert "has no weights, so all are equal" in caplog.text


def test_the_forms_in_python():
    series = pd.Series(WEIGHTS)
    frame = series.rename_axis("scenario").reset_index(name="weight")
    frame.to_excel("set.xlsx", index=False)
    for given in (WEIGHTS, series, series.set_axis(pd.to_datetime(series.index)), frame, "set.xlsx"):
        assert weights_of(given) == WEIGHTS
    assert weights_of(DATES[:2]) == dict.fromkeys(DATES[:2], 0.5)


def test_labels_that_a_spreadsheet_has_spelt_anew():
    assert weights_of({7: 0.5, "DRY ": 0.5}, ["007", "010", "dry"]) == {"007": 0.5, "dry": 0.5}
    with pytest.raises(ipdsr.IpdsrError, match="'DRY' could be any of 'Dry', 'dry'"):
        weights_of(["DRY"], ["dry", "Dry", "wet"])


@pytest.mark.parametrize("file", ["representatives.csv", "reduced.csv"])
def test_our_own_files_give_the_same_decision(file):
    days(["=a", "b", "c", "d"]).to_csv("days.csv", index=False)
    assert command("reduce", "days.csv", "-k", 3, "--keep", "=a", "--out", "first")[0] == 0
    assert command("reduce", "days.csv", "--representatives", f"first/{file}", "--out", "again")[0] == 0
    for name in ("representatives.csv", "decision.csv", "costs.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(f"again/{name}"), pd.read_csv(f"first/{name}"))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("scenario,weight\n2024-03-02,1\n2025-01-01,1", [], "line 3"),
        ("scenario,weight\n2024-03-02,1\n02.03.2024,1", [], "stands already in line 2"),
        ("scenario,weight\n2024-03-02,-1", [], "the weight -1 is negative"),
        ("scenario,weight\n2024-03-02,0", [], "the weights sum to 0"),
        ("scenario,weight\n2024-03-02,much", [], "'much'"),
        ("scenario,size\n2024-03-02,1", [], "no column 'weight'"),
        ("scenario,weight\n", [], "no rows"),
        ("scenario,weight\n2024-03-02,1", ["-k", 2], "has 1 scenarios, but K is 2"),
        ("scenario,weight\n2024-03-02,1", ["--method", "km-e"], "method: has no use with representatives"),
    ],
)
def test_a_faulty_set_is_refused(text, options, message):
    days().to_csv("days.csv", index=False)
    errors = refused("reduce", "days.csv", "--representatives", written("set.csv", text), *options, "--out", "out")
    assert message in errors
    assert "set.csv" in errors or "--method" in options
    assert not Path("out").exists()


def test_the_given_file_is_not_overwritten():
    days().to_csv("days.csv", index=False)
    given = written("representatives.csv", "scenario\n2024-03-02\n")
    assert "would overwrite" in refused("reduce", "days.csv", "--representatives", given, "--out", ".")
