"""One series, cut into scenarios."""

from dataclasses import dataclass, field

from ipdsr.arrays import Floats


@dataclass
class Profiles:
    """The values by label, in the file's order. `dropped` and `filled` say what was wrong with a day.

    `hours` is a scenario's length and `start` its time of day, if a clock tells them. Energy is in kWh a step.
    """

    values: dict[str, Floats] = field(default_factory=dict)
    probabilities: dict[str, float] = field(default_factory=dict)
    dropped: dict[str, str] = field(default_factory=dict)
    filled: dict[str, str] = field(default_factory=dict)
    hours: float | None = None
    start: float = 0.0
    is_energy: bool = False
    is_dated: bool = False
    is_labelled: bool = True
