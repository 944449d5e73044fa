"""These tests import time stamps, time zones and clock changes."""

import numpy as np
import pytest

from scenarios.importing.exports import HOUR, HOURS, export, imported, not_imported, stamps

TWO_DAYS = (["2024-06-14", "2024-06-15"], [HOURS.tolist()] * 2)
BERLIN, FIT = ("--timezone", "Europe/Berlin"), ("--clock-change", "fit")


def prices(header, row, *options, times=None):
    """Import an export of prices, and return its labels and its values."""
    labels, series, _ = imported(
        "--price", export(header, stamps("2024-06-14") if times is None else times, row), *options
    )
    return labels, series["price"].tolist()


@pytest.mark.parametrize(
    ("header", "time"),
    [
        (";Hours", lambda t: f"{t:%d-%m-%Y};{t:%H}\u00a0-\u00a0{t + HOUR:%H}"),
        ("Datum;Stunde", lambda t: f"{t:%d.%m.%Y};{t:%H}-{t + HOUR:%H}"),
        ("time", lambda t: f"{t:%d.%m.%Y %H:%M}-{t + HOUR:%H:%M}"),
        ("time", lambda t: f"{t:%Y-%m-%dT%H}"),
        ("time", lambda t: f"{t:%Y-%m-%dT%H}-05:00"),
        ("time", lambda t: f"{t:%Y%m%d%H}"),
        ("time", lambda t: f"{t:%Y%m%dT%H%M%S}"),
        ("time", lambda t: f"{t:%m%d%Y} {t.hour}:00"),
        ("time", lambda t: f"{t:%a %d %b %Y %I %p}"),
        ("time", lambda t: f"{t:%Y-%m-%d %Hh%M}"),
        ("interval end", lambda t: f"{t:%Y-%m-%d %H}:59"),
        ("日付;時刻コード", lambda t: f"{t.year}年{t.month}月{t.day}日;{t.hour + 1}"),
        ("date;time", lambda t: f"{t:%Y-%m-%d};{100 * t.hour}"),
        ("date;time", lambda t: f"{t:%Y-%m-%d};{t + HOUR:%H:%M}"),
        ("date;time", lambda t: f"{t:%Y-%m-%d};1899-12-30 {t:%H:%M}"),
        ("date;from;to", lambda t: f"{t:%Y-%m-%d};{t:%H:%M};{t + HOUR:%H:%M}"),
        ("Year;Month;Day;Hour", lambda t: f"{t.year};{t.month};{t.day};{t.hour}"),
        ("time;date;hour", lambda t: f"{t + HOUR};{t:%Y-%m-%d};{t.hour + 1}"),
        ("published;time", lambda t: f"{t + 3 * HOUR};{t}"),
        ("trade date;delivery date;hour", lambda t: f"{t - 24 * HOUR:%Y-%m-%d};{t:%Y-%m-%d};H{t.hour + 1}"),
        ("start_gmt;day;hr", lambda t: f"{t + 7 * HOUR:%Y-%m-%dT%H:%M}-00:00;{t:%Y-%m-%d};{t.hour + 1}"),
        ("time", lambda t: f"{t:%Y%m%d:%H%M}"),
        ("timestamp", lambda t: f"{t.timestamp():.0f}"),
        ("Datum", lambda t: f"{t.timestamp() / 86_400 + 25_569:.8f}"),
        ("All hours are hour ending\ntime", lambda t: f"{t + HOUR}"),
        ("a;b;c;d", lambda t: f"{t:%Y-%m-%d;%H:%M};{t + HOUR:%Y-%m-%d;%H:%M}"),
        ("from;to;from;to", lambda t: f"{t:%Y-%m-%d};{t + HOUR:%Y-%m-%d};{t:%H:%M};{t + HOUR:%H:%M}"),
        ("UTC day;UTC time;day;time", lambda t: f"{t - 2 * HOUR:%Y-%m-%d;%H:%M};{t:%Y-%m-%d;%H:%M}"),
        ("YR;MO;DY;HR", lambda t: f"{t.year};{t.month};{t.day};{t.hour}"),
        ("Vuosi;Kk;Pv;hour", lambda t: f"{t.year}.0;{t.month}.0;{t.day}.0;{t.hour}.0"),
        ("asema;rok;měsíc;den;čas", lambda t: f"x;{t:%Y;%m;%d;%H:%M}"),
        ("Dzień;Miesiąc;Rok;Godzina", lambda t: f"{t.day};{t.month};{t.year};{t.hour + 1}"),
        ("time", lambda t: f"{t:%d %m %Y %H:%M}"),
        ("time", lambda t: f"{t:%Y %m %d %H:%M}"),
        ("date;hour", lambda t: f"{t.month} {t.day} {t.year};{t.hour}"),
        ("time", lambda t: f"{t:%Y-%m-%d %H}:10"),
        ("time", lambda t: f"{t:%Y-%m-%d %H}:50+02:00"),
        ("time;UTC", lambda t: f"{t:%Y-%m-%d %H}:30;{t - 2 * HOUR:%Y-%m-%d %H}:30"),
        ("end", lambda t: f"{t:%Y-%m-%d %H}:50"),
        ("end", lambda t: f"{t + HOUR:%Y-%m-%d %H}:05"),
    ],
    ids=range(40),
)
def test_stamps_as_operators_write_them(header, time):
    assert prices(f"{header};price", lambda t: f"{time(t)};{t.hour}") == TWO_DAYS


