"""The config's sections as types. `config/README.md` explains each key."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, TypedDict, TypeVar

Section = TypeVar("Section")


class Options(Mapping[str, Any]):
    """Values by name, for a solver or a model. They cannot be changed, and unlike a mapping proxy can be pickled."""

    def __init__(self, values: Mapping[str, Any] | None = None) -> None:
        self._values = {name: frozen(value) for name, value in (values or {}).items()}

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def frozen(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(frozen, value))
    return Options(value) if isinstance(value, dict) else value


def typed(section: type[Section], values: Mapping[str, Any]) -> Section:
    """The dataclass `section`, each of whose fields takes the key of its name."""
    values = {key.replace("-", "_"): value for key, value in values.items()}
    kinds: dict[str, Any] = {entry.name: entry.type for entry in fields(section)}  # type: ignore[arg-type]
    return section(
        **{
            name: typed(kind, values[name]) if is_dataclass(kind) else frozen(values[name])  # type: ignore[arg-type]
            for name, kind in kinds.items()
            if name in values
        }
    )


@dataclass(frozen=True)
class ScenarioSettings:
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
    power_kw: float
    energy_kwh: float
    charge_efficiency: float
    discharge_efficiency: float
    initial_soc: float
    min_soc: float
    max_soc: float


@dataclass(frozen=True)
class SettlementSettings:
    rule: str
    shortfall: float
    surplus: float


@dataclass(frozen=True)
class PlantSettings:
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
    primal_tolerance: float  # by how much a solution may break a row
    dual_tolerance: float  # by how much a reduced cost may have the wrong sign
    integer_tolerance: float  # how far an integer variable may be from a whole number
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
    starts: int
    aggregation: int | None
    selection: str
    tie_break: float
    node_limit: int


@dataclass(frozen=True)
class IpdsrPlusSettings:
    probes: int
    spread: float
    patience: int


@dataclass(frozen=True)
class PdsrSettings:
    exact_limit: int


@dataclass(frozen=True)
class MethodSettings:
    """What our methods get: the section `reduction`, with the seed and the solver."""

    seed: int
    solver: SolverSettings
    iterations: int
    bound: bool
    bound_passes: int
    ipdsr: IpdsrSettings
    ipdsr_plus: IpdsrPlusSettings
    pdsr: PdsrSettings
    leads: tuple[Any, ...] = ()  # good decisions to start from, which only `reduce --gap` hands over
