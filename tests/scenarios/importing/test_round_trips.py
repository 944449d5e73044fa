"""These tests check that no layout, zone, stamp, resolution, clock change or number format makes a series misread."""

import re

import numpy as np
import pandas as pd
import pytest

from helpers import command
from scenarios.importing.random_exports import random_export


def is_read_back(seed):
    """Return whether a random export is read back exactly. If it is not, the refusal must ask for a missing option."""
    export = random_export(seed)
    code, report, errors = command("import", *export.arguments, "--out", "out.csv")
    context = f"seed {seed}: {export.choices} {export.arguments}\n{report}{errors}"
    if code:
        asked = set(re.findall(r"--[a-z-]+", errors.partition("error:")[2])) & {"--date-order", "--unit"}
        assert code == 2, context
        assert asked - set(export.arguments), context
        return False
    table = pd.read_csv("out.csv")
    expected = {
        day: values for day, values in export.days.items() if export.choices["fit"] or day not in export.changing
    }
    assert sorted(set(table["scenario"])) == sorted(expected), context
    for day, rows in table.groupby("scenario"):
        read_back = np.repeat(rows["load"].to_numpy(), 96 // len(rows))
        known = ~np.isnan(expected[day])
        # Where nothing names the zone, the report says which hour it took for the changing one.
        known[:20] &= not re.search(f"{day}: .*assuming", report)
        assert read_back[known] == pytest.approx(expected[day][known], rel=1e-9), f"{day}, {context}"
    return True


@pytest.mark.parametrize("batch", range(8))
def test_known_series_come_back(batch):
    assert sum(is_read_back(seed) for seed in range(25 * batch, 25 * (batch + 1))) >= 17
