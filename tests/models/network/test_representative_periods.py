"""Representative days and weeks, against PyPSA's own solves of the whole network and of the reduced one."""

import pickle

import numpy as np
import pandas as pd
import pytest

import ipdsr
from ipdsr.commands.main import main
from ipdsr.errors import InfeasibleError, InputError
from ipdsr.inputs import Inputs
from ipdsr.representative_periods import abridger, trials
from ipdsr.representative_periods.abridger import Abridger


@pytest.fixture(autouse=True)
def fewer_trials(monkeypatch):
    monkeypatch.setattr(abridger, "ROUNDS", 1)


def seasons(grids, days=20, cap=True, hydrogen=True):
    """A windy first half and a calm second one, in steps of six hours."""
    network = grids.weather(pd.date_range("2030-01-01", periods=4 * days, freq="6h"), 3)
    network.snapshot_weightings.loc[:, :] = 6.0
    network.generators_t.p_max_pu["wind"] *= np.where(np.arange(4 * days) < 2 * days, 1, 0.4)
    network.generators["capital_cost"] *= [days / 6, days / 30, 1]
    network.generators.loc["shedding", "marginal_cost"] = 5000
    network.storage_units[["max_hours", "capital_cost"]] = 6.0, 100.0 * days
    if hydrogen:
        growing = {"p_nom_extendable": True, "capital_cost": 300}
        network.add("Bus", "hydrogen")
        network.add("Store", "cavern", bus="hydrogen", e_nom_extendable=True, e_cyclic=True, capital_cost=4)
        network.add("Link", "electrolysis", bus0="coast", bus1="hydrogen", efficiency=0.7, **growing)
        network.add("Link", "turbine", bus0="hydrogen", bus1="town", efficiency=0.5, **growing)
    if cap:
        network.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=15 * days)
    return network


def test_pypsa_confirms_the_decision_its_cost_and_its_bound(grids, capsys):
    network = seasons(grids)
    arguments = "--period", "day", "-k", "6", "--keep", "2030-01-03", "--cores", "2", "--out", "six"
    main(["reduce", "--model", grids.saved(network), *arguments])
    assert "kept 6 of 20 days" in capsys.readouterr().out
    summary = pd.read_json("six/summary.json", typ="series")
    decision = pd.read_csv("six/decision.csv", index_col=0)["value"]
    weights = pd.read_csv("six/representatives.csv", index_col=0)["weight"]
    reduced = grids.opened("six/reduced.nc")
    assert "2030-01-03" in weights and weights.sum() == pytest.approx(1)
    assert list(reduced.snapshots[::4].strftime("%Y-%m-%d")) == list(weights.index)
    assert reduced.snapshot_weightings["objective"].to_numpy() == pytest.approx(np.repeat(weights, 4) * 20 * 6)
    assert grids.cost_at(reduced, decision) == pytest.approx(grids.solved(reduced), rel=1e-6)
    assert summary["mean"] == pytest.approx(grids.cost_at(network, decision), rel=1e-6)
    assert summary["lower_bound"] == pytest.approx(1.5 * grids.solved(network), rel=1e-6)
    assert 0 <= summary["gap"] < 0.03
    assert any("seasonal storage 'cavern'" in note for note in summary["notes"])
    assert set(pd.read_csv("six/assignments.csv")["representative"]) == set(weights.index)


def test_stretched_storage_is_exact_where_days_repeat(grids):
    """Five windy days and three calm ones are two days with those weights, as no level turns within either run."""
    network = seasons(grids, 8)
    network.remove("StorageUnit", "battery")
    is_windy = pd.Series(np.arange(32) < 20, network.snapshots)
    network.generators_t.p_max_pu["wind"], network.loads_t.p_set["homes"] = 0.8 * is_windy, 10.0
    network.stores.loc["cavern", "marginal_cost"] = 0.5
    lake = {"p_nom": 2, "max_hours": 60, "inflow": 0.5 * is_windy, "efficiency_store": 0.8, "efficiency_dispatch": 0.9}
    network.add("StorageUnit", "lake", bus="town", cyclic_state_of_charge=True, **lake)
    given = {"2030-01-02": 5 / 8, "2030-01-07": 3 / 8}
    result = ipdsr.reduce(model=network, period="day", representatives=given, config=grids.NEUTRAL, cores=1)
    right = grids.solved(network)
    assert network.stores.e_nom_opt["cavern"] > 100 and np.ptp(network.storage_units_t.state_of_charge["lake"]) > 100
    assert result.history["reduced_objective"][0] == pytest.approx(right, rel=1e-6)
    assert result.objective == pytest.approx(right, rel=1e-6)
    assert repr(pickle.loads(pickle.dumps(result))).endswith("2 of 8 days>")


def test_the_cap_is_fitted_and_a_note_names_it_where_it_is_not(grids, monkeypatch):
    network = seasons(grids, hydrogen=False)
    windy = {"model": network, "period": "day", "config": grids.NEUTRAL, "cores": 1}
    windy["representatives"] = {"2030-01-02": 0.3, "2030-01-05": 0.3, "2030-01-13": 0.2, "2030-01-18": 0.2}
    fitted = ipdsr.reduce(**windy)
    monkeypatch.setattr(trials, "MAX_FITS", 0)
    plain = ipdsr.reduce(**windy)
    assert fitted.gap < plain.gap
    assert any(note.startswith("In the reduced network, the limit 'co2'") for note in fitted.summary["notes"])
    assert [note[:22] for note in plain.summary["notes"][1:]] == ["The limit 'co2' causes"]


