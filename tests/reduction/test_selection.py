"""These tests compare IPDSR's selections and PDSR's MIP with enumeration."""

import itertools

import numpy as np
import pytest

from helpers import NO_STORAGE, by_definition, days, method_settings, plant
from ipdsr.reduction.methods.ipdsr.aggregation import aggregate
from ipdsr.reduction.methods.ipdsr.constructive import construct_selection
from ipdsr.reduction.methods.ipdsr.line_clustering import cluster_line
from ipdsr.reduction.methods.ipdsr.selection_mip import build_selection
from ipdsr.reduction.methods.ipdsr_plus.sparse_fit import match
from ipdsr.reduction.methods.pdsr.bound import ProblemSpace, project
from ipdsr.reduction.methods.pdsr.method import partition
from ipdsr.replication.evaluation.pdsr_bound import check_pdsr_bound
from ipdsr.replication.jobs.records import benchmark_record
from ipdsr.risk import Risk
from ipdsr.scenarios.synthesis import synthesise
from solving.oracle import optimum


def assignments(size, k):
    for chosen in itertools.combinations(range(size), k):
        yield from itertools.product(*([item] if item in chosen else chosen for item in range(size)))


def tiny(seed, size=6):
    random = np.random.default_rng(seed)
    probabilities = np.full(size, 1 / size) if seed % 2 else random.dirichlet(np.full(size, 2))
    return np.sort(random.lognormal(size=size)), probabilities, Risk(0.5, [0.5, 0.7, 0.95][seed % 3])


@pytest.mark.parametrize("tie_break", [0, 0.1])
@pytest.mark.parametrize("seed", range(6))
def test_mip_5_matches_enumeration(seed, tie_break):
    (costs, probabilities, risk), k = tiny(seed), 2 + seed % 2
    adjusted, target = (
        risk.adjusted_costs(costs, probabilities),
        by_definition(costs, probabilities, 0.5, risk.confidence),
    )
    expected = min(
        abs(target - by_definition(costs[list(to)], probabilities, 0.5, risk.confidence))
        + tie_break * probabilities @ np.abs(adjusted - adjusted[list(to)])
        for to in assignments(6, k)
    )
    model = build_selection(costs, probabilities, k, risk, tie_break)
    assert optimum(model) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_line_clustering_is_the_exact_k_median(seed):
    (values, weights, _), barrier = tiny(seed, 11), [0, 8][seed % 2]

    def cost(starts):
        parts = np.split(np.arange(11), starts[1:])
        return sum(np.min(np.abs(values[part, None] - values[part]) @ weights[part]) for part in parts)

    allowed = [(0, *cuts) for cuts in itertools.combinations(range(1, 11), 3) if barrier in (0, *cuts)]
    computed = tuple(cluster_line(values, weights, 4, barrier))
    assert computed in allowed
    assert cost(computed) == pytest.approx(min(map(cost, allowed)))


@pytest.mark.parametrize(("size", "count"), [(400, 100), (30_000, 100), (9000, 2000)])
def test_aggregation_keeps_the_objective_and_never_crosses_the_var(size, count):
    costs, probabilities, risk = np.random.default_rng(0).lognormal(size=size), np.full(size, 1 / size), Risk(0.5, 0.95)
    values, masses, members = aggregate(costs, probabilities, count, risk)
    assert len(set(members)) == count
    assert masses[values > risk.value_at_risk(costs, probabilities)].sum() == pytest.approx(0.05)
    assert risk.objective(values, masses) == pytest.approx(risk.objective(costs, probabilities))


def test_constructive_selection_has_no_loss_to_speak_of():
    costs, probabilities, risk = tiny(5, 100)
    chosen, weights, status = construct_selection(costs, probabilities, 20, risk)
    assert (status, len(set(chosen))) == ("optimal", 20)
    assert by_definition(costs[chosen], weights) == pytest.approx(by_definition(costs, probabilities), abs=1e-5)


def appendix_objective(distances, probabilities, risk, to):
    """The bracket term by term, as the appendix writes it, with h and g true outside the tail."""
    factor, reaches = risk.weight / (1 - risk.confidence), risk.confidence - 1e-10
    m = int(np.argmax(np.cumsum(probabilities) >= reaches))
    n = int(np.argmax(np.cumsum(np.bincount(to, probabilities)) >= reaches))
    total = risk.weight * distances[m, n]
    for i, j in enumerate(to):
        h, g = int(j <= n), int(i <= m)
        term = (h + (1 + factor) * (1 - h)) * distances[i, j] + factor * (1 - h) * distances[m, n]
        total += probabilities[i] * (term + factor * abs(h - g) * distances[i, m])
    return total


@pytest.mark.parametrize("seed", range(12))
def test_pdsr_matches_enumeration(seed, monkeypatch):
    (_, probabilities, risk), k = tiny(seed), 2 + seed % 2
    distances = np.triu(np.random.default_rng(seed).random((6, 6)), 1)
    space = ProblemSpace(distances + distances.T, probabilities, risk, np.arange(6))
    optimum = min(appendix_objective(space.distances, probabilities, risk, to) for to in assignments(6, k))
    searched, status = partition(space, k, method_settings({"reduction": {"pdsr": {"exact_limit": 0}}}))
    assert status == "heuristic"
    assert optimum - 1e-9 <= space.bracket(searched) <= 1.5 * optimum
    # From a poor start, so that it is the MIP that finds the optimum.
    monkeypatch.setattr("ipdsr.reduction.methods.pdsr.method._search", lambda *_: np.minimum(np.arange(6), k - 1))
    exact, status = partition(space, k, method_settings())
    assert status == "optimal"
    assert appendix_objective(space.distances, probabilities, risk, exact) == pytest.approx(optimum)


def test_the_appendix_bound_fails_where_unlike_scenarios_share_a_decision():
    """Two days with one load have distance 0 at any prices, yet the dear one should decide the offer."""
    config = {**NO_STORAGE, "risk": {"weight": 0}}
    problem = plant(days([[10], [1000], [100]], [[100], [100], [200]]), config)
    space = project(problem)
    cheap_for_dear = np.argsort(space.order)[np.array([0, 0, 2])[space.order]]
    assert space.bracket(cheap_for_dear) == 0
    offer = problem.solve(np.array([0, 2]), np.array([2 / 3, 1 / 3])).decision
    benchmark = benchmark_record(problem, 0)
    assert problem.costs(offer).mean() - benchmark["objective"] == pytest.approx(24 * 0.3 * 100 * (1010 - 100) / 3000)
    assert check_pdsr_bound(problem, 2, method_settings(), benchmark)["verdict"].startswith("fails")


def test_the_appendix_bound_holds_with_the_measured_factor():
    problem = plant(synthesise(15, 0, 6))
    row = check_pdsr_bound(problem, 2, method_settings(), benchmark_record(problem, 0))
    assert row["verdict"] == "holds"
    assert 0 < row["gap"] < row["bound"]


def test_matching_recovers_a_planted_combination():
    vectors = np.random.default_rng(0).standard_normal((200, 60))
    rows, weights = match(vectors, np.array([0.5, 0.3, 0.2]) @ vectors[[7, 50, 120]], 3)
    assert dict(zip(rows, weights, strict=True)) == pytest.approx({7: 0.5, 50: 0.3, 120: 0.2})
