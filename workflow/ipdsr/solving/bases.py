"""A basis of HiGHS that can travel to a worker and back."""

import functools
from typing import Any

import highspy
import numpy as np

STATUSES = np.array(sorted(highspy.HighsBasisStatus.__members__.values(), key=int), dtype=object)
FLAGS = ("valid", "alien", "was_alien")


class Basis:
    """It is unpacked only where it is used, so the process that hands out the work passes it on as bytes."""

    def __init__(self, basis: highspy.HighsBasis) -> None:
        self.for_highs = basis

    @classmethod
    def of(cls, highs: highspy.Highs) -> "Basis | None":
        return cls(basis) if (basis := highs.getBasis()).valid else None

    @functools.cached_property
    def for_highs(self) -> highspy.HighsBasis:
        basis, (*statuses, flags) = highspy.HighsBasis(), self._packed
        basis.col_status, basis.row_status = (STATUSES[np.frombuffer(own, np.uint8)].tolist() for own in statuses)
        for name, value in zip(FLAGS, flags, strict=True):
            setattr(basis, name, bool(value))
        return basis

    @functools.cached_property
    def _packed(self) -> tuple[bytes, ...]:
        basis = self.for_highs
        flags = [getattr(basis, name) for name in FLAGS]
        return tuple(bytes(map(int, own)) for own in (basis.col_status, basis.row_status, flags))

    def __getstate__(self) -> dict[str, Any]:
        return {"_packed": self._packed}
