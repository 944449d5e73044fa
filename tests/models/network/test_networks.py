"""Networks against PyPSA's own solve."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ipdsr
from helpers import command, refused, written
from ipdsr.errors import InputError

pytestmark = [pytest.mark.xdist_group("pypsa"), pytest.mark.filterwarnings("ignore")]


def existing_and_limited(network):
    network.generators.loc["gas", ["p_nom", "p_nom_min", "p_nom_max"]] = 3, 3, 6
    network.add("Generator", "coal", bus="town", p_nom=4, marginal_cost=25, capital_cost=999, carrier="coal")
    network.add("Carrier", "coal", co2_emissions=1)
    network.add(
        "GlobalConstraint", "co2", type="primary_energy", carrier_attribute="co2_emissions", sense="<=", constant=50
    )
    network.add("Bus", ["hill", "port", "hydrogen"])
    network.add("Generator", "dam", bus="hill", p_nom=5, marginal_cost=-3)
    ends = {"bus0": ["town", "hill", "port"], "bus1": ["hill", "port", "town"]}
    network.add("Line", ["a", "b", "c"], x=[0.1, 0.2, 0.1], r=0.01, s_nom_extendable=True, capital_cost=20, **ends)
    network.add("Link", "cell", bus0="hydrogen", bus1="town", p_min_pu=-1, p_nom_extendable=True, capital_cost=30)
    network.add(
        "Store", "tank", bus="hydrogen", e_nom_extendable=True, e_cyclic=True, capital_cost=4, standing_loss=0.01
    )


def with_integers(network):
    network.generators.loc["wind", "p_nom_mod"] = 7
    network.add(
        "Generator", "coal", bus="town", p_nom=8, committable=True, p_min_pu=0.6, marginal_cost=30, start_up_cost=150
    )


@pytest.mark.parametrize(
    ("more", "omega", "algorithm"),
    [(existing_and_limited, 1 / 3, "cuts"), (with_integers, 0, "auto")],
)
def test_the_optimum_is_pypsas_also_once_it_is_solved(grids, more, omega, algorithm):
    network = grids.grid(more)
    optimum, capacities = grids.solved(network, omega), network.generators.p_nom_opt.copy()
    config = {"solver": {"algorithm": algorithm}} | ({} if omega else grids.NEUTRAL)
    result = ipdsr.solve(model=network, config=config)
    assert result.summary["status"] == "optimal"
    assert result.objective == pytest.approx(optimum, rel=2e-6)
    assert result.decision["Generator-p_nom[wind]"] == pytest.approx(capacities["2010", "wind"], rel=1e-3)
    assert network.generators.p_nom_opt.equals(capacities)
    chosen = result.decision[~result.decision.index.str.contains("n_mod")]
    again = ipdsr.evaluate(model=grids.saved(network), decision=chosen, config=grids.AVERSE if omega else grids.NEUTRAL)
    assert again.objective == pytest.approx(optimum, rel=2e-6)


def test_the_configs_risk_goes_before_the_networks(grids, caplog):
    network = grids.grid()
    network.set_risk_preference(alpha=0.5, omega=0.9)
    assert ipdsr.solve(model=network, config=grids.NEUTRAL).objective == pytest.approx(grids.solved(grids.grid()))
    assert "takes the place of the network's own" in caplog.text


def test_an_omega_of_1_gives_pypsas_cvar_alone(grids):
    network = grids.grid()
    network.set_risk_preference(alpha=0.5, omega=1)
    result = ipdsr.solve(model=network)
    network.optimize(include_objective_constant=False, log_to_console=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(network.objective, rel=2e-6))
    assert result.objective == pytest.approx(result.summary["conditional_value_at_risk"])
    assert "omega = 1 and alpha = 0.5. The objective is 1 times" in result.summary["notes"][0]


def test_the_reduced_network_opens_and_gives_our_decision(grids):
    network = grids.grid(sheds=False)
    network.generators_t.p_max_pu["2010", "wind"] = 1.0  # the default, which PyPSA leaves out of a file
    arguments = "--model", grids.saved(network), "--config", written("risk.yaml", json.dumps(grids.AVERSE))
    code, _, errors = command("reduce", *arguments, "-k", 3, "--keep", "2010", "--recourse", "--out", "out")
    assert code == 0, errors
    weights = pd.read_csv("out/representatives.csv", dtype={"scenario": str}, index_col="scenario")["weight"]
    reduced = grids.opened("out/reduced.nc")
    assert reduced.scenario_weightings["weight"].to_dict() == pytest.approx(weights.to_dict())
    assert "2010" in weights.index
    optimum = grids.solved(reduced, 1 / 3)
    assert command("evaluate", "out/reduced.csv", *arguments, "--decision", "out/decision.csv", "--out", "own")[0] == 0
    assert json.loads(Path("own/summary.json").read_text())["objective"] == pytest.approx(optimum, rel=2e-6)
    values = pd.read_csv("out/recourse.csv", dtype={"scenario": str}).set_index(["scenario", "variable"])["value"]
    for label in grids.LABELS:
        flows = ["Generator-p[wind", "Generator-p[gas", "StorageUnit-p_dispatch[battery", "StorageUnit-p_store[battery"]
        supply = [np.dot([values[label, f"{flow},{step}]"] for flow in flows], [1, 1, 1, -1]) for step in grids.STEPS]
        assert supply == pytest.approx(network.loads_t.p_set[label, "homes"].tolist())


def test_inputs_that_only_some_scenarios_have(grids):
    def varied():
        network = grids.grid()
        network.generators.loc[("2011", "wind"), "capital_cost"] = 100
        network.generators.loc[("2012", "gas"), "p_nom_max"] = 2
        return network

    network = varied()
    network.generators_t.marginal_cost["2013", "gas"] = np.arange(6) * 30.0
    spelled = varied()
    for label in grids.LABELS:
        static = spelled.generators.marginal_cost[label, "gas"]
        spelled.generators_t.marginal_cost[label, "gas"] = np.arange(6) * 30.0 if label == "2013" else static
    result = ipdsr.solve(model=network, config=grids.AVERSE)
    assert result.objective == pytest.approx(grids.solved(spelled, 1 / 3))
    assert "their mean is paid" in " ".join(result.summary["notes"])


def several_periods(network):
    network.set_investment_periods([2030, 2040])


def nothing_to_build(network):
    network.generators["p_nom_extendable"] = network.storage_units["p_nom_extendable"] = False


def quadratic(network):
    network.generators.loc["gas", "marginal_cost_quadratic"] = 1


def with_a_gap(network):
    network.add("Load", "works", bus="town", p_set=pd.Series([1, 2, np.nan, 1, 1, 1], network.snapshots))


def astray(network):
    network.add("Load", "works", bus="nowhere", p_set=1)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (several_periods, "investment periods '2030', '2040'"),
        (nothing_to_build, "no extendable capacity"),
        (quadratic, "'gas': has a marginal_cost_quadratic"),
        (with_a_gap, "'works': a value of p_set is missing"),
        (astray, "works"),
    ],
)
def test_what_we_cannot_take_is_refused_by_name(grids, more, words):
    with pytest.raises(InputError, match=words):
        ipdsr.solve(model=grids.grid(more))


def test_files_that_hold_no_network_to_plan(grids):
    import xarray

    plain = grids.pypsa.Network()
    plain.add("Bus", "town")
    full = Path(grids.saved(plain, "plain.nc")).read_bytes()
    Path("cut.nc").write_bytes(full[: len(full) // 2])
    xarray.Dataset({"wind": ("time", [1.0])}).to_netcdf("weather.nc")
    causes = {"plain.nc": "no extendable", "cut.nc": "cannot be read", "weather.nc": "no buses", "none.nc": "no such"}
    for name, words in {**causes, written("old.h5", "").name: "export_to_netcdf"}.items():
        message = refused("solve", "--model", name)
        assert name in message
        assert words in message
    assert "--model" in refused("solve", "plain.nc")
    assert not Path("ipdsr-solve").exists()


def test_a_network_is_assessed_with_parts_held_out(grids):
    summary = ipdsr.assess(model=grids.grid(), config=grids.NEUTRAL).summary
    network = grids.grid()
    alone = [grids.solved(network.get_scenario(label)) for label in grids.LABELS]
    assert summary["wait_and_see_objective"] == pytest.approx(sum(map(float.__mul__, grids.WEIGHTS, alone)), 1e-5)
    assert summary["vss"] > 0
    assert (summary["out_of_sample"]["source"], summary["out_of_sample"]["parts"]) == ("held out", 5)
    assert summary["out_of_sample"]["objective"] > summary["objective"]
