"""The time limit of one call. Work gives up only where its caller has something to fall back on."""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

from ipdsr.errors import IpdsrError

TIME_IS_UP = "the time limit was reached"

_end: ContextVar[float] = ContextVar("end", default=math.inf)
_has_fallback: ContextVar[bool] = ContextVar("has_fallback", default=False)


class OutOfTimeError(IpdsrError):
    """Raised only within `with_fallback`, whose caller catches it."""


def time_limit_of(seconds: float | None) -> AbstractContextManager[None]:
    """In the place of any other limit. None is no limit."""
    return _setting(_end, math.inf if seconds is None else time.monotonic() + seconds)


def with_fallback(has_one: bool = True) -> AbstractContextManager[None]:
    return _setting(_has_fallback, has_one or _has_fallback.get())


def seconds_left() -> float:
    return max(_end.get() - time.monotonic(), 0.0)


def is_timed() -> bool:
    return _end.get() < math.inf


def is_late() -> bool:
    return not seconds_left()


def give_up() -> None:
    """If the caller can do without this work."""
    if _has_fallback.get():
        raise OutOfTimeError(TIME_IS_UP)


def give_up_if_late() -> None:
    if is_late():
        give_up()


@contextmanager
def _setting(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)