def test_a_note_names_seasonal_storage_that_the_days_misjudge(grids, monkeypatch):
    network, only_calm = seasons(grids, cap=False), ["2030-01-13", "2030-01-15", "2030-01-18"]
    network.remove("Generator", "gas")
    network.generators.loc["shedding", "marginal_cost"] = 200
    monkeypatch.setattr(trials, "MAX_FITS", 0)
    result = ipdsr.reduce(model=network, period="day", representatives=only_calm, config=grids.NEUTRAL, cores=1)
    assert result.gap > 0.01
    assert (
        result.summary["notes"][-1].startswith("Seasonal storage is a cause")
        and "'cavern'" in result.summary["notes"][-1]
    )


def test_without_shedding_the_loads_get_a_margin_or_the_failing_day_is_named(grids, monkeypatch):
    network = seasons(grids, 3, cap=False, hydrogen=False)
    network.remove("Generator", ["shedding", "wind"])
    network.remove("StorageUnit", "battery")
    network.loads_t.p_set["homes"] = np.repeat([10, 10.15, 9], 4)
    first = {"model": network, "period": "day", "representatives": ["2030-01-01"], "cores": 1}
    result = ipdsr.reduce(**first)
    assert result.decision.tolist() == pytest.approx([10.2])
    assert any("loads are raised by 2 %" in note for note in result.summary["notes"])
    monkeypatch.setattr(trials, "MAX_FITS", 0)
    with pytest.raises(InfeasibleError, match=r"cannot meet the load of the days '2030-01-02'\. Choose more"):
        ipdsr.reduce(**first)


def test_a_gap_alone_doubles_k_up_to_all_weeks_the_last_of_which_is_short(grids, monkeypatch):
    monkeypatch.setattr("ipdsr.representative_periods.run.FIRST_K", 2)
    network = seasons(grids, cap=False)
    result = ipdsr.reduce(model=network, period="week", gap=1e-6, method="hc-e", config=grids.NEUTRAL, cores=1)
    assert result.weights.sort_index().to_dict() == pytest.approx(
        {"2030-01-01": 0.35, "2030-01-08": 0.35, "2030-01-15": 0.3}
    )
    assert (result.status, len(result.history) > 1) == ("optimal", True)
    assert result.objective == pytest.approx(grids.solved(network), rel=1e-6)


def test_the_dual_values_of_a_solve_by_periods_pay_for_each_capacity(grids):
    network = seasons(grids, 40)
    network.generators["marginal_cost"] *= 2.0**30  # so that the solver's units are not the model's
    for component in network.generators, network.links, network.stores, network.storage_units:
        component["capital_cost"] *= 2.0**30
    config = {"solver": {"algorithm": "cuts"}}
    with Inputs.of(None, config, network, first_stage=None, n=None, period="day").problem(1, None) as problem:
        solved = Abridger(problem, 0, gap=1e-5)
    timeline, is_built = solved.trials.timeline, solved.optimum.decision > 1
    assert (solved.optimum.algorithm, problem.cost_unit != 1, is_built.sum() >= 4) == ("cuts", True, True)
    rents = timeline.rents(solved.dispatch.duals).sum(axis=0)
    assert rents[is_built] == pytest.approx(timeline.program.costs[: timeline.size][is_built], rel=1e-4)


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (None, {"k": 4}, "K is 4; it must be a whole number from 1 to the 3 days"),
        (None, {"k": 2, "method": "ipdsr"}, "method ipdsr: needs each scenario's own cost"),
        (None, {"k": 2, "across": {"bold": {"risk": {"weight": 0}}}}, "across: is for scenarios"),
        (lambda network: network.set_snapshots(network.snapshots[::-1]), {"k": 2}, "follows a later one"),
        (lambda network: network.set_scenarios({"wet": 0.5, "dry": 0.5}), {"k": 2}, "has scenarios of its own"),
    ],
)
def test_what_cannot_be_done_is_refused(grids, change, arguments, message):
    network = seasons(grids, 3, hydrogen=False)
    if change:
        change(network)
    with pytest.raises(InputError, match=message):
        ipdsr.reduce(model=network, period="day", cores=1, **arguments)


def test_a_cap_that_is_kept_by_shedding_is_not_mistaken_for_an_unused_one(grids):
    network = seasons(grids, 6, hydrogen=False)
    network.generators.loc["shedding", "marginal_cost"] = 100
    network.generators.loc["wind", "p_nom_max"], network.generators.loc["gas", "capital_cost"] = 5, 10
    result = ipdsr.reduce(model=network, period="day", k=6, config=grids.NEUTRAL, cores=1)
    assert result.objective == pytest.approx(grids.solved(network), rel=1e-6)
    assert network.generators_t.p["shedding"].sum() > 1 and len(result.history) == 1


def test_storage_that_starts_empty_keeps_the_first_day_first(grids):
    network, options = grids.chronology(0)
    assert "shedding" not in network.generators.index
    result = ipdsr.reduce(model=network, model_options=options, period="day", k=5, config=grids.NEUTRAL, cores=1)
    assert result.representatives[0] == "2030-01-01"
    assert result.objective == pytest.approx(grids.solved(network, **options), rel=0.05)
