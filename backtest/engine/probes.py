"""The probes: fixed portfolios on which all estimators' risk forecasts are compared.

The first has equal weights. Then come random long-only portfolios, and then random long-short ones.
"""

import numpy as np

from estimators.core.forms import Array

_N_LONG_ONLY = 4
_N_LONG_SHORT = 4
N_PROBES = 1 + _N_LONG_ONLY + _N_LONG_SHORT
PROBES = {"equal": slice(1), "random": slice(1, N_PROBES)}
#: The SD of a long-short weight over its mean. It makes the gross leverage about 2.
_SPREAD = 2.5


def probe_weights(held: Array, seed: int) -> Array:
    """Return the probes' weights as rebalancings x probes x slots. Each probe adds up to 1.

    An asset keeps its random draws from date to date.
    """
    if len(held) > 1 and (held == held[0]).all():
        return probe_weights(held[:1], seed).repeat(len(held), axis=0)
    draws_by_asset = np.random.default_rng([seed, 0, 1]).standard_normal((held.max() + 1, N_PROBES))
    is_used = (held >= 0)[:, None]
    draws = np.where(is_used, draws_by_asset[held].swapaxes(1, 2), 0.0)

    equal = np.ones_like(draws[:, :1])
    long_only = np.exp(draws[:, 1:-_N_LONG_SHORT])
    tilts = draws[:, -_N_LONG_SHORT:]
    mean_tilts = tilts.sum(axis=2, keepdims=True) / np.count_nonzero(is_used, axis=2, keepdims=True)
    long_short = 1 + _SPREAD * (tilts - mean_tilts)

    shares = np.where(is_used, np.concatenate([equal, long_only, long_short], axis=1), 0.0)
    return shares / shares.sum(axis=2, keepdims=True)
