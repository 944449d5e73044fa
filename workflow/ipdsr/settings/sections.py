"""This module has a frozen dataclass for each section of the config. `config/README.md` explains each key.

The section `risk` is the exception: it becomes an `ipdsr.risk.RiskMeasure`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, TypedDict, TypeVar

Section = TypeVar("Section")


class Options(Mapping[str, Any]):
    """Options are a read-only mapping of a solver's or a model's values. Unlike a mapping proxy, it can be pickled."""

    def __init__(self, values: Mapping[str, Any] | None = None) -> None:
        self._values = {name: frozen(value) for name, value in (values or {}).items()}

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def frozen(value: Any) -> Any:
    """Return a read-only copy of a config's value, with tuples for its lists and `Options` for its dicts."""
    if isinstance(value, list):
        return tuple(map(frozen, value))
    return Options(value) if isinstance(value, dict) else value


def typed(section: type[Section], values: Mapping[str, Any]) -> Section:
    """Build the dataclass `section` from the config's `values`, with nested sections as nested dataclasses.

    Each field takes the key of its name, where `ipdsr_plus` stands for `ipdsr-plus`. Other keys are ignored.
    """
    values = {key.replace("-", "_"): value for key, value in values.items()}
    types: dict[str, Any] = {entry.name: entry.type for entry in fields(section)}  # type: ignore[arg-type]
    arguments = {}
    for name, field_type in types.items():
        if name in values:
            is_section = isinstance(field_type, type) and is_dataclass(field_type) and not is_dataclass(values[name])
            arguments[name] = typed(field_type, values[name]) if is_section else frozen(values[name])
    return section(**arguments)


@dataclass(frozen=True)
class ScenarioSettings:
    """This is the section `scenarios`: which table to read and how, or else how to make synthetic days."""

    file: str | None
    sheet: str | None
    encoding: str | None
    decimal: str | None
    step_hours: float | None
    steps: int
    negative_prices: bool
    error_correlation: float | None
    load_scale: float

    @property
    def shapes_synthetic_days(self) -> bool:
        """Tell whether a key is set that only the synthetic days take notice of."""
        return self.error_correlation is not None or self.load_scale != 1


@dataclass(frozen=True)
class StorageSettings:
    """This is the section `vpp.storage`: the plant's battery. A state of charge (soc) is a share of `energy_kwh`."""

    power_kw: float
    energy_kwh: float
    charge_efficiency: float
    discharge_efficiency: float
    initial_soc: float
    min_soc: float
    max_soc: float


@dataclass(frozen=True)
class SettlementSettings:
    """This is the section `vpp.settlement`: the rule and the factors that give the prices of imbalances."""

    rule: str
    shortfall: float
    surplus: float


@dataclass(frozen=True)
class PlantSettings:
    """This is the section `vpp`: the virtual power plant of the paper's problem (10)."""

    grid_limit_kw: float
    shortfall_limit_kw: float | None
    surplus_limit_kw: float | None
    storage: StorageSettings
    settlement: SettlementSettings


class Hints(TypedDict, total=False):
    """Hints are what an algorithm asks of any solver. Each solver turns them into its options, or ignores them."""

    presolve: bool
    scaling: bool
    cost_perturbation: bool
    costly_heuristics: bool  # those for integers that pay only on a large program
    few_pivots: bool  # each solve starts near its optimum
    primal_simplex: bool
    interior: bool  # any solution will do, but best one that lies well inside the feasible set
    primal_tolerance: float  # by how much a solution may break a row
    dual_tolerance: float  # by how much a reduced cost may have the wrong sign
    integer_tolerance: float  # how far an integer variable may be from an integer
    smallest_entry: float  # a smaller coefficient may be taken for 0
    absolute_gap: float  # for a program of our own, whose optimum may be 0; no option of the user's overrides it


@dataclass(frozen=True)
class SolverSettings:
    """This is the section `solver`. Its `hints` are ours and not in the config; the user's `options` override them."""

    name: str = "highs"
    algorithm: str = "auto"
    gap: float = 1e-6
    iteration_limit: int = 2000
    node_limit: int | None = None
    options: Mapping[str, Any] = field(default_factory=Options)
    hints: Hints = field(default_factory=lambda: Hints())

    def with_hints(self, hints: Hints) -> "SolverSettings":
        """Return the settings with these hints added. A hint that was given earlier keeps its value."""
        return replace(self, hints=hints | self.hints)


@dataclass(frozen=True)
class IpdsrSettings:
    """This is the section `reduction.ipdsr`, for the paper's iterative method."""

    starts: int
    aggregation: int | None
    selection: str
    tie_break: float
    node_limit: int


@dataclass(frozen=True)
class IpdsrPlusSettings:
    """This is the section `reduction.ipdsr-plus`, for our extension of the paper's method."""

    probes: int
    spread: float
    patience: int


@dataclass(frozen=True)
class PdsrSettings:
    """This is the section `reduction.pdsr`, for the paper's method that does not iterate."""

    exact_limit: int


@dataclass(frozen=True)
class MethodSettings:
    """This is the section `reduction`, with the config's `seed` and `solver` added. Each built-in method gets it."""

    seed: int
    solver: SolverSettings
    iterations: int
    bound: bool
    bound_passes: int
    kmeans: str
    ipdsr: IpdsrSettings
    ipdsr_plus: IpdsrPlusSettings
    pdsr: PdsrSettings
    # These two are not in the config. `reduce --gap` hands them over.
    known_decisions: tuple[Any, ...] = ()  # a good decision for each variant, to start from
    wanted_gap: float = 0.0  # a method may stop once its decision is proven to be within this gap
