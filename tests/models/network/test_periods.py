"""Long chronologies that are solved by periods, against PyPSA's own solve."""

import pytest

import ipdsr
from ipdsr.problems.program.strategies.by_periods import PeriodSearch
from solving.paths import bounds_on

BY_CUTS = {"solver": {"algorithm": "cuts"}}


@pytest.fixture
def passes(monkeypatch):
    """It collects the trials, so a test can tell that the periods were used."""
    trials, make_pass = [], PeriodSearch._make_pass
    monkeypatch.setattr(PeriodSearch, "_make_pass", lambda *given: trials.append(make_pass(*given)) or trials[-1])
    return trials


@pytest.mark.parametrize("seed", range(6))
def test_a_random_chronology_gives_pypsas_optimum(grids, passes, seed):
    network, options = grids.chronology(seed)
    with bounds_on(1) as bounds:
        result = ipdsr.solve(model=network, model_options=options, config=grids.NEUTRAL | BY_CUTS, cores=1)
    right = grids.solved(network, **options)
    assert (result.status, result.summary["algorithm"], result.summary["notes"]) == ("optimal", "cuts", [])
    assert result.objective == pytest.approx(right, rel=2e-6)
    assert max(bounds) <= right * (1 + 1e-9)
    assert len(passes) > 5


@pytest.mark.parametrize("measure", ["cvar", "semideviation"])
def test_scenarios_under_risk_agree_with_their_extensive_form(grids, passes, measure):
    years = [grids.chronology(0, steps)[0] for steps in (100, 100, 108)]
    for share, network in zip((1, 0.6, 0.8), years, strict=True):
        network.generators_t.p_max_pu["wind"] *= share
    risk = {"risk": {"weight": 0.8, "confidence": 0.5, "measure": measure}}
    right = ipdsr.solve(model=years, config=risk | {"solver": {"algorithm": "extensive"}}, cores=1)
    assert not passes
    result = ipdsr.solve(model=years, config=risk | BY_CUTS, cores=2)
    assert passes
    assert result.summary["notes"] == right.summary["notes"]
    assert result.summary["lower_bound"] <= right.objective * (1 + 1e-9)
    assert result.objective == pytest.approx(right.objective, rel=2e-6)


def test_the_cores_change_nothing_and_a_limit_leaves_a_bound(grids):
    config = grids.NEUTRAL | {"solver": {"algorithm": "cuts", "iteration_limit": 8}}
    network = grids.weather(range(200), 1)
    one, two = (ipdsr.solve(model=network, config=config, cores=cores) for cores in (1, 2))
    assert one.summary == two.summary
    assert one.status == "limit"
    assert one.summary["lower_bound"] < grids.solved(network) < one.objective


def test_unit_commitment_is_not_cut(grids, passes):
    network = grids.weather(range(100), 1)
    network.add("Generator", "coal", bus="town", p_nom=4, committable=True, p_min_pu=0.5, marginal_cost=30)
    result = ipdsr.solve(model=network, config=grids.NEUTRAL | BY_CUTS, cores=1)
    assert result.objective == pytest.approx(grids.solved(network))
    assert not passes


def test_a_failure_of_the_periods_is_a_note(grids, monkeypatch):
    def fail(*_):
        raise ipdsr.errors.SolverError("it broke")

    monkeypatch.setattr(PeriodSearch, "_next_trial", fail)
    network = grids.weather(range(100), 1)
    result = ipdsr.solve(model=network, config=grids.NEUTRAL | BY_CUTS, cores=1)
    assert result.objective == pytest.approx(grids.solved(network))
    assert result.summary["notes"] == [
        "The solve by periods ended without a proof (it broke), so whole scenarios were solved."
    ]


def test_assess_solves_each_year_and_their_mean_by_periods(grids, passes):
    years = [grids.chronology(3, 100)[0] for _ in range(3)]
    for share, network in zip((1, 0.5, 0.75), years, strict=True):
        network.generators_t.p_max_pu["wind"] *= share
    mean = years.pop()
    decision = ipdsr.solve(model=years, config=grids.NEUTRAL, cores=1)
    assert not passes
    summary = ipdsr.assess(model=years, decision=decision, config=grids.NEUTRAL | BY_CUTS, cores=1).summary
    assert passes
    assert summary["wait_and_see_objective"] == pytest.approx(sum(map(grids.solved, years)) / 2, rel=2e-6)
    for_the_mean = ipdsr.evaluate(model=years, decision=ipdsr.solve(model=mean, cores=1), config=grids.NEUTRAL, cores=1)
    assert summary["mean_value_objective"] == pytest.approx(for_the_mean.objective, rel=1e-3)
