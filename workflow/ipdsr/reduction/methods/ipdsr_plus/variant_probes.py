"""This module gives the vectors of variants whose problems know where to probe, as the plant does.

A variant's vectors are the scenarios' slopes at probes round its best decision.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.reduction.methods.ipdsr_plus.blends import blends_of
from ipdsr.reduction.methods.ipdsr_plus.blocks import SideBySide, of_unit_length
from ipdsr.reduction.methods.ipdsr_plus.pool import adjusted_slopes
from ipdsr.reduction.methods.ipdsr_plus.variant import Variant
from ipdsr.settings.sections import MethodSettings

PROBE_FACTOR, SPREAD_FACTOR = 6, 3  # one set for several variants misses by more, so more and wider probes are needed
PROBES_PER_DIFFERENCE = 5  # without slopes, so many probes' costs take the place of one probe's slopes
VAR_SHARE = 0.25  # how much the slope in the VaR counts, beside those in the decision
BLEND_PROBE_SHARE = 0.25  # of a variant's number of probes
BLEND_IMPORTANCE = 1.5  # the blends together count as much as all the variants do, times this


def probe_vectors(
    family: Sequence[Variant], rows: Indices, settings: MethodSettings, room: int, random: np.random.Generator
) -> list[Floats]:
    """Return each variant's vectors for the scenarios at `rows`, in up to `room` numbers.

    The variants of a `family` share one model, and so each probe's pass.
    """
    vectors = [SideBySide(len(rows), room, random) for _ in family]
    for blocks in _probe_blocks(family, rows, PROBE_FACTOR * settings.ipdsr_plus.probes, settings, random):
        for joined, block in zip(vectors, blocks, strict=True):
            joined.add(block)
    return [of_unit_length(joined.vectors()) for joined in vectors]


def blend_vectors(
    variants: Sequence[Variant], rows: Indices, settings: MethodSettings, room: int, random: np.random.Generator
) -> Floats:
    """Return the vectors of some blends of the variants."""
    joined = SideBySide(len(rows), room, random)
    count = math.ceil(BLEND_PROBE_SHARE * PROBE_FACTOR * settings.ipdsr_plus.probes)
    for blend in blends_of(variants, random):
        for (block,) in _probe_blocks([blend], rows, count, settings, random):
            joined.add(block / np.sqrt(blend.size))  # a gap is relative, so a small objective needs more care
    return np.sqrt(BLEND_IMPORTANCE * len(variants)) * of_unit_length(joined.vectors())


def _probe_blocks(
    family: Sequence[Variant], rows: Indices, count: int, settings: MethodSettings, random: np.random.Generator
) -> Iterator[list[Floats]]:
    """Yield a block for each variant, for each of `count` probes. These lie round each one's best decision in turn."""
    problem, spread = family[0].problem, SPREAD_FACTOR * settings.ipdsr_plus.spread
    has_slopes = problem.subgradients(family[0].best.decision) is not None
    for number in range(count):
        centre = family[number * len(family) // count].best.decision
        probes = [
            problem.probes(centre, 1, spread, random)[0]  # type: ignore[index]
            for _ in range(1 if has_slopes else PROBES_PER_DIFFERENCE)
        ]
        costs = np.array([[variant.problem.costs(probe) for variant in family] for probe in probes])
        yield [_block(variant, probes[0], costs[:, position], rows) for position, variant in enumerate(family)]


def _block(variant: Variant, probe: Floats, costs: Floats, rows: Indices) -> Floats:
    """Return the slopes of G at a probe. Without slopes, return how G differs between several probes' `costs`."""
    risk, probabilities = variant.problem.risk, variant.problem.scenarios.probabilities
    if (slopes := variant.problem.subgradients(probe)) is not None:
        adjusted = adjusted_slopes(risk, costs[0], slopes, probabilities, rows)
        in_the_var = VAR_SHARE * bool(risk.weight) * of_unit_length(adjusted[:, -1:])
        return np.hstack([of_unit_length(adjusted[:, :-1]), in_the_var])
    feasible = [risk.adjusted_costs(row, probabilities) for row in costs if np.isfinite(row).all()]
    if not feasible:
        return np.zeros((len(rows), 0))
    changes = (feasible - np.mean(feasible, axis=0)).T
    return of_unit_length(changes[rows] - probabilities @ changes)
