"""These tests check how a table's clock times, labels and extra rows are interpreted.

Costs are easy to work out, since the battery is idle at a flat price: 500 kW at 100 per MWh cost 50 an hour.
"""

import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ipdsr
from helpers import command, written
from ipdsr.errors import InputError
from ipdsr.scenarios.archive import load_archive, save_archive
from ipdsr.scenarios.plausibility import plausibility_warnings

HEAD = "scenario,step,price,net_load"


def day(steps=range(4), name="step", **columns):
    return pd.DataFrame({"scenario": "a", name: steps, "price": 100.0, "net_load": 500.0, **columns})


def hours(start, count, form="%Y-%m-%d %H:%M", zone=None):
    return pd.date_range(start, periods=count, freq="h", tz=zone).strftime(form)


def mean(table, **arguments):
    return ipdsr.solve(table, **arguments).summary["mean"]


CLOCKS = {
    "office hours": day(hours("2024-03-01 08:00", 10, "%H:%M")),
    "a night": day(hours("2024-03-01 18:00", 13, "%H:%M")),
    "a dated night": day(hours("2024-03-01 18:00", 13)),
    "evening to evening": day(hours("2024-03-01 18:00", 24)),
    "the same by the clock": day(hours("2024-03-01 18:00", 24, "%I %p")),
    "the same in numbers": day((18 + np.arange(24)) % 24, "hour"),
    "ends": day(hours("2024-03-01 01:00", 24, "%H:%M")),
    "ranges": day([f"{hour:02} - {hour + 1:02}" for hour in range(6, 12)]),
    "two days, month first": day(hours("2024-03-01", 48, "%m/%d/%Y %H:%M"), "timestamp"),
    "a clock change": day(hours("2024-10-26 12:00", 30, "%Y-%m-%dT%H:%M%z", "Europe/Berlin")),
    "a week of hours": day(range(168), "hour"),
    "a date and an hour": day(np.arange(48) % 24 + 1, "hour", date=hours("2024-03-01", 48, "%d.%m.%Y")),
    "numbers and a clock": day(range(10), time=hours("2024-03-01 20:00", 10, "%H:%M")),
    "a time index": day(range(10)).drop(columns="step").set_axis(pd.date_range("2024-03-01", periods=10, freq="h")),
}


@pytest.mark.parametrize("case", CLOCKS)
def test_the_clock_gives_the_order_and_the_length_of_the_steps(case):
    load = 300.0 + np.arange(len(CLOCKS[case]))
    table = CLOCKS[case].assign(net_load=load)
    result = ipdsr.reduce(table, 1)
    result.save("out")
    save_archive(ipdsr.read(table), "stored.npz")
    assert result.decision.to_numpy() == pytest.approx(load)
    for again in ("out/reduced.csv", load_archive("stored.npz")):
        assert ipdsr.evaluate(again, load).summary["mean"] == pytest.approx(load.sum() / 10)


def test_scenarios_on_different_dates_in_any_order_of_rows():
    nights = [
        day(hours(f"2024-0{month}-01 22:00", 4), scenario=month, net_load=np.arange(4) + month) for month in (1, 7)
    ]
    scenarios = ipdsr.read(pd.concat(nights).sample(frac=1, random_state=0))
    assert scenarios.series["net_load"].tolist() == [[1, 2, 3, 4], [7, 8, 9, 10]]
    assert scenarios.steps == ("22:00", "23:00", "24:00", "25:00")


def test_dates_that_do_not_run_on_leave_the_order_to_the_clock(caplog):
    assert mean(day(["2024-03-05 00:00", "2024-03-02 08:00", "2024-03-09 16:00"])) == pytest.approx(1200)
    assert "the clock alone" in caplog.text


@pytest.mark.parametrize("steps", [hours("2024-03-31", 24, "%H:%M").delete(2), hours("2024-03-01", 48).delete(30)])
def test_a_missing_hour_does_not_start_the_scenario(steps):
    with pytest.raises(InputError, match="no scenario has the step between"):
        ipdsr.read(day(steps))


