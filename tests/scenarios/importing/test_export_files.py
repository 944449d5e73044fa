"""These tests import archives, workbooks and matrices, and check the report on them."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import ipdsr
from helpers import written
from ipdsr.files import archives
from scenarios.importing.exports import HOUR, HOURS, export, imported, not_imported, stamps

VALUES = HOURS * 7 % 24 + 0.25


def line(*cells):
    """Join values and arrays of values into one line of CSV."""
    return ",".join(str(cell) for part in cells for cell in np.atleast_1d(part))


def matrix(*rows, layout="rows", name="in.csv"):
    """Write these lines as a CSV file, transposed if the layout is "columns"."""
    rows = [row.split(",") for row in rows]
    return written(name, "\n".join(map(",".join, rows if layout == "rows" else zip(*rows, strict=True))))


def daily_files():
    return [
        export("time,price", stamps(f"2024-06-{day}", 1), lambda t: f"{t:%m/%d/%Y %H:%M},{t.day}", f"p{day}.csv")
        for day in (11, 12, 13)
    ]


def test_many_files_are_joined_and_one_settles_the_order_of_their_dates():
    files = daily_files()
    for words in (files, ["p*.csv"], [*files, "price"]):
        assert imported("--price", *words)[1]["price"][:, 0].tolist() == [11, 12, 13]


def test_a_zip_gives_its_tables_and_names_the_rest():
    with zipfile.ZipFile("all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in daily_files():
            archive.write(file, f"june/{file}")
        archive.writestr("README.txt", "Prices of June")
        archive.writestr("terms.pdf", b"%PDF\0\1")
        archive.writestr("__MACOSX/._p11.csv", b"\0\1")
    labels, _, report = imported("--price", "all.zip")
    assert len(labels) == 3
    assert all(name in report for name in ("README.txt", "terms.pdf"))
    assert imported("--price", "all.zip", "--sheet", "p13.csv")[0] == ["2024-06-13"]


@pytest.mark.parametrize(
    ("limit", "value", "what"),
    [("MAX_UNPACKED_BYTES", 2000, "bytes"), ("MAX_MEMBERS", 3, "files"), ("MAX_DEPTH", 1, "archives")],
)
def test_archives_within_archives_share_the_limits(monkeypatch, limit, value, what):
    with zipfile.ZipFile("inner.zip", "w", zipfile.ZIP_DEFLATED) as inner:
        inner.writestr("a.txt", "0" * 1200)
    with zipfile.ZipFile("outer.zip", "w") as outer:
        outer.write("inner.zip", "first")
        outer.write("inner.zip", "second")
    monkeypatch.setattr(archives, limit, value)
    assert f"outer.zip: unpacks to more than the limit of {value:,} {what}" in not_imported("--price", "outer.zip")


@pytest.mark.parametrize(
    ("header", "row", "factor"),
    [
        ('"time","area","price"', lambda t: f'"{t}","BZN|PT","{t.hour}"', 1),
        ("time,area,price", lambda t: f'{t},"A;B",{t.hour}', 1),
        ("time,price,area", lambda t: f'{t},"{1000 * t.hour:_},00",BZN|PT'.replace("_", " "), 1000),
        ("time,Area BZN|PT,price", lambda t: f"{t},BZN|PT,{t.hour}", 1),
        ("Market;14.06.2024;;Day-ahead\ntime;price;;", lambda t: f"{t};{t.hour},00 €;;", 1),
        ("time,price", lambda t: f'{t},"(${1000 * t.hour:,.2f})"', -1000),
        ("time,price", lambda t: f"{t},{t.hour} ct/kWh", 10),
        ("time,price\nyyyy-mm-dd,EUR/kWh", lambda t: f"{t},{t.hour}", 1000),
        ("Prices in cents per kWh\ntime,price", lambda t: f"{t},{t.hour}", 10),
        ("time,price,unit", lambda t: f"{t},{t.hour},EUR/kWh", 1000),
        ("time,CT ($/MWh)", lambda t: f"{t},{t.hour}", 1),
        ("time,area,price\nstamp,String,String", lambda t: f"{t},A,{t.hour}", 1),
    ],
    ids=range(12),
)
def test_delimiters_titles_and_units(header, row, factor):
    assert imported("--price", export(header, stamps(), row))[1]["price"].tolist() == [(factor * HOURS).tolist()] * 2


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("load", lambda t: "5 MW" if t.hour else "5 kW", "line 3"),
        ("load (万kW)", lambda t: 5, "--unit"),
        ("load (1000 MWh)", lambda t: 5, "--unit"),
    ],
)
def test_units_that_would_mislead_are_refused(header, cell, cause):
    assert cause in not_imported("--load", export(f"time,{header}", stamps(), lambda t: f"{t},{cell(t)}"))


def test_every_row_column_and_option_is_used_or_named():
    rows = [f"{t:%Y-%m-%d},{t.hour + 1},{area},{t.hour},9" for t in stamps() for area in "AB"]
    rows[48:48] = ["2024-06-01,Total,A,276,9", "date,hour,area,kW,solar"]
    file = written("in.csv", "\n".join(["My meter", "date,hour,area,kW,solar", *rows, rows[-2], "Source: me"]))
    options = ["--stamp", "end", "--sheet", "one", "--labels", "row", "--peak", "46", "--scale", "3"]
    _, series, report = imported("--wind", file, "kW", "area=A", *options)
    assert series["wind"].tolist() == [(2 * HOURS).tolist()] * 2
    for expected in (
        "'My meter'",
        "line 51: totals",
        "line 52: the header",
        "line 101: copies",
        "line 102: remarks",
        "49 of 97 rows",
        "not used: 'solar'",
    ):
        assert expected in report
    assert all(f"{option} does not apply" in report for option in ("--stamp", "--sheet", "--labels", "--scale"))


def test_hidden_sheets_are_named_and_not_joined():
    with pd.ExcelWriter("book.xlsx", engine="openpyxl") as book:
        for month in ("06", "07"):
            pd.DataFrame({"time": stamps(f"2024-{month}-01", 1), "price": 5}).to_excel(
                book, sheet_name=month, index=False
            )
        book.book["07"].sheet_state = "hidden"
    labels, _, report = imported("--price", "book.xlsx")
    assert labels == ["2024-06-01"]
    assert "sheet '07': not read, as it is hidden" in report


def test_one_refusal_names_every_option():
    rows = [(t, area) for t in stamps() for area in "AB"]
    export("time;area;a;b", rows, lambda row: f"{row[0] + HOUR:%m/%d/%Y %H:%M};{row[1]};1.{ord(row[1])}0;2.000")
    export("time,price", stamps(), lambda t: f"{t}Z,1", "p.csv")
    message = not_imported("--price", "p.csv", "--load", "in.csv", "--wind", matrix("5,6", "8,9", name="w.csv"))
    options = (
        "--date-order",
        "--stamp",
        "--decimal",
        "--unit load",
        "--where",
        "--timezone",
        "--layout",
        "--unit wind",
    )
    assert [option for option in (*options, "name the column") if option not in message] == []


@pytest.mark.parametrize(
    ("series", "header", "value", "warning"),
    [
        ("load", "kW", lambda t: 900 if t.hour < 5 else 500, "load peaks at night"),
        ("load", "MW", lambda t: 900, "far from the plant's grid limit"),
        ("wind", "kW", lambda t: 0.9, "far from the plant's grid limit"),
        ("load", "kW", lambda t: -500, "Is its sign right?"),
        ("load", "kWh", lambda t: 24 * t.day + t.hour, "running total"),
        ("price", "price", lambda t: 0.12, "Is it per kWh?"),
        ("load", "kW", lambda t: 900 if t.hour == 19 else 500, None),
    ],
)
def test_a_series_that_looks_wrong_is_pointed_out(series, header, value, warning):
    report = imported(f"--{series}", export(f"time,{header}", stamps(), lambda t: f"{t},{value(t)}"))[2]
    assert warning in report if warning else "check:" not in report


@pytest.mark.parametrize("layout", ["rows", "columns"])
@pytest.mark.parametrize(
    ("header", "labels"),
    [
        (line("id", [f"h{hour}" for hour in range(24)]), ["104", "217"]),
        (line("hour", range(1, 25)), ["2021", "2023"]),
        (line("", [f"{hour}:00" for hour in range(24)]), ["7", "31"]),
        (line("time", range(0, 1440, 60)), ["a", "b"]),
        (None, ["104", "217"]),
    ],
    ids=range(5),
)
def test_labels_that_are_numbers(header, labels, layout):
    rows = [line(label, VALUES + index) for index, label in enumerate(labels)]
    if header:
        rows.insert(0, header)
    read_labels, series, _ = imported("--price", matrix(*rows, layout=layout), "--layout", layout)
    assert (read_labels, series["price"].tolist()) == (labels, [VALUES.tolist(), (VALUES + 1).tolist()])


def test_labels_may_be_the_last_column_and_units_the_second_row():
    file = matrix("2021,2022,2024,hour", "MW,MW,MW,-", "5.5,1.5,,1", "6.5,2.5,,2")
    labels, series, report = imported("--wind", file, "--layout", "columns")
    assert (labels, series["wind"].tolist()) == (["2021", "2022"], [[5500, 6500], [1500, 2500]])
    assert "not used: '2024'" in report


@pytest.mark.parametrize("rows", [("n/a,5,6", "1.5,2,3", "4.5,7,8"), ("a,b,c", "1.5,-,3", "4.5,-,8", "2.5,7,8")])
def test_a_missing_value_is_not_taken_for_a_label(rows):
    assert "is not a finite number" in not_imported("--price", matrix(*rows), "--layout", "columns")


def test_integers_that_may_be_labels_are_asked_about():
    file = matrix(line(104, HOURS.astype(int) * 7 % 24), line(217, HOURS.astype(int) * 5 % 24))
    assert "--labels" in not_imported("--price", file, "--layout", "rows")
    assert imported("--price", file, "--layout", "rows", "--labels", "column")[0] == ["104", "217"]
    assert imported("--price", file, "--layout", "rows", "--labels", "none")[1]["price"].shape == (2, 25)


def test_a_matrix_under_a_title_of_several_cells_with_its_rows_chosen_by_name():
    rows = ["Market,Issued 14/01/2024,,Output (MW)", line("", range(1, 25)), line("East", VALUES), line("West", HOURS)]
    file = matrix(*rows, line("Forecast", HOURS), "Source: the market")
    _, series, report = imported("--wind", file, "east", "west", "--layout", "rows")
    assert series["wind"].tolist() == [(1000 * (VALUES + HOURS)).tolist()]
    assert "not used: 'Forecast'" in report
    assert "no scenario 'North'" in not_imported("--wind", file, "North", "--layout", "rows")


@pytest.mark.parametrize("title", [[], ["Market,14/01/2024,Prices"]])
@pytest.mark.parametrize("labels", [["2024-01-15"], ["2024-01-15", "2024-01-16"], ["east", "west"]])
def test_dates_in_a_title_or_as_labels_leave_a_matrix_a_matrix(title, labels):
    file = matrix(*title, *(line(label, VALUES) for label in labels))
    read_labels, series, _ = imported("--price", file, "--layout", "rows")
    assert (read_labels, series["price"].tolist()) == (labels, [VALUES.tolist()] * len(labels))


def test_extremes_are_left_out_unless_they_are_scenarios():
    file = matrix("a,5,9", "b,7,3", "min,1,2", "max,7,9", "mean,6,6")
    assert imported("--price", file, "--layout", "rows")[0] == ["a", "b", "min"]


def test_a_matrix_without_labels_pairs_in_the_files_order():
    price, wind = matrix("tue,5,9", "mon,7,3", name="p.csv"), matrix("50,90", "70,30", name="w.csv")
    labels, series, _ = imported("--price", price, "--wind", wind, "--layout", "rows", "--unit", "kW")
    assert (labels, series["wind"].tolist()) == (["mon", "tue"], (10 * series["price"]).tolist())


def test_a_matrix_keeps_the_order_and_the_length_of_its_steps():
    file = matrix("day,09:00,08:30,08:00", "a,30,20,10")
    assert imported("--load", file, "--layout", "rows", "--unit", "kWh")[1]["load"].tolist() == [[20, 40, 60]]
    assert (ipdsr.read("out.csv").step_hours, ipdsr.read("out.csv").start_hour) == (0.5, 8)
    full_day = export("time,price", stamps(), lambda t: f"{t},1", "p.csv")
    message = not_imported("--price", full_day, "--load", file, "--layout", "load=rows", "--unit", "kW")
    assert "must cover the same time" in message


def test_a_step_too_many_is_not_stretched_over_the_day():
    price, wind = matrix(line(VALUES), name="p.csv"), matrix(line(VALUES, 1.5), name="w.csv")
    assert "wind has 25" in not_imported("--price", price, "--wind", wind, "--layout", "rows", "--unit", "kW")


@pytest.mark.parametrize("options", [(), ("--layout", "rows")])
def test_days_in_rows_may_have_a_clock_change(options):
    file = matrix(line("date", range(1, 26)), line("26.10.2024", VALUES, ""), line("27.10.2024", VALUES, 5))
    labels, series, report = imported("--price", file, *options)
    assert (labels, series["price"].tolist()) == (["2024-10-26"], [VALUES.tolist()])
    assert "a day of 25 hours" in report


def test_an_ambiguity_that_its_guess_does_not_settle_is_listed_once():
    file = export("time (CET or EST),UTC,price", stamps(), lambda t: f"{t},{t - 2 * HOUR},1")
    assert not_imported("--price", file, "--timezone", "Europe/Berlin").count("names several time zones") == 1


def test_only_members_of_one_file_can_be_chosen_with_sheet():
    files = [export("time,price", stamps(), lambda t, p=price: f"{t},{p}", f"Jo's {price}.csv") for price in (1, 2)]
    with zipfile.ZipFile("all.zip", "w") as archive:
        for file in files:
            archive.write(file)
    assert "for the same time; choose one with --sheet" in not_imported("--price", "all.zip")
    assert "--sheet" not in not_imported("--price", *files)


def test_packed_matrices_with_the_same_labels_are_named_by_their_files():
    with zipfile.ZipFile("all.zip", "w") as archive:
        archive.writestr("june/east.csv", "a,5,9")
        archive.writestr("Jo's.csv", "a,7,3")
    assert imported("--price", "all.zip", "--layout", "rows")[0] == ["Jo's", "east"]
