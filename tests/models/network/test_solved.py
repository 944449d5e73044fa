"""The solved network against the one that PyPSA's own solve leaves."""

import pickle

import pandas as pd
import pytest

import ipdsr


def assert_alike(ours, theirs):
    assert not theirs.empty
    assert ours.loc[theirs.index, theirs.columns].to_numpy() == pytest.approx(theirs.to_numpy(), abs=1e-3, nan_ok=True)


def test_a_plain_network_comes_back_as_pypsa_leaves_it(grids):
    network = grids.weather(pd.date_range("2030-01-01", periods=20, freq="12h"), 3)
    network.generators.loc["gas", "p_nom"] = 2
    network.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=15.0)
    options = {"assign_all_duals": True, "transmission_losses": True}
    result = ipdsr.solve(model=network, model_options=options, cores=1, recourse=True)
    assert not network.is_solved
    network.optimize(log_to_console=False, include_objective_constant=True, **options)
    ours = pickle.loads(pickle.dumps(result)).network
    assert (ours.objective, ours.objective_constant) == pytest.approx((network.objective, 1800))
    assert_alike(ours.buses_t.marginal_price, network.buses_t.marginal_price)
    assert_alike(ours.global_constraints[["mu"]], network.global_constraints[["mu"]])
    assert network.global_constraints.at["co2", "mu"] < -1
    limits = ours.generators_t.mu_lower["shedding"], network.generators_t.mu_lower["shedding"]
    assert limits[0].tolist() == pytest.approx(limits[1].tolist(), abs=1e-3)
    columns = ["Optimal Capacity", "Capital Expenditure", "Operational Expenditure", "Revenue"]
    assert_alike(ours.statistics()[columns], network.statistics()[columns])


@pytest.mark.parametrize(("omega", "algorithm"), [(0, "extensive"), (1 / 3, "cuts")])
def test_prices_in_scenarios_are_pypsas(grids, monkeypatch, omega, algorithm):
    monkeypatch.setattr("ipdsr.models.network.prepared_network.MAX_SCENARIOS_PER_BATCH", 4)
    network = grids.as_scenarios(grids.years(2011, 2013, 2014, 2015, 2017, 2018, 2019))
    config = (grids.AVERSE if omega else grids.NEUTRAL) | {"solver": {"algorithm": algorithm}}
    result = ipdsr.solve(model=network, config=config, cores=1, recourse=True)
    grids.solved(network, omega)
    assert result.network.objective == pytest.approx(network.objective)
    assert_alike(result.network.buses_t.marginal_price, network.buses_t.marginal_price)
    assert result.network.statistics.opex().sum() == pytest.approx(network.statistics.opex().sum(), rel=1e-4)


def test_prices_of_a_poor_plan_are_those_of_its_dispatch(grids):
    result = ipdsr.evaluate(model=grids.town(), decision=[8.0], cores=1, recourse=True)
    assert result.network.buses_t.marginal_price["a"].tolist() == pytest.approx([400] * 3)
    assert result.network.generators["p_nom_opt"].to_dict() == {"gas": 8, "shedding": 20}
    assert "not optimal" in result.summary["notes"][-1]


def test_a_network_with_integers_has_no_prices(grids):
    network = grids.town()
    network.generators.loc["gas", "p_nom_mod"] = 4.0
    result = ipdsr.solve(model=network, cores=1, recourse=True)
    assert result.network.generators_t.p["gas"].tolist() == pytest.approx([10] * 3)
    assert "no prices" in result.summary["notes"][-1]


def test_only_feasible_scenarios_are_solved(grids):
    network = grids.town()
    network.set_scenarios({"usual": 0.5, "cold": 0.5})
    network.loads.loc[("cold", "homes"), "p_set"] = 99
    result = ipdsr.evaluate(model=network, decision=[10.0], cores=1, recourse=True, allow_infeasible=True)
    assert list(result.network.scenarios) == ["usual"]
    assert ipdsr.evaluate(model=network, decision=[99.0], cores=1).network is None
