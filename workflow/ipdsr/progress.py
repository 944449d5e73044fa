"""Progress bars: only on a terminal, and only once the work proves long."""

from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")


def progress(items: Iterable[Item], description: str, total: int | None = None) -> Iterable[Item]:
    return tqdm(items, desc=description, total=total, disable=None, leave=False, delay=0.5)
