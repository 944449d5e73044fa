"""This module reads the variants of a study: named partial configs, each of which is laid over the base config."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ipdsr.errors import InputError, listed
from ipdsr.files.yaml_file import read_yaml
from ipdsr.settings.config import ConfigSource

BASE = "base"
VARIED_KEYS = ("risk", "vpp", "model_options", "model")
MAX_VARIANTS = 1000
EXAMPLE = "'cautious: {risk: {weight: 2}}'"


@dataclass(frozen=True)
class VariantConfig:
    """A variant's config has its `name` and its `changes` to the base config. `place` begins a message about it."""

    name: str
    changes: Mapping[str, Any]
    place: str


def variant_place(name: str) -> str:
    """Return the words with which a message points to a variant. There are none for the base."""
    return "" if name == BASE else f"variant {listed([name])}"


def read_variants(given: ConfigSource, source: str = "across") -> list[VariantConfig]:
    """Return the variants other than the base, from a YAML file or from a mapping that messages call `source`.

    Only their top-level keys are checked.
    """
    if isinstance(given, str | os.PathLike):
        source, given = str(given), read_yaml(Path(given), keys_as_text=True)
    if not isinstance(given, Mapping):
        raise InputError(f"{source}: give the path of a YAML file or a dict, not a {type(given).__name__}")
    if not given:
        raise InputError(f"{source}: names no variant. Give each a name and its changes, such as {EXAMPLE}")
    if len(given) > MAX_VARIANTS:
        raise InputError(f"{source}: has {len(given):,} variants, and the limit is {MAX_VARIANTS:,}")
    variants: dict[str, VariantConfig] = {}
    for key, changes in given.items():
        name = str(key)
        variant = VariantConfig(name, {} if changes is None else changes, f"{source}: variant {listed([name])}")
        if fault := "the name stands twice" if name in variants else _fault(variant):
            raise InputError(f"{variant.place}: {fault}")
        variants[name] = variant
    return [variant for name, variant in variants.items() if name != BASE]


def _fault(variant: VariantConfig) -> str | None:
    name, changes = variant.name, variant.changes
    if not name.strip() or not name.isprintable():
        return "a name must be one line of text"
    if not isinstance(changes, Mapping):
        return f"give its changes to the config, such as {EXAMPLE}"
    if name == BASE and changes:
        return "that is the name of the config itself, which always counts as a variant. Choose another"
    for key in changes:
        if key not in VARIED_KEYS:
            if name in VARIED_KEYS:
                return f"'{name}' is a key of the config. Put it under a variant's name, as in {EXAMPLE}"
            return f"may set only {', '.join(VARIED_KEYS)}, not {listed([str(key)])}"
    return None
