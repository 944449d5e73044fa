"""The figures that the manual quotes for the paper, the study and the map agree with the stored tables."""

import math
import re

import pandas as pd

from docs.quotes import README, assert_says, by_method, rounded, stored

REPLICATION = "docs/replication.md"
CLUSTERING = ["g-m", "km-d", "km-e", "hc-e", "hc-w"]
PAPERS_SIZE = (400, 20)  # N and K
REGIME = ["correlation", "load_scale"]
CASES = ("risks", "real")  # the study's tables beside its grid


def benchmark_by_n(name, column):
    return stored(name).query("method == 'benchmark'").set_index("n")[column]


def listed(values):
    *first, last = [f"{value:,}" for value in sorted(set(values))]
    return f"{', '.join(first)} and {last}"


def at_budgets(case, column="og_percent"):
    """Return the study's gaps in one case, with a row for each budget and a column for each method."""
    return stored("study_budget").query("case == @case").pivot(index="budget", columns="method", values=column)


def shares_without_worst_case():
    """Return, by regime, the percentage of clustering runs that kept no worst case."""
    verdicts = stored("regime_verdicts").query("claim == 'DDSR captures no worst case'").set_index(REGIME)
    counts = verdicts["ours"].str.extract(r"in (\d+) of (\d+) runs").astype(int)
    return 100 * counts[0] / counts[1]


def test_headline_table():
    columns = [at_budgets("synthetic"), at_budgets("synthetic", "fresh_og_percent"), at_budgets("real, all days")]
    names = {"k-means with restarts": ["km-restarts"], "IPDSR": ["ipdsr"], "`ipdsr-plus`": ["ipdsr-plus"]}
    rows = [("the best clustering method", 1, CLUSTERING)]
    rows += [(name, budget, methods) for budget in (11, 140) for name, methods in names.items()]
    for name, budget, methods in rows:
        cells = " | ".join(f"{rounded(gaps.loc[budget, methods].min())} %" for gaps in columns)
        assert_says(README, f"| {name} | {budget} | {cells} |")


def test_own_budgets():
    sizes, risks, real = by_method("study_gaps", ["n", "k"]), *(by_method(f"study_{name}", "case") for name in CASES)
    assert (pd.concat([sizes, risks, real]).idxmin(axis=1) == "ipdsr-plus").all()
    assert (sizes["ipdsr"] < sizes[CLUSTERING].min(axis=1)).all()
    assert (real["pdsr"] <= real["ipdsr"]).all()
    passes = by_method("study_gaps", ["n", "k"], "passes")
    assert (passes["pdsr"] == passes.index.get_level_values("n") + 1).all()
    assert (passes[CLUSTERING] == 1).all(axis=None)
    (ipdsr,), plus = set(passes[["ipdsr", "km-restarts"]].stack()), round(passes["ipdsr-plus"].max(), -1)
    negative = round(by_method("study_real", "case", "passes").loc["real, all days", "ipdsr-plus"], -2)
    assert_says(README, f"IPDSR {ipdsr:.0f}, and our own method, `ipdsr-plus`, about {plus:.0f},")
    seconds = by_method("study_gaps", ["n", "k"], "seconds").loc[PAPERS_SIZE]
    assert round(seconds["ipdsr-plus"] / seconds["ipdsr"]) == 2
    proven = stored("study_real").query("method == 'benchmark'")["og_to_bound_percent"].max()
    assert_says(README, "takes twice IPDSR's time", f"which is proven within {rounded(proven, 1)} %")
    assert_says(REPLICATION, f"up to about {plus:.0f} passes, and {negative:,.0f} with negative prices")


