"""These tests cover the tables of the map of regimes, from runs whose answers are plain."""

import pandas as pd
import pytest

from ipdsr.replication.figures.regimes import regime_figures
from ipdsr.replication.tables.regime_tables import regime_tables

# Each method's OG on three seeds, in two cells.
GAPS = {
    0.45: {"ipdsr": [2, 4, 3], "km-e": [1, 5, 2], "hc-e": [9, 9, 0], "itsr": [20, 9, 7], "ipdsr-plus": [1, 1, 1]},
    1.0: {"ipdsr": [0.1, 0.2, 0.3], "km-e": [2, 2, 2], "hc-e": [1, 1, 1], "itsr": [2, 3, 9], "ipdsr-plus": [0, 0.1, 1]},
}
FAR_BEHIND = {method: [30, 30, 30] for method in ("g-m", "km-d", "hc-w")}


@pytest.fixture
def runs():
    rows = [
        {"case": str(scale), "load_scale": scale, "method": method, "seed": seed, "og_percent": gap}
        for scale, methods in GAPS.items()
        for method, gaps in {"benchmark": [0, 0, 0], **methods, **FAR_BEHIND}.items()
        for seed, gap in enumerate(gaps)
    ]
    runs = pd.DataFrame(rows).assign(correlation=0.9, n=40, k=4, wd=1.0, worst_cases=0)
    optimum = 1000 * runs["load_scale"]
    return runs.assign(gap=runs["og_percent"] * optimum / 100, objective=lambda rows: optimum + rows["gap"])


def test_each_cell_names_its_best_clustering_and_the_ratios(runs):
    table = regime_tables(runs)["summary"]
    assert table["clustering"].tolist() == ["km-e", "hc-e"]
    columns = ["optimum", "clustering_gap", "ipdsr_gap", "ipdsr_wins_percent", "ipdsr_lead", "plus_lead"]
    assert table[columns].iloc[0].tolist() == pytest.approx([450, 9, 13.5, 100 / 3, 2 / 3, 3])
    assert table[columns].iloc[1].tolist() == pytest.approx([1000, 10, 2, 100, 5, 2])


def test_a_claim_is_judged_in_each_cell_and_on_the_whole_map(runs):
    tables = regime_tables(runs)
    by_claim = tables["verdicts"].groupby("claim", sort=False)["verdict"].agg(list).tolist()
    assert by_claim[:4] == [["fails", "holds"], ["fails", "holds"], ["holds", "holds"], ["holds", "fails"]]
    card = tables["scorecard"]
    assert card["verdict"].tolist()[:6] == ["partly", "partly", "holds", "partly", "not tested", "fails"]
    assert card["cells_holds"].tolist()[:6] == [1, 1, 2, 1, 0, 0]


def test_a_figure_puts_each_value_in_its_cell(runs):
    axes = regime_figures(runs)["map"].axes[0]
    assert {text.get_position(): text.get_text() for text in axes.texts} == {
        (0, 0): "3.0\n(14)",
        (0, 1): "0.20\n(2.0)",
    }
    assert (axes.get_title("left"), axes.get_yticklabels()[0].get_text()) == ("IPDSR", "0.45")


@pytest.mark.parametrize("method", ["ipdsr", "km-e"])
def test_one_method_makes_a_map_too(runs, method):
    runs = runs[runs["method"].isin(["benchmark", method])]
    assert regime_tables(runs)["summary"]["ipdsr_lead"].isna().all()
    regime_figures(runs)["lead"].savefig("lead.png", dpi=20)
