"""This module chooses a strategy from a problem's shape. It solves nothing, and has no state.

A small problem is solved as an extensive form. For a large one:

    first stage          recourse    strategy            successor, if the gap is still open
    small and discrete   linear      BRANCH_AND_CUT      EXTENSIVE (for a quick bound, GROUPS)
    small and discrete   integer     BRANCH_AND_CUT      GROUPS
    any other            linear      L_SHAPED            EXTENSIVE (for a quick bound, GROUPS)
    any other            integer     RELAXED_L_SHAPED    GROUPS

- "Small" means at most 2²⁰ possible decisions. With `solver.algorithm: cuts` and integer recourse, it means at most 2²⁰
  values for each variable.
- With integer recourse, branch and cut pauses after 100 passes for GROUPS, and is resumed afterwards.
- A linear problem whose scenarios are long chronologies is first solved by periods, and the above is its fallback.
- A reduced set must be solved and not only bounded, so it takes the extensive form instead of RELAXED_L_SHAPED.
- A solver without dual values cannot make cuts. It gets the extensive form; or GROUPS, if there are at least 20
  scenarios and the caller may stop early.

The setting `solver.algorithm: cuts` makes a problem count as large, if its solver has dual values. `extensive` holds
for solves, but the search for a reduction's bound still decomposes a large problem: the reduction is there to avoid its
extensive form.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto

from ipdsr.solving.search import Effort

# Decomposition beats the extensive form above so many matrix entries in all scenarios, for each first-stage variable
# and for so many more; or above so many second-stage integers in all scenarios.
ENTRIES_PER_VARIABLE, EXTRA_VARIABLES = 1000, 30
MAX_EXTENSIVE_INTEGERS = 2000
# With quick passes it wins sooner: above MANY_COPIES_ENTRIES in all if the scenarios are many, else FEW_COPIES_ENTRIES.
MANY_COPIES, MANY_COPIES_ENTRIES, FEW_COPIES_ENTRIES = 100, 12_000, 180_000
MAX_SAMPLE_ENTRIES = 25_000
MAX_TREE_DECISIONS = 2**20  # branch and cut is for a first stage that allows no more
MIN_SAMPLE_SIZE = 5  # for the first decision; fewer scenarios than this are not worth decomposing
SAMPLE_DIVISOR = 8  # with linear recourse, the sample has this part of the scenarios
MIN_HEAD_START_ENTRIES = 30_000  # in all scenarios; a smaller extensive form is solved about as soon
IN_OUT_VARIABLES, LEVEL_VARIABLES = 21, 150  # from so many first-stage variables on
MAX_LEVEL_VARIABLES = 2000  # a level step solves dense systems of that size
HEAVY_ENTRIES, HEAVY_ENTRIES_PER_VARIABLE = 8000, 100  # a heavy scenario has more than both
MANY_VARIABLES = 40  # in the first stage
MIN_BLOCKS, MAX_LINKS_PER_VARIABLE = 10, 4
MAX_BLOCK_NUMBERS = 2**25  # in the cuts of one pass
# A chronology is cut into 52 periods if their steps are then within this range. All scenarios have at most 600.
USUAL_PERIODS, MIN_PERIOD_STEPS, MAX_PERIOD_STEPS, MAX_PERIODS = 52, 48, 168, 600
MIN_PERIODS, MIN_CUT_ENTRIES = 4, 20_000  # less does not pay; `solver.algorithm: cuts` takes any 2 periods
MAX_WHOLE_VARIABLES, MAX_WHOLE_ENTRIES = 10, 200_000  # up to both, several scenarios are better left whole
FIRST_GROUP_SIZE = 10
TREE_PASSES_BEFORE_GROUPS = 100


class Strategy(Enum):
    """These are the strategies that a plan can name."""

    EXTENSIVE = auto()
    L_SHAPED = auto()
    RELAXED_L_SHAPED = auto()  # with the second stage's integers relaxed, so for a bound only
    BRANCH_AND_CUT = auto()
    GROUPS = auto()


class Stepping(Enum):
    """These are the ways in which the L-shaped method can choose its trial decisions."""

    TRUST_REGION = auto()
    IN_OUT = auto()
    LEVEL = auto()
    LEVEL_THEN_IN_OUT = auto()


@dataclass(frozen=True)
class ProblemShape:
    """The shape is all that the choice knows of a problem.

    Attributes:
        scenario_count: The number of scenarios in the set.
        has_duals: Whether the solver gives dual values, and so cuts. If not, the attributes below are unknown.
        entries: The number of matrix entries in one scenario.
        has_integer_recourse: Whether any scenario has an integer variable in its second stage.
        recourse_integers: The number of those in one scenario.
        choices: For each first-stage variable, how many values it can take. That is infinite for a continuous one.
        blocks: The number of blocks in a scenario's second stage.
        links: The number of first-stage variables that a block depends on, summed over the blocks.
        are_copies: Whether the scenarios differ only in their bounds and sides.
        steps: The number of time steps in a scenario, if the model tells them.
    """

    scenario_count: int
    has_duals: bool = False
    entries: int = 0
    has_integer_recourse: bool = False
    recourse_integers: int = 0
    choices: tuple[float, ...] = ()
    blocks: int = 1
    links: int = 0
    are_copies: bool = False
    steps: int = 0

    @property
    def has_quick_passes(self) -> bool:
        """Tell whether this is a linear program whose many scenarios could be costed without the solver."""
        return self.are_copies and self.has_exact_cuts and all(choice in (1, math.inf) for choice in self.choices)

    @property
    def has_sparse_blocks(self) -> bool:
        """Tell whether the blocks are worth their own cuts even where each scenario needs the solver."""
        size, numbers = len(self.choices), self.scenario_count * (self.blocks + self.links)
        are_many = size >= MANY_VARIABLES and self.blocks >= MIN_BLOCKS
        return are_many and self.links <= MAX_LINKS_PER_VARIABLE * size and numbers <= MAX_BLOCK_NUMBERS

    @property
    def has_exact_cuts(self) -> bool:
        """Tell whether Benders cuts reach the true costs, which needs dual values and linear recourse."""
        return self.has_duals and not self.has_integer_recourse


@dataclass(frozen=True)
class Plan:
    """A plan says how a problem is solved.

    Attributes:
        strategy: The strategy that runs first.
        successor: The one that takes over if the first fails, or ends with the gap still open.
        sample_size: The first decision is the best for so many scenarios. At 0, no first decision is sought.
        costs_first_decision: Whether that decision is costed in all scenarios at once, to have an incumbent early.
        reuses_decisions: Whether decisions in the evaluation cache, if there are any, take the sample's place.
        tries_the_costliest: Whether a second decision is tried, which is the best for the costliest scenario.
        stepping: How the L-shaped method chooses its trial decisions.
        tries_blocks: Whether the L-shaped method begins with passes by block.
        tree_passes: After so many passes, branch and cut pauses for its successor.
        has_head_start: Whether a rough decision and bound come first, in case the time runs out.
        first_group_size: The size of the smallest groups, should any be solved.
    """

    strategy: Strategy
    successor: Strategy | None = None
    sample_size: int = 0
    costs_first_decision: bool = True
    reuses_decisions: bool = False
    tries_the_costliest: bool = False
    stepping: Stepping = Stepping.TRUST_REGION
    tries_blocks: bool = False
    tree_passes: float = math.inf
    has_head_start: bool = False
    first_group_size: int = 0

    @property
    def decomposes_to_optimality(self) -> bool:
        """Tell whether the strategy is a decomposition that can prove the optimum, as the extensive form can."""
        return self.strategy in (Strategy.L_SHAPED, Strategy.BRANCH_AND_CUT)


def choose_plan(shape: ProblemShape, algorithm: str, effort: Effort, has_deadline: bool) -> Plan:
    """Return the plan for a problem of this shape. `has_deadline` tells whether the user's call has a time limit."""
    # The extensive form has nothing to show until it ends. That is a drawback if the caller may stop early.
    may_stop_early = effort is not Effort.SOLVE or has_deadline
    strategy = _choose_strategy(shape, algorithm, effort, may_stop_early)
    may_run_out = has_deadline and effort is Effort.SOLVE and _is_worth_a_head_start(shape)
    if strategy is None or (may_run_out and strategy is Strategy.EXTENSIVE):
        return Plan(Strategy.EXTENSIVE, has_head_start=may_run_out)

    successor = None
    if strategy in (Strategy.L_SHAPED, Strategy.RELAXED_L_SHAPED, Strategy.BRANCH_AND_CUT):
        successor = Strategy.EXTENSIVE if shape.has_exact_cuts and effort is not Effort.BOUND else Strategy.GROUPS
    is_heavy, sample_size = _has_heavy_scenarios(shape), _sample_size(shape, effort)
    # With integer recourse a tree may need very many passes, and groups may give a better bound sooner.
    pauses = strategy is Strategy.BRANCH_AND_CUT and shape.has_integer_recourse and algorithm != "cuts"
    return Plan(
        strategy,
        successor,
        sample_size=sample_size,
        # A tree needs no incumbent, and one pass with integer recourse may be a third of its time.
        costs_first_decision=may_stop_early or strategy is not Strategy.BRANCH_AND_CUT,
        reuses_decisions=is_heavy,
        tries_the_costliest=is_heavy and len(shape.choices) >= IN_OUT_VARIABLES,
        stepping=_choose_stepping(shape, effort),
        tries_blocks=strategy is Strategy.L_SHAPED and (effort is Effort.SOLVE or shape.has_sparse_blocks),
        tree_passes=TREE_PASSES_BEFORE_GROUPS if pauses else math.inf,
        has_head_start=may_run_out and sample_size > MIN_SAMPLE_SIZE,
        first_group_size=FIRST_GROUP_SIZE,
    )


