"""This module picks the four scenarios of Fig. 1(b), which show that shape and cost need not go together."""

from collections.abc import Mapping

import numpy as np
from scipy.spatial.distance import pdist

from ipdsr.arrays import Floats

MAX_COMPARED = 1000
ALIKE_SHARE = 0.05


def contrasting_pairs(series: Mapping[str, Floats], costs: Floats, bin_width: float) -> list[int]:
    """Return the indices of two pairs: one of unlike shape and like cost, and one the other way round.

    The first is the pair farthest apart in shape among those within a quarter of a bin in cost. The second is, of the 5
    % of pairs nearest in shape, the one farthest apart in cost. Shapes are compared by the Euclidean distance of the
    standardised series.
    """
    count = min(len(costs), MAX_COMPARED)
    shapes = pdist(np.hstack([values[:count] / (values.std() or 1) for values in series.values()]))
    differences = pdist(costs[:count, None])
    first, second = np.triu_indices(count, 1)
    unlike = np.argmax(np.where(differences <= max(bin_width / 4, differences.min()), shapes, -1))
    alike = np.argmax(np.where(shapes <= np.quantile(shapes, ALIKE_SHARE), differences, -1))
    return [first[unlike], second[unlike], first[alike], second[alike]]
