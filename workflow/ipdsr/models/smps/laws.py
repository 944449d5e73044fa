"""Independent distributions of an instance's random entries, and the scenarios that they give."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ipdsr.arrays import Floats
from ipdsr.errors import InputError
from ipdsr.files.labels import distinct_names
from ipdsr.models.smps.core import Entry

MOST_COMBINED, MOST_DRAWN = 100_000, 1_000_000
MOST_VALUES = 100_000_000  # scenarios times random entries


@dataclass(frozen=True, eq=False)
class Discrete:
    """`values` has a row an outcome. Only a SCENARIOS section gives them `names`."""

    entries: list[Entry]
    values: Floats
    probabilities: Floats
    names: list[str] | None = None

    def outcomes(self, levels: Floats) -> np.ndarray:
        cumulative = np.cumsum(self.probabilities)
        return np.searchsorted(cumulative / cumulative[-1], levels, side="right")

    def quantiles(self, levels: Floats) -> Floats:
        return self.values[self.outcomes(levels)]


@dataclass(frozen=True, eq=False)
class Continuous:
    """One entry: `location` plus `scale` times a standard normal, or a number that is uniform from 0 to 1."""

    entries: list[Entry]
    is_normal: bool
    location: float
    scale: float

    def quantiles(self, levels: Floats) -> Floats:
        standard = ndtri(np.maximum(levels, 2.0**-54)) if self.is_normal else levels
        return self.location + self.scale * standard[:, None]


Law = Discrete | Continuous
Sample = tuple[list[str], Floats, Floats]
"""The labels, the probabilities, and a row of values for each scenario."""


def all_scenarios(laws: list[Law], source: str) -> Sample:
    discrete = [law for law in laws if isinstance(law, Discrete)]
    count = math.prod(len(law.probabilities) for law in discrete)
    if len(discrete) < len(laws) or (count > MOST_COMBINED and len(laws) > 1):
        size = f"{count:,}" if count < 10**12 else f"about 1e{round(math.log10(count))}"
        what = "a continuous distribution" if len(discrete) < len(laws) else f"{size} scenarios, too many to list"
        raise InputError(f"{source}: has {what}. Give -n N to draw N scenarios, such as -n 1000")
    _check_size(count, laws, source)
    probabilities, blocks, stride = np.ones(count), [np.empty((count, 0))], count
    for law in discrete:
        stride //= len(law.probabilities)
        outcomes = np.arange(count) // stride % len(law.probabilities)
        probabilities *= law.probabilities[outcomes]
        blocks.append(law.values[outcomes])
    names = discrete[0].names if len(discrete) == 1 else None
    return names or _numbered(count), probabilities / probabilities.sum(), np.hstack(blocks)


def drawn_scenarios(laws: list[Law], count: int, seed: int, source: str) -> tuple[Sample, str | None]:
    """Return `count` independent, equally likely scenarios, and why the seed had no part in them, if so.

    From a list of equally likely scenarios, none is drawn twice unless `count` exceeds the list.
    """
    if not 1 <= count <= MOST_DRAWN:
        raise InputError(f"{source}: -n must be from 1 to {MOST_DRAWN:,}, not {count:,}")
    _check_size(count, laws, source)
    random, probabilities = np.random.default_rng(seed), np.full(count, 1 / count)
    why_not_drawn = None
    if len(laws) == 1 and isinstance(law := laws[0], Discrete) and law.names:
        if count <= len(law.names) and np.ptp(law.probabilities) < 1e-12:
            if count == len(law.names):
                why_not_drawn = f"-n {count} takes all of the instance's scenarios"
            outcomes = np.sort(random.permutation(len(law.names))[:count])
        else:
            outcomes = law.outcomes(random.random(count))
        labels = distinct_names([law.names[outcome] for outcome in outcomes])
        return (labels, probabilities, law.values[outcomes]), why_not_drawn
    levels = random.random((count, len(laws)))
    blocks = [own.quantiles(column) for own, column in zip(laws, levels.T, strict=True)]
    return (_numbered(count), probabilities, np.hstack([np.empty((count, 0)), *blocks])), why_not_drawn


def _numbered(count: int) -> list[str]:
    return [f"S{number}" for number in range(1, count + 1)]


def _check_size(count: int, laws: list[Law], source: str) -> None:
    if count * (entries := sum(len(law.entries) for law in laws)) > MOST_VALUES:
        raise InputError(
            f"{source}: {count:,} scenarios of {entries:,} random entries are past the limit of {MOST_VALUES:,} "
            "values. Draw fewer with -n N"
        )
