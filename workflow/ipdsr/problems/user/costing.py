"""Costing decisions scenario by scenario, on solver instances that are built once, in as many processes as pay."""

import multiprocessing
import signal
import time
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from joblib.externals.loky import ProcessPoolExecutor

from ipdsr.arrays import Floats
from ipdsr.errors import InputError, IpdsrError, SolverError
from ipdsr.problems.user.model_file import BuiltScenario, ModelFile
from ipdsr.progress import progress
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.gateway import Program

TOLERANCE = 1e-6
SECONDS_WORTH_A_WORKER = 2.0  # about what it takes to start one
IDLE_SECONDS = 600  # then a worker ends, so that none outlives a killed parent for long
BATCHES = 20


class Costed(NamedTuple):
    """A cost is infinite if the decision is infeasible. `proven` is false where the solver hit a limit."""

    cost: float
    slopes: Floats | None
    proven: bool


def limits(scenario: BuiltScenario) -> Floats:
    """The 2 × D bounds of the first stage in this scenario."""
    pairs = [(variable.value,) * 2 if variable.fixed else variable.bounds for variable in scenario.first_stage]
    bounds = np.array(pairs, dtype=float).T
    return np.where(np.isnan(bounds), [[-np.inf], [np.inf]], bounds)


def outside(decision: Floats, bounds: Floats) -> np.ndarray:
    slack = TOLERANCE * np.maximum(np.abs(decision), 1)
    return (decision < bounds[0] - slack) | (decision > bounds[1] + slack)


@dataclass
class Coster:
    """The scenarios of one process."""

    file: ModelFile
    settings: SolverSettings
    variables: tuple[str, ...]

    def __post_init__(self) -> None:
        if self.settings.name == "highs":
            # This heuristic is meant for large problems, and takes a third of the time of a small one.
            options = {"mip_heuristic_run_feasibility_jump": False, **self.settings.options}
            self.settings = replace(self.settings, options=options)
        self.programs: dict[int, tuple[Program, Floats]] = {}

    def cost(self, index: int, decision: Floats) -> Costed:
        place = f"{self.file.path}: scenario '{self.file.scenarios.labels[index]}'"
        scenario = None if index in self.programs else self.build(index)
        try:
            if scenario is not None:
                scenario.model.add_component("_ipdsr_cost", pyo.Objective(expr=scenario.cost))
                program = Program(scenario.model, self.settings, scenario.first_stage)
                self.programs[index] = program.without_model(), limits(scenario)
            program, bounds = self.programs[index]
            if outside(decision, bounds).any():
                return Costed(np.inf, None, True)
            outcome = program.solve(decision, load=False)
        except IpdsrError as error:
            raise type(error)(f"{place}: {error}") from error
        slopes = program.held_slopes() if outcome.status == "optimal" else None
        return Costed(outcome.objective, slopes, outcome.status != "limit")

    def build(self, index: int) -> BuiltScenario:
        scenario = self.file.build(index)
        if scenario.names != self.variables:
            label = self.file.scenarios.labels[index]
            raise InputError(
                f"{self.file.path}: scenario '{label}': its first-stage variables differ from the first scenario's"
            )
        return scenario


class Costers:
    """This process and its workers. Each scenario stays with one of them, and no solve starts from another's result."""

    def __init__(self, own: Coster, cores: int) -> None:
        self.own, self.cores = own, cores
        self.workers: list[ProcessPoolExecutor] | None = None

    def cost_all(self, decision: Floats) -> list[Costed]:
        count = len(self.own.file.scenarios)
        if self.workers is None:
            self.workers = self._start_workers(count, decision)
        shares, results = len(self.workers) + 1, {}
        try:
            pending = [
                (batch, worker.submit(_cost_in_worker, batch.tolist(), decision))
                for share, worker in enumerate(self.workers, start=1)
                for batch in np.array_split(np.arange(share, count, shares), min(BATCHES, count))
            ]
            for index in progress(range(0, count, shares), "costing"):
                results[index] = self.own.cost(index, decision)
            for batch, future in pending:
                results.update(zip(batch.tolist(), future.result(), strict=True))
        except BrokenExecutor as error:
            raise SolverError(
                f"{self.own.file.path}: a worker died while costing scenarios; did it run out of memory?"
            ) from error
        return [results[index] for index in range(count)]

    def close(self) -> None:
        for worker in self.workers or []:
            worker.shutdown(kill_workers=True)
        self.workers = None

    def _start_workers(self, count: int, decision: Floats) -> list[ProcessPoolExecutor]:
        if multiprocessing.current_process().daemon:  # such as a worker of the user's own pool, which may start none
            return []
        file = self.own.file
        self.own.cost(0, decision)  # pays for the imports
        start = time.perf_counter()
        self.own.cost(count - 1, decision)
        if (time.perf_counter() - start) * count < SECONDS_WORTH_A_WORKER:
            return []
        origin = (file.scenarios, None) if file.has_table else (None, count)
        arguments = (file.path, *origin, self.own.settings, self.own.variables)
        return [
            ProcessPoolExecutor(1, timeout=IDLE_SECONDS, initializer=_remember, initargs=arguments)
            for _ in range(min(self.cores, count) - 1)
        ]


_worker: dict[str, Any] = {}


def _remember(path: Path, *arguments: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # end with the parent on Ctrl-C, without a traceback
    _worker.update(path=path, arguments=arguments)


def _cost_in_worker(indices: list[int], decision: Floats) -> list[Costed]:
    if "coster" not in _worker:
        scenarios, count, settings, variables = _worker["arguments"]
        _worker["coster"] = Coster(ModelFile(_worker["path"], scenarios, count), settings, variables)
    return [_worker["coster"].cost(index, decision) for index in indices]
