"""This module lists or draws scenarios from the independent distributions of an instance's random entries."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.special import ndtri

from ipdsr.arrays import Floats
from ipdsr.errors import InputError
from ipdsr.files.labels import distinct_names
from ipdsr.models.model_format import FRESH_PARTS
from ipdsr.models.smps.core import Entry

MAX_SCENARIOS = 2_500_000  # that are drawn, or listed as combinations of several distributions
MAX_VALUES = 100_000_000  # scenarios times random entries


@dataclass(frozen=True, eq=False)
class Discrete:
    """A discrete distribution gives its `entries` one row of `values` in each outcome.

    Only the outcomes of a SCENARIOS section have `names`.
    """

    entries: list[Entry]
    values: Floats
    probabilities: Floats
    names: list[str] | None = None

    @property
    def is_uniform(self) -> bool:
        """Tell whether all outcomes are equally likely."""
        return bool(np.ptp(self.probabilities) < 1e-12)

    def outcomes(self, levels: Floats) -> np.ndarray:
        """Return the index of the outcome at each cumulative probability."""
        cumulative = np.cumsum(self.probabilities)
        return np.searchsorted(cumulative / cumulative[-1], levels, side="right")

    def quantiles(self, levels: Floats) -> Floats:
        """Return the entries' values at each cumulative probability."""
        return self.values[self.outcomes(levels)]


@dataclass(frozen=True, eq=False)
class Continuous:
    """A continuous distribution gives its one entry `location` plus `scale` times a standard random number.

    That number is normal, or else uniform from 0 to 1.
    """

    entries: list[Entry]
    is_normal: bool
    location: float
    scale: float

    def quantiles(self, levels: Floats) -> Floats:
        """Return the entry's value at each cumulative probability."""
        standard = ndtri(np.maximum(levels, 2.0**-54)) if self.is_normal else levels
        return self.location + self.scale * standard[:, None]


Distribution = Discrete | Continuous
Sample = tuple[list[str], Floats, Floats]
"""A sample has the scenarios' labels, their probabilities, and a row of random entries for each."""


def all_scenarios(distributions: list[Distribution], source: str) -> Sample:
    """Return every combination of the distributions' outcomes. They must be discrete, and not too many."""
    discrete = [distribution for distribution in distributions if isinstance(distribution, Discrete)]
    count = math.prod(len(distribution.probabilities) for distribution in discrete)
    if len(discrete) < len(distributions) or (count > MAX_SCENARIOS and len(distributions) > 1):
        size = f"{count:,}" if count < 10**12 else f"about 1e{round(math.log10(count))}"
        what = (
            "a continuous distribution" if len(discrete) < len(distributions) else f"{size} scenarios, too many to list"
        )
        raise InputError(f"{source}: has {what}. Give -n N to draw N scenarios, such as -n 1000")
    _check_size(count, distributions, source)
    probabilities = np.ones(count)
    blocks = [np.empty((count, 0))]
    stride = count
    for distribution in discrete:
        stride //= len(distribution.probabilities)
        outcomes = np.arange(count) // stride % len(distribution.probabilities)
        probabilities *= distribution.probabilities[outcomes]
        blocks.append(distribution.values[outcomes])
    names = discrete[0].names if len(discrete) == 1 else None
    return names or _numbered(count), probabilities / probabilities.sum(), np.hstack(blocks)


def drawn_scenarios(distributions: list[Distribution], count: int, seed: int, source: str) -> tuple[Sample, str | None]:
    """Return `count` independent, equally likely scenarios, and why the seed had no part in them, if so.

    From a list of equally likely scenarios, none is drawn twice unless `count` exceeds the list.
    """
    if not 1 <= count <= MAX_SCENARIOS:
        raise InputError(f"{source}: -n must be from 1 to {MAX_SCENARIOS:,}, not {count:,}")
    _check_size(count, distributions, source)
    random = np.random.default_rng(seed)
    probabilities = np.full(count, 1 / count)
    why_not_drawn = None
    if (listing := listing_of(distributions)) and listing.names:
        if count <= len(listing.names) and listing.is_uniform:
            if count == len(listing.names):
                why_not_drawn = f"-n {count} takes all of the instance's scenarios"
            outcomes = np.sort(random.permutation(len(listing.names))[:count])
        else:
            outcomes = listing.outcomes(random.random(count))
        labels = distinct_names([listing.names[outcome] for outcome in outcomes])
        return (labels, probabilities, listing.values[outcomes]), why_not_drawn
    levels = random.random((count, len(distributions)))
    return (_numbered(count), probabilities, _entries_at(levels, distributions)), None


def fresh_scenarios(
    distributions: list[Distribution], used: Collection[str], count: int, seed: int, source: str
) -> Sample | None:
    """Return up to `count` scenarios that are independent of those with the labels `used`.

    From distributions, each part is a Latin hypercube: it covers each distribution evenly, so its mean errs less than
    that of independent draws. Of a list, they are the ones that are left. Return None if those are fewer than the used
    ones, or if the list's probabilities differ: to leave some out would then change the distribution.
    """
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[1]))  # no user's seed gives this stream
    if not ((listing := listing_of(distributions)) and listing.names):
        _check_size(count, distributions, source)
        parts = np.array_split(random.random((count, len(distributions))), min(FRESH_PARTS, count))
        levels = np.vstack(
            [random.permuted(np.arange(len(part))[:, None] + part, axis=0) / len(part) for part in parts]
        )
        values = _entries_at(np.minimum(levels, 1 - 2.0**-53), distributions)
        return [f"fresh {label}" for label in _numbered(count)], np.full(count, 1 / count), values
    left = np.flatnonzero(~np.isin(listing.names, list(used)))
    if len(left) < len(used) or not listing.is_uniform:
        return None
    outcomes = random.permutation(left)[:count]
    labels = [listing.names[outcome] for outcome in outcomes]
    return labels, np.full(len(labels), 1 / len(labels)), listing.values[outcomes]


def listing_of(distributions: list[Distribution]) -> Discrete | None:
    """Return the list of named scenarios, if that is all that the instance has."""
    is_listed = len(distributions) == 1 and isinstance(distributions[0], Discrete) and distributions[0].names
    return cast(Discrete, distributions[0]) if is_listed else None


def _entries_at(levels: Floats, distributions: list[Distribution]) -> Floats:
    """Return a row of random entries for each row of cumulative probabilities."""
    blocks = [distribution.quantiles(column) for distribution, column in zip(distributions, levels.T, strict=True)]
    return np.hstack([np.empty((len(levels), 0)), *blocks])


def _numbered(count: int) -> list[str]:
    return [f"S{number}" for number in range(1, count + 1)]


def _check_size(count: int, distributions: list[Distribution], source: str) -> None:
    if count * (entries := sum(len(distribution.entries) for distribution in distributions)) > MAX_VALUES:
        raise InputError(
            f"{source}: {count:,} scenarios of {entries:,} random entries are past the limit of {MAX_VALUES:,} "
            "values. Draw fewer with -n N"
        )
