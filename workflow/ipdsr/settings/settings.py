"""All the settings of one call."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ipdsr.risk import Risk
from ipdsr.settings.config import Config, ConfigSource, load_config, merged
from ipdsr.settings.sections import MethodSettings, PlantSettings, ScenarioSettings, SolverSettings, typed


@dataclass(frozen=True)
class Settings:
    """Only what opens a problem or runs a method takes this whole. All below takes a section."""

    seed: int
    model: str | None
    model_options: Mapping[str, Any]
    scenarios: ScenarioSettings
    risk: Risk
    vpp: PlantSettings
    solver: SolverSettings
    reduction: MethodSettings
    own_methods: Mapping[str, str]
    as_json: str = field(repr=False)

    @classmethod
    def of(cls, config: Config) -> "Settings":
        """From a whole config that has been checked."""
        reduction = {**config["reduction"], "seed": config["seed"], "solver": config["solver"]}
        return typed(cls, {**config, "reduction": reduction, "as_json": json.dumps(config)})

    def as_config(self) -> Config:
        """A copy in plain values: what a user's own method gets, and what results store."""
        return json.loads(self.as_json)

    def changed(self, changes: Mapping[str, Any]) -> "Settings":
        """With changes of our own, which need no check."""
        return Settings.of(merged(self.as_config(), changes))


def load_settings(given: ConfigSource = None, arguments: Mapping[str, Any] | None = None) -> Settings:
    return Settings.of(load_config(given, arguments))
