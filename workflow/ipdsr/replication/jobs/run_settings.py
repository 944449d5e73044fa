"""This module has the types of the config's sections that concern only the workflow.

config/README.md describes each key.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Example:
    """The example is the one reduction that Figs. 1 to 3 and Table I show."""

    n: int | str
    k: int


@dataclass(frozen=True)
class Comparison(Example):
    """The comparison runs all its methods at one N and K, for Table II."""

    methods: tuple[str, ...]


@dataclass(frozen=True)
class Sweep:
    """A sweep runs its methods at every N and K, for Fig. 4. Without `seeds`, it takes the config's one seed."""

    n: tuple[int | str, ...]
    k: tuple[int, ...]
    seeds: tuple[int, ...] | None
    methods: tuple[str, ...]


@dataclass(frozen=True)
class Frontier:
    """The target `frontier` takes these arguments. Without `n`, it has the comparison's scenarios."""

    n: int | str | None
    weights: tuple[float, ...] | None
    k: int | None


@dataclass(frozen=True)
class Assessment:
    """The target `assess` takes these arguments. Without `n`, it has the comparison's scenarios."""

    n: int | str | None
    k: int | None
    method: str | None
    fresh: int | None


@dataclass(frozen=True)
class Selections:
    """This small case of the study compares the ways to solve MIP (5). `seeds` is their count."""

    n: int
    k: int
    iterations: int
    seeds: int


@dataclass(frozen=True)
class Across:
    """This part of the study judges each set on other variants, for the first `seeds`. None stands for our variants."""

    seeds: int
    named: Mapping[str, Any] | None
    unseen: Mapping[str, Any] | None


@dataclass(frozen=True)
class Libraries:
    """This part of the study repeats the first `seeds` with the other value of `reduction.kmeans`."""

    seeds: int


@dataclass(frozen=True)
class Study:
    """The study repeats the comparison over many seeds: at several sizes, under other risks, and on real days."""

    seeds: tuple[int, ...]
    n: tuple[int, ...]
    k: tuple[int, ...]
    methods: tuple[str, ...]
    risks: tuple[Mapping[str, float], ...]
    risk_methods: tuple[str, ...]
    selections: Selections
    budgets: tuple[int, ...]
    across: Across
    libraries: Libraries
    fresh_scenarios: int
    real_file: str | None


@dataclass(frozen=True)
class Regimes:
    """The map of regimes repeats the comparison for each correlation of the errors and each scale of the load."""

    correlations: tuple[float, ...]
    load_scales: tuple[float, ...]
    n: int
    k: int
    seeds: tuple[int, ...]
    methods: tuple[str, ...]
    budgets: tuple[int, ...]


@dataclass(frozen=True)
class Public:
    """The public benchmark runs its methods on the `instances` in `folder`, or on those listed in `only`."""

    folder: str | None
    only: tuple[str, ...] | None
    seeds: tuple[int, ...]
    methods: tuple[str, ...]
    budgets: tuple[int, ...]
    instances: Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class RunSettings:
    """The run settings are all the sections that the workflow reads and the library does not."""

    name: str
    default_target: str
    reference: str | None
    example: Example
    comparison: Comparison
    sweep: Sweep
    frontier: Frontier
    assess: Assessment
    study: Study
    regimes: Regimes
    public: Public

    def grid(self, part: str) -> Sweep:
        """Return the section "example", "comparison" or "sweep" in the form of a sweep."""
        example, comparison = self.example, self.comparison
        return {
            "example": Sweep((example.n,), (example.k,), None, ("ipdsr", "hc-e")),
            "comparison": Sweep((comparison.n,), (comparison.k,), None, comparison.methods),
            "sweep": self.sweep,
        }[part]
