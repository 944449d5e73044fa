"""Whatever is left out of a network, or cannot be told from it, gets a note."""

import pytest

import ipdsr
from helpers import refused, written
from ipdsr.errors import InputError

pytestmark = [pytest.mark.xdist_group("pypsa"), pytest.mark.filterwarnings("ignore")]
YEARS = {"2010": 0.75, "2011": 0.25}


@pytest.fixture
def town(grids):
    network = grids.town()
    network.set_scenarios(YEARS)
    return network


def solved(model, **config):
    result = ipdsr.solve(model=model, config={"risk": {"weight": 0}} | config, cores=1)
    return result.objective, " ".join(result.summary["notes"])


def levy(network, _):
    network.model.objective = network.model.objective.expression + 7 * network.model["Generator-p_nom"].loc["gas"]


def cap(network, _):
    network.model.add_constraints(network.model["Generator-p_nom"].loc["gas"] <= 4, name="cap")


def no_balance(network, _):
    network.model.remove_constraints("Bus-nodal_balance")


def more_load(network, _):
    network.model.constraints["Bus-nodal_balance"].rhs += 1


def bounded(network, _):
    network.model.variables["Generator-p_nom"].upper = 8


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (levy, "in the objective"),
        (cap, "in the constraints 'cap'"),
        (no_balance, "in the constraints 'Bus-nodal_balance'"),
        (more_load, "in the constraints 'Bus-nodal_balance'"),
        (bounded, "in the variables 'Generator-p_nom'"),
    ],
)
def test_a_changed_model_is_named(town, change, words):
    town.optimize(extra_functionality=change, log_to_console=False)
    objective, notes = solved(town)
    assert objective == pytest.approx(10 * 30 + 3 * 10 * 50)
    assert words in notes


def test_an_unchanged_model_gets_no_note_and_the_constant_explains_pypsas_objective(grids):
    network = grids.grid(lambda network: network.add("Generator", "coal", bus="town", p_nom=2, committable=True))
    network.generators.loc[(slice(None), "gas"), ["p_nom", "p_nom_min"]] = 3
    network.set_risk_preference(alpha=0.8, omega=1 / 3)
    network.optimize(include_objective_constant=True, log_to_console=False, mip_rel_gap=1e-9)
    result = ipdsr.solve(model=network, cores=1)
    notes = " ".join(result.summary["notes"])
    assert "left out" not in notes
    assert "includes 900 for the existing part" in notes
    assert result.objective == pytest.approx(1.5 * (network.objective + 900), rel=1e-5)


def test_options_of_the_last_solve_are_named(town):
    town.optimize(committable_big_m=50, log_to_console=False)
    assert "'committable_big_m'" in solved(town)[1]


def test_a_gap_in_a_file_takes_the_static_value(grids, town):
    town.loads_t.p_set["2011", "homes"] = [11.0, 12.0, 13.0]
    town.generators_t.marginal_cost["2010", "gas"] = [20.0, 30.0, 40.0]
    objective, notes = solved(grids.saved(town))
    assert objective == pytest.approx(13 * 30 + 0.75 * 10 * 90 + 0.25 * 36 * 50)
    assert "no series of loads_t.p_set" in notes
    assert "no series of generators_t.marginal_cost" in notes


@pytest.mark.parametrize("column", [(2010, "gas"), ("2012", "gas"), ("2010", "coal"), "gas"])
def test_a_series_of_no_scenario_or_component_is_named(town, column):
    town.generators_t.p_max_pu[column] = 0.5
    assert "of generators_t.p_max_pu are left out" in solved(town)[1]


def test_a_static_value_of_no_scenario_is_refused(town):
    town.loads.loc[(2010, "homes"), "p_set"] = 20
    with pytest.raises(InputError, match="'homes': has values under 2010"):
        solved(town)


def test_pypsas_long_warning_keeps_its_end_and_comes_once(grids, monkeypatch, caplog):
    monkeypatch.setattr("ipdsr.models.network.prepared_network.MAX_SCENARIOS_PER_BATCH", 1)
    network = grids.town()
    names = [f"tank {number}" for number in range(60)]
    network.add("Store", names, bus="a", e_nom=1, e_initial=1, e_cyclic=True)
    network.set_scenarios(YEARS)
    solved(network)
    assert caplog.text.count("e_initial will be ignored") == 1


def test_a_solver_goes_by_pypsas_name_for_it(town):
    assert solved(town, solver={"name": "scip"})[0] == pytest.approx(1800)


@pytest.mark.parametrize(
    ("name", "text"), [("year.lp", "min\n\nobj:\n+1 x0\n"), ("year.csv", "a,b\n1,2\n"), ("year.json", "{}")]
)
def test_a_file_of_no_known_kind_is_not_run(name, text):
    message = refused("solve", "--model", written(name, text))
    assert name in message
    assert "SyntaxError" not in message
    assert "SMPS" in message
