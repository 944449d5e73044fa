"""This module lays a user's partial config over the defaults, and checks the result against the schema."""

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
from ipdsr.risk import risk_of

Config = dict[str, Any]
ConfigSource = str | os.PathLike[str] | Mapping[str, Any] | None


def load_config(given: ConfigSource = None, arguments: Mapping[str, Any] | None = None) -> Config:
    """Return the full config, or raise `InputError` for its first fault.

    `given` is a partial config, as the path of a YAML file or as a mapping. `arguments` are the keys that a call sets
    directly, such as `seed`. They override `given`, which overrides `config/default.yaml`.
    """
    arguments = arguments or {}
    source = "config"
    if isinstance(given, str | os.PathLike):
        source = str(given)
        given = read_yaml(Path(given))
    if not isinstance(given, Mapping | None):
        raise InputError(f"{source}: give the path of a YAML file or a dict, not a {type(given).__name__}")
    config = merged(with_defaults(given or {}), arguments)
    if fault := next(_faults(config), None):
        key_path, cause = fault
        if key_path.partition(".")[0] in arguments:
            source = "arguments"
        raise InputError(f"{source}: {key_path}: {cause}")
    return config


def check_config(config: Config) -> None:
    """Raise `InputError` for the first fault of a full config. The message begins with the key."""
    if fault := next(_faults(config), None):
        raise InputError(": ".join(fault))


def sets_risk(given: ConfigSource) -> bool:
    """Tell whether a user's partial config, which must have been checked, sets any key of the section `risk`."""
    content = read_yaml(Path(given)) if isinstance(given, str | os.PathLike) else given
    return bool((content or {}).get("risk"))


def with_defaults(given: Mapping[str, Any]) -> Config:
    """Return the full config for a partial one, without checking it."""
    return merged(_read_shipped("config/default.yaml"), given)


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Config:
    """Return a copy of `base` with `changes` laid over it. A section keeps the keys that `changes` leaves out."""
    result = _plain_copy(base)
    for key, value in changes.items():
        if isinstance(result.get(key), dict) and (value is None or isinstance(value, Mapping)):
            result[key] = merged(result[key], value or {})
        else:
            result[key] = _plain_copy(value)
    return result


def _plain_copy(value: Any) -> Any:
    """Return a deep copy in the types that YAML has. A notebook may pass paths and NumPy values."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: _plain_copy(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain_copy(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") and not isinstance(value, type) else value


@functools.cache
def _read_shipped(name: str) -> Config:
    return read_yaml(workflow_root() / name)


def _faults(config: Config) -> Iterator[tuple[str, str]]:
    """Yield each fault as its key's path and its cause, such as ("vpp.storage", "needs …").

    Only the first fault is asked for, so a later check may rely on the earlier ones.
    """
    if not isinstance(config["model"], str | None):
        kind = type(config["model"]).__name__
        yield "model", f"give the path of the model's file, not a {kind}. An object goes to the argument model="
    yield from _schema_faults(config)
    yield from _non_finite_faults(config, "")
    storage = config["vpp"]["storage"]
    if not storage["min_soc"] <= storage["initial_soc"] <= storage["max_soc"]:
        levels = ", ".join(str(storage[key]) for key in ("min_soc", "initial_soc", "max_soc"))
        yield "vpp.storage", f"needs min_soc ≤ initial_soc ≤ max_soc, but they are {levels}"
    yield from _risk_faults(config["risk"], "risk")
    for number, risk in enumerate(config["study"]["risks"]):
        yield from _risk_faults(risk_of(risk).as_config(), f"study.risks.{number}")
    yield from _size_faults(config)
    name = config["name"]
    if name.startswith(".") or name.lower() == "reference" or not name.isprintable() or {"/", "\\"} & set(name):
        yield "name", f"{name!r} must be one folder name inside results/: no slash, no leading dot, not 'reference'"
    for name in config["public"]["instances"]:
        if not re.fullmatch(r"\w[\w.+-]*", name):
            yield "public.instances", f"{name!r} names a folder, so it takes letters and digits, and _ . + - after them"


def _risk_faults(risk: Config, key_path: str) -> Iterator[tuple[str, str]]:
    weight, mean = risk["weight"], risk["mean"]
    if not weight and not mean:
        yield key_path, "weight and mean are both 0, which leaves nothing to minimise"
    if risk["measure"] == "semideviation" and weight > mean:
        yield (
            f"{key_path}.weight",
            f"with the semideviation it must be at most {key_path}.mean, {mean:g}, and not {weight:g}. Above that, "
            "wasting money in a cheap scenario could lower the objective",
        )


def _size_faults(config: Config) -> Iterator[tuple[str, str]]:
    """Yield a fault for each part of the workflow that would keep more scenarios, K, than it has, N.

    The grids of the sweep and the study skip such cells, and need only one that fits.
    """
    sections = {key_path: config[key_path] for key_path in ("example", "comparison", "sweep", "study", "regimes")}
    sections |= {f"public.instances.{name}": instance for name, instance in config["public"]["instances"].items()}
    for key_path in ("frontier", "assess"):
        sections[key_path] = {"n": config[key_path]["n"] or config["comparison"]["n"], "k": config[key_path]["k"] or 1}
    for key_path, section in sections.items():
        sizes = [n for n in _as_list(section["n"]) if n != "all"]
        if key_path in ("sweep", "study"):
            if sizes == section["n"] and max(sizes) < min(section["k"]):
                yield f"{key_path}.k", f"even K = {min(section['k'])} is above N = {max(sizes)}"
        elif sizes and min(sizes) < (max_k := max(_as_list(section["k"]))):
            yield f"{key_path}.k", f"K = {max_k} is above N = {min(sizes)}"


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _schema_faults(config: Config) -> Iterator[tuple[str, str]]:
    from jsonschema import Draft202012Validator, validators

    # JSON Schema takes 10.0 for an integer; range() does not.
    types = Draft202012Validator.TYPE_CHECKER.redefine("integer", lambda _, value: type(value) is int)
    validator = validators.extend(Draft202012Validator, type_checker=types)
    for error in validator(_read_shipped("workflow/schemas/config.schema.yaml")).iter_errors(config):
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


def _non_finite_faults(value: Any, key_path: str) -> Iterator[tuple[str, str]]:
    """Yield a fault for each NaN or infinity. The schema cannot, since NaN passes each of its comparisons."""
    if isinstance(value, float) and not math.isfinite(value):
        yield key_path.lstrip("."), f"{value} is not a finite number"
    elif isinstance(value, dict | list):
        entries = value.items() if isinstance(value, dict) else enumerate(value)
        for key, item in entries:
            yield from _non_finite_faults(item, f"{key_path}.{key}")
