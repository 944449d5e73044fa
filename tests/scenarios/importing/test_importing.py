"""These tests run `ipdsr import` on small, made-up files in operators' layouts."""

import numpy as np
import pandas as pd
import pytest

from helpers import refused, written
from scenarios.importing.exports import HOUR, HOURS, export, imported, not_imported, stamps

LAYOUTS = {
    "iso": ("time,price", lambda t: f"{t:%Y-%m-%dT%H:%M:%S},{t.hour}", []),
    "offset": ("Date (GMT+1),price\n,EUR/MWh", lambda t: f"{t:%Y-%m-%dT%H:%M}+02:00,{t.hour}", []),
    "utc": ("time,price", lambda t: f"{t - 2 * HOUR:%Y-%m-%dT%H:%M}Z,{t.hour}", ["--timezone", "Europe/Berlin"]),
    "utc in the header": (
        "HourUTC;price",
        lambda t: f"{t - 2 * HOUR:%Y-%m-%d %H:%M};{t.hour},0",
        ["--timezone", "Europe/Berlin"],
    ),
    "another zone": (
        "time,price",
        lambda t: f"{t + HOUR},{t.hour}",
        ["--file-timezone", "Europe/Helsinki", "--stamp", "start", "--timezone", "Europe/Berlin"],
    ),
    "utc and local": ("HourUTC;HourDK;price", lambda t: f"{t - 2 * HOUR};{t};{t.hour}", []),
    "interval": (
        '"MTU (CET/CEST)","Price [EUR/MWh]","Currency","BZN|FI"',
        lambda t: f'"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}","{t.hour}","EUR"',
        [],
    ),
    "english": (
        "Start date;End date;price,,,",
        lambda t: f"{t:%b-%d, %Y %I:%M %p};{t + HOUR:%b %d, %Y %I:%M %p};{t.hour}",
        [],
    ),
    "end by its name": ("Interval ending,price", lambda t: f"{t + HOUR},{t.hour}", []),
    "end by option": ("time,price", lambda t: f"{t + HOUR},{t.hour}", ["--stamp", "end"]),
    "24:00": ("date,time,price", lambda t: f"{t:%Y%m%d},{t.hour + 1:02}:00,{t.hour}", []),
    "hour number": ("Date,Hour,price", lambda t: f"{t:%m/%d/%Y},{t.hour + 1},{t.hour}", ["--date-order", "mdy"]),
    "title": (
        "Prices\nExported;03.06.2024\n\nZeit;Preis [ct/kWh]",
        lambda t: f"{t:%d.%m.%y %H:%M};{t.hour / 10}".replace(f";{t.hour // 10}.", f";{t.hour // 10},"),
        [],
    ),
}


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_spellings_of_time(layout, newest_first):
    header, row, options = LAYOUTS[layout]
    labels, series, _ = imported("--price", export(header, stamps()[:: -1 if newest_first else 1], row), *options)
    assert labels == ["2024-06-01", "2024-06-02"]
    assert series["price"] == pytest.approx(np.array([HOURS, HOURS]))


def test_several_files_at_different_resolutions_with_sums_units_and_scaling():
    quarters = stamps(step="15min")
    export(
        "Datum von;DE [€/MWh];FR [€/MWh]",
        quarters,
        lambda t: f"{t:%d.%m.%Y %H:%M};{'-' if t.minute else f'{t.hour},5'};1",
        "p.csv",
    )
    export(
        "Datum von;Wind Offshore [MWh];Wind Onshore [MWh]",
        quarters,
        lambda t: f"{t:%d.%m.%Y %H:%M};1.000,25;{t.minute}",
        "w.csv",
    )
    export("time,Load [MW]", stamps(), lambda t: f"{t},{t.day * 10}", "l.csv")
    arguments = [
        "--price",
        "p.csv",
        "DE",
        "--wind",
        "w.csv",
        "onshore",
        "offshore",
        "--load",
        "l.csv",
        "--peak",
        "load=500",
    ]
    _, series, _ = imported(*arguments)
    assert series["price"][0, 3:6].tolist() == [0.5, 1.5, 1.5]
    assert series["wind"][0, :2].tolist() == [4_001_000, 4_061_000]
    assert series["load"][:, 0].tolist() == [250, 500]
    assert imported(*arguments, "--steps", "24")[1]["wind"][0, 0] == 4000 * (1000.25 + 22.5)


def test_resolution_may_change_within_a_file():
    times = stamps(count=2).append(stamps("2024-06-03", step="15min"))
    _, series, _ = imported("--load", export("time,load [kWh]", times, lambda t: f"{t},10"))
    assert series["load"][:, 0].tolist() == [10, 10, 40, 40]


def test_long_files_are_filtered_and_added():
    rows = [
        (t, zone, fuel, value)
        for t in stamps()
        for zone, fuel, value in (("A", "On", 1), ("A", "Off", 2), ("A", "Gas", 4), ("B", "On", 8))
    ]
    file = export("time,Zone,Fuel,MW", rows, lambda row: ",".join(map(str, row)))
    assert set(imported("--wind", file, "Fuel=on", "Fuel=Off", "--where", "Zone=A")[1]["wind"].flat) == {3000}
    assert "--where 'Zone=A'" in not_imported("--wind", file, "Fuel=On")
    assert "no file has a column 'Area'" in not_imported("--wind", file, "Zone=B", "--where", "Area=A")


