"""This module writes small exports, and runs `ipdsr import` on them."""

from pathlib import Path

import numpy as np
import pandas as pd

import ipdsr
from helpers import command, refused, written

HOUR = pd.Timedelta(hours=1)
HOURS = np.arange(24.0)


def stamps(start="2024-06-01", count=2, step="h", zone=None):
    """Return the start of each interval in `count` local days."""
    return pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=count), freq=step, tz=zone, inclusive="left")


def export(header, times, row, name="in.csv"):
    """Write a file with the header and the line `row(time)` for each time, and return its path."""
    return written(name, "\n".join([header, *map(row, times)]) + "\n")


def imported(*arguments):
    """Run `ipdsr import`, which must succeed. Return the labels, the series, and all that it printed."""
    code, report, errors = command("import", *arguments, "--out", "out.csv")
    assert code == 0, errors
    scenarios = ipdsr.read("out.csv")
    return scenarios.labels.tolist(), scenarios.series, report + errors


def not_imported(*arguments):
    """Run `ipdsr import`, which must refuse and write nothing. Return its message."""
    Path("out.csv").unlink(missing_ok=True)
    message = refused("import", *arguments, "--out", "out.csv")
    assert not Path("out.csv").exists()
    return message
