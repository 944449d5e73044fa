"""The figures that the manual quotes agree with the stored tables.

Each test computes figures from `results/reference`, or from the tables that `make bench` wrote into the docs, and
finds them, as printed, in their sentence or table row. A claim without a figure, such as "in every run", is asserted.
"""

import math
import re

import pandas as pd

from docs.pages import ROOT, text_of

README, REPLICATION, PUBLIC, VARIANTS = "README.md", "docs/replication.md", "docs/public.md", "docs/variants.md"
CLUSTERING = ["g-m", "km-d", "km-e", "hc-e", "hc-w"]
PUBLIC_CLUSTERING = ["g-m", "km-e", "hc-e", "hc-w"]
PAPERS_SIZE = (400, 20)  # N and K
REGIME = ["correlation", "load_scale"]
CASE = ["instance", "k"]
CASES = ("risks", "real")  # the study's tables beside its grid
TIE_TOLERANCE = 1e-4  # per cent


def stored(name):
    (file,) = (ROOT / "results/reference").rglob(f"tables/{name}.csv")
    return pd.read_csv(file)


def by_method(name, index, column="og_percent"):
    """Return one column of a stored table, with a row for each `index` and a column for each method."""
    table = stored(name)
    return table[table["method"] != "benchmark"].pivot(index=index, columns="method", values=column)


def benchmark_by_n(name, column):
    return stored(name).query("method == 'benchmark'").set_index("n")[column]


def assert_says(page, *passages):
    text = " ".join(text_of(page).split())
    # A passage must not match within a longer number, as "in 1" would in "in 16".
    missing = [passage for passage in passages if not re.search(rf"(?<![\d.]){re.escape(passage)}(?!\.?\d)", text)]
    assert missing == []