@pytest.mark.parametrize(
    ("table", "stated", "cost", "expected"),
    [
        (CLOCKS["office hours"], 2, 1000, "though 1 h by the table's clock"),
        (day(range(10)), None, 1200, "10 steps are taken for one day"),
        (day(range(1, 97), "hour"), None, 1200, None),
        (day(solar=200.0), None, 1200, "not 'solar'"),
        (day(wind=100.0), None, 1200, "not 'wind'"),
        (day(net_load=0.5), None, 1.2, "far from the plant's grid limit"),
    ],
)
def test_the_plant_says_what_it_assumes_and_leaves_out(table, stated, cost, expected):
    summary = ipdsr.solve(table, config={"scenarios": {"step_hours": stated}}).summary
    assert summary["mean"] == pytest.approx(cost)
    assert [expected in text for text in summary["notes"]] == ([True] if expected else [])


def test_a_command_prints_each_note_once():
    day(weight=1.0).to_csv("in.csv")
    _, output, errors = command("solve", "in.csv")
    notes = ("not 'weight'", "call it 'probability'", "column 1 has no")
    assert [(output + errors).count(text) for text in notes] == [1, 1, 1]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"My days,2024,draft\n{HEAD}\na,0,100,500\na,1,100,500", "'My days, 2024, draft'"),
        (f"{HEAD}\n,,ct/kWh,MW\na,0,10,0.5\na,1,10,0.5", "'net_load' is converted: MW, to kW"),
        (f"{HEAD}\na,0,€100,0.5 MW\na,1,€100,0.5 MW", "'net_load' is converted"),
        (f"{HEAD}\na,0,100,500\na,1,100,500\nTotal,,200,1000", "left out line 4"),
        (f"{HEAD}\na,0,100,500\na,1,100,500\nTotal,1,200,1000", "left out line 4"),
        (f"{HEAD}\na,0,100,500\na,1,100,500\nSumme,1,200,1000\nMean,0.5,100,500", "left out lines 4, 5"),
        (f"{HEAD}\na,1,100,500\nb,1,100,500\nTotal,2,200,1000", "left out line 4"),
        ("scenario,price,net_load\nmean,100,500\nb,100,500\nSum,200,1000", "left out line 4"),
    ],
    ids=range(8),
)
def test_titles_units_and_totals(text, expected, caplog):
    with zipfile.ZipFile("days.zip", "w") as archive:
        archive.writestr("days.csv", text)
    assert mean(written("days.csv", text)) == mean("days.zip") == pytest.approx(1200)
    assert expected in caplog.text


def test_a_scenario_may_be_called_total():
    assert len(ipdsr.read(pd.concat([day(), day(scenario="total")]))) == 2


def test_labels_and_probabilities_alone_are_a_table_but_not_the_plants():
    file = written("in.csv", "scenario,probability,remark\ndry,0.25,rare\nwet,0.75,usual")
    scenarios = ipdsr.read(file)
    assert (scenarios.labels.tolist(), scenarios.probabilities.tolist()) == (["dry", "wet"], [0.25, 0.75])
    assert ipdsr.read(pd.DataFrame({"scenario": ["a", "b"]})).probabilities.tolist() == [0.5, 0.5]
    with pytest.raises(InputError, match="the numeric columns here are: none"):
        ipdsr.solve(file)


@pytest.mark.parametrize(("name", "scenario", "value"), [("load", 1, 7e5), ("wind", 4099, -7e5)])
def test_the_peak_of_any_scenario_is_checked(name, scenario, value):
    values = np.full((4100, 2), 300.0)
    values[scenario, 1] = value
    assert [text[:25] for text in plausibility_warnings(ipdsr.read({name: values}), 1000)] == [
        f"{name} peaks at 700,000 kW,"
    ]


def test_parquet_decimals_are_numbers():
    day(price=Decimal("1.234")).to_parquet("in.parquet")
    assert mean("in.parquet", config={"scenarios": {"decimal": "comma"}}) == pytest.approx(12 * 1.234)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "old" else "visible"
        for row in (list(table), *table.to_numpy().tolist()):
            sheet.append(row)
    return book


