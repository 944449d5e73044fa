"""This module lays several variants' vectors side by side, so that one match serves them all.

A variant's vectors come from its pool. If its problem knows where to probe, as the plant does, they come from probes
round its best decision instead. Every other probe is then *crossed* with a second variant: it is moved by as much as
that one's best decision differs from the base's, and is seen under that one's risk. So the set also learns of studies
that change two things at once, such as a larger battery at another λ.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.reduction.methods.ipdsr_plus.pool import adjusted_slopes
from ipdsr.reduction.methods.ipdsr_plus.variant import Variant
from ipdsr.risk import Risk
from ipdsr.settings.sections import IpdsrPlusSettings

MAX_NUMBERS = 2**24  # in the joint vectors of all candidates (128 MB)
PROBE_FACTOR, SPREAD_FACTOR = 2, 3  # one set for several variants misses by more, so more and wider probes are needed
PROBES_PER_DIFFERENCE = 5  # without slopes, so many probes' costs take the place of one probe's slopes
VAR_SHARE = 0.5  # how much the slope in the VaR counts, beside those in the decision


def joint_vectors(
    variants: Sequence[Variant], candidates: Indices, settings: IpdsrPlusSettings, random: np.random.Generator
) -> Floats:
    """Return a vector for each candidate scenario. Their mean over all N is 0, as a good set's should be."""
    if len(variants) == 1:
        return variants[0].pool.vectors(candidates, random)
    by_model: dict[object, list[Variant]] = {}
    for variant in variants:
        by_model.setdefault(variant.problem.model_key, []).append(variant)
    joint = _SideBySide(len(candidates), random)
    for family in by_model.values():
        if family[0].problem.knows_probes:
            for block in _probe_blocks(family, variants, candidates, settings, random):
                joint.add(block)
        else:
            for variant in family:
                if len(variant.pool.members) > 1:
                    joint.add(variant.importance * _of_unit_length(variant.pool.vectors(candidates, random)))
    return joint.vectors()


def _probe_blocks(
    family: list[Variant],
    variants: Sequence[Variant],
    candidates: Indices,
    settings: IpdsrPlusSettings,
    random: np.random.Generator,
) -> Iterator[Floats]:
    """Yield a block for each probe and each variant of a `family`. These share one model, and so each probe's pass."""
    problem, count = family[0].problem, PROBE_FACTOR * settings.probes
    base, *others = (variant for variant in variants if variant.problem.knows_probes)
    has_slopes = problem.subgradients(family[0].best.decision) is not None
    for number in range(count):
        host = family[number // 2 % len(family)]
        centre, crossed_risk = host.best.decision, None
        if number % 2 and others and (second := others[random.integers(len(others))]) not in family:
            centre = centre + second.best.decision - base.best.decision
            crossed_risk = second.problem.risk if second.problem.risk != base.problem.risk else None
        probes = [
            problem.probes(centre, 1, SPREAD_FACTOR * settings.spread, random)[0]  # type: ignore[index]
            for _ in range(1 if has_slopes else PROBES_PER_DIFFERENCE)
        ]
        costs = np.array([[variant.problem.costs(probe) for variant in family] for probe in probes])
        for position, variant in enumerate(family):
            risk = crossed_risk or variant.problem.risk
            block = _probe_block(variant, risk, probes[0], costs[:, position], candidates)
            yield variant.importance / np.sqrt(count) * block


def _probe_block(variant: Variant, risk: Risk, probe: Floats, costs: Floats, candidates: Indices) -> Floats:
    """Return the candidates' slopes of G at a probe. Without slopes, return how G differs between the rows of costs."""
    probabilities = variant.problem.scenarios.probabilities
    if (slopes := variant.problem.subgradients(probe)) is not None:
        adjusted = adjusted_slopes(risk, costs[0], slopes, probabilities, candidates)
        in_the_var = VAR_SHARE * bool(risk.weight) * _of_unit_length(adjusted[:, -1:])
        return np.hstack([_of_unit_length(adjusted[:, :-1]), in_the_var])
    feasible = [risk.adjusted_costs(row, probabilities) for row in costs if np.isfinite(row).all()]
    if not feasible:
        return np.zeros((len(candidates), 1))
    changes = (feasible - np.mean(feasible, axis=0)).T
    return _of_unit_length(changes[candidates] - probabilities @ changes)


def _of_unit_length(block: Floats) -> Floats:
    """Return the block with a mean squared length of 1 in its rows, so that no unit of cost decides its weight."""
    return block / (np.linalg.norm(block) / np.sqrt(len(block)) or 1.0)


class _SideBySide:
    """This joins blocks of `height` rows side by side, in a limited width.

    Beyond that width, a column is added to an earlier one, with a random sign. That keeps the rows' inner products on
    average, and they are all that a match needs.
    """

    def __init__(self, height: int, random: np.random.Generator) -> None:
        self._columns, self._count, self._random = np.zeros((MAX_NUMBERS // height, height)), 0, random

    def add(self, block: Floats) -> None:
        width = len(self._columns)
        for start in range(0, block.shape[1], width):
            columns = block.T[start : start + width]
            signs = self._random.choice([-1.0, 1.0], (len(columns), 1))
            self._columns[(self._count + np.arange(len(columns))) % width] += signs * columns
            self._count += len(columns)

    def vectors(self) -> Floats:
        return np.ascontiguousarray(self._columns[: self._count].T)
