"""Seeded random orders of a window's rows."""

import functools

import numpy as np

from estimators.core.forms import Array


@functools.lru_cache(maxsize=8)
def row_orders(n_periods: int, count: int, seed: int) -> Array:
    """Return `count` permutations of the periods, one a row. Every window of a study gets the same ones."""
    rng = np.random.default_rng(seed)
    orders = np.array([rng.permutation(n_periods) for _ in range(count)])
    orders.flags.writeable = False
    return orders
