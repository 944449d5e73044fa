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


def add_model_and_seed(parser: argparse.ArgumentParser) -> None:
    """Add the options `--seed`, `--model` and `--model-option`."""
    parser.add_argument("--seed", type=int, help="in place of the config's seed")
    parser.add_argument(
        "--model",
        metavar="FILE",
        help="in the plant's place: an SMPS instance, a PyPSA network (.nc), or a Pyomo model, which is run as code",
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
