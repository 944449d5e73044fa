"""This module makes blends, which are variants that nobody has named.

A study mostly goes on to cases between those that it names, such as a larger battery at another λ. A *blend* draws each
parameter from the range that the named variants span.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ipdsr.reduction.methods.ipdsr_plus.variant import Variant, families

BLENDS_PER_MODEL, MAX_BLENDS = 6, 24
BLEND_PASSES = 12  # to come near a blend's best decision
SHARE_COUNT = 16  # so many parameters can be drawn independently


def blends_of(variants: Sequence[Variant], random: np.random.Generator) -> Iterator[Variant]:
    """Yield blends that know a good decision. There are none if the variants differ only in risk."""
    if (model_count := len(families(variants))) < 2:
        return
    base, *others = (variant.problem for variant in variants)
    centre = np.mean([variant.best.decision for variant in variants], axis=0)
    count = min(BLENDS_PER_MODEL * model_count, MAX_BLENDS)
    # In this Latin hypercube, each parameter's values are evenly spaced over the blends, and reach both ends.
    for shares in random.permuted(np.tile(np.linspace(0, 1, count), (SHARE_COUNT, 1)), axis=1).T:
        if (problem := base.blend(others, shares)) is None:
            continue
        blend = Variant(problem, len(variants))
        blend.learn(problem.probes(centre, 1, 0, random)[0])  # type: ignore[index]  # the centre, within its limits
        if blend.pool.members:
            blend.find_the_centre(0, BLEND_PASSES)
            yield blend
