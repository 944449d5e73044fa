"""Networks without scenarios: one alone, one for each year, and one that is cut into years."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ipdsr
from helpers import command
from ipdsr.errors import InputError


def solve(model, grids, **arguments):
    return ipdsr.solve(model=model, **{"config": grids.NEUTRAL, "cores": 1} | arguments)


def notes(result):
    return " ".join(result.summary["notes"])


def test_a_network_without_scenarios_is_one(grids):
    network = grids.weather(grids.late_february(2015), 0)
    result = solve(grids.saved(network, "plan.nc"), grids)
    assert result.costs.to_dict() == pytest.approx({"plan": grids.solved(network)})


@pytest.mark.parametrize("form", ["dict", "list", "collection", "folder", "files"])
def test_each_form_of_collection_gives_pypsas_optimum(grids, form):
    years = grids.years(2013, 2014, 2015)
    right = grids.solved(grids.as_scenarios(years), omega=1 / 3)
    years["2014"].c.generators.static = years["2014"].generators.iloc[::-1]
    Path("years").mkdir()
    Path("years/._2013.nc").write_text("what macOS leaves")
    files = [grids.saved(network, f"years/{year}.nc") for year, network in years.items() if form in ("folder", "files")]
    collection = grids.pypsa.NetworkCollection(list(years.values()), index=list(years))
    model = {"dict": years, "list": [*years.values()], "collection": collection, "folder": "years", "files": files}[
        form
    ]
    result = solve(model, grids, config=grids.AVERSE)
    assert result.objective == pytest.approx(right)
    assert list(result.costs.index) == (["0", "1", "2"] if form == "list" else list(years))


def test_a_leap_year_keeps_its_day(grids, caplog):
    years = grids.years(2015, 2016, 2017)
    years["2017"].add("Generator", "old coal", bus="town", p_nom=2, marginal_cost=30)
    keep_two = lambda problem, k, config: ipdsr.Selection([1, 2], [0.5, 0.5])  # noqa: E731
    result = ipdsr.reduce(model=years, k=2, method=keep_two, config=grids.NEUTRAL, cores=1, recourse=True)
    costs = {year: grids.cost_at(network, result.decision) for year, network in years.items()}
    assert result.costs.to_dict() == pytest.approx(costs)
    assert "6 in '2015', '2017'; 8 in '2016'" in notes(result)

    result.save("out")
    reduced, solved = grids.opened("out/reduced.nc"), grids.opened("out/solved.nc")
    assert "reduced.nc leaves out 29 February of '2016'" in caplog.text
    without_the_day = years["2016"].loads_t.p_set["homes"].iloc[[0, 1, 2, 3, 6, 7]]
    assert reduced.loads_t.p_set["2016", "homes"].tolist() == without_the_day.tolist()
    assert reduced.generators.xs("old coal", level="name")["active"].tolist() == [False, True]
    assert solved.buses_t.marginal_price["2015", "town"].isna().tolist() == [False] * 4 + [True] * 2 + [False] * 2
    paid = pd.concat([solved.statistics.capex(), solved.statistics.opex()])
    assert paid.groupby("scenario").sum().to_dict() == pytest.approx(costs)
    assert np.isfinite(solved.statistics.revenue()).all()


def test_the_reduced_network_of_a_folder_gives_our_decision(grids):
    Path("years").mkdir()
    for year, network in grids.years(2013, 2014, 2015).items():
        grids.saved(network, f"years/{year}.nc")
    Path("neutral.yaml").write_text("risk: {weight: 0}")
    assert command("reduce", "--model", "years", "-k", "2", "--config", "neutral.yaml", "--out", "two")[0] == 0
    reduced = grids.opened("two/reduced.nc")
    grids.solved(reduced)
    ours = pd.read_csv("two/decision.csv", index_col=0)["value"]
    assert reduced.generators["p_nom_opt"].xs("wind", level="name").tolist() == pytest.approx([ours.iloc[0]] * 2)


def test_networks_with_other_weightings_get_a_file_each(grids, caplog):
    years = grids.years(2013, 2014, 2015)
    years["2014"].snapshot_weightings.iloc[2] = 24.0
    keep_two = lambda problem, k, config: ipdsr.Selection([0, 1], [0.5, 0.5])  # noqa: E731
    result = ipdsr.reduce(model=years, k=2, method=keep_two, config=grids.NEUTRAL, cores=1, recourse=True)
    result.save("out")
    assert sorted(file.name for file in Path("out").glob("*.nc")) == ["solved-1.nc", "solved-2.nc", "solved-3.nc"]
    assert "No reduced.nc is written" in caplog.text
    odd = result.network["2014"]
    assert odd.statistics.capex().sum() + odd.statistics.opex().sum() == pytest.approx(result.costs["2014"])


def three_winters(grids, stores):
    return grids.weather(np.concatenate([grids.late_february(year) for year in (2015, 2016, 2017)]), 0, stores)


def test_years_that_nothing_links_give_the_whole_networks_solution(grids):
    network = three_winters(grids, stores=False)
    result = solve(network, grids, period="year", recourse=True)
    assert result.objective == pytest.approx(grids.solved(network))
    assert list(result.costs.index) == ["2015", "2016", "2017"]
    assert result.summary["mean"] == pytest.approx(result.costs @ np.array([6, 8, 6]) / 20)
    pd.testing.assert_frame_equal(
        result.network.buses_t.marginal_price,
        network.buses_t.marginal_price,
        check_like=True,
        check_freq=False,
        check_index_type=False,
    )
    assert result.network.generators_t.p["gas"].tolist() == pytest.approx(network.generators_t.p["gas"].tolist())


def test_each_year_keeps_its_share_of_a_cap(grids):
    network = three_winters(grids, stores=True)
    network.storage_units["capital_cost"] = 9000.0
    network.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=20.0)
    assert command("solve", "--model", grids.saved(network), "--period", "year", "--recourse", "--out", "out")[0] == 0
    gas = grids.opened("out/solved.nc").generators_t.p["gas"]
    assert (0.4 * 12 * gas.groupby(gas.index.year).sum() / [6, 8, 6]).max() == pytest.approx(1)
    said = Path("out/summary.json").read_text()
    assert "share of the limits on energy or emissions of 'co2'" in said
    assert "'battery' carries nothing from year to year" in said


def test_what_cannot_be_scenarios_is_refused_by_name(grids):
    years = grids.years(2014, 2015)
    fixed, numbered = years["2015"].copy(), grids.weather(range(4), 0)
    fixed.generators.loc["gas", "p_nom_extendable"] = False
    for model, period, words in (
        (years | {"odd": fixed}, None, "'odd': 'Generator gas': is not extendable here, but is so in '2014'"),
        ({"odd": fixed} | years, None, "'2014': 'Generator gas': is extendable here, but not in 'odd'"),
        (years | {"odd": grids.as_scenarios(years)}, None, "'odd': has scenarios of its own"),
        (years | {"odd": 3}, None, "'odd': is a int, and no network"),
        (years | {2014: fixed}, None, "two networks are named '2014'"),
        (["missing.nc"], None, "missing.nc: no such file"),
        (years, "year", "a scenario already"),
        (numbered, "year", "not dates"),
        (numbered, "yaer", "Did you mean 'year'"),
    ):
        with pytest.raises(InputError, match=words):
            solve(model, grids, period=period)
