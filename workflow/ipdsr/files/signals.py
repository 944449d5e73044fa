"""This module handles Ctrl-C and SIGTERM, by which a user or a batch system asks a process to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def unwinding_on_termination() -> Iterator[None]:
    """Let SIGTERM run the block's clean-up, as Ctrl-C does, before it ends the process.

    A program that has its own handler for SIGTERM keeps it.
    """
    received: list[int] = []

    def unwind(number: int, _: Any) -> None:
        received.append(number)
        raise SystemExit(128 + number)  # the exit code of a container's first process, which outlives the signal

    signals = [signal.SIGTERM] if signal.getsignal(signal.SIGTERM) is signal.SIG_DFL else []
    try:
        with _handled_by(unwind, *signals):
            yield
    finally:
        if received:
            signal.raise_signal(signal.SIGTERM)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off both signals until the end of the block, which must be short."""
    received: list[int] = []
    try:
        with _handled_by(lambda number, _: received.append(number), *STOP_SIGNALS):
            yield
    finally:
        for number in received:
            signal.raise_signal(number)


def default_stop_signals() -> AbstractContextManager[None]:
    """Let both signals end the process on the spot. A handler in Python would wait for a solver to return."""
    return _handled_by(signal.SIG_DFL, *STOP_SIGNALS)


@contextmanager
def _handled_by(handler: Any, *numbers: int) -> Iterator[None]:
    # Only the main thread may set a handler, and one that was set outside Python cannot be put back.
    is_main = threading.current_thread() is threading.main_thread()
    previous = {number: signal.getsignal(number) for number in numbers if is_main}
    previous = {number: earlier for number, earlier in previous.items() if earlier is not None}
    try:
        for number in previous:
            signal.signal(number, handler)
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, earlier)
