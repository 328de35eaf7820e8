"""The number of factors by the edge-distribution rule of Onatski (2010).

Beyond the r factors, the largest eigenvalues lie near a line in j^(2/3). Twice its slope bounds the gaps
that noise makes, and r is the last gap above that bound.
"""

import numpy as np

from estimators.forms import Array
from estimators.window import Window

MAX_FACTORS = 8
_PASSES = 5
_EDGE = 5


def edge_distribution(eigenvalues: Array, max_factors: int = MAX_FACTORS) -> tuple[int, float]:
    """The count and the last gap threshold, from at least `max_factors` + 5 descending eigenvalues."""
    gaps = eigenvalues[:max_factors] - eigenvalues[1 : max_factors + 1]
    count = max_factors
    for _ in range(_PASSES):
        positions = np.arange(count, count + _EDGE) ** (2 / 3)
        positions -= positions.sum() / _EDGE
        delta = 2 * abs(positions @ eigenvalues[count : count + _EDGE] / (positions @ positions))
        wide = np.flatnonzero(gaps >= delta)
        previous, count = count, int(wide[-1]) + 1 if wide.size else 0
        if count == previous:
            break
    return count, float(delta)


def count_factors(window: Window) -> int:
    """Onatski's count on the correlation matrix; 0 when there are under six eigenvalues to judge by."""
    eigenvalues = window.standardized.spectrum.values
    max_factors = min(MAX_FACTORS, len(eigenvalues) - _EDGE)
    return edge_distribution(eigenvalues, max_factors)[0] if max_factors > 0 else 0
