"""This module shows progress bars."""

from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")


def progress(items: Iterable[Item], description: str, total: int | None = None) -> Iterable[Item]:
    """Yield the items behind a progress bar. It shows only on a terminal, and only after half a second."""
    return tqdm(items, desc=description, total=total, disable=None, leave=False, delay=0.5)
