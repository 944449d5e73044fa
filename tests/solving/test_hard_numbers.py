"""Proofs hold with large penalties, large integers and a solver that errs. `tools/check_proofs.py` tries many more."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import ipdsr
from ipdsr.errors import InfeasibleError, UnboundedError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.branch_and_bound import OpenNodes
from ipdsr.solving.confirmation import solve_confirmed
from ipdsr.solving.extensive_form import ExtensiveForm
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.mixed_integer import solve_program
from ipdsr.solving.solvers.interface import Outcome
from ipdsr.solving.stop_reasons import Stop
from models.smps.instances import shop, stoch_of
from solving.hard_programs import hard_program
from solving.verdicts import WAYS, verdict

INF = np.inf
# The last mislead HiGHS: it overstates a bound, calls them infeasible or unbounded, or breaks a row in large units.
SEEDS = [*range(11), 12, 13, 14, 16, 17, 18, 20, 21, 24, 28, 44, 52, 1000, 54, 116, 117, 538, 1058]


@pytest.mark.parametrize(("seed", "way"), list(itertools.product(SEEDS, WAYS)))
def test_a_random_program_gets_a_true_proof(seed, way):
    judged = verdict(seed, way)
    assert judged.kind in (("proven", "bounded") if way == "reduce" else ("proven",)), judged.detail


@pytest.mark.parametrize("seed", [86, 102, 542, 790])
def test_a_tree_whose_nodes_share_one_bound_soon_finds_a_decision(seed, monkeypatch):
    """Taken by their bounds alone, these programs' nodes come to no leaf within thousands."""
    take, taken = OpenNodes.take, itertools.count()

    def counted(nodes):
        assert next(taken) < 1500
        return take(nodes)

    monkeypatch.setattr(OpenNodes, "take", counted)
    assert verdict(seed, "cuts").kind == "proven"


def test_a_master_that_cannot_end_its_search_makes_way():
    """Thirty whole orders share every cut, so the master's tree is huge. The extensive form has each by itself."""
    program = hard_program(2107)
    config = {"risk": program.risk, "solver": {"algorithm": "cuts", "node_limit": 20}}
    summary = ipdsr.solve(model=program.write(), config=config, cores=1).summary
    assert summary["status"] == "optimal"
    assert summary["objective"] == pytest.approx(float(program.optimum[0]), rel=1e-6)
    assert [Stop.MASTER_NODE_LIMIT in note for note in summary["notes"]] == [True]


def bakery(late, penalty, fee=0.0, whole=False, demands=(6, 12, 18, 24), unit=1.0):
    """Baking ahead costs 2 a loaf, baking late costs `late`, and a missing loaf, which can be avoided, `penalty`."""
    ahead = f" AHEAD COST {2 * unit} OVEN 1\n AHEAD SERVE 1"
    ahead = f" M 'MARKER' 'INTORG'\n{ahead}\n M 'MARKER' 'INTEND'" if whole else ahead
    most = 2 * max(demands)
    core = (
        f"NAME BAKERY\nROWS\n N COST\n L OVEN\n G SERVE\nCOLUMNS\n{ahead}\n LATE COST {late * unit} SERVE 1\n"
        f" MISSING COST {penalty * unit} SERVE 1\nRHS\n RHS OVEN {most} COST {-fee}\n"
        f"BOUNDS\n UP B AHEAD {most}\n UP B LATE {most}\nENDATA\n"
    )
    stoch = stoch_of("INDEP DISCRETE", *(f"RHS SERVE {demand} LATER {1 / len(demands)}" for demand in demands))
    return shop(core, "TIME BAKERY\nPERIODS\n AHEAD OVEN NOW\n LATE SERVE LATER\nENDATA\n", stoch)


@pytest.mark.parametrize("algorithm", ["extensive", "cuts"])
@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(("penalty", "unit"), [(1e9, 1), (1e15, 1), (1e10, 1e-6), (1e9, 1e5)])
@pytest.mark.parametrize(("weight", "late"), [(0, 7.998), (1, 2.5)])
def test_a_penalty_that_is_not_paid_changes_nothing(weight, late, penalty, unit, whole, algorithm):
    """The CVaR at 0.5 is the mean of the two dearest days. Without it, 18 loaves cost 47.997, and 24 cost 48."""
    costs = [2 * ahead + late * np.maximum(np.array([6, 12, 18, 24]) - ahead, 0) for ahead in range(25)]
    optimum = min(days.mean() + weight * days[2:].mean() for days in costs)
    config = {"risk": {"weight": weight, "confidence": 0.5}, "solver": {"algorithm": algorithm}}
    summary = ipdsr.solve(model=bakery(late, penalty, whole=whole, unit=unit), config=config, cores=1).summary
    assert summary["status"] == "optimal"
    assert summary["lower_bound"] <= optimum * unit * (1 + 1e-12)
    assert summary["objective"] == pytest.approx(optimum * unit, rel=1e-6)