@pytest.mark.parametrize(
    ("header", "lead"),
    [
        ("# time in UTC\ntime", -2),
        ("Zone: Europe/Moscow\nstart", 1),
        ("Timestamps are Eastern Daylight Time\ntime", -6),
        ("Exported 2024-06-20 10:00 UTC\ntime", 0),
        ("time (UTC+5:30)", 3.5),
        ("time (CET)", 0),
        ("time_bst", -1),
    ],
)
def test_a_stated_zone_counts(header, lead):
    assert prices(f"{header},price", lambda t: f"{t + lead * HOUR},{t.hour}", *BERLIN) == TWO_DAYS


@pytest.mark.parametrize(
    ("header", "lead"),
    [
        ("utc_offset_seconds,timezone\n-18000,America/New_York\ntime", -7),
        ("site,,timezone,gmt offset\nA,,Europe/Athens,2\ntime", 0),
        ("Zone: Europe/Berlin\nUTC offset: +01:00\ntime", -1),
        ("Offset from UTC (minutes),330\ntime", 3.5),
        ("Source,Time Zone,Local Time Zone\nmodel,0,-7\ntime", -2),
        ("utc_offset_seconds,timezone\n7200,Europe/Berlin\ntime", 0),
    ],
)
def test_a_declared_offset_goes_before_a_zones_summer_time(header, lead):
    assert prices(f"{header},price", lambda t: f"{t + lead * HOUR},{t.hour}", *BERLIN) == TWO_DAYS


def test_a_declared_offset_gives_way_to_clock_changes_that_the_rows_show():
    header, times = "Europe/Berlin\nUTC offset: 1\ntime,price", stamps("2024-03-30", 3, zone="Europe/Berlin")
    assert prices(header, lambda t: f"{t:%Y-%m-%d %H:%M},{t.hour}", *BERLIN, times=times)[1] == TWO_DAYS[1]


def test_a_header_may_declare_the_order_of_day_and_month():
    times = stamps("2024-02-01", 1)
    assert prices("MM/DD/YYYY hh:mm,price", lambda t: f"{t:%m/%d/%Y %H:%M},1", times=times)[0] == ["2024-02-01"]


def test_numbers_that_do_not_count_through_the_calendar_are_no_date():
    rows = [f"2024,{week},{day},{hour},5" for week in (1, 2) for day in range(1, 8) for hour in range(24)]
    assert "no rows with dates" in not_imported("--price", export("year,week,weekday,hour,price", rows, str))


def test_stamps_in_the_middle_of_their_quarter_hours_keep_the_energy():
    file = export("time,kWh", stamps(step="15min"), lambda t: f"{t + HOUR / 8},{t.minute}")
    _, series, report = imported("--load", file)
    assert series["load"].tolist() == [[0, 60, 120, 180] * 24] * 2
    assert "off the steps of 15 minutes" in report


def test_empty_rows_between_hourly_values_are_not_stamps_past_the_hour():
    times = stamps("2024-10-27", 1, "15min", "Europe/Berlin")
    file = export("time,price", times, lambda t: f"{t:%Y-%m-%d %H:%M},{'-' if t.minute else t.hour + t.fold}")
    _, series, report = imported("--price", file, *FIT)
    assert series["price"].tolist() == [[0, 1, 2.5, *range(3, 24)]]
    assert "off the steps" not in report


def test_half_hours_that_a_zone_or_a_range_explains_stay():
    india = ("--timezone", "Asia/Kolkata")
    assert prices("time (UTC),price", lambda t: f"{t - 5.5 * HOUR},{t.hour}", *india) == TWO_DAYS
    assert prices("time,price", lambda t: f"{t}Z,{t.hour}", *india)[1][0][:3] == [18, 19, 19]
    assert prices("time,price", lambda t: f"{t + 5.5 * HOUR}+05:30,{t.hour}", "--timezone", "UTC") == TWO_DAYS
    ranges = prices("time,price", lambda t: f"{t:%d.%m.%Y %H}:30 - {t + HOUR:%H}:30,{t.hour}")
    assert ranges[1][0][:3] == [23, 0, 0]


