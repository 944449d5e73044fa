"""This module starts IPDSR-plus in the form that suits the problem. The package's docstring explains the method."""

from ipdsr.problems.problem import Problem
from ipdsr.reduction.methods.ipdsr_plus.pool_search import PoolSearch
from ipdsr.reduction.methods.ipdsr_plus.probe_search import ProbeSearch
from ipdsr.reduction.selection import Selection
from ipdsr.settings.sections import MethodSettings


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    """Select k scenarios by IPDSR-plus."""
    search = ProbeSearch if problem.knows_probes else PoolSearch
    return search(problem, k, settings).select()