def test_ipdsr_at_equal_budgets():
    gaps, risks, real = by_method("study_gaps", ["n", "k"]), *(by_method(f"study_{name}", "case") for name in CASES)
    risks.loc["λ = 0.5, α = 0.95"] = papers = gaps.loc[PAPERS_SIZE]
    by_size, by_risk, by_days = (table["km-restarts"] / table["ipdsr"] for table in (gaps, risks, real))
    neutral = risks.loc["λ = 0, α = 0.95"]
    assert rounded(neutral["random"]) == rounded(neutral["ipdsr"])
    assert max(by_risk[neutral.name], by_size[1000, 10]) < 1
    wins = by_method("study_gaps", ["n", "k"], "wins_percent").loc[PAPERS_SIZE, "km-restarts"]
    assert_says(
        README,
        f"has {by_size.min():.1f} to {by_size.max():.1f} times IPDSR's gap on synthetic days, "
        f"and {by_size[PAPERS_SIZE]:.1f} times at",
    )
    assert_says(
        REPLICATION,
        f"is {papers['km-e'] / papers['ipdsr']:.1f} over `km-e`, but {by_size[PAPERS_SIZE]:.1f} over `km-restarts`, "
        f"which wins on {wins:.0f} % of the seeds",
        f"{by_size[100].min():.1f} to {by_size[100].max():.1f} at N = 100, "
        f"and at most {by_size[1000].max():.1f} at N = 1,000",
        f"{by_risk['λ = 2, α = 0.95']:.1f} at λ = 2, and {by_risk['λ = 0.5, α = 0.99']:.1f} at α = 0.99",
        f"its gap is {rounded(neutral['ipdsr'])} %, as is that of ten random picks, "
        f"against {rounded(neutral['km-restarts'])} %",
        f"{by_days['real, no negative price']:.1f} without negative prices and {by_days['real, all days']:.1f} with",
    )


def test_ipdsr_plus_at_equal_budgets():
    tables = at_budgets("synthetic"), at_budgets("synthetic", "fresh_og_percent"), at_budgets("real, all days")
    synthetic, fresh, real = (gaps["ipdsr"] / gaps["ipdsr-plus"] for gaps in tables)
    at_start, _, real_at_start = (gaps.index[gaps["ipdsr-plus"] == gaps.loc[1, "km-e"]] for gaps in tables)
    first = synthetic.index.difference(at_start)[0]
    assert max(synthetic[11], real[11]) < 1
    assert round(fresh[first], 1) == 1
    low, high = (at_budgets("real, all days", f"{end}_percent").loc[140] for end in ("low", "high"))
    assert low["ipdsr"] < high["ipdsr-plus"]
    assert_says(
        README,
        f"It needs {first} passes to improve on its start.",
        f"With negative prices it needs more than {real_at_start[-1]} passes",
        f"it beats IPDSR in only {at_budgets('real, all days', 'wins_percent').loc[140, 'ipdsr-plus']:.0f} %",
        f"on synthetic days is {synthetic[140]:.0f} times smaller",
        f"it is only {fresh[140]:.1f} times smaller",
    )
    assert_says(
        REPLICATION,
        f"is {synthetic[first]:.1f} at {first} passes, and {synthetic[140]:.0f} at 140",
        f"at its start after {real_at_start[-1]} passes. At 140 its lead is {real[140]:.1f}",
        f"With {first} passes each, the two are level",
    )


def test_what_carries_over():
    tables = [by_method(f"study_across_{name}", "case", "greatest_percent")[::-1] for name in ("variants", "measures")]
    plants, passes = tables[0], by_method("study_across_variants", "case", "passes").loc["synthetic"]
    rows = {"the best clustering method": CLUSTERING, "IPDSR": ["ipdsr"]}
    rows |= {name: [name.strip("`")] for name in ("`km-restarts`", "`ipdsr-plus`")}
    rows |= {"chosen across six plants": ["across named"], "chosen across the measures": ["across measures"]}
    for name, methods in rows.items():
        cells = [f"{rounded(gap)} %" for gaps in tables for gap in gaps[methods].min(axis=1)]
        assert_says(REPLICATION, f"| {name} | {passes[methods].max():.0f} | {' | '.join(cells)} |")
    for gaps in tables:
        assert (gaps.filter(regex="^(?!across)").idxmin(axis=1) == "ipdsr").all()
    assert (by_method("study_across_variants", "case", "base_percent").idxmin(axis=1) == "ipdsr-plus").all()
    assert (plants["ipdsr-plus"] > plants[CLUSTERING].max(axis=1)).all()
    leads = plants.div(plants["across named"], axis=0).min().map(math.floor)
    worst = plants.loc["synthetic"].map(rounded)
    assert_says(
        README,
        f"a worst gap of {worst['ipdsr']} % with IPDSR, and {worst['ipdsr-plus']} % with `ipdsr-plus`",
        f"has {worst['across named']} %, and takes {passes['across named']:.0f} passes",
    )
    assert_says(
        REPLICATION,
        f"runs on the first {stored('study_across_variants')['seeds'].min()} seeds",
        f"at least {leads['ipdsr']}, but takes {passes['across named'] / passes['ipdsr']:.0f} times the passes",
        f"across the measures has at least {leads['across measures']} times that set's gap",
    )


