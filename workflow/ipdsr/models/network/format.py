"""This module enters PyPSA networks among the model formats. It does not import PyPSA."""

import copy
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ipdsr.errors import InputError, note, require_extra
from ipdsr.files.user_code import function_file
from ipdsr.models.model_format import PERIODS, ModelFormat, ProgramFormat, is_path
from ipdsr.models.network.collection import is_collection, is_network, netcdf_files
from ipdsr.models.network.solved_file import SOLVED_FILE
from ipdsr.risk import Risk, RiskMeasure
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.settings import Settings

if TYPE_CHECKING:
    from ipdsr.problems.program.model import TwoStageModel

REDUCED_FILE = "reduced.nc"
EXTRA = "extra_functionality"
ENDINGS = (".nc", ".h5", ".hdf5")


class NetworkFormat(ProgramFormat):
    """A network is a `pypsa.Network` or its netCDF file. Several of them may be given as one model.

    PyPSA's HDF5 files and folders of CSV files are recognised too, so that the reader can refuse them with advice.
    """

    noun = "PyPSA network"
    reduced_files = (REDUCED_FILE,)
    solved_files = (SOLVED_FILE,)
    libraries = ("pypsa", "linopy")
    builds_from_series = False
    periods = (*PERIODS, "year")
    _functions: Mapping[str, Any] = {}  # by the text that stands for each among the options

    @classmethod
    def recognises(cls, model: Any) -> bool:
        if is_path(model) and (Path(model).suffix.lower() in ENDINGS or Path(model, "buses.csv").is_file()):
            return True
        return is_network(model) or is_collection(model)

    @property
    def name(self) -> str | None:
        if is_path(self.model):
            return super().name
        return f"{self.noun} {str(self.model.name)[:100]!r}" if is_network(self.model) else f"{self.noun}s"

    def files(self) -> list[Path]:
        return (netcdf_files(Path(self.model)) if is_path(self.model) else []) or super().files()

    def option_files(self, options: Mapping[str, Any]) -> list[Path]:
        files = (function_file(str(value)) for value in options.values())
        return [file for file in files if file]

    def with_functions(self, functions: Mapping[str, Any]) -> "NetworkFormat":
        changed = copy.copy(self)
        changed._functions = functions
        return changed

    def in_place_of(self, base: ModelFormat) -> "NetworkFormat":
        if not isinstance(base, NetworkFormat):
            return self
        changed = copy.copy(base)
        changed.model = self.model
        return changed

    def makes_scenarios(self) -> bool:
        return True

    def preferred_risk(self, config_states_risk: Callable[[], bool]) -> RiskMeasure | None:
        """Return the network's risk preference, whose ω weighs the CVaR against 1 − ω times the mean."""
        if not is_network(self.model) or not self.model.has_risk_preference:
            return None
        if config_states_risk():
            note("The config's risk takes the place of the network's own risk preference.")
            return None
        alpha, omega = (float(self.model.risk_preference[name]) for name in ("alpha", "omega"))
        return Risk(1.0, alpha, mean=0) if omega == 1 else Risk(omega / (1 - omega), alpha)

    def read(self, table: ScenarioSet | None, count: int | None, settings: Settings, cores: int) -> "TwoStageModel":
        source = str(self.name)
        require_extra("pypsa", "pypsa", f"{source}: a PyPSA network")
        if count is not None:
            raise InputError(
                f"{source}: a network has its own scenarios, so it takes no number of them; in a config, 'all'"
            )
        from ipdsr.models.network.options import BuildOptions
        from ipdsr.models.network.reader import read_network_model

        given = {name: self._functions.get(str(value), value) for name, value in settings.model_options.items()}
        options = BuildOptions.of(given, source)
        return read_network_model(self.model, source, self.period, options, table, settings.solver, cores)
