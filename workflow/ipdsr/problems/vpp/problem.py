"""This module offers the virtual power plant to the rest of the library as a problem."""

import copy
import functools
from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace

import numpy as np

from ipdsr.arrays import Floats, Indices, blended, decision_key, first_true
from ipdsr.deadline import give_up_if_late
from ipdsr.errors import InputError
from ipdsr.problems.problem import ALL_GIVEN, SolvedFiles
from ipdsr.problems.vpp.dispatch import dispatch_of
from ipdsr.problems.vpp.figures import PlantFigures
from ipdsr.problems.vpp.hindsight import offers_without_imbalance
from ipdsr.problems.vpp.offer_problem import COST_UNIT, OfferProblem
from ipdsr.problems.vpp.plant import Plant, plant_features, read_days
from ipdsr.problems.vpp.recourse import Recourse
from ipdsr.problems.vpp.search import PlantCutSearch, plant_steps
from ipdsr.problems.vpp.settlement_notes import gap_notes, undeliverable_notes
from ipdsr.progress import progress
from ipdsr.risk import RISK_NEUTRAL, RiskMeasure
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.scenarios.times.stamps import clock_times
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.search import Effort, Steps
from ipdsr.solving.solution import Solution
from ipdsr.solving.solve_log import SolveLog
from ipdsr.threads import Distribute


