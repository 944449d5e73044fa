"""This module finds a method by its name. A method's file is imported only when it is asked for."""

import functools
import importlib
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType

from ipdsr.errors import InputError, suggest
from ipdsr.files.user_code import UserCode, function_file
from ipdsr.problems.problem import Problem
from ipdsr.reduction.selection import Method, Selection
from ipdsr.risk import Risk, RiskMeasure
from ipdsr.settings.settings import Settings

METHODS = {
    "ipdsr": "ipdsr.method",
    "ipdsr-plus": "ipdsr_plus.method",
    "pdsr": "pdsr.method",
    "itsr": "itsr",
    "g-m": "gaussian_mixture",
    "km-d": "kmeans_dtw.method",
    "km-e": "kmeans",
    "hc-e": "hierarchical",
    "hc-w": "hierarchical_wasserstein",
    "forward": "forward",
    "random": "random_picks",
    "km-restarts": "kmeans_restarts",
}
"""This maps each name to its module, which defines `select(problem, k, settings)`."""

NEEDS_ONLY_TABLE = ("g-m", "km-d", "km-e", "hc-e", "hc-w", "forward")  # they cluster the series, and never see a cost
NEEDS_TABLE = (*NEEDS_ONLY_TABLE, "km-restarts")
WITHOUT_DRAWS = ("pdsr", "hc-e", "hc-w", "forward")  # the seed does not affect them
NEEDS_CVAR = ("ipdsr", "pdsr")  # the paper derives their selections from the CVaR
SERVES_VARIANTS = "ipdsr-plus"  # it alone can choose for several variants at once


def method_file(name: str) -> Path | None:
    """Return the file of a user's method that is named `FILE.py:FUNCTION`, or None for one of ours."""
    if file := function_file(name):
        return file
    if name not in METHODS:
        raise InputError(f"method: unknown method '{name}'. {suggest(name, METHODS)} Name your own FILE.py:FUNCTION.")
    return None


def check_method(method: str | Method | None, k: int | None) -> None:
    """Raise an InputError if a call that reduces only with `k` names a method without it, or an unknown one."""
    if method is not None and k is None:
        raise InputError("method: is for a reduction, so give k too")
    if isinstance(method, str):
        method_file(method)


def default_method(risk: RiskMeasure, needs_ours: bool = False) -> str:
    """Return the paper's method, unless it cannot take this risk measure or the caller `needs_ours`."""
    return "ipdsr" if takes_risk("ipdsr", risk) and not needs_ours else SERVES_VARIANTS


def takes_risk(method: str | Method, risk: RiskMeasure) -> bool:
    """Tell whether the method works under this risk measure. At λ = 0, all measures give the same objective."""
    return method not in NEEDS_CVAR or isinstance(risk, Risk) or not risk.weight


def configured_method(method: str | Method, settings: Settings) -> Callable[[Problem, int], Selection]:
    """Return the method as a function of the problem and k.

    Our methods get their typed section of the settings, and a user's gets the whole config as a mapping.
    """
    if isinstance(method, str):
        file = method_file(method)
        if file is None:
            return functools.partial(_module(method).select, settings=settings.reduction)
        method = _users_method(file, method.rpartition(":")[2])
    return lambda problem, k: method(problem, k, settings.as_config())


def configured_across(method: str | Method, settings: Settings) -> Callable[[Sequence[Problem], int], Selection]:
    """Return the method as a function of a problem's variants and k. Most methods see only the first, the base."""
    if method == SERVES_VARIANTS:
        return functools.partial(_module(SERVES_VARIANTS).select_across, settings=settings.reduction)
    select = configured_method(method, settings)
    return lambda problems, k: select(problems[0], k)


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"ipdsr.reduction.methods.{METHODS[name]}")


def _users_method(file: Path, function: str) -> Method:
    code = UserCode(file)
    return code.running()(code.function(function))
