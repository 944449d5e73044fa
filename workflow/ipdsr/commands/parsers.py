"""This module holds what the parsers of several commands share."""

import argparse
from collections.abc import Callable
from typing import Any

from ipdsr.errors import InputError


def add_command(
    commands: Any, name: str, purpose: str, epilog: str, run: Callable[[argparse.Namespace], None], **keywords: Any
) -> argparse.ArgumentParser:
    """Add a command to argparse's subparsers `commands`, and return its parser.

    `purpose` is its line in the help, `epilog` ends its help page, and `run` is called with the parsed options.
    """
    parser = commands.add_parser(
        name,
        help=purpose,
        description=f"{purpose[0].upper()}{purpose[1:]}.",
        epilog=epilog,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        **keywords,
    )
    parser.set_defaults(run=run)
    return parser


def add_search_options(
    parser: argparse.ArgumentParser, at_the_limit: str = "return the best so far with its bound"
) -> None:
    """Add the options `--time-limit` and `--verbose`."""
    parser.add_argument("--time-limit", type=float, metavar="S", help=f"after S seconds, {at_the_limit}")
    parser.add_argument("--verbose", action="store_true", help="print each iteration's objective, bound, gap and time")


def add_problem_options(
    parser: argparse.ArgumentParser,
    command: str,
    recourse: str = "each scenario's second stage, and plot the worst one's",
    takes_a_count: bool = True,
) -> None:
    """Add the options of every command that opens a model. `recourse` says what `--recourse` writes."""
    parser.add_argument("--recourse", action="store_true", help=f"also write {recourse}")
    parser.add_argument(
        "--out", default=f"ipdsr-{command}", metavar="DIR", help="where to write (default: %(default)s)"
    )
    parser.add_argument("--config", metavar="FILE", help="a partial config in YAML")
    add_model_and_seed(parser)
    if takes_a_count:
        parser.add_argument(
            "-n", type=int, help="the number of scenarios, in place of FILE, for an mpi-sppy or SMPS model"
        )
        parser.add_argument(
            "--period",
            choices=("day", "week", "year"),
            help="for a PyPSA network: make each year a scenario, or let reduce choose among its days or weeks",
        )
    parser.add_argument("--cores", type=int, help="how many to use (default: all)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="cost the scenarios on this trusted Dask cluster")


def problem_arguments(options: argparse.Namespace) -> dict[str, Any]:
    """Return the values of `add_problem_options`, as the Python interface takes them."""
    names = "config", "model", "n", "period", "seed", "cores", "recourse", "scheduler"
    arguments = {name: getattr(options, name) for name in names if hasattr(options, name)}
    return arguments | {"model_options": model_options(options) or None}


def add_model_and_seed(parser: argparse.ArgumentParser) -> None:
    """Add the options `--seed`, `--model` and `--model-option`."""
    parser.add_argument("--seed", type=int, help="in place of the config's seed")
    parser.add_argument(
        "--model",
        metavar="FILE",
        help="in the plant's place: an SMPS instance, a PyPSA network (.nc) or a folder of them, or a Pyomo model, "
        "which is run as code",
    )
    parser.add_argument(
        "--model-option", action="append", default=[], metavar="NAME=VALUE", help="one of the model's own options"
    )


def model_options(options: argparse.Namespace) -> dict[str, str]:
    """Return the values of `--model-option` by name. They stay text, since only the model knows their types."""
    values: dict[str, str] = {}
    for pair in options.model_option:
        name, equals, value = pair.partition("=")
        if not (name and equals):
            raise InputError(f"--model-option {pair}: write it as NAME=VALUE")
        if values.setdefault(name, value) != value:
            raise InputError(f"--model-option {name}: is given twice")
    return values
