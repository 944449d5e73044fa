"""`ipdsr run`: the workflow, from any folder."""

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
    from ipdsr.files.yaml_file import read_yaml
    from ipdsr.replication.jobs.config_overrides import for_snakemake
    from ipdsr.settings.config import load_config

    root = workflow_root()
    files = [
        _own_or_shipped(name, root / "config", ".yaml")
        for name in [*options.configfile, *options.config]
        if "=" not in name or Path(name).exists()
    ]
    configs = [read_yaml(Path(file)) for file in files]  # within our limits, before Snakemake parses them
    if len(files) == 1:
        load_config(files[0])
    targets = [*options.others, *(config.get("default_target") for config in configs)]
    for target in TARGETS_WITH_SEEDS:
        if options.seed is not None and target in targets:
            note(f"--seed changes nothing in the target '{target}', whose seeds are {target}.seeds in the config.")
    pairs = [word for word in options.config if "=" in word and word not in files]
    pairs += [f"{name}={getattr(options, name)}" for name in ("seed", "model") if getattr(options, name) is not None]
    settings = list(map(for_snakemake, pairs))
    if own := model_options(options):
        settings.append(f"model_options={json.dumps(own, ensure_ascii=False)}")
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(root / "Snakefile"), *options.others]
    command += ["--profile", _own_or_shipped(options.profile, root / "profiles", "")] if options.profile else []
    command += ["--configfile", *files] if files else []
    command += ["--config", *settings] if settings else []
    if sys.platform == "win32":  # there, execv returns to the prompt at once, and splits arguments at their spaces
        sys.exit(subprocess.call(command))
    # Snakemake takes this process's place, so that signals reach it.
    os.execv(sys.executable, command)


def _own_or_shipped(name: str, folder: Path, suffix: str) -> str:
    shipped = folder / (name.removeprefix("config/").removesuffix(suffix) + suffix)
    return (
        str(shipped)
        if not Path(name).is_file() and not (Path(name) / "config.yaml").exists() and shipped.exists()
        else name
    )
