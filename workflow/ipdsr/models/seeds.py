"""Whether the seed has a part in a model's scenarios."""

from pathlib import Path

import numpy as np

from ipdsr.errors import muted_notes
from ipdsr.models.network.recognising import is_network_file
from ipdsr.models.smps.instance import Instance
from ipdsr.models.smps.laws import Discrete
from ipdsr.models.smps.locating import is_smps, locate


def why_no_draw(model: str | None, count: int | None) -> str | None:
    """Why the seed has no part in the scenarios, or None if it draws them.

    `model` is the file that makes the scenarios, or None if they are given, as a table or a network.
    """
    if model is None or is_network_file(Path(model)):
        return "all the given scenarios are used"
    if not is_smps(Path(model)):
        return "an mpi-sppy model makes its own scenarios, which only -n and its --model-option change"
    if count is None:
        return "without -n, all of the instance's scenarios are used"
    with muted_notes():
        laws = Instance(locate(Path(model))).stoch.laws
    law = laws[0] if len(laws) == 1 else None
    if isinstance(law, Discrete) and len(law.names or ()) == count and np.ptp(law.probabilities) < 1e-12:
        return f"-n {count} takes all of the instance's scenarios"
    return None
