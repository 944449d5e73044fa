"""These tests import headers of several rows, marks of missing values, and tariffs that take turns."""

import pandas as pd
import pytest

import ipdsr
from helpers import written
from ipdsr.errors import InputError
from scenarios.importing.exports import HOURS, export, imported, not_imported, stamps

TWO_DAYS = [HOURS.tolist()] * 2


@pytest.mark.parametrize(
    ("title", "mark"),
    [
        ("The value for data that are missing or out of range: -999", "-999.0"),
        ("# -9999 = missing", "-9999"),
        ("Missing values are marked as 0. Range: -20 to 50", "0"),
        ("missing_value,9999.9", "9999.9"),
        ("site,_FillValue\nA,1e+20", "1e20"),
        ("Missing values, if any, are shown as -99", "-99"),
        ("NODATA_value -1", "-1"),
        ("Missing data: 'M'", "M"),
        ("Load", "ND"),
        ("Load", "n.d."),
    ],
)
@pytest.mark.parametrize("header", ["time,load (kW)", "time,kW"])
def test_a_mark_for_a_missing_value_is_a_gap(title, mark, header):
    file = export(f"{title}\n{header}", stamps(), lambda t: f"{t},{mark if t.hour == 7 else 10 + t.hour}")
    _, series, report = imported("--load", file)
    assert (series["load"] - 10).tolist() == TWO_DAYS
    assert "interpolated 1 of 24" in report


@pytest.mark.parametrize(
    "title",
    ["Missing values: 0", "Mean market prices; missing: 3", "Missing hours are set to 0", "Quality: 1 means missing"],
)
def test_a_count_of_missing_values_is_no_mark(title):
    file = export(f"{title}\ntime,price", stamps(), lambda t: f"{t},{t.hour**2 % 13}")
    assert imported("--price", file)[1]["price"].tolist() == [(HOURS**2 % 13).tolist()] * 2


def test_a_declared_mark_is_refused_where_no_gap_can_be_filled():
    with pytest.raises(InputError, match=r"line 4, column 'price': has no value: .* -999 marks"):
        ipdsr.read(written("in.csv", "Missing: -999\nscenario,price\na,5\nb,-999"))
    assert "-999 marks" in not_imported(
        "--price", written("in.csv", "Missing: -999\na,5,6\nb,7,-999"), "--layout", "rows"
    )


def test_a_title_declares_a_mark_above_dates_in_three_columns():
    file = export("Missing,-9\nYear,Month,Day,Hour,price", stamps(), lambda t: f"{t:%Y,%m,%d,%H},{-9 * (t.hour == 7)}")
    assert not imported("--price", file)[1]["price"].any()


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("index_name", [None, "time"])
@pytest.mark.parametrize("level_names", [None, ["plant", "kind", "unit"]])
def test_levels_of_columns_as_pandas_writes_them(ending, index_name, level_names):
    levels = [("Wind", "Output", "MW"), ("Wind", "Own use", "MW"), ("Solar", "Output", "MW")]
    frame = pd.DataFrame({level: 1.5 + stamps().hour * (index == 2) for index, level in enumerate(levels)}, stamps())
    frame = frame.rename_axis(index=index_name).rename_axis(columns=level_names or [None] * 3)
    (frame.to_csv if ending == "csv" else frame.to_excel)(f"in.{ending}")
    assert (imported("--solar", f"in.{ending}")[1]["solar"] / 1000 - 1.5).tolist() == TWO_DAYS
    assert set(imported("--load", f"in.{ending}", "Own use")[1]["load"].flat) == {1500}


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("My roof\n,Sum,State,Power\n,Analog,Text,Analog\nYYYY-MM-DD hh:mm,[Wh],,[kW]", "Power"),
        (",Meter 1,Meter 1,Meter 2\ntime,kWh,state,kWh", "Meter 2"),
        (",East,East,West\n,a (kW),b,a b (kW)", "a b"),
    ],
)
def test_any_row_of_the_header_names_a_column(header, name):
    file = export(header, stamps(), lambda t: f"{t},7,Ok,{t.hour}")
    assert imported("--load", file, name)[1]["load"].tolist() == TWO_DAYS


def test_columns_of_one_name_are_chosen_by_their_numbers():
    file = export("time,Usage (kW),usage (kW)", stamps(), lambda t: f"{t},7,{t.hour}")
    assert "Choose by place: 'column 2', 'column 3'" in not_imported("--load", file, "Usage")
    assert imported("--load", file, "column 3")[1]["load"].tolist() == TWO_DAYS


def tariff(time):
    if time.hour == 18:
        return "peak"
    return "day" if 6 <= time.hour < 22 else "night"


@pytest.mark.parametrize("layout", ["rows", "rows with empty cells", "columns"])
def test_tariffs_that_take_turns_are_the_load_even_over_a_clock_change(layout):
    times, names = stamps("2024-10-26", 3, zone="Europe/Berlin"), ["night", "day", "peak"]
    table = pd.DataFrame({"time": times.tz_localize(None), "tariff": times.map(tariff), "kWh": times.hour})
    words = ["kWh", *(f"tariff={name}" for name in names)]
    if layout != "rows":
        table = table[["time"]].assign(**{name: table["kWh"].where(table["tariff"] == name) for name in names})
    if layout == "rows with empty cells":
        table = table.melt("time", var_name="tariff", value_name="kWh", ignore_index=False).sort_index(kind="stable")
    table.to_csv("in.csv", index=False)
    words = [*names, "--unit", "kWh"] if layout == "columns" else words
    _, series, report = imported("--load", "in.csv", *words, "--clock-change", "fit")
    assert series["load"].tolist() == [HOURS.tolist()] * 3
    assert "take turns" in report


def test_columns_that_share_the_hour_of_a_switch_take_turns():
    file = export("time,a,b", stamps(), lambda t: f"{t},{4 if t.hour <= 9 else ''},{3 if t.hour >= 9 else ''}")
    assert imported("--load", file, "a", "b", "--unit", "kWh")[1]["load"].tolist() == [[4] * 9 + [7] + [3] * 14] * 2


def test_a_gap_in_one_of_two_series_is_still_a_gap():
    cells = {t: (5, 2 if t.day == 1 else "") for t in stamps(count=3)}
    wide = export("time,a,b", cells, lambda t: f"{t},{cells[t][0]},{cells[t][1]}", "wide.csv")
    long = export("time,area,kW", cells, lambda t: f"{t},a,{cells[t][0]}\n{t},b,{cells[t][1]}", "long.csv")
    for words in ((wide, "a", "b", "--unit", "kW"), (long, "area=a", "area=b")):
        assert imported("--load", *words)[1]["load"].tolist() == [[7] * 24]
