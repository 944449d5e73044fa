"""This module holds the state of one solve, which its strategies share."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import InfeasibleError, SolverError
from ipdsr.problems.program.block_pass import BlockPass
from ipdsr.problems.program.matrix_recourse import MatrixRecourse
from ipdsr.problems.program.model import TwoStageModel
from ipdsr.problems.program.recourse import ScenarioCosts
from ipdsr.problems.program.strategies.choice import ProblemShape
from ipdsr.risk import RiskMeasure
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.incumbent import Incumbent
from ipdsr.solving.search import Effort, Steps
from ipdsr.solving.solve_log import SolveLog

MAX_LABELS_SHOWN = 10


@dataclass(eq=False)
class WeightedProblem:
    """A weighted problem is the model on the scenarios at `indices`, with these `weights`, which sum to 1.

    It may have all scenarios, a reduced set, or a sample. An *index* counts among the model's scenarios, and a
    *position* among this set's. Every strategy reports its decisions and bounds to `incumbent`. One that makes way for
    its successor, but has more to do afterwards, leaves its remaining steps in `paused`.

    If a problem of one scenario `wants_duals`, a solve by periods leaves its rows' dual values in `duals`.
    """

    model: TwoStageModel
    indices: Indices
    weights: Floats
    risk: RiskMeasure
    settings: SolverSettings
    effort: Effort
    log: SolveLog
    wants_duals: bool = False

    def __post_init__(self) -> None:
        self.incumbent = self.new_incumbent()
        self.paused: Steps | None = None
        self.duals: Floats | None = None
        self._latest_block_pass: tuple[Floats, BlockPass | Floats | None] = np.empty(0), None

    def __len__(self) -> int:
        return len(self.indices)

    @functools.cached_property
    def shape(self) -> ProblemShape:
        """Return what the choice of a strategy depends on. The set's first scenario stands for all."""
        recourse, integer = self.model.recourse, self.model.first_stage.integer
        if not isinstance(recourse, MatrixRecourse):
            return ProblemShape(len(self))
        scenario = recourse.matrices.scenario(self.indices[0])
        choices = np.ptp(recourse.matrices.first_stage(self.indices[0]).bounds, axis=0) + 1
        blocks = recourse.matrices.blocks
        return ProblemShape(
            len(self),
            has_duals=True,
            entries=len(scenario.entries),
            has_integer_recourse=recourse.matrices.has_integer_recourse,
            recourse_integers=int(scenario.integer[len(integer) :].sum()),
            choices=tuple(np.where(integer | (choices == 1), choices, np.inf).tolist()),
            blocks=blocks.count - 1 if blocks else 1,
            links=len(blocks.link_blocks) - len(integer) if blocks else len(integer),
            are_copies=recourse.matrices.copies is not None,
            steps=int(steps[self.indices[0]].max()) + 1 if (steps := recourse.matrices.steps) else 0,
        )

    def new_incumbent(self) -> Incumbent:
        """Return an incumbent for this problem that knows no decision and no bound."""
        return Incumbent(self.weights, self.risk, self.settings.gap, self.model.recourse.cost_unit)

    def cost(self, decision: Floats, positions: Indices | slice = slice(None), strict: bool = False) -> ScenarioCosts:
        """Cost a decision in the scenarios at these positions, or take their costs from the evaluation cache."""
        return self.model.cache.cost(self.indices[positions], decision, self.log, strict)

    def try_decision(self, decision: Floats) -> Floats:
        """Cost a decision in the whole set, offer it to the incumbent, and return its costs."""
        costs = self.model.cache.costs_alone(self.indices, decision, self.log)
        self.incumbent.offer(decision, costs)
        return costs

    def block_pass(self, decision: Floats) -> BlockPass | Floats | None:
        """Do as `MatrixRecourse.block_pass` does, on this set. The latest pass is kept, but stays out of the cache."""
        assert isinstance(self.model.recourse, MatrixRecourse)
        if not np.array_equal(decision, self._latest_block_pass[0]):
            self._latest_block_pass = np.empty(0), None  # to free its memory first
            cuts = self.model.recourse.block_pass(self.indices, decision, self.shape.has_sparse_blocks)
            self._latest_block_pass = decision, cuts
            self.log.costings += 0 if cuts is None else len(self)
        return self._latest_block_pass[1]

    @contextmanager
    def naming_the_set(self, *kinds: type[InfeasibleError | SolverError]) -> Iterator[None]:
        """Add the names of the model and of these scenarios to any error of these kinds."""
        try:
            yield
        except kinds as error:
            labels = ", ".join(map(repr, self.model.scenarios.labels[self.indices[:MAX_LABELS_SHOWN]]))
            labels += ", …" if len(self) > MAX_LABELS_SHOWN else ""
            joint = ": " if isinstance(error, InfeasibleError) else ", on the scenarios "
            raise type(error)(f"{self.model.source}: {error}{joint}{labels}") from error