def test_a_comment_gives_each_column_its_zone():
    header = "# Units: time in UTC, local_time in Asia/Tokyo, output in kW\ntime,local_time,price"
    assert prices(header, lambda t: f"{t - 9 * HOUR},{t},{t.hour}") == TWO_DAYS
    assert prices(header, lambda t: f"{t - 2 * HOUR},{t + 7 * HOUR},{t.hour}", *BERLIN) == TWO_DAYS


def test_a_winter_time_on_summer_days_is_asked_about():
    file = export("time (EST),price", stamps(), lambda t: f"{t},1")
    assert "--file-timezone UTC-5 or America/New_York" in not_imported("--price", file, *BERLIN)
    winter = stamps("2024-01-14")
    assert prices("time (EST),price", lambda t: f"{t - 6 * HOUR},{t.hour}", *BERLIN, times=winter)[1] == TWO_DAYS[1]


def test_a_title_with_two_zones_is_asked_about():
    file = export("Site: Europe/London. Times: UTC\ntime,price", stamps(), lambda t: f"{t},1")
    assert "names several time zones" in not_imported("--price", file, *BERLIN)


def test_files_of_winter_and_summer_time_are_joined():
    for name, day in (("EST", "2024-01-14"), ("EDT", "2024-07-14")):
        export("time,time zone,price", stamps(day, 1), lambda t, name=name: f"{t},{name},1", f"{name}.csv")
    assert imported("--price", "EST.csv", "EDT.csv")[0] == ["2024-01-14", "2024-07-14"]


def test_an_abbreviation_of_the_wanted_zone_means_that_zone():
    assert prices("time (CST),price", lambda t: f"{t},{t.hour}", "--timezone", "Asia/Shanghai") == TWO_DAYS


def test_cet_without_a_clock_change_is_winter_time():
    labels, values = prices("time (CET),price", lambda t: f"{t},{t.hour}", *BERLIN, times=stamps("2024-03-30", 3))
    assert (labels, values[1][:2]) == (["2024-03-30", "2024-04-01"], [23, 0])


def test_a_time_that_the_zone_skips_is_not_dropped_in_silence():
    file = export("time,price", stamps("2024-03-30", 3), lambda t: f"{t},1")
    assert "skips" in not_imported("--price", file, "--file-timezone", "Europe/Berlin", "--timezone", "UTC")
    assert "does not show its zone's clock change" in imported("--price", file, *BERLIN)[2]


def test_columns_that_disagree_are_refused():
    file = export(
        "time,date,hour,price",
        stamps(),
        lambda t: f"{t},{t:%Y-%m-%d},{t.hour + 1 + 2 * (t.hour == 7 and t.day == 2)},1",
    )
    message = not_imported("--price", file)
    assert "line 33: the time by 'time' disagrees with that by 'date' and 'hour'" in message
    assert "disagrees" in imported("--price", file, "--time", "time")[2]


@pytest.mark.parametrize("zone", ["UTC", "EET/EEST"])
def test_series_in_different_zones_are_aligned_or_refused(zone):
    lead = -2 if zone == "UTC" else 1
    export("time (CET/CEST),price", stamps(), lambda t: f"{t},{t.hour}", "p.csv")
    export(f"Times are in {zone}\nstart,kW", stamps(), lambda t: f"{t + lead * HOUR},{t.hour}", "w.csv")
    assert "--timezone" in not_imported("--price", "p.csv", "--wind", "w.csv")
    _, series, _ = imported("--price", "p.csv", "--wind", "w.csv", *BERLIN)
    assert series["wind"].tolist() == series["price"].tolist() == TWO_DAYS[1]


def test_zones_with_one_clock_need_no_option():
    export("time (Europe/Paris),price", stamps(), lambda t: f"{t},1", "p.csv")
    export("time,kW", stamps(), lambda t: f"{t}+02:00,1", "w.csv")
    assert len(imported("--price", "p.csv", "--wind", "w.csv")[0]) == 2


@pytest.mark.parametrize(
    ("day", "hour", "options", "expected"),
    [
        ("2024-11-17", 2, (), "interpolated 1 of 24"),
        ("2024-03-31", 2, ("--file-timezone", "America/New_York"), "interpolated 1 of 24"),
        ("2024-03-31", 9, (), "interpolated 1 of 24"),
        ("2024-03-31", 2, (), "a day of 23 hours"),
        ("2024-03-29", 2, (), "a day of 23 hours"),  # a Friday, in Israel
        ("2024-04-26", 0, ("--file-timezone", "Africa/Cairo"), "a day of 23 hours"),
    ],
)
def test_a_missing_hour_is_a_clock_change_only_by_a_zones_rules(day, hour, options, expected):
    times = stamps(np.datetime64(day) - 1, 3)
    file = export("time,price", times.delete(24 + hour), lambda t: f"{t},1")
    assert f"{day}: {expected}" in imported("--price", file, *options)[2]


