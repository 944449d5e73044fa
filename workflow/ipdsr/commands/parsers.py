"""What the commands' parsers share."""

import argparse
from collections.abc import Callable
from typing import Any


def add_command(
    commands: Any, name: str, purpose: str, epilog: str, run: Callable[[argparse.Namespace], None], **more: Any
) -> argparse.ArgumentParser:
    parser = commands.add_parser(
        name,
        help=purpose,
        description=f"{purpose[0].upper()}{purpose[1:]}.",
        epilog=epilog,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        **more,
    )
    parser.set_defaults(run=run)
    return parser


def add_model_and_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, help="in place of the config's seed")
    parser.add_argument("--model", metavar="MODEL.py", help="your Pyomo model in the plant's place; it is run as code")
