"""What the sections of an instance mean."""

import numpy as np
import pytest

import ipdsr
from helpers import EXAMPLES
from ipdsr.errors import InputError
from ipdsr.models.problem_context import open_problem
from ipdsr.reduction.methods.registry import METHODS
from ipdsr.settings.settings import load_settings
from models.smps.instances import CORE, OPTIMUM, Drawn, shop, stoch_of

FARMER = EXAMPLES / "smps"


def scenarios(*lines, n=None, seed=0):
    """The probabilities, and the values by entry."""
    with open_problem(None, load_settings({"model": shop(stoch=stoch_of(*lines)), "seed": seed}), n) as problem:
        table = problem.scenarios
    return table.probabilities, {name: values.ravel().tolist() for name, values in table.series.items()}


def test_a_hand_worked_instance():
    result = ipdsr.solve(model=shop())
    assert (result.summary["status"], result.objective) == ("optimal", pytest.approx(OPTIMUM))
    assert (result.decision.to_dict(), result.costs.to_dict()) == ({"STOCK": 50}, {"S1": 10, "S2": -200, "S3": -200})
    assert ipdsr.evaluate(decision={"STOCK": 100}, model=shop()).costs.tolist() == [160, -50, -330]


def test_the_farmers_published_optimum():
    lines = ["BLOCKS DISCRETE MULTIPLY"]
    for factor in (0.8, 1, 1.2):
        lines += ["BL YIELD HARVEST 0.33333333", *(f"ACRES_{c[0]} {c} {factor}" for c in ("WHEAT", "CORN", "BEETS"))]
    model = shop((FARMER / "farmer.cor").read_text(), (FARMER / "farmer.tim").read_text(), stoch_of(*lines))
    result = ipdsr.solve(model=model, config={"risk": {"weight": 0}})
    assert [result.objective, *result.decision] == pytest.approx([-108_390, 170, 80, 250])


@pytest.mark.parametrize("seed", range(48))
def test_any_number_may_be_random(seed):
    instance, risk = Drawn.of(seed), {"weight": seed % 5 / 2, "confidence": 0.6}
    result = ipdsr.solve(model=instance.write(), config={"risk": risk})
    assert (result.summary["status"], result.objective) == (
        "optimal",
        pytest.approx(instance.optimum(**risk), abs=1e-4),
    )


@pytest.mark.parametrize("seed", range(8))
def test_another_solver_gets_the_same_instance(seed):
    instance = Drawn.of(seed)
    result = ipdsr.solve(model=instance.write(), config={"solver": {"name": "scip_direct"}})
    assert result.objective == pytest.approx(instance.optimum(0.5), abs=1e-4)


def test_independent_entries_and_blocks_combine():
    """A block's later outcomes keep the first one's values, not the core's."""
    probabilities, values = scenarios(
        *("INDEP DISCRETE", "RHS DEMAND 10 LATER 0.3", "RHS DEMAND 30 0.7"),
        *("BLOCKS DISCRETE", "BL B LATER 0.4", "SOLD COST -8 LIMIT 2", "BL B LATER 0.6", "SOLD COST -9"),
    )
    assert probabilities == pytest.approx([0.12, 0.18, 0.28, 0.42])
    assert values == {"RHS:DEMAND": [10, 10, 30, 30], "SOLD:COST": [-8, -9, -8, -9], "SOLD:LIMIT": [2, 2, 2, 2]}


@pytest.mark.parametrize(
    "openings",
    [
        ("BL B LATER  {:4}", "BL C LATER  {:4}"),
        ("BL B TWO     {}", "BL C TWO {}"),
        ("BL BLOCK 1   LATER     {}", "BL BLOCK 2   LATER     {}"),
        ("BL BLOCK 1             {}", "BL BLOCK 2             {}"),
    ],
)
def test_blocks_are_told_apart_in_free_and_fixed_columns(openings):
    first, second = (opening.format for opening in openings)
    probabilities, values = scenarios(
        *("BLOCKS", first(0.5), "RHS DEMAND 1", first(0.25), "RHS DEMAND 2", first(0.25), "RHS DEMAND 3"),
        *(second(1), "SOLD COST -8"),
    )
    assert (probabilities.tolist(), values) == ([0.5, 0.25, 0.25], {"RHS:DEMAND": [1, 2, 3], "SOLD:COST": [-8] * 3})


@pytest.mark.parametrize("line", ["SOLD BND 5", "UP SOLD BND 5", "SOLD BND 5\n UP BND SOLD 5"])
def test_a_random_bound_may_name_its_column_first(line):
    assert scenarios("SCENARIOS", "SC a ROOT 1 LATER", line)[1] == {"UP:SOLD": [5]}


