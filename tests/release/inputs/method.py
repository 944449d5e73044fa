"""A user's method that uses all that the manual offers, and its config as a mapping."""

from collections.abc import Mapping

import numpy as np

import ipdsr


def dearest_first(problem, k, config):
    assert isinstance(config, Mapping)
    assert isinstance(config["reduction"], Mapping)
    settings = {**config, "rounds": config.get("reduction").get("iterations")}
    probabilities = problem.scenarios.probabilities
    decision = problem.solve(np.arange(k), np.full(k, 1 / k)).decision
    costs = problem.costs(decision)
    assert problem.subgradients(decision).shape == problem.features()["price"].shape
    assert (problem.risk.weight, problem.risk.confidence) == (config["risk"]["weight"], config["risk"]["confidence"])
    dearest = np.argsort(-costs)[:k]
    history = [{"iteration": settings["rounds"], "objective": problem.risk.objective(costs, probabilities)}]
    return ipdsr.Selection(
        dearest, np.full(k, 1 / k), history, notes=[f"Led by {problem.scenarios.labels[dearest[0]]}"]
    )
