"""The errors that reach a user as one message, without a traceback."""

import difflib
from collections.abc import Iterable


class IpdsrError(Exception):
    """Base of every error that ipdsr raises on purpose."""


class InputError(IpdsrError, ValueError):
    """A file, setting, model or request is wrong. The message names the place and the cause."""


class UnsuitableError(InputError):
    """A method cannot take this problem: too many scenarios, say. A sweep marks the cell as skipped and goes on."""


class InfeasibleError(InputError):
    """No first-stage decision serves all the scenarios of a set."""


class SolverError(IpdsrError, RuntimeError):
    """A solver or a worker ended without a usable result."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to a mistyped word, or lists them all."""
    known = sorted(choices)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(known)}."
