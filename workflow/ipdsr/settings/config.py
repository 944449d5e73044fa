"""A user's partial config, merged over the defaults and checked against the schema."""

import functools
import math
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ipdsr.errors import InputError, suggest
from ipdsr.files.yaml_file import read_yaml
from ipdsr.resources import workflow_root

Config = dict[str, Any]
ConfigSource = str | os.PathLike[str] | Mapping[str, Any] | None


def load_config(given: ConfigSource = None, arguments: Mapping[str, Any] | None = None) -> Config:
    """The whole config from a YAML file or a mapping, with a call's `arguments` in the place of its keys."""
    source, arguments = "config", arguments or {}
    if isinstance(given, str | os.PathLike):
        source, given = str(given), read_yaml(Path(given))
    if not isinstance(given, Mapping | None):
        raise InputError(f"{source}: give the path of a YAML file or a dict, not a {type(given).__name__}")
    config = merged(with_defaults(given or {}), arguments)
    if fault := next(_faults(config), None):
        place, cause = fault
        raise InputError(f"{'arguments' if place.partition('.')[0] in arguments else source}: {place}: {cause}")
    return config


def states_risk(given: ConfigSource) -> bool:
    """Whether a config that has been checked says anything of the risk itself."""
    content = read_yaml(Path(given)) if isinstance(given, str | os.PathLike) else given
    return bool((content or {}).get("risk"))


def with_defaults(given: Mapping[str, Any]) -> Config:
    """The whole config, unchecked."""
    return merged(_shipped("config/default.yaml"), given)


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Config:
    """A copy of `base` with `changes` laid over it, section by section."""
    result = _plain(base)
    for key, value in changes.items():
        if isinstance(result.get(key), dict) and (value is None or isinstance(value, Mapping)):
            result[key] = merged(result[key], value or {})
        else:
            result[key] = _plain(value)
    return result


def _plain(value: Any) -> Any:
    """A copy, with paths and NumPy values, as notebooks pass them, in the types that YAML has."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") and not isinstance(value, type) else value


@functools.cache
def _shipped(name: str) -> Config:
    return read_yaml(workflow_root() / name)


def _faults(config: Config) -> Iterator[tuple[str, str]]:
    """(place, cause) pairs. Only the first is used, so later checks may rely on earlier ones."""
    if not isinstance(config["model"], str | None):
        yield "model", f"give the path of the model's file, or a PyPSA Network, not a {type(config['model']).__name__}"
    yield from _schema_faults(config)
    yield from _infinite_numbers(config, "")
    storage = config["vpp"]["storage"]
    if not storage["min_soc"] <= storage["initial_soc"] <= storage["max_soc"]:
        levels = ", ".join(str(storage[key]) for key in ("min_soc", "initial_soc", "max_soc"))
        yield "vpp.storage", f"needs min_soc ≤ initial_soc ≤ max_soc, but they are {levels}"
    yield from _size_faults(config)
    name = config["name"]
    if name.startswith(".") or name.lower() == "reference" or not name.isprintable() or {"/", "\\"} & set(name):
        yield "name", f"{name!r} must be one folder name inside results/: no slash, no leading dot, not 'reference'"
    for name in config["public"]["instances"]:
        if not re.fullmatch(r"\w[\w.+-]*", name):
            yield "public.instances", f"{name!r} names a folder, so it takes letters and digits, and _ . + - after them"


def _size_faults(config: Config) -> Iterator[tuple[str, str]]:
    sections = {place: config[place] for place in ("example", "comparison", "sweep", "study", "regimes")}
    sections |= {f"public.instances.{name}": own for name, own in config["public"]["instances"].items()}
    for place, section in sections.items():
        sizes, kept = ([value] if not isinstance(value, list) else value for value in map(section.get, "nk"))
        if any(size != "all" and size < max(kept) for size in sizes):
            yield f"{place}.k", f"K = {max(kept)} is above N = {min(size for size in sizes if size != 'all')}"


def _schema_faults(config: Config) -> Iterator[tuple[str, str]]:
    from jsonschema import Draft202012Validator, validators

    # The standard takes 10.0 for an integer; range() does not.
    types = Draft202012Validator.TYPE_CHECKER.redefine("integer", lambda _, value: type(value) is int)
    validator = validators.extend(Draft202012Validator, type_checker=types)
    for error in validator(_shipped("workflow/schemas/config.schema.yaml")).iter_errors(config):
        path = [str(part) for part in error.absolute_path]
        if error.validator == "additionalProperties":
            known = error.schema["properties"]
            key = str(next(key for key in error.instance if key not in known))
            yield ".".join([*path, key]), f"unknown key. {suggest(key, known)}"
        elif error.validator == "enum":
            choices = map(str, error.validator_value)
            yield ".".join(path), f"unknown value {error.instance!r}. {suggest(str(error.instance), choices)}"
        else:
            yield ".".join(path), error.message


def _infinite_numbers(value: Any, place: str) -> Iterator[tuple[str, str]]:
    """NaN passes every comparison of the schema."""
    if isinstance(value, float) and not math.isfinite(value):
        yield place.lstrip("."), f"{value} is not a finite number"
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _infinite_numbers(item, f"{place}.{key}")