def test_a_repeated_hour_on_an_ordinary_sunday_is_refused():
    times = stamps("2024-11-16", 3)
    rows = enumerate(times.insert(26, times[26]))
    assert "another value in line 28" in not_imported(
        "--price", export("time,price", rows, lambda row: f"{row[1]},{row[0]}")
    )


@pytest.mark.parametrize(
    ("day", "zone", "numbers", "start"),
    [
        ("2024-11-03", "America/New_York", range(1, 26), [0, 1.5, 3, 4]),
        ("2024-11-03", "America/Los_Angeles", [1, 2, 25, *range(3, 25)], [0, 1.5, 3, 4]),
        ("2024-10-27", "Europe/Athens", range(25), [0, 1, 2, 3.5]),
        ("2024-10-27", "Europe/Berlin", [1, 2, "3A", "3B", *range(4, 25)], [0, 1, 2.5, 4]),
        ("2024-03-31", "Europe/Lisbon", range(1, 24), [0, 0.5, 1, 2]),
        ("2024-03-10", "America/Chicago", [1, 2, *range(4, 25)], [0, 1, 1.5, 2]),
    ],
)
def test_numbered_hours_follow_the_zone(day, zone, numbers, start):
    options = ("--file-timezone", zone, *FIT)
    (values,) = prices(
        "date,hour,price", lambda pair: f"{day},{pair[1]},{pair[0]}", *options, times=enumerate(numbers)
    )[1]
    assert (values[:4], values[-1]) == (start, len(numbers) - 1)


def test_numbered_hours_stay_in_place_where_the_last_is_missing():
    times = stamps("2024-11-16", 3).delete(47)
    _, values = prices("date,hour,price", lambda t: f"{t:%Y-%m-%d},{t.hour + 1},{t.hour}", times=times)
    assert values[1] == [*range(23), 11]


def test_utc_places_an_hour_25_that_stands_for_the_repeated_one():
    def row(time):
        number = 25 if time.fold else time.hour + 1
        return f"{time.tz_convert('UTC')},{time:%Y-%m-%d},{number},{time.hour + 10 * time.fold}"

    times = stamps("2024-11-03", 1, zone="America/Los_Angeles")
    assert prices("start,day,hour,price", row, *FIT, times=times)[1] == [[0, 6, *range(2, 24)]]


def test_utc_places_numbered_hours_where_the_clocks_skip_midnight():
    rows = enumerate(stamps("2024-09-08 01:00", 1, zone="America/Santiago")[:23], 1)
    file = export("start,day,hour,price", rows, lambda row: f"{row[1].tz_convert('UTC')},2024-09-08,{row[0]},1")
    assert "a day of 23 hours" in not_imported("--price", file)


def test_a_series_needs_no_header():
    assert prices("", lambda t: f"{t},{t.hour}") == TWO_DAYS


def test_hour_25_on_an_ordinary_day_is_refused():
    file = export("date,hour,price", range(1, 26), lambda hour: f"2024-06-01,{hour},1")
    assert "line 26, column 'hour': the day has more than 24 hours" in not_imported("--price", file)


def test_readings_off_the_grid_are_named_and_left_out():
    times = stamps(count=1, step="5min")
    extra = times[[1, 1, 100]] + np.array([141, 288, 17], "timedelta64[s]")
    _, series, report = imported("--price", export("time,price", times.union(extra), lambda t: f"{t},{t.second}"))
    assert series["price"].tolist() == [[0] * 288]
    assert "left out lines 4, 5, 105: readings between" in report


def test_energy_keeps_its_power_where_the_resolution_changes_at_noon():
    times = stamps(count=2)[:36].append(stamps("2024-06-02", 1, "15min")[48:])
    file = export("time,kWh", times, lambda t: f"{t},{8 if t < times[36] else 2}")
    assert set(imported("--load", file)[1]["load"].flat) == {8}


def test_a_longer_step_holds_through_a_clock_change():
    file = export("time,price", stamps("2024-03-29", 5, "3h"), lambda t: f"{t}Z,{t.hour}")
    labels, series, _ = imported("--price", file, *BERLIN, *FIT)
    assert series["price"][labels.index("2024-03-31"), :9].tolist() == [21, 0, 0, 0, 0, 3, 3, 3, 6]
