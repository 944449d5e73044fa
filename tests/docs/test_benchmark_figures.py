"""The figures that the manual quotes agree with the tables that `make bench` wrote into it."""

import math
import re

import pandas as pd

from docs.pages import text_of
from docs.quotes import README, assert_says, rounded

VARIANTS = "docs/variants.md"


def published(page, mark):
    """Return the table that `make bench` wrote under this mark."""
    block = text_of(page).split(f"<!-- {mark} -->\n")[1].split("<!-- end -->")[0]
    header, _, *rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in block.splitlines()]
    return pd.DataFrame(rows, columns=header)


def test_one_set_for_a_study():
    families = published(VARIANTS, "make bench: families").set_index("family")
    lead = f"at least {math.floor(families['× ours'].astype(float).min())} times smaller"
    seconds = families.filter(like="risks", axis=0).filter(like="time").map(lambda text: float(text.split()[0]))
    factors = seconds["time"] / seconds["time for the base alone"]
    study = published(VARIANTS, "make bench: study")
    _, proven, unproven = study["× ours"].astype(float)
    assert float(study["worst gap"][0].split()[0]) <= 0.5
    assert_says(
        VARIANTS,
        lead,
        f"take {rounded(factors.min())} to {rounded(factors.max())} times as long as one",
        f"solves, {proven:.0f} times sooner",
        f"it is {unproven:.0f} times sooner",
    )
    assert_says(README, f"are solved {unproven:.0f} times sooner", f"and {proven:.0f} times sooner if")


def measured(mark):
    """Return a table of performance.md, with its times and ratios as numbers."""
    table = published("docs/performance.md", mark).set_index(["tool", "work"]).sort_index()
    ratio = table["× ours"].str.replace("[>, ]", "", regex=True)
    return table.assign(
        seconds=table["median"].str.extract(r"([\d.]+) s$")[0].astype(float), ratio=pd.to_numeric(ratio)
    )


def test_speed():
    table, weather = measured("make bench"), measured("make bench: weather")
    ratios = measured("make bench: decomposition").loc["HiGHS, extensive form", "ratio"]
    commitment = table.xs("unit commitment, N = 1,000", level="work")
    highs, seconds = commitment.loc["HiGHS, extensive form"], table.loc["ipdsr", "seconds"]
    proven = re.search(r"proven ([\d.]+) %", table.loc[("ipdsr", "reduce N = 100,000 to 20"), "result"])[1]
    assert "not yet within 0.5 %" in highs["result"]
    assert float(re.search(r"([\d.]+) % above", commitment.loc["ipdsr, K = 5", "result"])[1]) < 0.5
    assert_says(
        README,
        f"within 0.5 % of the optimum over {math.floor(highs['ratio'])} times sooner",
        f"over {math.floor(ratios.min())} times quicker than HiGHS on {len(ratios)} large instances",
        f"over {math.floor(weather['ratio'].min())} times quicker than PyPSA",
        f"The whole paper takes about {seconds['the whole paper'] / 60:.0f} minutes",
        f"proves a gap of {proven} %, in {seconds['reduce N = 100,000 to 20']:.0f} s",
        f"lands3 in {measured('make bench: sizes').loc[('ipdsr', 'solve lands3, λ = 0'), 'seconds']:.0f} s",
    )


def test_long_chronologies():
    table = measured("make bench: chronologies")
    gaps = published("docs/periods.md", "make bench: periods").set_index("network and periods")
    gaps = gaps.map(lambda cell: float(cell.removesuffix(" %")))
    weeks, days = gaps.filter(like="weeks", axis=0), gaps.filter(like="days", axis=0)
    in_weeks, in_days = math.ceil(100 * weeks["ipdsr"].max()) / 100, math.ceil(10 * days["ipdsr"].max()) / 10
    assert_says(
        README,
        f"over {math.floor(table.xs('one year', level='work')['ratio'].min())} times sooner than PyPSA",
        f"by the hour in {table.loc[('ipdsr', 'five years in a row, by the hour'), 'seconds'] / 60:.0f} minutes",
        f"capacities within {in_weeks} %",
        f"the least gap is {weeks.drop(columns='ipdsr').min(axis=None):.1f} %",
    )
    assert_says("docs/periods.md", f"within {in_weeks} % of the optimum", f"within {in_days} %")


def test_backtest_and_coverage():
    run = published("docs/backtest.md", "make bench: backtest").set_index("run").loc["`absolute`, λ = 0, lag 2"]
    share = re.search(r"\((.*)\)", run["advantage"])[1]
    holding = published("docs/assess.md", "make bench: coverage")[["interval holds", "limit holds"]].stack()
    least = holding.str.removesuffix(" %").astype(float).min()
    assert_says(README, f"of {run['days']} German days, they cost {share} less", f"at least {math.floor(least)} % of")
