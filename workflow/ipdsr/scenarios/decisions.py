"""A decision as a table of `variable,value`."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import InputError, listed, note, suggest
from ipdsr.files.labels import unguarded
from ipdsr.files.numbers import read_numbers
from ipdsr.files.opening import open_headed
from ipdsr.files.table import FileOptions, folded


def read_decision(path: Path, variables: Sequence[str], decimal: str | None = None) -> Floats:
    table = open_headed(path, FileOptions(decimal=decimal), "variable")
    names = [folded(name) for name in table.names]
    if names.count("value") != 1:
        raise table.fault("needs one column 'value'")
    if others := [name for name in table.names if folded(name) not in ("", "variable", "value")]:
        note(f"{table.source}: columns not used: {listed(others)}.")
    places = [f"{table.source}: {table.row_word} {line}" for line in table.cells.index]
    given = map(unguarded, table.text(names.index("variable")))
    return in_order(zip(places, given, read_numbers(table, names.index("value")), strict=True), variables, table.source)


def in_order(entries: Iterable[tuple[str, str, float]], variables: Sequence[str], source: str) -> Floats:
    """The values of (place, name, value) entries, in the order of `variables`."""
    values: dict[str, float] = {}
    known = {folded(name): name for name in variables} | {name: name for name in variables}
    for place, given, value in entries:
        name = known.get(given) or known.get(folded(given))
        if name is None:
            hint = (
                suggest(given, variables)
                if len(variables) < 10
                else f"They run from {variables[0]} to {variables[-1]}."
            )
            raise InputError(f"{place}: '{given}' is not one of the problem's {len(variables)} variables. {hint}")
        if name in values:
            raise InputError(f"{place}: '{name}' stands twice")
        values[name] = value
    for name in variables:
        if name not in values:
            raise InputError(
                f"{source}: has {len(values)} of the problem's {len(variables)} variables; '{name}' is missing"
            )
    return np.array([values[name] for name in variables], dtype=float)
