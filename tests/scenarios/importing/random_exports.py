"""This module writes known series in random combinations of operators' habits. It shares no code with the reader."""

import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

# The days on which each zone's clocks go forward and back, and an ordinary one.
DAYS = {
    "Europe/Berlin": ("2024-03-31", "2024-10-27", "2024-11-17"),
    "Europe/London": ("2023-03-26", "2023-10-29", "2023-06-04"),
    "Europe/Helsinki": ("2025-03-30", "2025-10-26", "2025-01-01"),
    "America/New_York": ("2024-03-10", "2024-11-03", "2024-07-14"),
    "America/Los_Angeles": ("2023-03-12", "2023-11-05", "2023-02-20"),
    "Australia/Adelaide": ("2024-10-06", "2024-04-07", "2024-02-29"),
    "America/Santiago": ("2024-09-08", "2024-04-06", "2024-12-15"),
    "Asia/Kolkata": ("2024-03-31", "2024-10-27", "2024-05-20"),
}
NAMES = {
    "Europe/Berlin": "CET/CEST",
    "Europe/London": "GMT/BST",
    "Europe/Helsinki": "EET/EEST",
    "America/New_York": "EPT",
    "America/Los_Angeles": "Pacific Time",
}
DATES = ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%Y%m%d", "%m%d%Y", "%d-%b-%Y", "%Y/%m/%d", "%d.%m.%y")
CLOCKS = ("%H:%M", "%H:%M:%S", "%I:%M %p", "%H.%M")
STAMPS = (
    *("start", "end", "end by the old clock", "range", "two columns", "start and end", "digits", "hour alone"),
    *("offset", "end with offset", "named offsets", "utc", "utc and local", "utc and number"),
    *("number", "hour and part", "clock range", "year, month, day", "across"),
)
NUMBERS = {
    "plain": lambda value: f"{value:.2f}",
    "comma": lambda value: f"{value:.2f}".replace(".", ","),
    "thousands": lambda value: f"{value:,.2f}",
    "german": lambda value: f"{value:,.2f}".translate(str.maketrans(",.", ".,")),
    "spaced": lambda value: f"{value:,.2f}".translate(str.maketrans(",.", "\u00a0,")),
}
UNITS = {"kW": 1, "MW": 1000, "kWh": 1, "MWh": 1000}


@dataclass
class Export:
    """An export is the arguments that import some files, together with the result to expect.

    `days` has the kW of each local day, with the mean for a repeated time and NaN for a skipped one. `changing` has the
    days with a clock change, and `choices` the random choices that made the files.
    """

    arguments: list[str]
    days: dict[str, np.ndarray]
    changing: set[str]
    choices: dict


def random_export(seed):
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    zone, stamp, unit = pick(*DAYS), pick(*STAMPS), pick(*UNITS)
    minutes = {"hour alone": 60, "hour and part": 15}.get(stamp) or pick(60, 60, 30, 15)
    first = pd.Timestamp(pick(*DAYS[zone])) - pd.Timedelta(days=pick(0, 1, 2))
    edges = [(first + pd.Timedelta(days=days)).tz_localize(zone, nonexistent="shift_forward") for days in (0, 3)]
    starts = pd.date_range(*edges, freq=f"{minutes}min", inclusive="left")
    written = random.integers(100, 900_000, len(starts)) / 100
    choices = {
        "zone": zone,
        "stamp": stamp,
        "minutes": minutes,
        "date": pick(*DATES),
        "clock": pick(*CLOCKS),
        "number": pick(*NUMBERS),
        "unit in": "option" if stamp == "across" else pick("header", "row", "cells", "column", "title", "option"),
        "zone in": pick("nowhere", "option", "header", "title"),
        "days of": pick(None, None, zone, "UTC", "Europe/Berlin"),
        "order": pick(1, 1, -1),
        "delimiter": pick(",", ";", "\t", "|"),
        "areas": pick(1, 1, 2),
        "total": pick(False, True),
        "file": pick("csv", "csv", "zip", "daily", "zip of days", "xlsx", "utf-16"),
        "fit": pick(False, True),
        "told": pick(True, True, True, False),
    }
    columns, options = _time_columns(starts, choices)
    suffix = f" {unit}" if choices["unit in"] == "cells" else ""
    cells = [NUMBERS[choices["number"]](value) + suffix for value in written]
    header = f"Demand ({unit})" if choices["unit in"] == "header" else "Demand"
    frame = pd.DataFrame({**columns, header: cells})
    title = [f"Values in {unit}"] if choices["unit in"] == "title" else []
    is_local = "utc" not in stamp and "offset" not in stamp
    if is_local and choices["zone in"] == "header" and stamp not in ("across", "year, month, day"):
        frame = frame.rename(columns={frame.columns[0]: f"{frame.columns[0]} ({NAMES.get(zone, zone)})"})
    elif is_local and choices["zone in"] == "option":
        options += ["--file-timezone", zone]
    elif is_local and choices["zone in"] != "nowhere":
        title.append(f"All times are {NAMES.get(zone, zone)}")
    elif is_local and choices["days of"]:
        choices["days of"] = zone  # nothing tells the reader any other
    files, words = _write(frame.set_axis(starts.date), title, unit, choices)
    if choices["unit in"] == "option":
        options += ["--unit", unit]
    options += ["--date-order", "mdy" if choices["date"].startswith("%m") else "dmy"]
    options = options if choices["told"] or "--file-timezone" in options or "--stamp" in options else []
    if choices["days of"]:
        options += ["--timezone", choices["days of"]]
    if choices["fit"]:
        options += ["--clock-change", "fit"]
    kilowatts = written * UNITS[unit] * (60 / minutes if unit.endswith("h") else 1)
    days, changing = _true_days(starts, kilowatts, minutes, choices["days of"] or ("UTC" if stamp == "utc" else zone))
    return Export(["--load", *files, *words, *options], days, changing, choices)


