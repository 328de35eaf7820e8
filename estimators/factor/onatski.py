"""The number of factors by the edge-distribution rule of Onatski (2010).

Beyond the r factors, the largest eigenvalues lie near a line in j^(2/3). Twice its slope bounds the gaps
that noise makes, and r is the last gap above that bound.
"""

import numpy as np

from estimators.core.forms import Array
from estimators.core.window import Window

MAX_FACTORS = 8
#: The count and the line are found in turn, at most so many times.
_PASSES = 5
#: The line is fitted to so many eigenvalues.
_EDGE = 5


def edge_distribution(eigenvalues: Array, max_factors: int = MAX_FACTORS) -> tuple[int, float]:
    """Return the count and the last threshold, from at least `max_factors` + 5 descending eigenvalues."""
    gaps = eigenvalues[:max_factors] - eigenvalues[1 : max_factors + 1]
    count = max_factors
    for _ in range(_PASSES):
        positions = np.arange(count, count + _EDGE) ** (2 / 3)
        positions -= positions.sum() / _EDGE
        delta = 2 * abs(positions @ eigenvalues[count : count + _EDGE] / (positions @ positions))
        wide = np.flatnonzero(gaps >= delta)
        previous = count
        count = int(wide[-1]) + 1 if wide.size else 0
        if count == previous:
            break
    return count, float(delta)


def count_factors(window: Window, given: int | None = None, at_least: int = 0) -> int:
    """Return the `given` count if the window can bear it, or else Onatski's on the correlation matrix.

    His rule counts none when there are under six eigenvalues to judge by. Something must be left for the
    residuals, so the count stays below the rank.
    """
    eigenvalues = window.standardized.spectrum.values
    most = len(eigenvalues) - 1
    if given is not None:
        check_count(given, window.n_periods, window.n_assets, most)
        return given
    max_factors = min(MAX_FACTORS, len(eigenvalues) - _EDGE)
    count = edge_distribution(eigenvalues, max_factors)[0] if max_factors > 0 else 0
    return min(max(count, at_least), most)


def check_count(given: int, n_periods: int, n_assets: int, most: int | None = None) -> None:
    """Raise ValueError for more than `most` factors, by default the most that this shape can bear."""
    if most is None:
        most = min(n_periods - 1, n_assets) - 1
    if given > most:
        raise ValueError(
            f"n_factors={given} is too many for {n_periods} periods of {n_assets} assets. Use at most {most}."
        )