@pytest.mark.parametrize("style", ["local", "offsets", "numbered"])
@pytest.mark.parametrize(
    ("start", "hours", "fitted"), [("2024-03-30", 23, [0, 1, 1.5, 2]), ("2024-10-26", 25, [0, 1, 2.5, 4])]
)
def test_clock_changes(start, hours, fitted, style):
    def row(time):
        elapsed = (time - time.normalize()) // HOUR
        stamp = {
            "local": f"{time:%Y-%m-%d %H:%M}",
            "offsets": time.isoformat(),
            "numbered": f"{time:%Y-%m-%d},{elapsed + 1}",
        }
        return f"{stamp[style]},{elapsed}"

    file = export(
        "date,hour,price" if style == "numbered" else "time,price", stamps(start, 3, zone="Europe/Berlin"), row
    )
    labels, _, report = imported("--price", file)
    assert len(labels) == 2
    assert f"a day of {hours} hours" in report
    assert imported("--price", file, "--clock-change", "fit")[1]["price"][1, :4].tolist() == fitted


def test_short_gaps_are_filled_and_long_ones_dropped():
    gap_marks = {(1, 5): "n/e", (2, 7): "", (2, 8): "-"}
    times = stamps(count=5)
    file = export("time,price", times[times.day != 4], lambda t: f"{t},{gap_marks.get((t.day, t.hour), t.hour)}")
    labels, series, report = imported("--price", file)
    assert (labels, series["price"][0, 5]) == (["2024-06-01", "2024-06-03", "2024-06-05"], 5)
    for line in ("filled 2024-06-01: interpolated 1 of 24", "dropped 2024-06-02: lacks 2 of 24", "dropped 2024-06-04"):
        assert line in report
    assert len(imported("--price", file, "--max-gap", "2")[0]) == 4


def test_sheets_continue_one_another():
    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame({"about": ["prices"]}).to_excel(book, sheet_name="notes", index=False)
        for month in ("06", "07"):
            pd.DataFrame({"time": stamps(f"2024-{month}-01", 1), "price": HOURS + 1.234}).to_excel(
                book, sheet_name=month, index=False
            )
    labels, series, _ = imported("--price", "book.xlsx")
    assert (labels, series["price"][1, 0]) == (["2024-06-01", "2024-07-01"], 1.234)
    assert imported("--price", "book.xlsx", "--sheet", "07")[0] == ["2024-07-01"]


@pytest.mark.parametrize(
    ("text", "options", "labels"),
    [
        ("5,6,7\n8,9,4", ["--layout", "rows"], ["1", "2"]),
        ("1,2,3\n5,6,7\n8,9,4", ["--layout", "rows"], ["1", "2"]),
        ("day,00:00,08:00,16:00\na,5,6,7\nb,8,9,4", ["--layout", "rows"], ["a", "b"]),
        ("h1,h2,h3,Sum,day\n5,6,7,18,a\n8,9,4,21,b\n13,15,11,39,Total", ["--layout", "rows"], ["a", "b"]),
        ("hour;a;b\n1;5;8\n2;6;9\n3;7;4", ["--layout", "columns"], ["a", "b"]),
        ("1,2\n5,8\n6,9\n7,4", ["--layout", "columns"], ["1", "2"]),
        ("scenario,hour,wind\n1,1,5\n1,2,6\n1,3,7\n2,1,8\n2,2,9\n2,3,4", [], ["1", "2"]),
    ],
)
def test_matrices(text, options, labels):
    read_labels, series, _ = imported("--wind", written("in.csv", text), "--unit", "kW", *options)
    assert (read_labels, series["wind"].tolist()) == (labels, [[5, 6, 7], [8, 9, 4]])


@pytest.mark.parametrize(
    ("header", "row", "option"),
    [
        ("time,MW", lambda t: f"{t:%d/%m/%Y %H:%M},1", "--date-order"),
        ("time,value", lambda t: f"{t},1", "--unit wind=MW"),
        ("time,MW", lambda t: f"{t + HOUR},1", "--stamp"),
        ("time;MW", lambda t: f"{t};1.234", "--decimal"),
        ("time,a MW,b MW", lambda t: f"{t},1,2", "name the column for wind"),
        ("a,b", lambda t: "1,2", "--layout"),
        ("time,MW", lambda t: f"{t},{'5,82.75' if t.hour == 4 else 1}", "line 6"),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(header, row, option):
    assert option in not_imported("--wind", export(header, stamps(), row))


def test_utc_beside_local_time_needs_a_zone():
    export("time,price", stamps(), lambda t: f"{t}Z,1", "p.csv")
    assert "--timezone" in not_imported("--price", "p.csv", "--load", export("time,MW", stamps(), lambda t: f"{t},1"))


def test_the_input_is_never_overwritten():
    file = export("time,price", stamps(), lambda t: f"{t},1")
    before = file.read_bytes()
    assert "would overwrite this input" in refused("import", "--price", file, "--out", file)
    assert file.read_bytes() == before
