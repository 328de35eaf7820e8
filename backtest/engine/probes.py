"""The portfolios on which all estimators' risk forecasts are compared."""

import numpy as np

from estimators.core.forms import Array

_LONG_ONLY = _LONG_SHORT = 4
#: Equal weights come first.
N_PROBES = 1 + _LONG_ONLY + _LONG_SHORT
PROBES = {"equal": slice(1), "random": slice(1, N_PROBES)}
#: The SD of a long-short weight over its mean. It makes the gross leverage about 2.
_SPREAD = 2.5


def probe_weights(held: Array, seed: int) -> Array:
    """Rebalancings x probes x slots, each adding up to 1. An asset keeps its draws from date to date."""
    if len(held) > 1 and (held == held[0]).all():
        return probe_weights(held[:1], seed).repeat(len(held), axis=0)
    draws = np.random.default_rng([seed, 0, 1]).standard_normal((held.max() + 1, N_PROBES))
    used = (held >= 0)[:, None]
    scores = draws[held].swapaxes(1, 2) * used
    tilts = scores[:, -_LONG_SHORT:]
    tilts = tilts - tilts.sum(axis=2, keepdims=True) / used.sum(axis=2, keepdims=True)
    parts = [np.ones_like(scores[:, :1]), np.exp(scores[:, 1:-_LONG_SHORT]), 1 + _SPREAD * tilts]
    shares = np.concatenate(parts, axis=1) * used
    return shares / shares.sum(axis=2, keepdims=True)
