"""Completing a window where moves are unknown, so that the asset looks neither calmer nor less correlated."""

import numpy as np

from estimators.core.forms import Array

#: A young asset's beta is moved this share of the way to 1.
BETA_SHRINKAGE = 1 / 3


def complete(returns: Array, young: Array) -> None:
    """Replace each NaN by beta times the older assets' mean, plus one of the asset's own residuals."""
    unknown = np.isnan(returns)
    known = ~unknown & ~young
    market = np.add.reduce(returns, axis=1, where=known) / np.maximum(known.sum(axis=1), 1)
    for asset in np.flatnonzero(unknown.any(axis=0)):
        gaps = unknown[:, asset]
        seen = ~gaps
        own = returns[seen, asset]
        level = own.mean()
        moves = market - market[seen].mean()
        spread = moves[seen] @ moves[seen]
        beta = moves[seen] @ own / spread if spread else 0.0
        residuals = own - level - beta * moves[seen]
        if young[asset] and spread:
            beta += BETA_SHRINKAGE * (1 - beta)
        returns[gaps, asset] = level + beta * moves[gaps] + _reused(residuals, np.flatnonzero(gaps))


def _reused(residuals: Array, rows: Array) -> Array:
    """Draw a residual for each of `rows`, scaled so that even a few draws have the size of all.

    Assets of one age draw the same dates, which keeps their correlation.
    """
    drawn = residuals[rows % len(residuals)]
    size = np.mean(drawn * drawn)
    if not size:
        return drawn
    return drawn * np.sqrt(np.mean(residuals * residuals) / size)