def test_libraries():
    table = stored("study_libraries")
    dtw = table.query("method == 'km-d'")
    assert (table["seeds"] == table["seeds_with_the_same_OG"]).all()
    assert set(stored("study_libraries_scorecard")["changes"]) == {"no"}
    assert_says(
        REPLICATION,
        f"For the first {table['seeds'].min()} seeds at N = {table['n'].min()}",
        f"All {table['seeds'].sum()} runs give the same OG",
        f"over {10 * math.floor((dtw['library_seconds'] / dtw['own_seconds']).min() / 10)} times as long",
    )


def test_example():
    table = stored("example").set_index("method").loc[["ipdsr", "hc-e"]]
    assert_says(
        REPLICATION,
        "an OG of {:.2f} % against {:.2f} %".format(*table["paper_og_percent"]),
        "we have {} % against {} %".format(*map(rounded, table["og_percent"])),
    )


def test_out_of_sample():
    gaps = by_method("study_out_of_sample", ["n", "k"], "fresh_og_percent")
    optimum = benchmark_by_n("study_out_of_sample", "fresh_og_percent")
    in_sample, fresh = (table["ipdsr"] / table["ipdsr-plus"] for table in (by_method("study_gaps", ["n", "k"]), gaps))
    low, high = (by_method("study_out_of_sample", ["n", "k"], f"{end}_percent").loc[100] for end in ("low", "high"))
    assert (low[["ipdsr", "ipdsr-plus"]].max(axis=1) < high[["ipdsr", "ipdsr-plus"]].min(axis=1)).all()
    assert_says(README, f"the best decision for all 400 days has a gap of {rounded(optimum[400])} %")
    assert_says(REPLICATION, f"from {in_sample[PAPERS_SIZE]:.0f} in sample to {fresh[PAPERS_SIZE]:.1f} on fresh days")
    is_close = gaps.div(optimum, level="n", axis=0) <= 1.1
    least_k = is_close[is_close["ipdsr-plus"]].reset_index().groupby("n")["k"].min()
    (ipdsr_n,) = is_close[is_close["ipdsr"]].index.unique("n")
    assert_says(
        REPLICATION,
        f"within 10 % of that gap with K = {least_k[400]} at N = 400, and with K = {least_k[1000]} at N = 1,000",
        f"IPDSR does so only at N = {ipdsr_n}.",
    )


def test_verdicts():
    study, regimes = (stored(name).set_index("claim") for name in ("study_scorecard", "regime_scorecard"))
    for claim, verdict in study["verdict"].items():
        assert_says(REPLICATION, f"| {claim} | {verdict} | {regimes.loc[claim, 'verdict']} |")
    holds = regimes["cells_holds"]
    lowest_wd = regimes.loc["IPDSR has the lowest WD", ["cells_holds", "cells_partly"]].sum()
    shares = shares_without_worst_case()
    rough, smooth = shares.loc[:0.9], shares.loc[0.95:]
    itsr, loads = by_method("regime_gaps", REGIME)["itsr"], shares.index.get_level_values("load_scale")
    assert ((itsr > 8) == (loads == loads.min())).all()
    assert smooth.max() < rough.min()
    assert by_method("study_gaps", ["n", "k"])[[*CLUSTERING, "random"]].max(axis=None) < 1
    assert stored("pdsr_bound")["verdict"].item() == "holds"
    none, runs = map(int, re.search(r"in (\d+) of (\d+)", study.loc["DDSR captures no worst case", "ours"]).groups())
    assert_says(
        README, f"in {100 * none / runs:.0f} % of the runs on synthetic days, and in at most {shares.max():.0f} %"
    )
    settling = stored("regime_verdicts").query("claim == 'IPDSR converges in a few iterations' and verdict == 'holds'")
    assert settling["correlation"].max() == 0.9
    assert holds["DDSR captures no worst case"] == 0
    assert_says(
        REPLICATION,
        f"one forecast, in {len(shares)} regimes",
        f"It holds in {holds[study.index[0]]} regimes, but not where the optimum is smallest",
        f"Up to a correlation of 0.9, {rough.min():.0f} to {rough.max():.0f} % of the map's runs",
        f"It holds in the {(itsr > 8).sum()} regimes with the smallest load",
        f"lowest in the study and in {lowest_wd} regimes",
        f"It settles in {holds['IPDSR converges in a few iterations']} regimes",
    )


