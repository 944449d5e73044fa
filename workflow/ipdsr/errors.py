"""What reaches a user: errors, as one message without a traceback, and notes."""

import difflib
import importlib.util
import logging
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

MOST_LISTED = 40


class IpdsrError(Exception):
    """Base of every error that ipdsr raises on purpose."""


class InputError(IpdsrError, ValueError):
    """A file, setting, model or request is wrong. The message names the place and the cause."""


class UnsuitableError(InputError):
    """A method cannot take this problem: too many scenarios, say. A sweep marks the cell as skipped and goes on."""


class InfeasibleError(InputError):
    """No first-stage decision serves all the scenarios of a set."""

    @classmethod
    def of(cls, count: int) -> "InfeasibleError":
        return cls(f"no first-stage decision is feasible in all of these {count} scenarios")


class SolverError(IpdsrError, RuntimeError):
    """A solver or a worker ended without a usable result."""


class UnboundedError(SolverError):
    """A program's objective has no least value."""


class SolverLimitError(SolverError):
    """The solver reached a limit before it had any solution."""


def require_extra(extra: str, module: str, purpose: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise InputError(needs_extra(extra, purpose))


def needs_extra(extra: str, purpose: str) -> str:
    return f"{purpose} needs the optional extra '{extra}'. In ipdsr's checkout, run: pip install '.[{extra}]'"


def note(text: str, in_summary: bool = False) -> None:
    """Say what was assumed or left out. A command prints those that are `in_summary` with its result instead."""
    logging.getLogger("ipdsr").warning(text, extra={"in_summary": in_summary})


def muted_notes() -> AbstractContextManager[None]:
    return muted("ipdsr")


@contextmanager
def muted(*loggers: str) -> Iterator[None]:
    """Drop all that is logged under exactly these names."""
    silence = logging.Filter("no logger has this name")
    for name in loggers:
        logging.getLogger(name).addFilter(silence)
    try:
        yield
    finally:
        for name in loggers:
            logging.getLogger(name).removeFilter(silence)


@contextmanager
def printed_notes() -> Iterator[None]:
    """Print each note once, on the standard error."""
    handler, seen = logging.StreamHandler(), set()

    def is_new(record: logging.LogRecord) -> bool:
        known = record.msg in seen
        seen.add(record.msg)
        return not known and not getattr(record, "in_summary", False)

    handler.setFormatter(logging.Formatter("note: %(message)s"))
    handler.addFilter(is_new)
    logging.getLogger("ipdsr").addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger("ipdsr").removeHandler(handler)


def listed(names: Iterable[str]) -> str:
    """Users' text, quoted and cut short."""
    shown = [repr(name if len(name) <= 100 else name[:99] + "…") for name in names]
    return ", ".join(shown[:MOST_LISTED]) + f" and {len(shown) - MOST_LISTED:,} more" * (len(shown) > MOST_LISTED)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a mistyped word, or lists them all."""
    known = sorted(choices)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(known)}."
