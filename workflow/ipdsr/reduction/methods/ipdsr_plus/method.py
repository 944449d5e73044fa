"""IPDSR-plus: match the risk-weighted slope of the objective round the best decisions, not its value at one.

docs/method.md gives the reasoning.
"""

import time

import numpy as np

from ipdsr.arrays import TIE, Floats, Indices, unit_scale
from ipdsr.problems.problem import Problem
from ipdsr.progress import progress
from ipdsr.reduction.first_iterate import first_iterate
from ipdsr.reduction.methods.ipdsr_plus.sparse_fit import match_in_parts, some
from ipdsr.reduction.methods.ipdsr_plus.pooling import Pooling
from ipdsr.reduction.methods.ipdsr_plus.probing import Prober
from ipdsr.reduction.selection import Selection
from ipdsr.reduction.validation import best_of, validate
from ipdsr.settings.sections import MethodSettings

SHRINK, MIN_SPREAD = 0.85, 0.3  # of the probes' spread


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    return _by_probes(problem, k, settings) if problem.knows_probes else Pooling(problem, k, settings).select()


def _by_probes(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    own, probabilities = settings.ipdsr_plus, problem.scenarios.probabilities
    random = np.random.default_rng(settings.seed)
    iterates = [first_iterate(problem, k, settings)]
    history, prober, idle = [iterates[0].record(0)], Prober(problem, own.probes, random), 0
    for iteration in progress(range(1, settings.iterations + 1), "ipdsr-plus"):
        start = time.perf_counter()
        spread = own.spread * max(SHRINK ** (iteration - 1), MIN_SPREAD)
        centre, costs = prober.centre(iterates, settings.leads)
        tail = problem.risk.tail_masses(unit_scale(costs, 7)[0], probabilities)
        in_tail = (tail > probabilities / 2) & (problem.risk.weight > 0) & (k > 1)
        candidates = np.concatenate([some(np.flatnonzero(part), probabilities, random) for part in (~in_tail, in_tail)])
        slopes, target = prober.slopes(centre, spread, candidates, probabilities + problem.risk.tail_factor * tail)
        probed = time.perf_counter()
        chosen, weights = _match_slopes(problem, slopes, target, in_tail[candidates], k)
        details = {"clustering_seconds": time.perf_counter() - probed, "spread": spread}
        iterate = validate(problem, candidates[chosen], weights)
        history.append(iterate.record(iteration, **details))
        history[-1]["processing_seconds"] += probed - start
        best = iterates[0].objective
        idle = 0 if iterate.objective < best - settings.solver.gap * abs(best) else idle + 1
        ahead = [other.objective <= iterate.objective + TIE * abs(iterate.objective) for other in iterates]
        iterates.insert(sum(ahead), iterate)
        if idle >= own.patience:
            break
    return best_of(history)


def _match_slopes(
    problem: Problem, slopes: Floats, target: Floats, in_tail: np.ndarray, k: int
) -> tuple[Indices, Floats]:
    """Weights that sum to 1, with 1 − α of it in the tail, under which the slopes add up to the target."""
    risk = problem.risk
    has_both = in_tail.any() and not in_tail.all()
    in_tail = in_tail & has_both
    masses = np.array([risk.confidence, 1 - risk.confidence] if has_both else [1.0, 0.0])
    # The unknowns are risk weights: a tail scenario counts 1 + λ / (1 − α) times its probability.
    totals = masses * [1, 1 + risk.tail_factor]
    deviations = slopes - target / (1 + risk.weight)
    chosen, weights = match_in_parts(deviations, np.stack([~in_tail, in_tail], axis=1), totals, k)
    parts = in_tail[chosen].astype(int)
    weights = weights * masses[parts] / np.bincount(parts, weights)[parts]
    return chosen, np.round(weights / weights.sum(), 9)