class VppProblem:
    """This is the `FullProblem` for the plant; that protocol describes the methods."""

    maximises = False
    implied = 0
    knows_probes = True
    cost_unit = COST_UNIT
    why_not_drawn: str | None = ALL_GIVEN

    def __init__(
        self, scenarios: ScenarioSet, plant: Plant, risk: RiskMeasure, settings: SolverSettings, cores: int = 1
    ) -> None:
        self.scenarios, self.plant, self.risk, self.settings = scenarios, plant, risk, settings
        self.recourse = Recourse(self.plant, read_days(scenarios, self.plant), cores)
        self.variables = tuple(f"offer[{step}]" for step in range(scenarios.step_count))
        self.times: tuple[str, ...] = ()
        if scenarios.step_hours:
            self.times = clock_times(scenarios.start_hour, plant.step_hours, scenarios.step_count)
        self.model_key: object = self.recourse
        self.notes: list[str] = []
        self.log = SolveLog(self.notes)
        # The last pass is kept for the problems that `with_risk` makes, which share these two.
        self._costs = functools.lru_cache(1)(functools.partial(_costs_at, self.recourse))
        self._slopes = functools.lru_cache(1)(functools.partial(_slopes_at, self.recourse))

    def with_risk(self, risk: RiskMeasure) -> "VppProblem":
        problem = copy.copy(self)
        problem.risk, problem.notes = risk, []
        problem.log = SolveLog(problem.notes)
        return problem

    def restricted_to(self, indices: Indices) -> "VppProblem":
        problem = self.with_risk(self.risk)
        problem.scenarios = self.scenarios.restricted_to(indices)
        vars(problem).pop("_net_load_deviation", None)
        return problem

    def wait_and_see(self, indices: Indices) -> list[Solution]:
        neutral, solutions = self.with_risk(RISK_NEUTRAL), offers_without_imbalance(self.recourse, indices)
        for index in progress([index for index in indices.tolist() if index not in solutions], "each day alone"):
            give_up_if_late()
            solutions[index] = neutral.solve(np.array([index]), np.ones(1))
        return [solutions[index] for index in indices.tolist()]

    def mean_value_decision(self) -> Floats:
        mean = VppProblem(self.scenarios.mean(), self.plant, self.risk, self.settings)
        return mean.wait_and_see(np.arange(1))[0].decision

    def naive_decision(self) -> Floats:
        """Offer the net load, and leave the battery to balance."""
        return np.clip(self.features()["net_load"][0], *self.recourse.full_range)

    def solve(self, indices: Indices, weights: Floats) -> Solution:
        return self._offer_problem(indices, weights, self.settings).solve()

    def search(self, start: Floats | None, effort: Effort, gap: float | None = None) -> Steps:
        settings = replace(self.settings, gap=gap or self.settings.gap)
        problem = self._offer_problem(*self.scenarios.possible(), settings)
        return plant_steps(replace(problem, log=self.log, is_logged=True), start, effort)

    def costs(self, decision: Floats) -> Floats:
        return self._costs(decision_key(decision)).copy()

    def subgradients(self, decision: Floats) -> Floats | None:
        if len(self.recourse.negative_days) or self.plant.balancing_can_bind:
            return None
        return self._slopes(decision_key(decision)).copy()

    def best_cuts(self, decision: Floats) -> None:
        """Return None. The plant keeps no cuts, as a pass is hardly slower than reading them."""

    def cut_search(self, start: Floats) -> PlantCutSearch:
        return PlantCutSearch(self._offer_problem(*self.scenarios.possible(), self.settings), start)

    def probes(self, centre: Floats, count: int, spread: float, random: np.random.Generator) -> Floats | None:
        """Move `centre` by a shift that all steps share, evenly spaced over the probes, and by noise in each step."""
        shifts = np.linspace(-1, 1, count)[:, None] * (count > 1)
        offsets = spread * self._net_load_deviation * (shifts + random.standard_normal((count, len(centre))) / 2)
        return np.clip(centre + offsets, *self.recourse.full_range)

    def blend(self, others: Sequence["VppProblem"], shares: Floats) -> "VppProblem | None":
        """Blend the plants' constants, and the numbers of those risks that have this one's measure."""
        measure = type(self.risk)
        parameters = [
            (*problem.plant, *astuple(problem.risk if type(problem.risk) is measure else self.risk))
            for problem in (self, *others)
        ]
        values, count = blended(np.array(parameters, float), shares).tolist(), len(self.plant)
        plant, risk = Plant(*values[:count])._replace(absolute_rule=self.plant.absolute_rule), measure(*values[count:])
        if plant.balancing_can_bind or risk.mean_weight < 0 or not risk.total:
            return None
        try:
            return VppProblem(self.scenarios, plant, risk, self.settings, self.recourse.cores)
        except InputError:  # it cannot serve some day
            return None

    def features(self) -> dict[str, Floats]:
        return plant_features(self.scenarios.series)

    def check(self, decision: Floats, source: str) -> None:
        limit = self.plant.grid_limit
        if (step := first_true(np.abs(decision) > limit * (1 + 1e-9))) is not None:
            raise InputError(
                f"{source}: offer[{step}]: {decision[step]:g} kW is outside the grid limit of ±{limit:g} kW"
            )

    def completed(self, decision: Floats) -> Floats:
        return decision

    def as_files(self, indices: Indices, weights: Floats) -> dict[str, str]:
        return {}

    def solved_files(self, decision: Floats, second_stages: Sequence[Floats]) -> SolvedFiles:
        return SolvedFiles({}, [])

    def second_stages(self, decision: Floats) -> Iterator[tuple[Sequence[str], Floats]]:
        costs, values = dispatch_of(self.recourse, decision)
        names = [f"{name}[{step}]" for name in values for step in range(len(decision))]
        for cost, day in zip(costs, np.hstack(list(values.values())), strict=True):
            yield (names, day) if cost < np.inf else ((), np.empty(0))

    def decision_notes(
        self, decision: Floats, gap: float | None, wanted_gap: float | None, reasons: Sequence[str]
    ) -> list[str]:
        """Return notes on what the settlement has done to the offer, or to its gap."""
        indices, probabilities = self.scenarios.possible()
        days = self.recourse.days if len(indices) == len(self.scenarios) else self.recourse.days.take(indices)
        return [
            *undeliverable_notes(self.plant, days, probabilities, decision),
            *gap_notes(self.plant, days, gap, wanted_gap, reasons),
        ]

    def figures(self) -> PlantFigures:
        return PlantFigures(self.plant, self.recourse.days)

    def distribute(self, share: Distribute) -> None:
        self.recourse.distribute(share)

    def close(self) -> None:
        """There are no workers to release."""

    def _offer_problem(self, indices: Indices, weights: Floats, settings: SolverSettings) -> OfferProblem:
        recourse = self.recourse
        if not np.array_equal(indices, np.arange(recourse.count)):
            recourse = Recourse(self.plant, recourse.days.take(indices), recourse.cores)
        return OfferProblem(recourse, weights, self.risk, settings)

    @functools.cached_property
    def _net_load_deviation(self) -> float:
        """Return the net load's standard deviation, averaged over the steps, or the battery's power if that is 0."""
        net_load = self.features()["net_load"][self.scenarios.probabilities > 0]
        return float(np.std(net_load, axis=0).mean()) or self.plant.storage_power


def _costs_at(recourse: Recourse, key: bytes) -> Floats:
    return recourse.costs(np.frombuffer(key))


def _slopes_at(recourse: Recourse, key: bytes) -> Floats:
    return recourse.relaxed_costs(np.frombuffer(key), recourse.full_range)[1]
