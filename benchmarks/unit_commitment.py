"""The unit commitment: how soon reduction, and HiGHS on the full problem, come within 0.5 % of the optimum."""

import time
from pathlib import Path
from typing import Any

import ipdsr
from benchmarks.measuring import Row, timed
from ipdsr.config import load_config
from ipdsr.pipeline.records import warm_up
from ipdsr.problems.user.problem import UserProblem
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.solving.extensive import build_extensive_form
from ipdsr.solving.gateway import Program, SolverSettings

N, K, CLOSE = 1000, 5, 0.005
CONFIG = {
    "model": Path(__file__).parents[1] / "examples/unit_commitment.py",
    "solver": {"gap": 1e-3},
    "reduction": {"iterations": 3},
}
TIME_LIMIT = 1200.0


def reduced() -> Row:
    """Everything counts: building the models, the start, and all iterations."""
    warm_up(load_config(), ["ipdsr"])
    row, result = timed(lambda: ipdsr.reduce(synthesise(N, 0, 24), K, config=CONFIG), 1)
    return {**row, "objective": result.objective}


def full(known: float, reduction_seconds: float) -> Row:
    """Only HiGHS's own time counts. It runs until it is close too, or 15 times as long, and its bound is tight enough.

    It is not told the `known` objective, which serves only to judge when it is close.
    """
    problem = UserProblem(synthesise(N, 0, 24), None, load_config(CONFIG), cores=1)
    model = build_extensive_form(
        [problem.file.build(day) for day in range(N)], problem.scenarios.probabilities, problem.risk
    )
    highs = Program(model, SolverSettings(gap=1e-3, options={"time_limit": TIME_LIMIT})).highs
    incumbents: list[tuple[float, float]] = []

    def arrival() -> float | None:
        best = min([known, *(value for _, value in incumbents)])
        return next((seconds for seconds, value in incumbents if value <= (1 + CLOSE) * best), None)

    def stop_when_settled(event: Any) -> None:
        waited = arrival() is not None or time.perf_counter() - start > 15 * reduction_seconds
        if waited and known <= (1 + CLOSE) * event.data_out.mip_dual_bound:
            event.interrupt()

    highs.cbMipImprovingSolution += lambda event: incumbents.append(
        (time.perf_counter() - start, event.data_out.objective_function_value)
    )
    highs.cbMipInterrupt += stop_when_settled
    start = time.perf_counter()
    highs.run()
    seconds, bound = arrival() or time.perf_counter() - start, highs.getInfo().mip_dual_bound
    best = f"{min(value for _, value in incumbents):,.0f}" if incumbents else "no solution"
    ending = "first within 0.5 %" if arrival() else "stopped, not yet within 0.5 %"
    return {
        "seconds": seconds,
        "least": seconds,
        "most": seconds,
        "runs": 1,
        "bound": bound,
        "result": f"{ending}; best {best}, bound {bound:,.0f}",
    }
