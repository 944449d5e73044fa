"""This module makes blends, which are variants that nobody has named.

A study mostly goes on to cases between those that it names, such as a larger battery at another λ. A *blend* makes a
random part of each variant's change to the base, all at once.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ipdsr.arrays import blended
from ipdsr.reduction.methods.ipdsr_plus.variant import Variant, families

BLENDS_PER_MODEL, MAX_BLENDS = 6, 24
MAX_BLENDED = 5  # of more variants than this, the parts are smaller, or most blends would lie at the ends of the ranges
BLEND_PASSES = 12  # to come near a blend's best decision


def blends_of(variants: Sequence[Variant], random: np.random.Generator) -> Iterator[Variant]:
    """Yield blends that know a good decision. There are none if the variants differ only in risk."""
    (base, *others), model_count = variants, len(families(variants))
    decisions = np.array([variant.best.decision for variant in variants])
    risk_only = np.flatnonzero([other.problem.model_key is base.problem.model_key for other in others])
    for number in range(min(BLENDS_PER_MODEL * model_count, MAX_BLENDS) if model_count > 1 else 0):
        shares = random.random(len(others)) * min(1, MAX_BLENDED / len(others))
        if number % 2 and len(risk_only):  # sets fail most at the ends, such as λ = 0, which parts would seldom reach
            shares[risk_only] = np.arange(len(risk_only)) == number // 2 % len(risk_only)
        if (problem := base.problem.blend([other.problem for other in others], shares)) is None:
            continue
        blend = Variant(problem, len(variants))
        blend.learn(blended(decisions, shares))
        if blend.pool.members:
            blend.find_the_centre(BLEND_PASSES)
            yield blend
