"""This module opens the variants of a study as problems on the same scenarios."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ipdsr.arrays import first_true
from ipdsr.errors import InputError, listed, naming
from ipdsr.inputs import Inputs, connected
from ipdsr.models.model_format import is_path
from ipdsr.models.registry import format_of
from ipdsr.problems.problem import FullProblem
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.config import Config, merged
from ipdsr.settings.variants import BASE, VariantConfig


def varied_inputs(base: Inputs, variant: VariantConfig) -> Inputs:
    """Return the base's inputs with the variant's changes, which are checked. No model is read yet."""
    changes, model = dict(variant.changes), base.model
    with naming(variant.place):
        if "model" in changes:
            model = format_of(changes["model"]).in_place_of(model)
            changes["model"] = model.name
        settings = base.settings.checked_change(changes)
        if changes.get("vpp") and model.name is not None:
            raise InputError(f"vpp: describes the built-in plant, and would change nothing in {model.name}")
    return replace(base, model=model, settings=settings)


@contextmanager
def open_variants(
    base: Inputs, variants: Sequence[VariantConfig], cores: int | None, scheduler: Any
) -> Iterator[dict[str, FullProblem]]:
    """Yield each variant's problem by its name, the base's first. Those that differ only in risk share one model."""
    all_inputs = [varied_inputs(base, variant) for variant in variants]
    with connected(scheduler) as cluster, ExitStack() as stack:
        problems = {BASE: stack.enter_context(base.problem_on(cores, cluster))}
        models = {_model_identity(base): problems[BASE]}
        for variant, inputs in zip(variants, all_inputs, strict=True):
            if (identity := _model_identity(inputs)) not in models:
                with naming(variant.place):
                    models[identity] = stack.enter_context(inputs.problem_on(cores, cluster, is_variant=True))
                    if difference := _difference(models[identity].scenarios, problems[BASE].scenarios):
                        raise InputError(f"its scenarios differ from the base's, so no set serves both: {difference}")
                problems[variant.name] = models[identity]
            else:
                problems[variant.name] = models[identity].with_risk(inputs.settings.risk)
        yield problems


def stored_changes(variants: Sequence[VariantConfig]) -> dict[str, Config]:
    """Return each variant's partial config as a result stores it, with a model's name in the place of an object."""
    stored = {variant.name: dict(variant.changes) for variant in variants}
    for changes in stored.values():
        if "model" in changes:
            changes["model"] = format_of(changes["model"]).name
    return merged({}, stored)


def _model_identity(inputs: Inputs) -> tuple[Any, ...]:
    """Return what variants have in common if they differ only in risk."""
    given, settings = inputs.model.model, inputs.settings
    options = sorted(settings.as_config()["model_options"].items())
    return os.path.realpath(given) if is_path(given) else id(given), repr(options), settings.vpp


def _difference(scenarios: ScenarioSet, base: ScenarioSet) -> str | None:
    """Say how a variant's scenarios differ from the base's. It may have series that the base lacks, or lack some."""
    if len(scenarios) != len(base):
        return f"it has {len(scenarios):,}, and the base {len(base):,}"
    if (index := first_true(scenarios.labels != base.labels)) is not None:
        return f"it has {listed([scenarios.labels[index]])} where the base has {listed([base.labels[index]])}"
    if (index := first_true(~np.isclose(scenarios.probabilities, base.probabilities, 1e-9, 0))) is not None:
        return f"{listed([base.labels[index]])} has another probability"
    shared = [name for name in base.series if name in scenarios.series]
    if scenarios.series and base.series and not shared:
        return f"its random data are {listed(scenarios.series)}, and the base's {listed(base.series)}"
    for name in shared:
        values, base_values = scenarios.series[name], base.series[name]
        if values.shape != base_values.shape:
            return f"{listed([name])} has {values.shape[1]} values in each, and {base_values.shape[1]} in the base"
        if (index := first_true(~np.isclose(values, base_values, 1e-9, 0).all(axis=1))) is not None:
            return f"{listed([name])} differs in scenario {listed([base.labels[index]])}"
    return None
