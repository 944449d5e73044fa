"""`ipdsr reduce`, `solve` and `evaluate`."""

import argparse
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ipdsr.commands.parsers import add_command, add_model_and_seed, model_options
from ipdsr.errors import InputError
from ipdsr.reduction.methods.registry import METHODS

COMMANDS = {
    "reduce": (
        "keep K weighted scenarios, and decide on them",
        "ipdsr reduce days.csv -k 20 --method ipdsr-plus --out reduced\n"
        "  ipdsr reduce demand.csv -k 6 --model shop.py --model-option price=6\n"
        "  ipdsr reduce --model storm.cor -n 1000 -k 20",
    ),
    "solve": ("decide on all scenarios, with a proven bound", "ipdsr solve days.csv --config plant.yaml --out full"),
    "evaluate": ("cost a decision on all scenarios", "ipdsr evaluate next_year.csv --decision reduced/decision.csv"),
}


def add_parsers(commands: Any) -> None:
    for name, (purpose, examples) in COMMANDS.items():
        parser = add_command(commands, name, purpose, f"examples:\n  {examples}", run)
        parser.add_argument("file", nargs="?", metavar="FILE", help="a scenario table: CSV, xlsx or Parquet")
        if name == "reduce":
            parser.add_argument("-k", type=int, required=True, help="how many scenarios to keep")
            parser.add_argument(
                "--method", default="ipdsr", help=f"{', '.join(METHODS)}, or FILE.py:FUNCTION (default: ipdsr)"
            )
        if name == "evaluate":
            parser.add_argument("--decision", required=True, metavar="CSV", help="a table of variable,value")
        parser.add_argument(
            "--out", default=f"ipdsr-{name}", metavar="DIR", help="where to write (default: %(default)s)"
        )
        parser.add_argument("--config", metavar="FILE", help="a partial config in YAML")
        add_model_and_seed(parser)
        parser.add_argument(
            "-n", type=int, help="the number of scenarios, in place of FILE, for an mpi-sppy or SMPS model"
        )
        parser.add_argument("--cores", type=int, help="how many to use (default: all)")


def run(options: argparse.Namespace) -> None:
    from ipdsr import api
    from ipdsr.models.sources import model_files

    folder = Path(options.out)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: --out must be a folder, and this is a file")
    shared = {name: getattr(options, name) for name in ("config", "model", "n", "seed", "cores")}
    shared["model_options"] = model_options(options) or None
    with _ending_at_once_on_interrupt():
        if options.command == "reduce":
            result = api.reduce(options.file, options.k, options.method, **shared)
        elif options.command == "solve":
            result = api.solve(options.file, **shared)
        else:
            result = api.evaluate(options.file, options.decision, **shared)
    config = result.summary["config"]
    inputs = (
        options.file,
        options.config,
        getattr(options, "decision", None),
        *model_files(config["model"]),
        config["scenarios"]["file"],
    )
    result.save(folder, protect=tuple(Path(name) for name in inputs if name))
    print("\n".join([*_summary_lines(result.summary), f"Written to {folder}"]))


@contextmanager
def _ending_at_once_on_interrupt() -> Iterator[None]:
    """Python would wait for the solver to return, and nothing has been written yet."""
    previous = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _summary_lines(summary: dict[str, Any]) -> list[str]:
    lines = []
    if "method" in summary:
        lines.append(
            f"{summary['method']} kept {summary['representatives']} of {summary['scenarios']:,} scenarios "
            f"in {summary['seconds']:.1f} s."
        )
    lines.append(
        f"Objective on all {summary['scenarios']:,} scenarios: {summary['objective']:,.4f} "
        f"(mean {summary['mean']:,.4f}, "
        f"VaR {summary['value_at_risk']:,.4f}, CVaR {summary['conditional_value_at_risk']:,.4f})"
    )
    if "status" in summary:
        side = "upper" if summary["sense"] == "maximise" else "lower"
        bound = summary[f"{side}_bound"]
        verdict = "Optimal" if summary["status"] == "optimal" else "Not proven optimal"
        lines.append(f"{verdict}; {side} bound: {'none' if bound is None else f'{bound:,.4f}'}")
    if summary.get("reduced_status", "optimal") != "optimal":
        lines.append("Note: the decision is the best found for the reduced problem, not proven optimal for it.")
    return lines + [f"Note: {note}" for note in summary["notes"]]