@pytest.mark.parametrize("size", [1e3, 1e6, 1e9])
def test_large_whole_orders_need_no_fallback(size):
    """A late loaf costs three times as much, so the best order is next to the seventh of ten demands."""
    demands = (np.random.default_rng(0).uniform(0.1, 1, 10) * size).round(1)
    orders = np.floor(np.sort(demands)[6]) + np.arange(2)
    optimum = min(2 * order + 6 * np.maximum(demands - order, 0).mean() for order in orders)
    config = {"risk": {"weight": 0}, "solver": {"algorithm": "cuts"}}
    summary = ipdsr.solve(model=bakery(6, 1e4, whole=True, demands=demands), config=config, cores=1).summary
    assert (summary["status"], summary["notes"]) == ("optimal", [])
    assert summary["algorithm"] in ("cuts", "branch-and-cut")
    assert summary["lower_bound"] <= optimum * (1 + 1e-12)
    assert summary["objective"] == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("left", [1, 1e-2, 1e-4, 0])
def test_optimal_means_within_the_gap_however_small_the_objective(left):
    """A fee takes away all but `left` of the least mean cost, which is 45."""
    config = {"risk": {"weight": 0}, "solver": {"algorithm": "cuts", "gap": 0.2}}
    summary = ipdsr.solve(model=bakery(6, 100, fee=left - 45), config=config, cores=1).summary
    assert summary["status"] == "optimal"
    assert summary["gap"] <= 0.2
    assert summary["objective"] - summary["lower_bound"] <= 0.2 * abs(summary["objective"]) + 1e-7


@pytest.mark.parametrize("solver", ["appsi_highs", "scip"])
def test_another_solver_gives_no_proof_beside_a_large_penalty(solver):
    config = {"risk": {"weight": 0}, "solver": {"name": solver}}
    usual, dwarfed = (ipdsr.solve(model=bakery(6, penalty), config=config, cores=1).summary for penalty in (100, 1e10))
    assert (usual["status"], usual["objective"]) == ("optimal", pytest.approx(45))
    assert (dwarfed["status"], dwarfed["lower_bound"]) == ("limit", None)
    assert f"a cost of 1e+10 may mislead {solver}" in dwarfed["reason"]


def crates(integer=True):
    """Crates of 3 and of 5 cost 4 and 7, and 7 units are needed. One of each is best, at 11; relaxed, 28 / 3."""
    program = LinearProgram.of(
        [4, 7, 1e10], [[0, 0, 0], [5, 5, INF]], [[3, 5, 1]], [[7], [INF]], [integer, integer, False]
    )
    return ExtensiveForm.of_one(program)


def erring(mistake, times):
    runs = itertools.count()
    return lambda program, settings: (mistake if next(runs) < times else solve_program)(program, settings)


def overlooking(program, settings):
    """It never tries a crate of 5, and so calls 12 optimal."""
    bounds = program.bounds.copy()
    bounds[1, 1] = 0
    return solve_program(replace(program, bounds=bounds), settings)


def calling_infeasible(program, settings):
    return Outcome("infeasible")


def calling_unbounded(program, settings):
    raise UnboundedError("unbounded")


@pytest.mark.parametrize(
    ("mistake", "integer"),
    [(overlooking, True), *itertools.product([calling_infeasible, calling_unbounded], [False, True])],
)
def test_one_wrong_run_is_found_out(mistake, integer):
    outcome, optimum = solve_confirmed(crates(integer), SolverSettings(), erring(mistake, 1)), 11 if integer else 28 / 3
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(optimum))
    assert outcome.bound <= optimum


def test_a_bound_that_no_second_run_confirms_is_not_given():
    runs = itertools.count()

    def once(program, settings):
        return (calling_unbounded if next(runs) else solve_program)(program, settings)

    outcome = solve_confirmed(crates(), SolverSettings(), once)
    assert (outcome.status, outcome.reason, outcome.objective) == ("limit", Stop.NOT_CONFIRMED, 11)
    assert outcome.bound == pytest.approx(28 / 3)


def test_a_linear_program_is_not_infeasible_on_the_solvers_word():
    assert solve_confirmed(crates(integer=False), SolverSettings(), calling_infeasible).bound == -INF


@pytest.mark.parametrize("whole", [False, True])
def test_what_is_truly_infeasible_or_unbounded_is_called_so(whole):
    model = bakery(6, 1e11, whole=whole)
    core = model.read_text()
    model.write_text(core.replace("RHS OVEN 48", "RHS OVEN -1"))
    with pytest.raises(InfeasibleError):
        ipdsr.solve(model=model, cores=1)
    model.write_text(core.replace("LATE COST 6", "LATE COST -6").replace(" UP B LATE 48\n", ""))
    with pytest.raises(UnboundedError):
        ipdsr.solve(model=model, cores=1)
