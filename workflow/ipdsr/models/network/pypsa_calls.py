"""This module wraps calls to PyPSA, so that its errors and warnings reach the user as ours do."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import pypsa

from ipdsr.errors import InputError, IpdsrError, note

MAX_MESSAGE_LENGTH = 400
HARMLESS = ("Importing network from PyPSA version", "carriers which are not defined", "might lead to inefficiencies")


class _WarningCollector(logging.Handler):
    """This log handler keeps the text of each warning."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(_one_line(record.getMessage()))


@contextmanager
def calling_pypsa(failure: str, warned: set[str] | None = None) -> Iterator[None]:
    """Turn any error of PyPSA's in the block into one message, which starts with `failure`.

    If the set `warned` is given, each warning that is not yet in it becomes a note, and is added. PyPSA is also kept
    from asking the internet for updates, and from setting up the root logger, which would print each note again.
    """
    collector = _WarningCollector()
    placeholder = logging.NullHandler()
    root = logging.getLogger()
    loggers = {logger: logger.propagate for logger in map(logging.getLogger, ("pypsa", "linopy"))}
    root.addHandler(placeholder)
    for logger in loggers:
        logger.addHandler(collector)
        logger.propagate = False
    try:
        with pypsa.option_context("general.allow_network_requests", False), warnings.catch_warnings(action="ignore"):
            yield
    except (IpdsrError, MemoryError):
        raise
    except Exception as error:  # PyPSA, linopy, xarray and netCDF each have their own
        raise InputError(f"{failure}: {_one_line(str(error)) or type(error).__name__}") from error
    finally:
        root.removeHandler(placeholder)
        for logger, propagates in loggers.items():
            logger.removeHandler(collector)
            logger.propagate = propagates
    for text in collector.messages:
        if warned is not None and text not in warned and not any(words in text for words in HARMLESS):
            warned.add(text)
            note(f"PyPSA warns: {text}")


def _one_line(text: str) -> str:
    """Return the text on one line. A long one loses its middle, as PyPSA's reason stands before or after a list."""
    text = " ".join(text.split())
    half = MAX_MESSAGE_LENGTH // 2
    return text if len(text) <= MAX_MESSAGE_LENGTH else f"{text[:half]} … {text[-half:]}"
