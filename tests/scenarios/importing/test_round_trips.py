"""Whatever the layout, zone, stamp, resolution, clock change and number format, a series is never misread."""

import re

import numpy as np
import pandas as pd
import pytest

from helpers import command
from scenarios.importing.writing_exports import random_export


def outcome(seed):
    """Whether the export was read back exactly. If not, it was refused with an option that it had not been given."""
    export = random_export(seed)
    code, report, errors = command("import", *export.arguments, "--out", "out.csv")
    story = f"seed {seed}: {export.choices} {export.arguments}\n{report}{errors}"
    if code:
        asked = set(re.findall(r"--[a-z-]+", errors.partition("error:")[2])) & {"--date-order", "--unit"}
        assert code == 2, story
        assert asked - set(export.arguments), story
        return False
    table = pd.read_csv("out.csv")
    expected = {
        day: values for day, values in export.days.items() if export.choices["fit"] or day not in export.changing
    }
    assert sorted(set(table["scenario"])) == sorted(expected), story
    for day, rows in table.groupby("scenario"):
        found, known = np.repeat(rows["load"].to_numpy(), 96 // len(rows)), ~np.isnan(expected[day])
        # Where nothing names the zone, the report says which hour it took for the changing one.
        known[:20] &= not re.search(f"{day}: .*assuming", report)
        assert found[known] == pytest.approx(expected[day][known], rel=1e-9), f"{day}, {story}"
    return True


@pytest.mark.parametrize("batch", range(8))
def test_known_series_come_back(batch):
    assert sum(outcome(seed) for seed in range(25 * batch, 25 * (batch + 1))) >= 17
