"""The unit commitment: how soon reduction, and HiGHS on the full problem, come within 0.5 % of the optimum."""

import time
from pathlib import Path

import ipdsr
from benchmarks.measuring import Row, timed
from ipdsr.models.opening import open_problem
from ipdsr.replication.jobs.warm_up import warm_up
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.sections import SolverSettings
from ipdsr.settings.settings import load_settings
from ipdsr.solving.extensive_form import ExtensiveForm
from ipdsr.solving.solvers.highs import HighsSolver

N, K, CLOSE = 1000, 5, 0.005
CONFIG = {
    "model": Path(__file__).parents[1] / "examples/unit_commitment.py",
    "solver": {"gap": 1e-3},
    "reduction": {"iterations": 3, "bound": False},
}
PATIENCE = 10  # HiGHS's time limit, as a multiple of the reduction's time


def reduced() -> Row:
    """Everything counts: building the models, the start, and all iterations."""
    warm_up(load_settings(), ["ipdsr"])
    row, result = timed(lambda: ipdsr.reduce(synthesise(N, 0, 24), K, config=CONFIG), 1)
    return {**row, "objective": result.objective}


def full(known: float, reduction_seconds: float) -> Row:
    """Only HiGHS's own time counts. At its limit it hands over what its heuristics have found so far.

    It is not told the `known` objective, which serves only to judge when it is close.
    """
    with open_problem(synthesise(N, 0, 24), load_settings(CONFIG)) as problem:
        days = [problem.model.recourse.matrices.scenario(day) for day in range(N)]
    solver = HighsSolver(SolverSettings(gap=1e-3, options={"time_limit": PATIENCE * reduction_seconds}))
    form = ExtensiveForm.of(days, len(problem.variables), problem.scenarios.probabilities, problem.risk)
    solver.load(form.program())
    highs = solver.highs
    incumbents: list[tuple[float, float]] = []

    highs.cbMipImprovingSolution += lambda event: incumbents.append(
        (time.perf_counter() - start, event.data_out.objective_function_value)
    )
    start = time.perf_counter()
    highs.run()
    ended, info = time.perf_counter() - start, highs.getInfo()
    incumbents.append((ended, info.objective_function_value))
    close = (1 + CLOSE) * min(known, info.objective_function_value)
    arrival = next((seconds for seconds, value in incumbents if value <= close), None)
    seconds, bound, best = arrival or ended, info.mip_dual_bound, f"{info.objective_function_value:,.0f}"
    ending = "first within 0.5 %" if arrival else "at its time limit, not yet within 0.5 %"
    return {
        "seconds": seconds,
        "least": seconds,
        "most": seconds,
        "runs": 1,
        "bound": bound,
        "result": f"{ending}; best {best}, bound {bound:,.0f}",
    }