def rounded(value, digits=2):
    """Return the value with this many significant digits, and no exponent: 0.050, 5.0 or 10."""
    value = float(f"{value:.{digits}g}")
    return f"{value:.{max(digits - 1 - math.floor(math.log10(value)), 0)}f}"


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
    assert (plants["across measures"] > plants["ipdsr"]).all()
    lead = math.floor((plants.drop(columns="across named").min(axis=1) / plants["across named"]).min())
    worst = plants.loc["synthetic"].map(rounded)
    assert_says(
        README,
        f"a worst gap of {worst['ipdsr']} % with IPDSR, and {worst['ipdsr-plus']} % with `ipdsr-plus`",
        f"has {worst['across named']} %, and takes {passes['across named']:.0f} passes",
    )
    assert_says(
        REPLICATION,
        f"runs on the first {stored('study_across_variants')['seeds'].min()} seeds",
        f"a lead of at least {lead}, but takes {passes['across named'] / passes['ipdsr']:.0f} times the passes",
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


def test_ipdsr_plus_on_public_instances():
    standing = stored("public_standing").query("method == 'ipdsr-plus'")
    outcomes, summary = standing["outcome"].value_counts(), stored("public_summary").set_index("method")
    runs, close_runs = summary.loc["ipdsr-plus", "runs"], summary["runs_within_0.01_%"]
    gaps = by_method("public_gaps", CASE, "true_gap_percent")["ipdsr-plus"]
    proven = by_method("public_gaps", CASE, "proven_gap_percent")["ipdsr-plus"]
    instances, close_cases = len(gaps.index.unique("instance")), (gaps <= 0.05).sum()
    (loose,) = gaps.index[proven - gaps > 0.3]
    assert "loses" not in outcomes
    assert not standing["seeds_lost"].any()
    assert_says(
        README,
        f"On {instances} [public instances]",
        f"within 0.05 % in {close_cases} of {len(gaps)} cases",
        f"ssn it is {rounded(gaps['ssn'].min())} % or more",
    )
    assert_says(
        PUBLIC,
        f"on {instances} two-stage problems",
        f"There are {len(gaps)} cases, and so {runs} runs",
        f"It wins {outcomes['wins']} cases and ties {outcomes['ties']}, and is not beaten in a single run.",
        f"within 0.01 % of the optimum in {close_runs['ipdsr-plus']} runs. IPDSR does so in {close_runs['ipdsr']}, "
        f"random picks in {close_runs['random']}, "
        f"and the best clustering method in {close_runs[PUBLIC_CLUSTERING].max()}.",
        f"On ssn its gap is {rounded(gaps['ssn', 10])} % at K = 10 and {rounded(gaps['ssn', 20])} % at K = 20",
        f"On baa99-20 it is {rounded(gaps['baa99-20', 10])} % at K = 10",
        f"The other {close_cases} cases are within 0.05 %",
        f"within 0.3 percentage points of the true gap, except on {loose[0]}. "
        f"There it is {rounded(proven[loose])} %, for a true gap of {rounded(gaps[loose])} %",
    )


def test_clustering_on_public_instances():
    gaps = by_method("public_gaps", CASE, "true_gap_percent")
    clustering = gaps[PUBLIC_CLUSTERING].min(axis=1)
    lead = clustering - gaps["ipdsr"]
    wins, ties, losses = (
        lead.index[lead > TIE_TOLERANCE],
        lead.index[lead.abs() <= TIE_TOLERANCE],
        lead.index[lead < -TIE_TOLERANCE],
    )
    assert [instance[:4] for instance, _ in ties] == ["sslp", "sslp"]
    lost_to_random = gaps.index[gaps["ipdsr"] - gaps["random"] > TIE_TOLERANCE].difference(losses)
    assert set(lost_to_random.unique("k")) == {losses[0][1]}
    random_wins = (clustering - gaps["random"] > TIE_TOLERANCE).sum()
    assert_says(
        README,
        f"IPDSR beats one-pass clustering in {len(wins)} cases, and loses in {len(losses)}.",
        f"beats that clustering in {random_wins}.",
    )
    assert_says(
        PUBLIC,
        f"IPDSR beats the best clustering method in {len(wins)} cases",
        f"loses on {losses[0][0]} at K = {losses[0][1]}",
        f"to random picks on {' and '.join(lost_to_random.unique('instance'))}.",
        f"at K = 10 is {clustering['pgp2', 10]:.0f} % on pgp2, and {clustering['ssn', 10]:.0f} % on ssn",
        f"beats every clustering method in {random_wins} cases",
    )


def test_effort_on_public_instances():
    passes = by_method("public_gaps", CASE, "passes").astype(int)
    plus, ipdsr, clustering = passes["ipdsr-plus"].max(), passes["ipdsr"].max(), passes["km-e"].max()
    ratios = by_method("public_gaps", CASE, "time_ratio")
    ((quicker, _),) = ratios.index[ratios["ipdsr-plus"] < 0.9]
    typical = f"takes {rounded(ratios['ipdsr-plus'].median())} times as long as"
    linear = passes["ipdsr-plus"].filter(regex="^(?!.*(sslp|dcap))")
    assert_says(README, f"{typical} `ipdsr solve` in the median")
    assert_says(
        PUBLIC,
        f"takes up to {plus} passes, IPDSR {ipdsr} and clustering {clustering}.",
        f"`ipdsr-plus` takes {linear.median():.0f} in the median",
        f"{typical} `solve` in the median, and up to {ratios['ipdsr-plus'].max():.0f} times",
        f"clearly quicker only on {quicker}.",
        f"IPDSR is slower than `solve` in {(ratios['ipdsr'] > 1).sum()} cases",
        f"Every clustering method is quicker in {(ratios[PUBLIC_CLUSTERING] < 1).all(axis=1).sum()},",
    )


def test_public_instances():
    instances = stored("public_instances")
    assert (instances["proven_optimal"] == instances["samples"]).all()
    assert_says(PUBLIC, f"draws N = {instances.query('samples > 1')['n'].min()} scenarios")
    for name, checksum in zip(instances["instance"], instances["checksum"], strict=True):
        assert re.search(rf"^\| {name} \|.*\| `{checksum}` \|$", text_of(PUBLIC), re.MULTILINE), name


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
