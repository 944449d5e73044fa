"""This module holds the time limit of one call of the library, so that no function has to pass it on.

A call such as `solve(time_limit=60)` runs within `time_limit_of(60)`. Any code below it can then ask `is_late()` or
`seconds_left()`. Nothing is interrupted from outside: a loop stops only where it asks.

A call must return a result even when it is late. So work may be abandoned only if its caller has a *fallback*, an
earlier result that it can return instead, such as the best decision so far. A caller says so with `with_fallback`, and
catches `OutOfTimeError`:

    try:
        with with_fallback(best is not None):
            best = improve(best)  # calls `give_up_if_late()` now and then
    except OutOfTimeError:
        pass  # `best` is the result

Without a fallback, `give_up_if_late` does nothing, and the work goes on past the limit until there is a first result.

The deadline and the fallback are context variables, so calls in different threads do not share them.
`ipdsr.threads.in_threads` hands them on to the threads that it starts. A cluster's workers do not see them.
"""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

from ipdsr.errors import IpdsrError

TIME_IS_UP = "the time limit was reached"

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)  # on the clock of `time.monotonic`
_has_fallback: ContextVar[bool] = ContextVar("has_fallback", default=False)


class OutOfTimeError(IpdsrError):
    """This error abandons work at the time limit. It is raised only within `with_fallback`, whose caller catches it."""


def time_limit_of(seconds: float | None) -> AbstractContextManager[None]:
    """Return a context whose deadline is `seconds` from now. It replaces any outer deadline, even an earlier one.

    `time_limit_of(seconds_left() / 2)` gives a step half of the time, and `time_limit_of(None)` lifts the limit.
    """
    return _temporarily(_deadline, math.inf if seconds is None else time.monotonic() + seconds)


def with_fallback(has_fallback: bool = True) -> AbstractContextManager[None]:
    """Return a context in which late work may be abandoned, if `has_fallback` is true.

    The caller must catch `OutOfTimeError`. A fallback of an outer caller still counts if `has_fallback` is false.
    """
    return _temporarily(_has_fallback, has_fallback or _has_fallback.get())


def seconds_left() -> float:
    """Return the time until the deadline: 0 once it has passed, and infinity without a limit."""
    return max(_deadline.get() - time.monotonic(), 0.0)


def is_timed() -> bool:
    """Tell whether a time limit is in force."""
    return _deadline.get() < math.inf


def is_late() -> bool:
    """Tell whether the deadline has passed."""
    return not seconds_left()


def give_up_if_possible() -> None:
    """Raise `OutOfTimeError` if a caller has a fallback. Otherwise return, and the work must go on."""
    if _has_fallback.get():
        raise OutOfTimeError(TIME_IS_UP)


def give_up_if_late() -> None:
    """Raise `OutOfTimeError` if the deadline has passed and a caller has a fallback."""
    if is_late():
        give_up_if_possible()


@contextmanager
def _temporarily(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)
