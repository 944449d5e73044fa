"""Telling a network from other models, and the risk that it asks for."""

import sys
from pathlib import Path
from typing import Any

from ipdsr.errors import InputError
from ipdsr.risk import Risk

OTHER_FORMATS = (".h5", ".hdf5")


def is_network_file(path: Path) -> bool:
    """Also one in a format that is then refused with advice."""
    return path.suffix.lower() in (".nc", *OTHER_FORMATS) or (path / "buses.csv").is_file()


def is_network(model: Any) -> bool:
    return "pypsa" in sys.modules and isinstance(model, sys.modules["pypsa"].Network)


def called(network: Any) -> str:
    """In messages and in the stored config, in the place of a file's name."""
    return f"PyPSA network {str(network.name)[:100]!r}"


def own_risk(network: Any) -> Risk:
    """Of one that has a risk preference."""
    alpha, omega = (float(network.risk_preference[name]) for name in ("alpha", "omega"))
    if omega == 1:
        raise InputError(
            f"{called(network)}: its risk preference has omega = 1, which counts the CVaR alone. "
            "That would be an infinite risk.weight; give an omega below 1"
        )
    return Risk(omega / (1 - omega), alpha)


def objective_notes(risk: Risk, constant: float) -> list[str]:
    """How our objective relates to PyPSA's, whose objective `constant` is the cost of existing capacity."""
    notes = []
    if risk.weight:
        notes.append(
            f"The risk is weight {risk.weight:.6g} and confidence {risk.confidence:g}: PyPSA's "
            f"omega = {risk.weight / (1 + risk.weight):.6g} and alpha = {risk.confidence:g}. The objective is "
            f"{1 + risk.weight:.6g} times PyPSA's{' with include_objective_constant=False' * bool(constant)}."
        )
    if constant:
        notes.append(
            f"Each scenario's cost includes {constant:.9g} for the existing part of extendable capacities. "
            "PyPSA subtracts that constant, unless it is given include_objective_constant=False."
        )
    return notes
