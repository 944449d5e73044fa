"""This module times how soon a reduction of the unit commitment, and HiGHS on all of it, come close to the optimum."""

import time
from pathlib import Path

import ipdsr
from benchmarks.measurement import Row, timed
from ipdsr.models.problem_context import open_problem
from ipdsr.replication.jobs.warm_up import warm_up
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.sections import SolverSettings
from ipdsr.settings.settings import load_settings
from ipdsr.solving.extensive_form import ExtensiveForm
from ipdsr.solving.solvers.highs import HighsSolver

N, K = 1000, 5
CLOSE_GAP = 0.005
CONFIG = {
    "model": Path(__file__).parents[1] / "examples/unit_commitment.py",
    "solver": {"gap": 1e-3},
    "reduction": {"iterations": 3, "bound": False},
}
PEER_TIME_FACTOR = 10  # HiGHS's time limit, as a multiple of the reduction's time


def reduced() -> Row:
    """Time the reduction. Everything counts: building the models, the start, and all iterations."""
    warm_up(load_settings(), ["ipdsr"])
    row, result = timed(lambda: ipdsr.reduce(synthesise(N, 0, 24), K, config=CONFIG), 1)
    return {**row, "objective": result.objective}


def full(known_objective: float, reduction_seconds: float) -> Row:
    """Time HiGHS on the extensive form, until its incumbent is within 0.5 % of the best objective known.

    Building the program does not count. HiGHS is not told the `known_objective`, which serves only to judge it.
    """
    with open_problem(synthesise(N, 0, 24), load_settings(CONFIG)) as problem:
        days = [problem.model.recourse.matrices.scenario(day) for day in range(N)]
    solver = HighsSolver(SolverSettings(gap=1e-3, options={"time_limit": PEER_TIME_FACTOR * reduction_seconds}))
    form = ExtensiveForm.of(days, len(problem.variables), problem.scenarios.probabilities, problem.risk)
    solver.load(form.program())
    highs = solver.highs
    incumbents: list[tuple[float, float]] = []  # the time and the objective of each

    highs.cbMipImprovingSolution += lambda event: incumbents.append(
        (time.perf_counter() - start, event.data_out.objective_function_value)
    )
    start = time.perf_counter()
    highs.run()
    total_seconds = time.perf_counter() - start
    info = highs.getInfo()
    incumbents.append((total_seconds, info.objective_function_value))
    target = (1 + CLOSE_GAP) * min(known_objective, info.objective_function_value)
    arrival = next((seconds for seconds, value in incumbents if value <= target), None)
    seconds = arrival or total_seconds
    best, bound = info.objective_function_value, info.mip_dual_bound
    ending = "first within 0.5 %" if arrival else "at its time limit, not yet within 0.5 %"
    return {
        "seconds": seconds,
        "least": seconds,
        "most": seconds,
        "runs": 1,
        "bound": bound,
        "result": f"{ending}; best {best:,.0f}, bound {bound:,.0f}",
        "is_stopped": not arrival,
    }
