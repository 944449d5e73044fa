"""This module loads libraries and compiled code before a job starts its clock, so that no time in a table has them."""

import multiprocessing
import signal

import numpy as np

from ipdsr.models.problem_context import open_problem
from ipdsr.problems.problem import solve_all
from ipdsr.reduction.method_run import run_method
from ipdsr.reduction.methods.registry import METHODS, configured_method
from ipdsr.risk import RISK_NEUTRAL
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.config import with_defaults
from ipdsr.settings.sections import SolverSettings
from ipdsr.settings.settings import Settings
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.mixed_integer import solve_program


def warm_up(settings: Settings, methods: list[str], negative_prices: bool = False) -> None:
    """Run these methods on a tiny case of the plant. The method "benchmark" stands for the L-shaped method.

    If the config names a model, the methods are only loaded.
    """
    if settings.model is not None:
        for method in dict.fromkeys(methods):
            load_method(method, settings)
        return
    brief = {"iterations": 1, "pdsr": {"exact_limit": 0}, "kmeans": settings.reduction.kmeans}
    tiny = Settings.of(with_defaults({"reduction": brief, "solver": {"gap": 1e-2}}))
    days = synthesise(16, 0, 4, negative_prices)
    if "benchmark" in methods:
        with open_problem(days, tiny.changed({"solver": {"algorithm": "cuts"}}), cores=1) as problem:
            solve_all(problem)
    with open_problem(days, tiny, cores=1) as problem:
        problem.costs(np.zeros(4))
        for method in set(methods) & set(METHODS):
            run_method(problem, method, 2, tiny)


def load_method(method: str, settings: Settings) -> None:
    """Load a method and the compiled code that it will run, for a job that does not need the plant."""
    # Every solve has its bound certified by compiled code.
    solve_program(LinearProgram.of(np.ones(1), [[0], [1]], np.ones((1, 1)), [[0], [1]]), SolverSettings())
    if method in METHODS:
        configured_method(method, settings)
    uses_libraries = settings.reduction.kmeans == "library"
    if uses_libraries:
        import sklearn.cluster  # noqa: F401
    if method == "ipdsr":
        from ipdsr.reduction.methods.ipdsr.line_clustering import cluster_line

        cluster_line(np.arange(3.0), np.ones(3), 2)
    elif method == "km-d":
        from ipdsr.reduction.methods.kmeans_dtw.dtw import warped_distances
        from ipdsr.reduction.methods.kmeans_dtw.method import tslearns_centres

        warped_distances(np.zeros((1, 2, 1)), np.zeros((1, 2, 1)), 1)
        if uses_libraries:
            tslearns_centres(np.arange(6.0).reshape(3, 2, 1), 2, 1, 0)


def compile_kernels(settings: Settings, cores: int) -> None:
    """Fill Numba's cache with all that this config's jobs will load."""
    negative_prices = bool(settings.scenarios.file) or settings.scenarios.negative_prices
    if cores == 1 or settings.model is not None:
        warm_up(settings, ["benchmark", "ipdsr", "km-d"], negative_prices)
        return
    # Numba compiles one function at a time in a process.
    simplex = multiprocessing.Process(target=_compile_simplex, daemon=True)
    simplex.start()
    warm_up(settings, ["ipdsr", "km-d"], negative_prices)
    simplex.join()


def _compile_simplex() -> None:
    """Compile the plant's dense simplex by minimising |x|, which needs none of the plant's other kernels."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # end with the parent on Ctrl-C, without a traceback
    from ipdsr.problems.vpp.l_shaped import l_shaped_in_box, run_to_the_end

    one, box = np.ones(1), np.array([[-1.0], [1.0]])
    l_shaped = l_shaped_in_box(lambda x: (np.abs(x), np.sign(x)[None]), one, RISK_NEUTRAL, box, one, 1.0, 1e-6)
    run_to_the_end(l_shaped, SolverSettings().iteration_limit)