def test_hidden_sheets_rows_and_columns_are_named(caplog):
    book = workbook(new=day(), old=day(price=300.0))
    book["new"].row_dimensions[3].hidden = book["new"].column_dimensions["C"].hidden = True
    book.save("in.xlsx")
    assert mean("in.xlsx") == pytest.approx(1200)
    assert all(expected in caplog.text for expected in ("'old': not read, as it is hidden", "row 3", "column C"))
    assert mean("in.xlsx", config={"scenarios": {"sheet": "old"}}) == pytest.approx(3600)
    workbook(new=day().rename(columns={"scenario": "case"}), old=day()).save("in.xlsx")
    ipdsr.read("in.xlsx")
    assert "this sheet is hidden" in caplog.text


@pytest.mark.parametrize(("stored", "is_read"), [(b"", False), (b"0", False), (b"500", True)])
def test_a_formula_needs_a_stored_value(stored, is_read):
    workbook(new=day(net_load="=250*2")).save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("in.xlsx", "w") as book:
        for name in plain.namelist():
            content = plain.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            book.writestr(name, content.replace(b"<v></v>", b"<v>%s</v>" % stored))
    if is_read:
        assert mean("in.xlsx") == pytest.approx(1200)
    else:
        with pytest.raises(InputError, match="row 2, column 'net_load': a formula has no stored value"):
            ipdsr.read("in.xlsx")


PRICE = pd.DataFrame([[1.0, 2], [3, 4]], ["mon", "tue"], ["08:00", "09:00"])


@pytest.mark.parametrize(
    "given",
    [
        {"net_load": 10 * PRICE[::-1], "probability": pd.Series({"tue": 0.75, "mon": 0.25})},
        {"net_load": 10 * PRICE.iloc[:, ::-1], "probability": {"tue": 0.75, "mon": 0.25}},
        {"net_load": 10 * PRICE.to_numpy(), "probability": [0.25, 0.75]},
        {"net_load": {"tue": [30, 40], "mon": [10, 20]}, "probability": {"mon": 0.25, "tue": 0.75}},
        {"net_load": 10 * PRICE[::-1].rename_axis(columns="time").stack(), "probability": {"mon": 0.25, "tue": 0.75}},
        {"net_load": [[30, 40], [10, 20]], "probability": [0.75, 0.25], "scenario": ["tue", "mon"]},
    ],
    ids=range(6),
)
def test_frames_series_and_probabilities_are_matched_by_label(given):
    scenarios = ipdsr.read({"price": PRICE, **given})
    assert (scenarios.labels.tolist(), scenarios.steps, scenarios.step_hours) == (["mon", "tue"], ("08:00", "09:00"), 1)
    assert scenarios.series["net_load"].tolist() == [[10, 20], [30, 40]] == (10 * scenarios.series["price"]).tolist()
    assert scenarios.probabilities.tolist() == [0.25, 0.75]


def test_the_steps_of_arrays_may_be_given():
    assert ipdsr.read({"price": [[1, 2], [3, 4]], "step": ["08:00", "08:30"]}).step_hours == 0.5


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"load": PRICE.rename({"tue": "wed"})}, "'load' and 'price' differ in their rows' labels, as in 'tue', 'wed'"),
        ({"load": PRICE[::-1], "wind": PRICE.to_numpy()}, "'wind' has no labels"),
        ({"load": np.ma.masked_equal([[1, 9], [1, 1]], 9)}, r"'load' is masked at \[0, 1\]"),
        ({"load": [np.ma.masked_equal([1, 1], 9), np.ma.masked_equal([9, 1], 9)]}, r"'load' is masked at \[1, 0\]"),
        ({"load": [[1, 2], [3]]}, "'load' is not an array"),
        ({"load": PRICE.set_axis(["09:00", "10:00"], axis=1)}, "columns' labels, as in '08:00', '10:00'"),
    ],
    ids=range(6),
)
def test_what_cannot_be_paired_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        ipdsr.read({"price": PRICE, **given})


def test_a_decision_keeps_its_labels_and_its_mask():
    table = day(range(2), net_load=[100.0, 500.0])
    assert ipdsr.evaluate(table, pd.Series({1: 500, 0: 100})).summary["mean"] == pytest.approx(720)
    with pytest.raises(InputError, match="finite"):
        ipdsr.evaluate(table, np.ma.masked_equal([100, 9], 9))
