"""Units of power, energy and price, as headers, titles and cells state them."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipdsr.files.table import Table, folded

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
_SPACE, _DIGITS = "[ \u00a0\u202f]*", "[-+\u2212]?[0-9.,](?:[0-9.,'\u2019 \u00a0\u202f]*[0-9])?"
WITH_UNIT = (
    rf"[-+(−]?(?:{_CURRENCY}{_SPACE}\(?{_DIGITS}\)?(?:{_SPACE}{_UNIT})?|{_DIGITS}{_SPACE}{_UNIT})\)?"  # whole cells
)
UNIT_ALONE = re.compile(rf"(?:in )?[(\[]?(?:{_UNIT}|\S+ ?/ ?[kM]Wh)[)\]]?")


class Unit(NamedTuple):
    """`factor` leads to kW, to kWh a step, or to a price per MWh. It is NaN where the statement is not clear."""

    factor: float
    is_energy: bool
    words: str


def units_in(text: str, series: str, prose: bool = False) -> set[Unit]:
    """Those that `text` states for a price, or else for power. In `prose`, such as a title, 5 MW is only a size."""
    text = re.sub(r"\b([kmg])(?:ilo|ega|iga)watts?[- ]?(hours?|stunden?)?", _abbreviated, folded(text))
    text = re.sub(r"(?<=[kmg]w)(hrs?\b|h ?/ ?h\b)", lambda found: "" if "/" in found[0] else "h", text)
    if series == "price":
        return _price_units(text, prose)
    found = set(_POWER.findall(re.sub(r"\d ?[kmg]w", "", text) if prose else text))
    multiple = math.nan if _MULTIPLE.search(text) else 1
    return {
        Unit(multiple * KILOWATTS[unit.removesuffix("h")], unit.endswith("h"), _power_words(unit)) for unit in found
    }


def without_unit(table: Table, column: int) -> tuple[Table, str]:
    """The table with bare numbers in the column, and the one unit that stood beside them. ($5) is −5."""
    text = table.text(column)
    marked = text.str.fullmatch(WITH_UNIT).to_numpy(bool)
    units = text[marked].str.replace("[-+\u2212()0-9.,'\u2019 \u00a0\u202f]", "", regex=True)
    # A bare number among amounts of money is money. Among kW or MW it could be either.
    other = ~marked & text.str.contains("[1-9]").to_numpy(bool) & (not re.fullmatch(_CURRENCY, units.iloc[0]))
    other[marked] = (units.str.lower() != units.iloc[0].lower()).to_numpy(bool)
    if other.any():
        cause = f"{text[other].iloc[0][:60]!r} is not in {units.iloc[0]}, as {table.row_word} {units.index[0]} is"
        raise table.fault(cause, text.index[other][0], column)
    digits = text[marked].str.extract("([0-9.,]?[0-9](?:.*[0-9])?)", expand=False).fillna("")
    cells, bare = table.cells.copy(deep=False), table.cells[column].to_numpy(object, copy=True)
    bare[marked] = np.where(text[marked].str.contains("[-(\u2212]"), "-", "") + digits.to_numpy(object)
    cells[column] = bare
    return replace(table, cells=cells), units.iloc[0]


def _abbreviated(found: re.Match[str]) -> str:
    return f"{found[1]}w{'h' * bool(found[2])} "


def _power_words(unit: str) -> str:
    return unit.upper().replace("K", "k").replace("H", "h a step") + ", to kW"


def _price_units(text: str, prose: bool) -> set[Unit]:
    found = set(re.findall(r"(?:/ ?|(?:per|pro|je)[ _])([km]wh)", text) or re.findall("[km]wh", "" if prose else text))
    cents = bool(_CENTS.search(text))
    if _CENTS_ALONE.search(text) and not found and not prose:
        return {Unit(math.nan, False, "")}
    factors = {(1000 if unit == "kwh" else 1) / (100 if cents else 1) for unit in found}
    return {Unit(factor, False, f"× {factor:g} to a price per MWh" if factor != 1 else "per MWh") for factor in factors}
