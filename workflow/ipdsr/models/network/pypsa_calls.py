"""The setting in which PyPSA is called."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import pypsa

from ipdsr.errors import InputError, IpdsrError, note

LONGEST_MESSAGE = 400
HARMLESS = ("Importing network from PyPSA version", "carriers which are not defined", "might lead to inefficiencies")


class _Listener(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.heard: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.heard.append(_one_line(record.getMessage()))


@contextmanager
def calling_pypsa(failure: str, warned: set[str] | None = None) -> Iterator[None]:
    """Any error of its own becomes one message, which starts with `failure`.

    With `warned`, its warnings become notes, unless they are in that set, to which they are added.
    Left alone, it would ask the internet for updates, and set up the root logger, which prints each note again.
    """
    listener, placeholder, root = _Listener(), logging.NullHandler(), logging.getLogger()
    loggers = {logger: logger.propagate for logger in map(logging.getLogger, ("pypsa", "linopy"))}
    root.addHandler(placeholder)
    for logger in loggers:
        logger.addHandler(listener)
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
            logger.removeHandler(listener)
            logger.propagate = propagates
    for text in listener.heard:
        if warned is not None and text not in warned and not any(words in text for words in HARMLESS):
            warned.add(text)
            note(f"PyPSA warns: {text}")


def _one_line(text: str) -> str:
    """A long one loses its middle, as PyPSA gives its reason either before or after a list of names."""
    text, half = " ".join(text.split()), LONGEST_MESSAGE // 2
    return text if len(text) <= LONGEST_MESSAGE else f"{text[:half]} … {text[-half:]}"
