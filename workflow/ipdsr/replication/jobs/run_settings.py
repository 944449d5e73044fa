"""The config's sections that concern the workflow alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Example:
    n: int | str
    k: int


@dataclass(frozen=True)
class Comparison(Example):
    methods: tuple[str, ...]


@dataclass(frozen=True)
class Sweep:
    n: tuple[int | str, ...]
    k: tuple[int, ...]
    seeds: tuple[int, ...] | None
    methods: tuple[str, ...]


@dataclass(frozen=True)
class Selections:
    n: int
    k: int
    iterations: int
    seeds: int


@dataclass(frozen=True)
class Study:
    seeds: tuple[int, ...]
    n: tuple[int, ...]
    k: tuple[int, ...]
    methods: tuple[str, ...]
    risks: tuple[Mapping[str, float], ...]
    risk_methods: tuple[str, ...]
    selections: Selections
    fresh_scenarios: int
    real_file: str | None


@dataclass(frozen=True)
class Regimes:
    correlations: tuple[float, ...]
    load_scales: tuple[float, ...]
    n: int
    k: int
    seeds: tuple[int, ...]
    methods: tuple[str, ...]


@dataclass(frozen=True)
class Public:
    folder: str | None
    only: tuple[str, ...] | None
    seeds: tuple[int, ...]
    methods: tuple[str, ...]
    instances: Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class RunSettings:
    name: str
    default_target: str
    reference: str | None
    example: Example
    comparison: Comparison
    sweep: Sweep
    study: Study
    regimes: Regimes
    public: Public

    def grid(self, part: str) -> Sweep:
        """The cells of "example", "comparison" or "sweep", all as lists."""
        example, comparison = self.example, self.comparison
        return {
            "example": Sweep((example.n,), (example.k,), None, ("ipdsr", "hc-e")),
            "comparison": Sweep((comparison.n,), (comparison.k,), None, comparison.methods),
            "sweep": self.sweep,
        }[part]
