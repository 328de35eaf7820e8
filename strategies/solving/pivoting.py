"""A short cut for the commonest limit, long only and nothing else."""

import numpy as np

from estimators.core.forms import Array, solve_definite
from strategies.core.base import Situation


def long_only(matrix: Array, right: Array, guess: Array, situation: Situation) -> Array | None:
    """The weights w >= 0 with the greatest w'right / sqrt(w'Sw), or None if that is not the problem.

    They are proportional to the y >= 0 for which Sy - right is zero where y > 0, and nowhere negative.
    Solve for a guess of the assets held, and swap all that break this. It can cycle, which also gives None.
    """
    if situation.limits.floor != 0 or not {*situation.limits.flags} <= {"--long-only", "--max-leverage"}:
        return None
    held = guess > 0
    for _ in range(20):
        (assets,) = held.nonzero()
        rows = matrix.take(assets, axis=0)
        part = solve_definite(rows.take(assets, axis=1), right[assets])
        wanted = part @ rows < right
        wanted[assets] = part > 0
        if not np.count_nonzero(wanted != held):
            weights = np.zeros(len(matrix))
            weights[assets] = part / np.add.reduce(part)
            return weights
        held = wanted
    return None
