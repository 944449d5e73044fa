"""Settings as the user wrote them, on their way through Snakemake, which reads values by rules of its own."""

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

TRUTHS = {"yes": True, "on": True, "no": False, "off": False}


def for_snakemake(pair: str) -> str:
    """KEY=VALUE as Snakemake's --config takes it. The key may be nested, as `risk.weight` or `risk:weight`."""
    key, _, value = pair.partition("=")
    top, *inner = keys = re.split("[.:]", key.strip())
    if top not in (known := with_defaults({})):
        raise InputError(f"--config {pair}: unknown key '{top}'. {suggest(top, known)}")
    if _is_bare(value) and (keys[-1] in TEXT_KEYS or not value.lstrip().startswith(("[", "{"))):
        value = f" {json.dumps(value, ensure_ascii=False)} "  # Snakemake strips quotes that stand at the ends
    for name in reversed(inner):
        value = f"{{{json.dumps(name, ensure_ascii=False)}: {value or 'null'}}}"
    return f"{top}={value}"


def as_written(config: Mapping[str, Any], files: Iterable[Path], pairs: Iterable[str]) -> Config:
    """Snakemake's `config`, from these config files and KEY=VALUE pairs, with each value in the type that was meant."""
    written: Config = {}
    for file in files:
        with contextlib.suppress(InputError):  # Snakemake could read it, so its reading stands
            written = merged(written, read_yaml(file))
    for key, _, value in (pair.partition("=") for pair in pairs):
        if key in TEXT_KEYS and _is_bare(text := value.strip("'\"")):
            config = {**config, key: text}
    return _typed(config, written)


def _is_bare(value: str) -> bool:
    return bool(value) and not re.fullmatch(r"\".*\"|'.*'", value.strip())


def _typed(value: Any, written: Any, key: str = "") -> Any:
    """Snakemake gives 1e-6, and all nested values of --config, as text; and a name such as 2024_01 as a number."""
    if key in TEXT_KEYS:
        if isinstance(value, int | float | datetime.date):
            return written if isinstance(written, str) else str(value)
        return None if value == "null" else value
    if key == "model_options" and isinstance(value, Mapping):  # the model gives them their types
        spelt = written if isinstance(written, Mapping) else {}
        return {name: item if isinstance(item, str) else spelt.get(name, item) for name, item in value.items()}
    if isinstance(value, Mapping):
        written = written if isinstance(written, Mapping) else {}
        return {name: _typed(item, written.get(name), name) for name, item in value.items()}
    if isinstance(value, list):
        return [_typed(item, None) for item in value]
    if not isinstance(value, str):
        return value
    return TRUTHS[value.lower()] if key == "negative_prices" and value.lower() in TRUTHS else typed_scalar(value)
