"""This module recognises units of power, energy and price in headers, titles and cells."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipdsr.files.table import Table, normalised

POWER_SERIES = ("wind", "load", "net_load")
KILOWATTS = {"w": 1e-3, "kw": 1.0, "mw": 1e3, "gw": 1e6}
_POWER = re.compile(r"(?<![a-z/])(?<!/ )(?<!per )(?:[kmg]wh?|(?<=[(\[])wh?(?=[)\]]))(?![a-z])")
_MULTIPLE = re.compile(
    r"(万|千|(thousand|million)s?( of)?|tsd\.?|mio\.?|(?<!\d)(1[.,' ]?000|10\^\d)|'000) ?[(\[]?[kmg]w"
)
_CENT = "ct|(?:euro|us)?cents?|[øö]re|pence|rp|rappen"
_CENTS = re.compile(rf"(?:(?<![a-z])(?:{_CENT}|c|p)|¢)\.?[ _]?(?:/|per|pro|je)?[ _]?[km]wh")
_CENTS_ALONE = re.compile(rf"[(\[](?:{_CENT})[)\]]")
_CODES = "EUR|USD|GBP|CHF|DKK|SEK|NOK|PLN|CZK|HUF|RON|BGN|TRY|JPY|CNY|INR|AUD|NZD|CAD|BRL|MXN|ZAR|KRW"
_CURRENCY = rf"(?:[A-Z]{{0,2}}[$€£¥₹₩₺]|{_CODES}|kr\.?|zł|Kč|円)"
_UNIT = rf"(?:(?:{_CURRENCY}|ct|c|p|¢|øre|öre)? ?/ ?[kKM][Ww]h|[kKMG][Ww]h?|Wh?|ct|{_CURRENCY})"
_SPACE = "[ \u00a0\u202f]*"
_DIGITS = "[-+\u2212]?[0-9.,](?:[0-9.,'\u2019 \u00a0\u202f]*[0-9])?"
# A cell with a number and its unit, such as "5 MW" or "($1,200)"; and a cell with only a unit, such as "[MW]".
WITH_UNIT = rf"[-+(−]?(?:{_CURRENCY}{_SPACE}\(?{_DIGITS}\)?(?:{_SPACE}{_UNIT})?|{_DIGITS}{_SPACE}{_UNIT})\)?"
UNIT_ALONE = re.compile(rf"(?:in )?[(\[]?(?:{_UNIT}|\S+ ?/ ?[kM]Wh)[)\]]?")


class Unit(NamedTuple):
    """A unit says how to convert a file's numbers to kW, to kWh a step, or to a price per MWh.

    `factor` multiplies the numbers, and is NaN if the file's statement is not clear. `description` tells the user of
    the conversion.
    """

    factor: float
    is_energy: bool
    description: str


def units_in(text: str, series: str, prose: bool = False) -> set[Unit]:
    """Return the units that `text` states: units of price if `series` is "price", or else of power and energy.

    Set `prose` for running text such as a title, where "5 MW" is a plant's size and not the unit of the values.
    """
    text = re.sub(r"\b([kmg])(?:ilo|ega|iga)watts?[- ]?(hours?|stunden?)?", _abbreviated, normalised(text))
    text = re.sub(r"(?<=[kmg]w)(hrs?\b|h ?/ ?h\b)", lambda match: "" if "/" in match[0] else "h", text)
    if series == "price":
        return _price_units(text, prose)
    symbols = set(_POWER.findall(re.sub(r"\d ?[kmg]w", "", text) if prose else text))
    multiple = math.nan if _MULTIPLE.search(text) else 1
    return {
        Unit(multiple * KILOWATTS[unit.removesuffix("h")], unit.endswith("h"), _power_description(unit))
        for unit in symbols
    }


def without_unit(table: Table, column: int) -> tuple[Table, str]:
    """Return the table with bare numbers in the column, and the one unit that stood beside them.

    Brackets mean a negative amount, as in accounting: ($5) is −5.
    """
    text = table.text(column)
    has_unit = text.str.fullmatch(WITH_UNIT).to_numpy(bool)
    units = text[has_unit].str.replace("[-+\u2212()0-9.,'\u2019 \u00a0\u202f]", "", regex=True)
    # A bare number among amounts of money is money. Among kW or MW it could be either.
    differs = ~has_unit & text.str.contains("[1-9]").to_numpy(bool) & (not re.fullmatch(_CURRENCY, units.iloc[0]))
    differs[has_unit] = (units.str.lower() != units.iloc[0].lower()).to_numpy(bool)
    if differs.any():
        cause = f"{text[differs].iloc[0][:60]!r} is not in {units.iloc[0]}, as {table.row_word} {units.index[0]} is"
        raise table.error(cause, text.index[differs][0], column)
    digits = text[has_unit].str.extract("([0-9.,]?[0-9](?:.*[0-9])?)", expand=False).fillna("")
    cells = table.cells.copy(deep=False)
    bare = table.cells[column].to_numpy(object, copy=True)
    bare[has_unit] = np.where(text[has_unit].str.contains("[-(\u2212]"), "-", "") + digits.to_numpy(object)
    cells[column] = bare
    return replace(table, cells=cells), units.iloc[0]


def _abbreviated(match: re.Match[str]) -> str:
    """Return "mw " for "megawatts" and "mwh " for "megawatt hours", and likewise for kilo and giga."""
    prefix, hours = match.groups()
    return f"{prefix}wh " if hours else f"{prefix}w "


def _power_description(unit: str) -> str:
    return unit.upper().replace("K", "k").replace("H", "h a step") + ", to kW"


def _price_units(text: str, prose: bool) -> set[Unit]:
    symbols = set(
        re.findall(r"(?:/ ?|(?:per|pro|je)[ _])([km]wh)", text) or re.findall("[km]wh", "" if prose else text)
    )
    cents = bool(_CENTS.search(text))
    if _CENTS_ALONE.search(text) and not symbols and not prose:
        return {Unit(math.nan, False, "")}
    factors = {(1000 if unit == "kwh" else 1) / (100 if cents else 1) for unit in symbols}
    return {Unit(factor, False, f"× {factor:g} to a price per MWh" if factor != 1 else "per MWh") for factor in factors}
