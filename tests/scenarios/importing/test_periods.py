"""These tests cover weeks, solar power, and DataFrames with a time index."""

import numpy as np
import pandas as pd
import pytest

import ipdsr
from ipdsr.errors import InputError
from scenarios.importing.exports import export, imported, not_imported, stamps


def hourly(start="2024-06-01", count=17, zone=None):
    index = stamps(start, count, zone=zone)
    hours = np.arange(len(index), dtype=float)
    return pd.DataFrame({"Price": hours + 0.5, "load": 500 + hours, "solar": hours % 24}, index)


def test_import_cuts_weeks_from_monday_and_names_the_rest():
    file = export("time,price,PV [MW],load [kW]", stamps(count=17), lambda time: f"{time},{time.day},{time.hour},500")
    series = "--price", file, "price", "--solar", file, "PV", "--load", file, "load"
    labels, values, report = imported(*series, "--period", "week", "--peak", "solar=230")
    assert labels == ["2024-06-03", "2024-06-10"]
    assert values["price"].tolist() == np.repeat(np.arange(3, 17), 24).reshape(2, 168).tolist()
    assert values["solar"][0] == pytest.approx(np.tile(10 * np.arange(24), 7))
    assert "week from Monday 2024-05-27" in report
    assert "week from Monday 2024-06-17" in report
    # Without a price spread, an offer of nothing costs 1.3 times the bill, with steps of one hour.
    no_battery = {"vpp": {"storage": {"power_kw": 0}}}
    bill = (values["price"] * (500 - values["solar"])).sum(axis=1) / 1000
    assert ipdsr.evaluate("out.csv", np.zeros(168), config=no_battery).costs.tolist() == pytest.approx(1.3 * bill)


def test_import_needs_a_complete_week():
    file = export("time,price", stamps(count=8), lambda time: f"{time},{time.day}")
    assert "no week from Monday to Sunday" in not_imported("--price", file, "--period", "week")


@pytest.mark.parametrize("zone", [None, "UTC", "Asia/Kolkata"])
def test_a_frame_is_cut_into_the_days_or_weeks_of_its_zone(zone):
    frame = hourly(zone=zone)
    days, weeks = ipdsr.read(frame.sample(frac=1, random_state=0)), ipdsr.read(frame, period="week")
    assert days.labels.tolist() == [f"2024-06-{day:02}" for day in range(1, 18)]
    assert days.series["price"].tolist() == frame["Price"].to_numpy().reshape(17, 24).tolist()
    assert weeks.labels.tolist() == ["2024-06-03", "2024-06-10"]
    assert weeks.series["load"].ravel().tolist() == frame["load"][48:384].tolist()


def test_solve_and_reduce_take_a_frame_with_a_time_index():
    frame = hourly()
    table = {name.lower(): column.to_numpy().reshape(17, 24) for name, column in frame.items()}
    assert ipdsr.solve(frame).objective == pytest.approx(ipdsr.solve(table).objective)
    assert "2024-06-05" in ipdsr.reduce(frame, 2, "km-e", keep=pd.Timestamp("2024-06-05")).representatives
    assert len(ipdsr.solve(frame.to_period("h"), period="week").decision) == 168


def test_what_is_mended_or_left_out_is_named(caplog):
    frame = hourly("2024-03-29", 5, "Europe/Berlin").assign(remark="none")
    frame.iloc[30:36, 0] = np.nan
    days = ipdsr.read(frame.iloc[:-3])
    assert days.labels.tolist() == ["2024-03-29", "2024-03-31", "2024-04-01"]
    assert days.series["price"][2].tolist() == frame["Price"]["2024-04-01"].tolist()
    for words in ("2024-03-30", "2024-03-31", "2024-04-02", "'remark'"):
        assert words in caplog.text


@pytest.mark.parametrize(
    ("scenarios", "period", "words"),
    [
        (hourly(), "month", "unknown value 'month'"),
        (hourly().reset_index(drop=True), "week", "is for a DataFrame with a time index"),
        (hourly().assign(price=1), None, "stands twice"),
        (hourly().iloc[:0], None, "no row"),
    ],
)
def test_an_unsuitable_frame_or_period_is_refused(scenarios, period, words):
    with pytest.raises(InputError, match=words):
        ipdsr.read(scenarios, period=period)
