"""These tests import files in seven operators' layouts. Each made-up value tells the hour that it belongs to."""

import zipfile

import numpy as np
import pytest

from helpers import written
from scenarios.importing.exports import HOUR, HOURS, export, imported, stamps

FIT = ("--clock-change", "fit")
# Each value is the hours since midnight, so on a long day 1 and 2 share the clock's 01:00.
LONG_AT_ONE = [0, 1.5, *range(3, 25)]
SHORT_AT_TWO = [0, 1, 1.5, *range(2, 23)]


def elapsed(time):
    return (time - time.normalize()) / HOUR


def test_ercot_has_a_zip_a_day_and_hours_that_end_at_24():
    with zipfile.ZipFile("month.zip", "w") as month:
        for day in ("2024-11-03", "2024-11-13"):
            rows = [
                f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{point}, {elapsed(t) + extra},{'NY'[t.fold]}"
                for t in stamps(day, 1, zone="America/Chicago")
                for point, extra in (("HB_NORTH", 0), ("HB_WEST", 100))
            ]
            with zipfile.ZipFile("day.zip", "w") as archive:
                header = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag"
                archive.writestr("prices.csv", "\n".join([header, *rows]))
            month.write("day.zip", f"{day}.zip")
    labels, series, _ = imported("--price", "month.zip", "SettlementPoint=HB_NORTH", *FIT)
    assert (labels, series["price"].tolist()) == (["2024-11-03", "2024-11-13"], [LONG_AT_ONE, HOURS.tolist()])


def test_neso_numbers_the_46_half_hours_of_a_short_day():
    file = export(
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD",
        stamps("2024-03-30", 2, "30min", "Europe/London"),
        lambda t: f"{t:%d-%b-%Y},{2 * elapsed(t) + 1:g},{60 * t.hour + t.minute},1".upper(),
    )
    _, series, _ = imported("--load", file, "ND", "--unit", "MW", "--file-timezone", "Europe/London", *FIT)
    assert series["load"] == pytest.approx(np.tile(30_000 * np.arange(48), (2, 1)))


def test_pjm_has_utc_beside_prevailing_time():
    file = export(
        "datetime_beginning_utc,datetime_beginning_ept,nerc_region,mkt_region,zone,load_area,mw,is_verified",
        stamps("2024-11-03", 1, zone="America/New_York").append(stamps("2024-11-13", 1, zone="America/New_York")),
        lambda t: f"{t.tz_convert('UTC'):%m/%d/%Y %I:%M:%S %p},{t:%m/%d/%Y %I:%M:%S %p},RFC,W,AEP,A,{elapsed(t)},True",
    )
    assert (imported("--load", file, *FIT)[1]["load"] / 1000).tolist() == [LONG_AT_ONE, HOURS.tolist()]


def test_ieso_keeps_standard_time_through_a_clock_change():
    file = export(
        "\\\\Hourly Demand Report,,,\n\\\\Created at 2024-03-12 07:30:13,,,\n\\\\For 2024,,,\n"
        "Date,Hour,Market Demand,Ontario Demand",
        stamps("2024-03-09", 3),
        lambda t: f"{t:%Y-%m-%d},{t.hour + 1},1,{t.hour}",
    )
    assert imported("--load", file, "Ontario", "--unit", "kW")[1]["load"].tolist() == [HOURS.tolist()] * 3


def test_iso_new_england_tags_its_rows_and_marks_the_repeated_hour():
    rows = [
        f'"D","{t:%m/%d/%Y}","{t.hour + 1:02}{"X" * t.fold}",{elapsed(t)}'
        for t in stamps("2024-11-03", 1, zone="America/New_York")
    ]
    top = ['"C","Hourly System Load Report"', '"C","Report generated: 11/04/2024 13:07:54 EST"']
    top += ['"H","Date","Hour Ending","Total Load"', '"H","Date","HE","MWh"']
    file = written("load.csv", "\n".join([*top, *rows, '"T","25 lines"']))
    _, series, report = imported("--load", file, "--date-order", "mdy", *FIT)
    assert (series["load"] / 1000).tolist() == [LONG_AT_ONE]
    assert "in local time" in report


def test_aeso_skips_the_hour_that_ends_as_the_clocks_go_forward():
    def row(time):
        end = time + HOUR
        return f'"{time:%m/%d/%Y} {end.hour or 24:02}","{elapsed(time):.2f}","40.00","9809.0"'

    header = 'Pool Price\n\n""\n\nDate (HE),Price ($),30Ravg ($),AIL Demand (MW)'
    file = export(header, stamps("2024-03-10", 4, zone="America/Edmonton")[::-1], row)
    assert imported("--price", file, *FIT)[1]["price"][:2].tolist() == [SHORT_AT_TWO, HOURS.tolist()]


def test_miso_has_a_matrix_a_day():
    for day in (15, 16):
        top = f"Day Ahead Market ExPost LMPs\n01/{day}/2024\n\n,,,All Hours-Ending are Eastern Standard Time (EST)\n"
        rows = [["Node", "Type", "Value", *(f"HE {hour}" for hour in range(1, 25))]]
        rows += [
            [node, "Hub", value, *map(str, HOURS + day + extra + other)]
            for node, extra in (("ILLINOIS.HUB", 0), ("TEXAS.HUB", 50))
            for value, other in (("LMP", 0), ("MCC", 0.5))
        ]
        written(f"202401{day}_lmp.csv", top + "\n".join(map(",".join, rows)))
    labels, series, _ = imported("--price", "*_lmp.csv", "Node=ILLINOIS.HUB", "Value=LMP", "--layout", "rows")
    assert (labels, series["price"].tolist()) == (
        ["20240115_lmp", "20240116_lmp"],
        np.add.outer([15, 16], HOURS).tolist(),
    )
