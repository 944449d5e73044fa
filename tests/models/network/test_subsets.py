"""What PyPSA reads across scenarios must mean the same in a batch and in reduced.nc as in the whole network."""

import numpy as np
import pytest

import ipdsr
from ipdsr.errors import InputError

pytestmark = [pytest.mark.xdist_group("pypsa"), pytest.mark.filterwarnings("ignore")]
COMMITTED = {"committable": True, "p_min_pu": 0.5, "up_time_before": 0}
CABLE = "Al/St 240/40 4-bundle 380.0"


def with_scenarios(network, **changes):
    """Each change, such as lines=("ab", "x", [1, 2, 3]), gives a static value in the three scenarios."""
    network.set_scenarios({"first": 0.5, "second": 0.3, "third": 0.2})
    for kind, (name, attribute, values) in changes.items():
        network.c[kind].static.loc[[(label, name) for label in network.scenarios], attribute] = values
    return network


def without_the_first(problem, k, config):
    return ipdsr.Selection(np.arange(1, k + 1), np.full(k, 1 / k))


def ring(network, kind="Line", **more):
    """Cheap power comes over the weak branch ab, or round by c."""
    network.add("Bus", ["b", "c"])
    network.add("Generator", "cheap", bus="b", p_nom=100, marginal_cost=1)
    network.add("Line", ["bc", "ca"], bus0=["b", "c"], bus1=["c", "a"], x=0.1, r=0.1, s_nom=40)
    network.add(kind, "ab", bus0="a", bus1="b", **{"x": 0.1, "r": 0.1, "s_nom": 4} | more)
    return network


def big_m_from_loads(network):
    network.generators.loc["shedding", ["p_nom", "p_nom_min", "p_nom_extendable"]] = 0, 20, True
    network.generators.loc["gas", list(COMMITTED)] = list(COMMITTED.values())
    return with_scenarios(network, loads=("homes", "p_set", [10, 0.1, 0.2]))


def big_m_from_another_links_size(network):
    network.add("Bus", "b")
    network.add("Generator", "cheap", bus="b", p_nom=1000, marginal_cost=0.001)
    ends = {"bus0": "b", "bus1": "a", "efficiency": 0.02}
    network.add("Link", "still", p_nom_extendable=True, capital_cost=0.1, **ends, **COMMITTED)
    network.add("Link", "old", marginal_cost=100, **ends)
    return with_scenarios(network, links=("old", "p_nom", [45, 1, 2]))


def reactances(network):
    return with_scenarios(ring(network), lines=("ab", "x", [0.1, 1, 2]))


def resistances_under_direct_current(network):
    ring(network).buses["carrier"] = "DC"
    return with_scenarios(network, lines=("ab", "r", [0.1, 1, 2]))


def reactances_with_an_angle_limit(network):
    return with_scenarios(ring(network, v_ang_max=30), lines=("ab", "x", [0.1, 0.2, 0.4]))


def voltages(network):
    return with_scenarios(ring(network), buses=("a", "v_nom", [1, 0.5, 0.4]))


def lengths_of_a_standard_line(network):
    return with_scenarios(ring(network, type=CABLE), lines=("ab", "length", [0.4, 4, 8]))


def line_types(network):
    return with_scenarios(ring(network, type=CABLE, length=1), line_types=(CABLE, "x_per_length", [0.1, 1, 2]))


def a_transformer_that_fails(network):
    return with_scenarios(ring(network, "Transformer", x=0.4), transformers=("ab", "s_nom", [4, 0, 2]))


def taps(network):
    return with_scenarios(ring(network, "Transformer", x=0.4), transformers=("ab", "tap_ratio", [1, 1.5, 2]))


def maintenance(network):
    network.add("Generator", "coal", bus="a", p_nom=8, marginal_cost=5, maintenance_duration=2)
    return with_scenarios(network, generators=("coal", "maintainable", [True, False, False]))


def a_budget_for_cables(network):
    network.add("Bus", "b")
    network.add("Generator", "cheap", bus="b", p_nom=100, marginal_cost=1)
    network.add("Link", "cable", bus0="b", bus1="a", carrier="DC", p_nom_extendable=True, fom_cost=3)
    budget = {"type": "transmission_expansion_cost_limit", "carrier_attribute": "DC", "sense": "<=", "constant": 90}
    network.add("GlobalConstraint", "budget", **budget)
    return with_scenarios(network, links=("cable", "capital_cost", [5, 30, 12]))