def _time_columns(starts, choices):
    date, clock, step = choices["date"], choices["clock"], pd.Timedelta(minutes=choices["minutes"])
    full, ends, wall = f"{date} {clock}", starts + step, starts.tz_localize(None)
    numbers = pd.Series(1, starts).groupby(starts.date).cumsum().to_numpy()
    utc, dates = starts.tz_convert("UTC"), starts.strftime(date)
    columns = {
        "start": {"Time": starts.strftime(full)},
        "end": {"Time": ends.strftime(full)},
        "end by the old clock": {"Interval ending": (wall + step).strftime(full)},
        "range": {"MTU": starts.strftime(full) + " - " + ends.strftime(full)},
        "two columns": {"Date": dates, "Time": starts.strftime("%H:%M")},
        "start and end": {"From": starts.strftime(full), "To": ends.strftime(full)},
        "digits": {"Time": starts.strftime("%Y%m%d%H%M" if choices["minutes"] < 60 else "%Y%m%d%H")},
        "hour alone": {"Time": starts.strftime("%Y-%m-%dT%H")},
        "offset": {"Time": starts.strftime("%Y-%m-%dT%H:%M%z")},
        "end with offset": {"End": [time.isoformat() for time in ends]},
        "named offsets": {"Time": [time.isoformat() for time in starts]},
        "utc": {"Time": utc.strftime("%Y-%m-%dT%H:%M:%SZ")},
        "utc and local": {"Time UTC": utc.strftime(full), "Time": starts.strftime(full)},
        "utc and number": {"Start GMT": utc.strftime(full), "Date": dates, "Period": numbers},
        "number": {"Date": dates, "Ω": numbers},
        "hour and part": {"Date": dates, "Hour": (numbers + 3) // 4, "Interval": (numbers - 1) % 4 + 1},
        "clock range": {"Date": dates, "Hours": starts.strftime("%H:%M") + "-" + (wall + step).strftime("%H:%M")},
        "year, month, day": {"Year": starts.year, "Month": starts.month, "Day": starts.day, "Period": numbers},
        "across": {"Date": dates, "Period": numbers},
    }[choices["stamp"]]
    if choices["stamp"] == "named offsets" and set(starts.strftime("%Z")) in ({"CET", "CEST"}, {"EST", "EDT"}):
        columns = {"Time": starts.strftime(full), "Time Zone": starts.strftime("%Z")}
    options = ["--stamp", "end"] if choices["stamp"] == "end" else []
    return {name: list(cells) for name, cells in columns.items()}, options


def _write(frame, title, unit, choices):
    """Write the files. Return their names, and the arguments that follow those on the command line."""
    words = ["Demand"]
    if choices["stamp"] == "across":
        frame, words = frame.set_index([frame.index, "Date", "Period"]).iloc[:, 0].unstack().reset_index(1), []
    if choices["unit in"] == "column":
        frame["Unit"] = unit
    if choices["areas"] == 2:
        both = [
            frame.assign(Area="BZN|A"),
            frame.assign(Area="BZN|B", **{name: "1" for name in frame if "Dem" in str(name)})
            if words
            else frame.assign(Area="BZN|B"),
        ]
        frame = pd.concat(both).iloc[np.arange(2 * len(frame)).reshape(2, -1).T.ravel()]
        words = [*words, "Area=BZN|A"]
    frame = frame[:: choices["order"]]
    parts = [part for _, part in frame.groupby(level=0)] if choices["file"] in ("daily", "zip of days") else [frame]
    files = []
    for number, part in enumerate(parts):
        rows = [*([line, *[""] * (part.shape[1] - 1)] for line in title), list(part), *part.to_numpy().tolist()]
        if choices["unit in"] == "row":
            rows.insert(len(title) + 1, [unit if name == "Demand" else "" for name in part])
        if choices["total"]:
            rows.append(["Total", *["7"] * (part.shape[1] - 1)])
        files.append(f"part{number}.{'xlsx' if choices['file'] == 'xlsx' else 'csv'}")
        table = pd.DataFrame(rows, dtype=object)
        if choices["file"] == "xlsx":
            table.to_excel(files[-1], header=False, index=False)
        else:
            encoding = "utf-16" if choices["file"] == "utf-16" else "utf-8"
            table.to_csv(files[-1], sep=choices["delimiter"], header=False, index=False, encoding=encoding)
    if "zip" not in choices["file"]:
        return files, words
    with zipfile.ZipFile("download.zip", "w") as archive:
        for file in files:
            archive.writestr(file, Path(file).read_bytes())
    return ["download.zip"], words


def _true_days(starts, kilowatts, minutes, zone):
    """Return the complete days in quarter-hours, and those of them that have a clock change."""
    times = pd.date_range(starts[0], periods=len(starts) * minutes // 15, freq="15min").tz_convert(zone)
    series = pd.Series(np.repeat(kilowatts, minutes // 15), times.tz_localize(None))
    quarter = pd.Timedelta(minutes=15)
    partial = {(times[0] - quarter).date(), (times[-1] + quarter).date()}
    days, changing = {}, set()
    for date, day in series.groupby(series.index.date):
        if date not in partial:
            days[str(date)] = (
                day.groupby(level=0).mean().reindex(pd.date_range(date, periods=96, freq="15min")).to_numpy()
            )
            if len(day) != 96:
                changing.add(str(date))
    return days, changing