def period_count(shape: ProblemShape, algorithm: str, effort: Effort) -> int:
    """Return into how many periods each scenario is cut before any plan is followed, or 0 if it is not."""
    is_linear = shape.has_exact_cuts and all(choice in (1, math.inf) for choice in shape.choices)
    if not is_linear or (algorithm == "extensive" and effort is Effort.SOLVE):
        return 0
    wanted = max(USUAL_PERIODS, shape.steps // MAX_PERIOD_STEPS)
    count = min(wanted, shape.steps // MIN_PERIOD_STEPS, MAX_PERIODS // shape.scenario_count)
    # Cuts from whole scenarios are kept from one solve to the next, and few of them settle a few variables.
    suits_whole = len(shape.choices) <= MAX_WHOLE_VARIABLES and shape.entries <= MAX_WHOLE_ENTRIES
    least_entries = max(MIN_CUT_ENTRIES, _max_extensive_entries(shape) / shape.scenario_count)
    is_long = count >= MIN_PERIODS and shape.entries > least_entries
    pays = is_long and (shape.scenario_count == 1 or not suits_whole)
    return count if pays or (algorithm == "cuts" and count > 1) else 0


def is_large(shape: ProblemShape, effort: Effort = Effort.SOLVE) -> bool:
    """Tell whether decomposition is expected to be faster than the extensive form."""
    if _has_heavy_scenarios(shape):
        return True
    if shape.scenario_count < MIN_SAMPLE_SIZE:
        return False
    entries = shape.scenario_count * shape.entries
    # A search for a bound stops a decomposition early, so it keeps the extensive form's exact bound for longer.
    if shape.has_quick_passes and effort is Effort.SOLVE:
        size = 0 if shape.has_sparse_blocks else len(shape.choices)
        are_many = shape.scenario_count >= max(MANY_COPIES, size / 2) and entries > MANY_COPIES_ENTRIES
        return are_many or entries > max(FEW_COPIES_ENTRIES, ENTRIES_PER_VARIABLE * size)
    has_many_integers = shape.scenario_count * shape.recourse_integers > MAX_EXTENSIVE_INTEGERS
    return entries > _max_extensive_entries(shape) or has_many_integers


def _sample_size(shape: ProblemShape, effort: Effort) -> int:
    """Return how many scenarios the first decision is made for."""
    if _has_heavy_scenarios(shape):
        return 1
    size = shape.scenario_count // SAMPLE_DIVISOR if shape.has_exact_cuts else 0
    if shape.has_quick_passes and effort is Effort.SOLVE and size < MANY_COPIES:
        size = min(size, MAX_SAMPLE_ENTRIES // (shape.entries + 1))  # its extensive form would outlast many passes
    return max(size, MIN_SAMPLE_SIZE)


def _choose_strategy(shape: ProblemShape, algorithm: str, effort: Effort, may_stop_early: bool) -> Strategy | None:
    """Return the strategy that follows a first decision, or None if the extensive form is solved without one."""
    if shape.has_duals:
        counts_as_large = algorithm == "cuts" or is_large(shape, effort)
        if not counts_as_large or (algorithm == "extensive" and not may_stop_early):
            return None
    elif shape.scenario_count < 2 * FIRST_GROUP_SIZE or not may_stop_early:
        return None
    if algorithm == "extensive" and effort is Effort.SOLVE:
        return Strategy.EXTENSIVE
    if not shape.has_duals:
        return Strategy.GROUPS
    if _suits_a_tree(shape, algorithm):
        return Strategy.BRANCH_AND_CUT
    return Strategy.RELAXED_L_SHAPED if shape.has_integer_recourse else Strategy.L_SHAPED


def _choose_stepping(shape: ProblemShape, effort: Effort) -> Stepping:
    """A search for a bound starts near the optimum and has few passes, which suits the trust region."""
    if effort is Effort.BOUND or len(shape.choices) < IN_OUT_VARIABLES:
        return Stepping.TRUST_REGION
    if len(shape.choices) > MAX_LEVEL_VARIABLES:
        return Stepping.IN_OUT
    if _has_heavy_scenarios(shape):  # the first decision is a poor one
        return Stepping.LEVEL_THEN_IN_OUT
    return Stepping.LEVEL if len(shape.choices) >= LEVEL_VARIABLES else Stepping.IN_OUT


def _is_worth_a_head_start(shape: ProblemShape) -> bool:
    """Tell whether the problem may take long, while a few of its scenarios do not."""
    is_sizeable = shape.scenario_count * shape.entries > MIN_HEAD_START_ENTRIES
    return is_sizeable and shape.scenario_count > MIN_SAMPLE_SIZE and not _has_heavy_scenarios(shape)


def _has_heavy_scenarios(shape: ProblemShape) -> bool:
    """Tell whether each scenario is large by itself, as a year's dispatch is. Even a sample is then slow to solve."""
    limit = _max_extensive_entries(shape)
    if shape.scenario_count >= MIN_SAMPLE_SIZE:
        limit = max(HEAVY_ENTRIES, HEAVY_ENTRIES_PER_VARIABLE * len(shape.choices))
    return shape.has_exact_cuts and shape.scenario_count > 1 and shape.entries > limit


def _max_extensive_entries(shape: ProblemShape) -> int:
    return ENTRIES_PER_VARIABLE * (len(shape.choices) + EXTRA_VARIABLES)


def _suits_a_tree(shape: ProblemShape, algorithm: str) -> bool:
    """Tell whether the first stage is discrete, and small enough for branch and cut."""
    if algorithm == "cuts" and shape.has_integer_recourse:
        # No other decomposition could prove the optimum, so only a single huge range rules the tree out.
        return max(shape.choices) <= MAX_TREE_DECISIONS
    return math.prod(shape.choices) <= MAX_TREE_DECISIONS
