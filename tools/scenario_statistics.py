"""This script prints the table of docs/days.md, which sets statistics of real days beside synthetic ones."""

import argparse
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ipdsr.arrays import Floats
from ipdsr.risk import Risk
from ipdsr.scenarios.synthesis import synthesise

SYNTHETIC_DAYS = 20_000


def statistics(series: Mapping[str, Floats]) -> dict[str, float]:
    """Return one column of the table, by the rows' labels, for days with these N × T series."""
    load, price, wind = series["load"], series["price"], series["wind"]
    rows = {}
    for name, values in (("load (kW)", load), ("wind (kW)", wind), ("price (per MWh)", price)):
        lag = max(values.shape[1] // 6, 1)
        anomaly = values - values.mean(axis=0)
        rows[f"{name}: mean"] = values.mean()
        rows[f"{name}: standard deviation"] = values.std()
        rows[f"{name}: the same, of daily means"] = values.mean(axis=1).std()
        rows[f"{name}: autocorrelation at 4 h"] = correlation(anomaly[:, lag:], anomaly[:, :-lag])
    rows["correlation of wind and price"] = correlation(wind, price)
    rows["correlation of load and price"] = correlation(load, price)
    rows["days with a negative price (%)"] = 100 * np.mean(price.min(axis=1) < 0)
    rows["days with a price above 300 (%)"] = 100 * np.mean(price.max(axis=1) > 300)
    bills = pd.Series(24 * np.mean(price * (load - wind), axis=1) / 1000)
    equal = np.full(len(bills), 1 / len(bills))
    rows["daily bill: mean"] = bills.mean()
    rows["daily bill: standard deviation"] = bills.std()
    rows["daily bill: CVaR at 0.95"] = Risk(1, 0.95).conditional_value_at_risk(bills.to_numpy(), equal)
    rows["daily bill: skewness"] = bills.skew()
    return rows


def correlation(first: Floats, second: Floats) -> float:
    return float(np.corrcoef(first.ravel(), second.ravel())[0, 1])


def main() -> None:
    from ipdsr.scenarios.table_reader import read_scenarios

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="a scenario table of real days with load, price and wind")
    real = read_scenarios(parser.parse_args().file)
    never_negative = real.take(np.flatnonzero(real.series["price"].min(axis=1) >= 0))
    columns = {
        "real, all days": real,
        "synthetic, negative prices": synthesise(SYNTHETIC_DAYS, 0, real.step_count, negative_prices=True),
        "real, no negative price": never_negative,
        "synthetic, default": synthesise(SYNTHETIC_DAYS, 0, real.step_count),
    }
    table = pd.DataFrame({name: statistics(days.series) for name, days in columns.items()})
    cells = table.map(lambda value: f"{value:.0f}" if abs(value) >= 10 else f"{value:.2f}")
    print(cells.to_markdown(disable_numparse=True, colalign=["left"] + ["right"] * len(columns)))


if __name__ == "__main__":
    main()