def a_cap_in_one_scenario(network):
    network.add("Carrier", "gas", co2_emissions=1)
    network.generators.loc["gas", "carrier"] = "gas"
    network.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=20)
    with_scenarios(network, loads=("homes", "p_set", [10, 11, 12]))
    network.global_constraints.drop([("first", "co2"), ("third", "co2")], inplace=True)
    return network


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (big_m_from_loads, "'gas' gets PyPSA's big-M"),
        (big_m_from_another_links_size, "'still' gets PyPSA's big-M"),
        (reactances, "'ab' differ by scenario"),
        (resistances_under_direct_current, "'ab' differ by scenario"),
        (reactances_with_an_angle_limit, "'ab' differ by scenario"),
        (voltages, "'a' differ by scenario"),
        (lengths_of_a_standard_line, "'ab' differ by scenario"),
        (line_types, ""),
        (a_transformer_that_fails, "'ab' differ by scenario"),
        (taps, "'ab' differ by scenario"),
        (maintenance, "'coal' is maintainable in all"),
        (a_budget_for_cables, "their mean is paid"),
        (a_cap_in_one_scenario, ""),
    ],
)
def test_batches_and_the_reduced_file_mean_what_the_whole_does(grids, monkeypatch, change, words):
    """The third scenario is a batch by itself, and the reduced set lacks the first."""
    monkeypatch.setattr("ipdsr.models.network.prepared_network.MAX_SCENARIOS_PER_BATCH", 2)
    network = change(grids.town())
    result = ipdsr.reduce(model=network, k=2, method=without_the_first, config=grids.NEUTRAL, cores=1)
    assert result.representatives == ["second", "third"]
    result.save("out")
    on_the_set = result.costs[result.weights.index] @ result.weights
    assert grids.solved(grids.opened("out/reduced.nc")) == pytest.approx(on_the_set, rel=1e-5)
    assert result.summary["lower_bound"] == pytest.approx(grids.solved(network), rel=1e-5)
    assert words in " ".join(result.summary["notes"])


def test_a_reduced_file_can_be_reduced_again(grids):
    """The loads, from which the big-M comes, still sum to those of the whole network."""
    model = big_m_from_loads(grids.town())
    for k, folder in ((2, "two"), (1, "one")):
        ipdsr.reduce(model=model, k=k, method=without_the_first, config=grids.NEUTRAL, cores=1).save(folder)
        model = f"{folder}/reduced.nc"
    assert grids.opened(model).get_switchable_as_dense("Load", "p_set").sum(axis=1).max() == pytest.approx(10.3)


def test_a_file_keeps_a_cap_that_only_one_scenario_has(grids):
    network = a_cap_in_one_scenario(grids.town())
    result = ipdsr.solve(model=grids.saved(network), config=grids.NEUTRAL, cores=1)
    assert result.objective == pytest.approx(grids.solved(network))


def backwards_in_one_scenario(network):
    network.generators.loc["gas", "committable"] = True
    return with_scenarios(network, generators=("gas", "p_min_pu", [0, -1, 0]))


def a_shifter_with_two_reactances(network):
    ring(network, "Transformer", phase_shift=5, v_ang_max=20)
    return with_scenarios(network, transformers=("ab", "x", [0.1, 0.2, 0.3]))


def a_transformer_that_fails_in_the_first(network):
    return with_scenarios(ring(network, "Transformer"), transformers=("ab", "s_nom", [0, 4, 4]))


def another_bus(network):
    return with_scenarios(ring(network), generators=("gas", "bus", ["a", "a", "b"]))


def a_missing_plant(network):
    with_scenarios(network).generators.drop([("third", "shedding")], inplace=True)
    return network


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (backwards_in_one_scenario, "'gas': is committable and extendable"),
        (a_shifter_with_two_reactances, "'ab': has a v_ang_max"),
        (a_transformer_that_fails_in_the_first, "'ab': its s_nom is 0"),
        (another_bus, "'gas'.*'bus' that varies"),
        (a_missing_plant, "'shedding': is missing in scenario 'third'"),
    ],
)
def test_what_no_subset_can_mean_is_refused(grids, change, words):
    with pytest.raises(InputError, match=words):
        ipdsr.solve(model=change(grids.town()))
