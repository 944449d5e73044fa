"""This module defines what reaches a user besides results: errors and notes.

A command prints an `IpdsrError` as one message, without a traceback. Code tells errors apart by their class, never by
their text. A *note* says what was assumed or left out, and does not stop the work. It is a warning of the logger
`ipdsr`.
"""

import difflib
import importlib.util
import logging
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

MAX_LISTED_NAMES = 40
MAX_NAME_LENGTH = 100


class IpdsrError(Exception):
    """This is the base class of every error that ipdsr raises on purpose."""


class InputError(IpdsrError, ValueError):
    """A file, setting, model or request is wrong. The message says where, and why."""


class UnsuitableError(InputError):
    """A method cannot take this problem: too many scenarios, say. A sweep marks the cell as skipped and goes on."""


class InfeasibleError(InputError):
    """No first-stage decision is feasible in all the scenarios of a set."""

    @classmethod
    def of(cls, count: int) -> "InfeasibleError":
        """Return the error for a set of `count` scenarios."""
        return cls(f"no first-stage decision is feasible in all of these {count} scenarios")


class SolverError(IpdsrError, RuntimeError):
    """A solver or a worker ended without a usable result."""


class UnboundedError(SolverError):
    """A program's objective has no least value."""


class SolverLimitError(SolverError):
    """The solver reached a limit before it had any solution."""


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Begin the message of any error of ours with `place`, such as a variant's name. An empty one changes nothing."""
    try:
        yield
    except IpdsrError as error:
        if place:
            error.args = (f"{place}: {error}", *error.args[1:])
        raise


def require_extra(extra: str, module: str, purpose: str) -> None:
    """Raise `InputError` unless `module` is installed. It comes with the package's optional `extra`."""
    if importlib.util.find_spec(module) is None:
        raise InputError(needs_extra(extra, purpose))


def needs_extra(extra: str, purpose: str) -> str:
    """Return the message that `purpose` needs an optional extra, with the command that installs it."""
    return f"{purpose} needs the optional extra '{extra}'. In ipdsr's checkout, run: pip install '.[{extra}]'"


def note(text: str, in_summary: bool = False) -> None:
    """Give the user a note. If it is `in_summary`, a command prints it with the result instead of at once."""
    logging.getLogger("ipdsr").warning(text, extra={"in_summary": in_summary})


def muted_notes() -> AbstractContextManager[None]:
    """Return a context in which notes are dropped."""
    return muted("ipdsr")


@contextmanager
def muted(*loggers: str) -> Iterator[None]:
    """Drop all that is logged under exactly these names, while the context lasts."""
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
    """Print each distinct note once, on the standard error, while the context lasts."""
    seen = set()

    def is_new(record: logging.LogRecord) -> bool:
        is_repeat = record.msg in seen
        seen.add(record.msg)
        return not is_repeat and not getattr(record, "in_summary", False)

    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("note: %(message)s"))
    handler.addFilter(is_new)
    logging.getLogger("ipdsr").addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger("ipdsr").removeHandler(handler)


def listed(names: Iterable[str]) -> str:
    """Return a user's names as a quoted list for a message. Long names and long lists are cut short."""
    quoted = [repr(name if len(name) <= MAX_NAME_LENGTH else name[: MAX_NAME_LENGTH - 1] + "…") for name in names]
    text = ", ".join(quoted[:MAX_LISTED_NAMES])
    if len(quoted) > MAX_LISTED_NAMES:
        text += f" and {len(quoted) - MAX_LISTED_NAMES:,} more"
    return text


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choice nearest to a mistyped word, or else lists all choices."""
    known = sorted(choices)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(known)}."
