"""This module carries a user's settings through Snakemake, which gives values their types by rules of its own."""

import contextlib
import datetime
import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ipdsr.errors import InputError, suggest
from ipdsr.files.yaml_file import TEXT_KEYS, read_yaml, typed_scalar
from ipdsr.settings.config import Config, merged, with_defaults

BOOLEAN_WORDS = {"yes": True, "on": True, "no": False, "off": False}


def for_snakemake(pair: str) -> str:
    """Return KEY=VALUE as Snakemake's --config takes it. A key may be nested, as `risk.weight` or `risk:weight`."""
    key, _, value = pair.partition("=")
    top, *inner = keys = re.split("[.:]", key.strip())
    if top not in (known := with_defaults({})):
        raise InputError(f"--config {pair}: unknown key '{top}'. {suggest(top, known)}")
    if _is_unquoted(value) and (keys[-1] in TEXT_KEYS or not value.lstrip().startswith(("[", "{"))):
        value = f" {json.dumps(value, ensure_ascii=False)} "  # Snakemake strips quotes that stand at the ends
    for name in reversed(inner):
        value = f"{{{json.dumps(name, ensure_ascii=False)}: {value or 'null'}}}"
    return f"{top}={value}"


def as_written(config: Mapping[str, Any], files: Iterable[Path], pairs: Iterable[str]) -> Config:
    """Return Snakemake's `config` with each value in the type that the user meant.

    `files` and `pairs` are the config files and the KEY=VALUE pairs that it was made from.
    """
    written: Config = {}
    for file in files:
        with contextlib.suppress(InputError):  # Snakemake could read it, so its reading stands
            written = merged(written, read_yaml(file))
    for key, _, value in (pair.partition("=") for pair in pairs):
        if key in TEXT_KEYS and _is_unquoted(text := value.strip("'\"")):
            config = {**config, key: text}
    return _typed(config, written)


def _is_unquoted(value: str) -> bool:
    return bool(value) and not re.fullmatch(r"\".*\"|'.*'", value.strip())


def _typed(value: Any, written: Any, key: str = "") -> Any:
    """Return a value in its intended type. `written` is our own reading of it from a config file, if any.

    Snakemake gives 1e-6, and all nested values of --config, as text; and a name such as 2024_01 as a number.
    """
    if key in TEXT_KEYS:
        if isinstance(value, int | float | datetime.date):
            return written if isinstance(written, str) else str(value)
        return None if value == "null" else value
    if key == "model_options" and isinstance(value, Mapping):  # the model gives them their types
        written_options = written if isinstance(written, Mapping) else {}
        return {
            name: item if isinstance(item, str) else written_options.get(name, item) for name, item in value.items()
        }
    if isinstance(value, Mapping):
        written = written if isinstance(written, Mapping) else {}
        return {name: _typed(item, written.get(name), name) for name, item in value.items()}
    if isinstance(value, list):
        return [_typed(item, None) for item in value]
    if not isinstance(value, str):
        return value
    return (
        BOOLEAN_WORDS[value.lower()]
        if key == "negative_prices" and value.lower() in BOOLEAN_WORDS
        else typed_scalar(value)
    )
