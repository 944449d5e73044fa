"""This module is the command `ipdsr run`, which starts the Snakemake workflow from any folder."""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from ipdsr.commands.parsers import add_command, add_model_and_seed, model_options
from ipdsr.errors import note
from ipdsr.resources import workflow_root

TARGETS_WITH_SEEDS = ("study", "regimes", "public")
EXAMPLES = """Every other option and target goes to Snakemake. Results go to results/<name>/ in the current folder.

examples:
  ipdsr run --cores 2                          the paper
  ipdsr run --cores 2 --configfile quick       a shipped config, by its name
  ipdsr run table2 --config mine.yaml --seed 3
  ipdsr run --config name=bold risk.weight=0 "sweep.k=[10, 20]"
"""


def add_parsers(commands: Any) -> None:
    """Add the command `run`."""
    parser = add_command(
        commands, "run", "run the Snakemake workflow in the current folder", EXAMPLES, run, allow_abbrev=False
    )
    parser.add_argument(
        "--configfile",
        "--configfiles",
        action="append",
        default=[],
        metavar="FILE",
        help="a partial config: a file, or the name of a shipped one",
    )
    parser.add_argument(
        "--config",
        "-C",
        action="extend",
        nargs="+",
        default=[],
        metavar="FILE|KEY=VALUE",
        help="the same, or one setting, such as risk.weight=2",
    )
    parser.add_argument("--profile", help="a Snakemake profile: a folder, or the shipped 'slurm'")
    add_model_and_seed(parser)


def run(options: argparse.Namespace) -> None:
    """Start Snakemake on our Snakefile, with the options translated for it. This function does not return."""
    root = workflow_root()
    files = [
        _local_or_shipped(name, root / "config", ".yaml")
        for name in [*options.configfile, *options.config]
        if "=" not in name or Path(name).exists()
    ]
    _check_configs(files, options)
    overrides = _overrides(files, options)
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(root / "Snakefile"), *options.others]
    if options.profile:
        command += ["--profile", _local_or_shipped(options.profile, root / "profiles", "")]
    if files:
        command += ["--configfile", *files]
    if overrides:
        command += ["--config", *overrides]
    if sys.platform == "win32":  # there, execv returns to the prompt at once, and splits arguments at their spaces
        sys.exit(subprocess.call(command))
    # Snakemake replaces this process, so that signals reach it.
    os.execv(sys.executable, command)


def _check_configs(files: list[str], options: argparse.Namespace) -> None:
    """Refuse a faulty config file before Snakemake parses it, and give a note if `--seed` would have no effect."""
    from ipdsr.files.yaml_file import read_yaml
    from ipdsr.settings.config import load_config

    configs = [read_yaml(Path(file)) for file in files]
    if len(files) == 1:  # one of several may be valid only together with the others
        load_config(files[0])
    targets = [*options.others, *(config.get("default_target") for config in configs)]
    for target in TARGETS_WITH_SEEDS:
        if options.seed is not None and target in targets:
            note(f"--seed changes nothing in the target '{target}', whose seeds are {target}.seeds in the config.")


def _overrides(files: list[str], options: argparse.Namespace) -> list[str]:
    """Return the single settings of the command line, as the KEY=VALUE words of Snakemake's `--config`."""
    from ipdsr.replication.jobs.config_overrides import for_snakemake

    pairs = [word for word in options.config if "=" in word and word not in files]
    pairs += [f"{name}={getattr(options, name)}" for name in ("seed", "model") if getattr(options, name) is not None]
    overrides = list(map(for_snakemake, pairs))
    if values := model_options(options):
        overrides.append(f"model_options={json.dumps(values, ensure_ascii=False)}")
    return overrides


def _local_or_shipped(name: str, folder: Path, suffix: str) -> str:
    """Return `name` if the user has such a config file or profile, and else the path of ours in `folder`, if any."""
    is_local = Path(name).is_file() or (Path(name) / "config.yaml").exists()
    shipped = folder / (name.removeprefix("config/").removesuffix(suffix) + suffix)
    return str(shipped) if not is_local and shipped.exists() else name
