"""This module holds a user's model once it has been read. It is read only once, whatever risks it is solved under."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.problem import ALL_GIVEN, SolvedFiles
from ipdsr.problems.program.chronology import Chronology
from ipdsr.problems.program.evaluation_cache import EvaluationCache
from ipdsr.problems.program.first_stage import FirstStage
from ipdsr.problems.program.recourse import RecourseSolver
from ipdsr.risk import RiskMeasure
from ipdsr.scenarios.scenario_set import ScenarioSet


@dataclass(eq=False)
class TwoStageModel:
    """A two-stage model is what a reader of any format returns.

    Attributes:
        source: The model's name in messages.
        scenarios: Their labels, probabilities and data.
        first_stage: The variables that all scenarios share.
        maximises: Whether the model's objective is a profit. `recourse` has it negated.
        recourse: The solver that holds the scenarios' programs, and their last bases.
        name_second_stage: Given a scenario's index and the values of all its variables, it returns the names and values
            of the second stage.
        as_files: Given a weighted set, it returns the model on that set in the model's own format, by file name.
        notes: What the user should know of how the model was read.
        risk_notes: Given a risk measure, it returns what the user should know of the objective.
        why_not_drawn: Why the seed has no part in the scenarios, or None if it drew them.
        on_table: Given another scenario table, it returns the model on that. It is None if the model takes no data.
        solved_files: Given a decision, its second stages and the risk measure, it returns the solved model's files.
        chronology: The days or weeks of the one scenario, if `reduce` is to choose among those.
    """

    source: str
    scenarios: ScenarioSet
    first_stage: FirstStage
    maximises: bool
    recourse: RecourseSolver
    name_second_stage: Callable[[int, Floats], tuple[Sequence[str], Floats]]
    as_files: Callable[[Indices, Floats], Mapping[str, str | bytes]] = lambda indices, weights: {}
    notes: list[str] = field(default_factory=list)
    risk_notes: Callable[[RiskMeasure], list[str]] = lambda risk: []
    why_not_drawn: str | None = ALL_GIVEN
    on_table: Callable[[ScenarioSet], "TwoStageModel"] | None = None
    solved_files: Callable[[Floats, Sequence[Floats], RiskMeasure], SolvedFiles] = lambda *_: SolvedFiles({}, [])
    chronology: Chronology | None = None

    def __post_init__(self) -> None:
        self.cache = EvaluationCache(self.recourse, len(self.scenarios), self.first_stage.integer)
