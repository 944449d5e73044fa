"""These tests check the parts of `ipdsr-plus` that spare work, against brute force and cold solves."""

import itertools

import numpy as np
import pytest
from scipy.optimize import nnls

import ipdsr
from ipdsr.arrays import blended
from ipdsr.inputs import Inputs
from ipdsr.reduction.methods.ipdsr_plus.blocks import SideBySide
from ipdsr.reduction.methods.ipdsr_plus.contest import Contest
from ipdsr.reduction.methods.ipdsr_plus.sparse_fit import match
from ipdsr.reduction.methods.ipdsr_plus.tabu_search import Tabu
from ipdsr.risk import Risk
from ipdsr.solving.benders.master import BendersMaster
from reduction.market import SCENARIOS, objective, optimum, stall


def test_the_tabu_search_finds_the_best_fit_where_swaps_do_not():
    misses = 0
    for seed in range(12):
        random = np.random.default_rng(seed)
        vectors, target = random.normal(size=(26, 7)), random.normal(size=7)
        best = min(nnls(vectors[list(rows)].T, target)[1] for rows in itertools.combinations(range(26), 3))
        with_tabu, with_swaps = (
            np.linalg.norm(weights @ vectors[rows] - target)
            for rows, weights in (match(vectors, target, 3, tabu) for tabu in (Tabu(200, random), None))
        )
        assert with_tabu == pytest.approx(best, rel=1e-5)
        misses += with_swaps > 1.01 * best
    assert misses


@pytest.mark.parametrize(("width", "tolerance"), [(3000, 1e-9), (1000, 0.15)])
def test_joined_blocks_keep_their_inner_products(width, tolerance):
    random = np.random.default_rng(0)
    whole = random.normal(size=(5, 2)) @ random.normal(size=(2, 3000))
    joined = SideBySide(5, 5 * width, random)
    for block in np.array_split(whole, [100, 1700], axis=1):
        joined.add(block)
    vectors = joined.vectors()
    assert vectors.shape == (5, width)
    assert np.linalg.norm(vectors @ vectors.T - whole @ whole.T) < tolerance * np.linalg.norm(whole @ whole.T)


def test_a_blend_stays_in_range_and_keeps_proportions():
    plants = np.array([[200, 400, 1.3, 5], [600, 1200, 1.3, 5], [200, 400, 1.8, 5], [200, 400, 1.1, 5]])
    blends = np.array([blended(plants, shares) for shares in itertools.product((0, 0.5, 1), repeat=3)])
    assert blends[:, 1] == pytest.approx(2 * blends[:, 0])
    assert {tuple(row) for row in blends[:, [0, 2, 3]].round(6)} == set(
        itertools.product((200, 400, 600), (1.1, 1.45, 1.8), (5,))
    )


def test_a_set_solved_under_one_risk_after_another():
    with Inputs.of(SCENARIOS, None, stall(), first_stage=None, n=None, period=None).problem(1, None) as problem:
        days, weights = np.array([2, 7, 11, 30, 44]), np.array([0.1, 0.3, 0.2, 0.25, 0.15])
        for weight, confidence in ((0.5, 0.95), (0, 0.95), (2, 0.6), (0, 0.5), (1, 0.8)):
            solution = problem.with_risk(Risk(weight, confidence)).solve(days, weights)
            best = optimum({"risk": {"weight": weight, "confidence": confidence}}, days, weights)
            assert (solution.objective, solution.lower_bound) == pytest.approx((best, best))


def test_the_search_stops_at_the_proof():
    short, long = (
        ipdsr.reduce(SCENARIOS, 10, "ipdsr-plus", model=stall(), config={"reduction": {"iterations": count}}, cores=1)
        for count in (10, 1000)
    )
    assert short.objective == pytest.approx(optimum({}))
    assert short.summary["passes"] == long.summary["passes"] < 20


def test_a_set_that_is_passed_over_is_no_better_than_the_best(monkeypatch):
    passes_over, excesses = Contest._passes_over, []

    def watched(contest, indices, weights, required):
        if is_passed_over := passes_over(contest, indices, weights, required):
            order = np.argsort(indices)
            stock = contest.variants[0].problem.solve(indices[order], weights[order]).decision
            excesses.append(objective(stock, {}) - contest.best[0].objective)
        return is_passed_over

    monkeypatch.setattr(Contest, "_passes_over", watched)
    result = ipdsr.reduce(SCENARIOS, 2, "ipdsr-plus", model=stall(), cores=1)
    assert len(excesses) > result.summary["passes"]
    assert min(excesses) > -1e-6


def test_few_passes_are_spent_on_a_proof_that_cannot_come(monkeypatch):
    # The master proposes ever new decisions, as it does on a flat optimum, and none of its bounds is certified.
    random = np.random.default_rng(0)
    monkeypatch.setattr(BendersMaster, "solve", lambda *_: (random.uniform(0, 1, 3), -np.inf))
    result = ipdsr.reduce(SCENARIOS, 10, "ipdsr-plus", model=stall(), config={"reduction": {"bound": False}}, cores=1)
    assert result.summary["passes"] < 150  # each of some 50 steps would add eight
