"""This module checks that a command can write its files without replacing an input."""

import argparse
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ipdsr.files.output import check_writable
from ipdsr.models.registry import format_of
from ipdsr.results.output_files import output_files
from ipdsr.results.report import TABLE_FILES, report_files
from ipdsr.settings.config import load_config
from ipdsr.settings.variants import read_variants

FILE_OPTIONS = ("file", "config", "decision", "across", "representatives", "forecasts")


def check_output(options: argparse.Namespace) -> None:
    """Refuse, before the work, an output that cannot be written or that would replace an input."""
    arguments = {name: getattr(options, name) for name in ("model", "seed") if getattr(options, name) is not None}
    # A pipe can be read only once, so what it names is checked when the result is saved.
    config = load_config(options.config if _is_stored(options.config) else None, arguments)
    model = config["model"] if _is_stored(config["model"]) else None
    across = getattr(options, "across", None)
    variants = [variant.changes for variant in read_variants(across)] if _is_stored(across) else []
    command, k = options.command, getattr(options, "k", None)
    if command == "assess":
        command = "evaluate" if options.decision else "solve" if k is None else "reduce"
    if command in TABLE_FILES:
        names = report_files(command, recourse=options.recourse, representatives=command == "frontier" and bool(k))
    else:
        names = output_names(command, options.recourse, model, across is not None, options.command == "assess")
    check_writable(options.out, names, input_files(options, {**config, "model": model}, variants))


def input_files(
    options: argparse.Namespace, config: Mapping[str, Any], variants: Sequence[Mapping[str, Any]]
) -> tuple[Path, ...]:
    """Return the files that the command reads, or that its `config` or the partial configs of its `variants` name."""
    tables = [getattr(options, name, None) for name in FILE_OPTIONS]
    if options.command == "assess" and options.decision:
        tables.append(Path(options.decision).with_name("costs.csv"))  # it tells which scenarios are not fresh
    models = {config["model"], *(changes["model"] for changes in variants if _is_stored(changes.get("model")))}
    model_files = [file for model in models for file in format_of(model).files()]
    return tuple(Path(name) for name in (*tables, *model_files, config["scenarios"]["file"]) if name)


def output_names(
    command: str, recourse: bool, model: str | None, across: bool = False, assessed: bool = False
) -> list[str]:
    """Return the names of the files that the command writes into its folder."""
    names = [file.name for file in output_files(command, recourse=recourse, across=across, assessed=assessed)]
    if command == "reduce":
        names += format_of(model).reduced_files
    if recourse:
        names += format_of(model).solved_files
    return names


def _is_stored(name: object) -> bool:
    return isinstance(name, str) and (os.path.isfile(name) or os.path.isdir(name))  # noqa: PTH112, PTH113