@pytest.mark.parametrize(
    ("old", "new", "stock"),
    [
        ("ENDATA", " UP SHELF STOCK 30\nENDATA", 30),
        ("ENDATA", " LO LEAST STOCK 60\n UP MOST STOCK 70\nENDATA", 60),
        ("RHS       ROOM      100 ", "FIRST DEMAND 50\n SECOND ROOM 35 $", 35),
        ("ENDATA", " UP OTHER STOCK 30\n UP OTHER SOLD 9\nENDATA", 50),
    ],
)
def test_named_sets_all_hold_unless_they_are_alternatives(old, new, stock, caplog):
    assert ipdsr.solve(model=shop(CORE.replace(old, new))).decision["STOCK"] == pytest.approx(stock)
    assert ("only the first" if "OTHER" in new else "hold together") in caplog.text


def test_a_scenario_keeps_its_parents_values():
    _, values = scenarios(
        *("SCENARIOS", "SC a 'ROOT' 0.5 LATER", "RHS DEMAND 10", "SC b a 0.25 LATER", "UP BND SOLD 5"),
        *("SC c ROOT 0.25 LATER", "BND SOLD 6"),
    )
    assert values == {"RHS:DEMAND": [10, 10, 50], "UP:SOLD": [200, 5, 6]}


@pytest.mark.parametrize(
    ("lines", "mean", "variance"),
    [
        (["INDEP NORMAL", "RHS DEMAND 60 LATER 16"], 60, 16),
        (["INDEP NORMAL ADD", "RHS DEMAND 5 16"], 55, 16),
        (["INDEP UNIFORM", "RHS DEMAND 10 LATER 40"], 25, 75),
        (["INDEP UNIFORM MULTIPLY", "RHS DEMAND 1 1.6"], 65, 75),
        (["INDEP DISCRETE", "RHS DEMAND 10 0.9", "RHS DEMAND 110 0.1"], 20, 900),
        (["SCENARIOS DISCRETE", "SC a ROOT 0.9 LATER", "RHS DEMAND 40", "SC b ROOT 0.1 LATER"], 41, 9),
    ],
)
def test_draws_follow_the_distribution(lines, mean, variance):
    probabilities, values = scenarios(*lines, n=3000)
    assert probabilities == pytest.approx(1 / 3000)
    assert np.mean(values["RHS:DEMAND"]) == pytest.approx(mean, abs=4 * np.sqrt(variance / 3000))
    assert np.var(values["RHS:DEMAND"]) == pytest.approx(variance, rel=0.15)


def test_draws_are_independent_and_depend_on_the_seed_alone():
    lines = "INDEP UNIFORM", "RHS DEMAND 10 90", "SOLD COST -9 -5"
    first, again, other = (scenarios(*lines, n=500, seed=seed)[1] for seed in (1, 1, 2))
    assert first == again != other
    assert abs(np.corrcoef(list(first.values()))[0, 1]) < 0.15


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["INDEP NORMAL", "RHS DEMAND 60 16"], "a continuous distribution"),
        (
            [
                "INDEP DISCRETE",
                *(f"{e} {v} 0.005" for e in ("RHS DEMAND", "RHS LIMIT", "SOLD COST") for v in range(200)),
            ],
            "8,000,000 scenarios, too many",
        ),
    ],
)
def test_too_many_scenarios_ask_for_a_number(lines, message):
    with pytest.raises(InputError, match=rf"shop\.sto: has {message}.* -n N"):
        scenarios(*lines)


@pytest.mark.parametrize(
    ("bounds", "stock"),
    [
        ("", 1),
        (" UP BND STOCK 30.5\n", 30),
        (" PL BND STOCK\n", 50),
        (" FX BND STOCK 7\n", 7),
        (" LI BND STOCK 60\n", 60),
    ],
)
def test_an_integer_without_bounds_is_binary(bounds, stock, caplog):
    core = CORE.replace("COLUMNS\n", "COLUMNS\n M1 'MARKER' 'INTORG'\n").replace("BOUNDS\n", "BOUNDS\n" + bounds)
    core = core.replace("    SOLD      COST", " M2 'MARKER' 'INTEND'\n    SOLD      COST")
    assert ipdsr.solve(model=shop(core)).decision["STOCK"] == stock
    assert ("they are binary: 'STOCK'" in caplog.text) == (not bounds)


def test_what_is_not_used_is_named(caplog):
    core = CORE.replace(" L  ROOM", " N  SPARE\n L  ROOM").replace("BOUNDS", "    OTHER     ROOM      1\nBOUNDS")
    assert ipdsr.solve(model=shop(core + "Made in 1998.\n")).objective == pytest.approx(OPTIMUM)
    assert all(text in caplog.text for text in ("'SPARE'", "'OTHER'", "after ENDATA"))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_an_instance(method):
    arguments = {"model": FARMER, "n": 30, "config": {"reduction": {"iterations": 2}}}
    result, optimum = ipdsr.reduce(k=5, method=method, **arguments), ipdsr.solve(**arguments).objective
    assert optimum - 1e-6 <= result.objective < 0.9 * optimum
