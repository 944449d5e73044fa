"""This program runs the benchmarks, and writes their tables and their plot into docs/.

Each group's rows are stored in results/bench, so that one group can be measured again while the others keep theirs.
"""

import argparse
import json
from collections.abc import Callable, Iterator

import pandas as pd

from benchmarks import (
    assessments,
    backtests,
    cluster_share,
    commitment_study,
    families,
    groups,
    representative_periods,
    sizes,
)
from benchmarks.groups import GROUPS, STORE, ExternalData
from benchmarks.measurement import Row
from benchmarks.report import DOCS, publish, scaling_plot, table
from ipdsr.plots.style import save_figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real", help="a year of real days at 96 steps, with negative prices")
    parser.add_argument("--smps", help="a folder with the instances that docs/public.md names")
    parser.add_argument("--network", help="PyPSA's example model-energy.nc")
    parser.add_argument("--history", help="German days by the hour from 2022 on, at least 400 without a negative price")
    parser.add_argument("--europe", help="hourly load, wind and sun of DE, DK and FR, as docs/performance.md describes")
    parser.add_argument("--only", nargs="*", choices=GROUPS, default=GROUPS, help="measure only these again")
    options = parser.parse_args()
    STORE.mkdir(parents=True, exist_ok=True)
    data = ExternalData(options.real, options.smps, options.network, options.history, options.europe)
    for name in options.only:
        (STORE / f"{name}.json").write_text(json.dumps(list(GROUPS[name](data)), indent=1))
    _publish_tables()


def _publish_tables() -> None:
    if len(rows := _stored_rows(*groups.GENERAL_GROUPS)):
        publish("make bench", table(rows))
        save_figure(scaling_plot(rows), [str(DOCS / "images/scaling.png")])
    if len(rows := _stored_rows(groups.decomposition, groups.tree)):
        publish("make bench: decomposition", table(rows))
    if len(rows := _stored_rows(*groups.SIZE_GROUPS)):
        publish("make bench: sizes", table(rows))
    if len(rows := _stored_rows(groups.choice)):
        publish("make bench: choice", sizes.algorithms_table(rows))
    if len(rows := _stored_rows(groups.weather, groups.reduced_weather)):
        publish("make bench: weather", table(rows))
    if len(rows := _stored_rows(*groups.CHRONOLOGY_GROUPS)):
        publish("make bench: chronologies", table(rows))
    if len(rows := _stored_rows(groups.workers)):
        publish("make bench: workers", cluster_share.table(rows), "clusters.md")
    if len(rows := _stored_rows(groups.risks)):
        publish("make bench: families", families.table(rows), "variants.md")
    if len(rows := _stored_rows(groups.study)):
        publish("make bench: study", commitment_study.table(rows), "variants.md")
    for group, table_of, page in (
        (groups.periods, representative_periods.table, "periods.md"),
        (groups.frontier, table, "risk.md"),
        (groups.coverage, assessments.coverage_table, "assess.md"),
        (groups.published, assessments.published_table, "assess.md"),
        (groups.backtest, lambda rows: backtests.table(rows, has_times=True), "backtest.md"),
        (groups.tuning, lambda rows: backtests.table(rows, has_times=False), "backtest.md"),
    ):
        if len(rows := _stored_rows(group)):
            publish(f"make bench: {group.__name__}", table_of(rows), page)


def _stored_rows(*measured: Callable[[ExternalData], Iterator[Row]]) -> pd.DataFrame:
    """Return the stored rows of these groups, or none unless all of the groups have been measured."""
    files = [STORE / f"{group.__name__}.json" for group in measured]
    if not all(file.exists() for file in files):
        return pd.DataFrame()
    return pd.DataFrame([row for file in files for row in json.loads(file.read_text())])


if __name__ == "__main__":
    main()
