"""The figures that the manual quotes for the public benchmark agree with the stored tables."""

import re

from docs.pages import text_of
from docs.quotes import README, assert_says, by_method, rounded, stored

PUBLIC = "docs/public.md"
CLUSTERING = ["g-m", "km-e", "hc-e", "hc-w"]
CASE = ["instance", "k"]
TIE_TOLERANCE = 1e-4  # per cent


def duel(method, rival, budget):
    """Return the cases that `method` wins within this budget, those that it ties, and those that it loses."""
    gaps = by_method("public_budget", ["budget", *CASE], "true_gap_percent").loc[budget]
    lead = gaps[rival] - gaps[method]
    assert lead.notna().all()
    return lead.index[lead > TIE_TOLERANCE], lead.index[lead.abs() <= TIE_TOLERANCE], lead.index[lead < -TIE_TOLERANCE]


def test_baselines_at_equal_budgets_on_public_instances():
    table = stored("public_budget")
    budget = table["budget"].max()
    wins, ties, losses = duel("ipdsr", "km-restarts", budget)
    ((instance, k),) = losses
    assert [name[:4] for name, _ in ties] == ["sslp", "sslp"]
    ahead_of_random, _, behind_random = duel("km-restarts", "random", budget)
    assert_says(
        README,
        f"With {budget} passes, it beats k-means with restarts in {len(wins)} of {len(wins) + len(ties) + len(losses)} "
        f"cases, and loses in {len(losses)}.",
    )
    assert_says(
        PUBLIC,
        f"The largest budget is IPDSR's {budget}.",
        f"`random` makes at most {table.loc[table['method'] == 'random', 'passes'].max():.0f} passes",
        f"With {budget} passes it beats `km-restarts` in {len(wins)} cases",
        f"loses on {instance} at K = {k}. It loses to random picks in {len(duel('ipdsr', 'random', budget)[2])} cases",
        f"With {budget} passes it beats them in {len(ahead_of_random)} cases, and loses in {len(behind_random)}.",
    )


def test_ipdsr_plus_at_equal_budgets_on_public_instances():
    summary = stored("public_budget_summary").query("method == 'ipdsr-plus'").set_index("budget")
    wins, losses = summary["cases_ahead_of_IPDSR"], summary["cases_behind_IPDSR"]
    gaps = by_method("public_budget", ["budget", *CASE], "true_gap_percent")
    first, last = gaps.loc[1].loc["20term"], gaps.loc[11].loc["20term"]
    assert not wins.loc[2:4].any()
    assert list(duel("ipdsr-plus", "ipdsr", 11)[2]) == [("20term", 10), ("20term", 20)]
    assert last["ipdsr-plus"].equals(first["ipdsr-plus"])
    assert_says(
        README, f"beats IPDSR in {wins[11]} cases and loses in {losses[11]}, but with 4 passes it loses in {losses[4]}."
    )
    assert_says(
        PUBLIC,
        f"in no case, and loses in at least {losses.loc[2:4].min()}.",
        f"With 6 passes it beats IPDSR in {wins[6]} cases, and loses in {losses[6]}.",
        f"is best or tied in {summary.loc[11, 'cases_best_or_tied']} cases",
        f"there is {rounded(last.loc[10, 'ipdsr-plus'])} %, against {rounded(last.loc[10, 'ipdsr'])} % for IPDSR",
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
        f"within 0.05 % in {close_cases} cases",
        f"ssn it is {rounded(gaps['ssn'].min())} % or more",
    )
    assert_says(
        PUBLIC,
        f"on {instances} two-stage problems",
        f"There are {len(gaps)} cases, and so {runs} runs",
        f"It wins {outcomes['wins']} cases and ties {outcomes['ties']}, and is not beaten in a single run.",
        f"within 0.01 % of the optimum in {close_runs['ipdsr-plus']} runs. IPDSR does so in {close_runs['ipdsr']}, "
        f"`km-restarts` in {close_runs['km-restarts']}, random picks in {close_runs['random']}, "
        f"and the best clustering method in {close_runs[CLUSTERING].max()}.",
        f"On ssn its gap is {rounded(gaps['ssn', 10])} % at K = 10 and {rounded(gaps['ssn', 20])} % at K = 20",
        f"On baa99-20 it is {rounded(gaps['baa99-20', 10])} % at K = 10",
        f"The other {close_cases} cases are within 0.05 %",
        f"within 0.3 percentage points of the true gap, except on {loose[0]}. "
        f"There it is {rounded(proven[loose])} %, for a true gap of {rounded(gaps[loose])} %",
    )


def test_clustering_on_public_instances():
    gaps = by_method("public_gaps", CASE, "true_gap_percent")
    clustering = gaps[CLUSTERING].min(axis=1)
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
    assert_says(README, f"{typical} `ipdsr solve` in the median", f"its own budget of up to {plus} passes")
    assert_says(
        PUBLIC,
        f"takes up to {plus} passes, IPDSR {ipdsr} and clustering {clustering}.",
        f"`ipdsr-plus` takes {linear.median():.0f} in the median",
        f"{typical} `solve` in the median, and up to {ratios['ipdsr-plus'].max():.0f} times",
        f"clearly quicker only on {quicker}.",
        f"IPDSR is slower than `solve` in {(ratios['ipdsr'] > 1).sum()} cases",
        f"Every clustering method is quicker in all {(ratios[CLUSTERING] < 1).all(axis=1).sum()},",
    )


def test_public_instances():
    instances = stored("public_instances")
    assert (instances["proven_optimal"] == instances["samples"]).all()
    assert_says(PUBLIC, f"draws N = {instances.query('samples > 1')['n'].min()} scenarios")
    for name, checksum in zip(instances["instance"], instances["checksum"], strict=True):
        assert re.search(rf"^\| {name} \|.*\| `{checksum}` \|$", text_of(PUBLIC), re.MULTILINE), name
