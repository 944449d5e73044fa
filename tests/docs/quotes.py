"""This module reads the stored tables, and checks that a page quotes their figures as printed.

A claim without a figure, such as "in every run", is asserted by the tests themselves.
"""

import math
import re

import pandas as pd

from docs.pages import ROOT, text_of

README = "README.md"


def stored(name):
    (file,) = (ROOT / "results/reference").rglob(f"tables/{name}.csv")
    return pd.read_csv(file)


def by_method(name, index, column="og_percent"):
    """Return one column of a stored table, with a row for each `index` and a column for each method."""
    table = stored(name)
    return table[table["method"] != "benchmark"].pivot(index=index, columns="method", values=column)


def assert_says(page, *passages):
    text = " ".join(text_of(page).split())
    # A passage must not match within a longer number, as "in 1" would in "in 16".
    missing = [passage for passage in passages if not re.search(rf"(?<![\d.]){re.escape(passage)}(?!\.?\d)", text)]
    assert not missing, f"{page} does not say: {missing}"


def rounded(value, digits=2):
    """Return the value with this many significant digits, and no exponent: 0.050, 5.0 or 10."""
    value = float(f"{value:.{digits}g}")
    return f"{value:.{max(digits - 1 - math.floor(math.log10(value)), 0)}f}"