def test_study():
    gaps = by_method("study_gaps", ["n", "k"])
    assert (gaps["pdsr"] >= gaps[CLUSTERING].min(axis=1)).loc[400:].all()
    seconds = by_method("study_gaps", ["n", "k"], "seconds").xs(20, level="k")
    shares = seconds.div(benchmark_by_n("study_gaps", "seconds"), axis=0)
    assert shares["ipdsr-plus"].min() > 1 / 2
    real = stored("study_real").pivot(index="case", columns="method", values="seconds")
    assert (real["benchmark"] < real[["ipdsr", "ipdsr-plus"]].min(axis=1)).all()
    (slower_n,) = shares.index[shares["ipdsr"] > 1]
    assert_says(
        REPLICATION,
        f"OG over K, for N = {listed(stored('sweep')['n'])}",
        f"at N = {listed(gaps.index.unique('n'))}, with K = {listed(gaps.index.unique('k'))}.",
        f"It uses {stored('study_gaps')['seeds'].min()} seeds",
        f"draws of {stored('study_real')['n'].min()} real days",
        f"quicker than IPDSR at N = {slower_n}.",
    )


def test_selections():
    table = stored("study_selections").set_index("case")
    gaps, size = table["og_percent"].map(rounded), table[["n", "k", "seeds"]].min()
    assert table["low_percent"].max() < table.filter(regex=", aggregated|random", axis=0)["high_percent"].min()
    assert_says(
        REPLICATION,
        f"{gaps['MIP with tie-break, aggregated']} % for `mip` "
        f"and {gaps['constructive, aggregated']} % for `constructive`",
        f"tie-break gives {gaps['MIP as printed, aggregated']} %, and random picks {gaps['random picks']} %",
        f"N = {size['n']}, K = {size['k']}, three iterations and {size['seeds']} seeds",
    )


def test_map_of_regimes():
    summary, runs = stored("regime_summary").set_index(REGIME), stored("regime_gaps").query("method == 'ipdsr-plus'")
    lead, plus_lead = summary["ipdsr_lead"], summary["plus_lead"]
    large, small = summary.loc[0.5, 1], summary.loc[0.5, 0.45]
    assert (runs["wins_percent"] == 100).all()
    assert_says(
        REPLICATION,
        f"Each has N = {runs['n'].min()}, K = {runs['k'].min()} and {runs['seeds'].min()} seeds",
        f"gap is {lead.min():.1f} to {lead.max():.1f} times IPDSR's",
        f"smallest at a correlation of {lead.idxmin()[0]}",
        f"median gap is {plus_lead.min():.0f} to {plus_lead.max():.0f} times smaller",
        f"the hardest regime, its gap is then {rounded(summary['plus_percent'].max())} %",
        f"OG rises from {rounded(large['ipdsr_percent'])} % to {rounded(small['ipdsr_percent'])} %",
        f"absolute gap falls from {rounded(large['ipdsr_gap'])} to {rounded(small['ipdsr_gap'])}",
    )


def test_map_at_equal_budgets():
    gaps = by_method("regime_budget", ["budget", *REGIME])
    lead, plus_lead = (gaps["km-restarts"] / gaps["ipdsr"])[11], gaps["ipdsr"] / gaps["ipdsr-plus"]
    (correlation,) = lead[lead < 1].index.unique("correlation")
    assert plus_lead[11].max() < 1 < plus_lead[14].min()
    assert_says(
        REPLICATION,
        f"in {(lead > 1).sum()} regimes,** by a factor of up to {lead.max():.1f}. "
        f"It loses in {(lead < 1).sum()}, both at a correlation of {correlation}",
        f"At 28 passes each, its median gap is {plus_lead[28].min():.1f} to {plus_lead[28].max():.1f} times smaller",
    )


def test_pilot_regime_beside_the_paper():
    methods = ["ipdsr", "itsr", *CLUSTERING]
    paper = stored("table2").set_index("method")["paper_og_percent"][methods]
    ours = by_method("regime_gaps", REGIME).loc[0.95, 0.45][methods]
    assert_says(
        REPLICATION,
        f"| OG (%) | {' | '.join(methods).upper()} |",
        f"| the paper | {' | '.join(map(str, paper))} |",
        f"| correlation 0.95, load × 0.45 | {' | '.join(map(rounded, ours))} |",
    )
