"""Who is worse than the best? A stepdown test (Romano and Wolf 2005) on a studentised block bootstrap.

The best is picked from the sample, so any pair of rows could have been the one tested. A row's distance from
the best, in standard errors, is therefore set against the largest distance between any two rows that are
still in. The furthest row leaves first. What stays is a confidence set for all the rows that are truly best.
"""

import math
from typing import NamedTuple

import numpy as np

from backtest.evaluation.inference.bootstrap import N_DRAWS, block_means, slices
from estimators.core.forms import Array
from strategies.aims import ALPHA, AS_GOOD, BEST, NOISY, TIE, WORSE

#: With fewer periods the set is withheld.
MIN_SET_PERIODS = 60
#: A draw's variance of a gap counts as at least this share of the sample's. Two rows that differ on a few
#: dates only would else be endlessly far apart in the draws that miss those, and nobody could be dropped.
VARIANCE_FLOOR = 0.2
MAX_PERSISTENCE = 0.8


class Stepdown(NamedTuple):
    #: Of being as good as the best, corrected for all comparisons.
    p: Array
    #: A one-sided 95% bound on how far each row is behind the best, uncorrected.
    behind_at_most: Array


def stepdown(losses: Array, influence: Array, seed: int, n_draws: int = N_DRAWS) -> Stepdown:
    """`losses` has each row's measure, where lower is better, and `influence` is periods x rows."""
    if len(losses) == 1:
        return Stepdown(np.ones(1), np.zeros(1))
    # Longer than the usual T^(1/3): a gap in risk lasts as long as a spell of volatility does.
    length = math.ceil(1.5 * len(influence) ** (1 / 3))
    n_blocks, best = round(len(influence) / length), int(losses.argmin())
    blocks = block_means(influence - influence[:, [best]], length)
    # The constant keeps rounding error from passing for a gap.
    noise = (TIE * 100 * np.abs(influence).max()) ** 2 + np.finfo(float).tiny
    variances = _between(blocks.T @ blocks) / len(blocks) + noise
    own = block_means(influence, length).var(axis=0)
    unshared = np.minimum(variances[best] / (own + own[best] + noise), 1)
    factors = _inflation(_persistence(blocks, variances, length), unshared, len(influence))
    se = np.sqrt(variances[best] / n_blocks * factors)
    behind = losses - losses[best]
    order = np.lexsort((np.arange(len(losses)) != best, behind / se))  # the best first, the furthest last
    starts = np.random.default_rng(seed).integers(len(blocks), size=(n_draws, n_blocks))
    largest, to_best = _pivots(blocks[:, order], VARIANCE_FLOOR * variances[np.ix_(order, order)], starts)
    p = (1 + (largest >= (behind / se)[order]).sum(axis=0)) / (n_draws + 1)
    reach = np.sort(to_best, axis=0)[math.ceil((1 - 2 * ALPHA) * (n_draws + 1)) - 1]
    back = np.argsort(order)
    return Stepdown(np.maximum.accumulate(p[::-1])[::-1][back], behind + se * reach[back])


def _between(products: Array) -> Array:
    """From the products of rows, those of the differences between each two."""
    own = np.diagonal(products, axis1=-2, axis2=-1)
    return np.maximum(own[..., None] + own[..., None, :] - 2 * products, 0)


def _persistence(blocks: Array, variances: Array, length: int) -> float:
    """The correlation of a gap in one block with that in the next, averaged over all pairs of rows."""
    n_blocks, whole = len(blocks) / length, blocks[: len(blocks) - length + 1]
    products = whole[length:].T @ whole[:-length] / (len(whole) - length)
    own = np.diag(products)
    correlations = (own[:, None] + own - products - products.T) / variances
    rho = correlations[np.triu_indices(len(own), 1)].mean()
    return float(np.clip((n_blocks * rho + 1) / (n_blocks - 3), 0, MAX_PERSISTENCE))  # less Kendall's bias


def _inflation(rho: float, unshared: Array, n_periods: int) -> Array:
    """How much the variance of each gap exceeds what its blocks show.

    The first term holds if the blocks follow an AR(1). But rows that share little noise can each have a spell
    of volatility as long as a short sample, which that sample cannot show. The second term allows for this.
    Its constants were chosen to hold the level on independent GARCH rows (benchmarks/levels.py).
    """
    return (1 + rho) / (1 - rho) + 120 / n_periods * unshared**2 * (1 + 4 * rho)


def _pivots(blocks: Array, floors: Array, starts: Array) -> tuple[Array, Array]:
    """Draws x rows: the largest studentised gap among the rows up to each, and each one's to the first."""
    (n_draws, n_blocks), n_rows = starts.shape, blocks.shape[1]
    blocks, earlier = np.ascontiguousarray(blocks), np.tri(n_rows, dtype=bool)
    largest, to_first = np.empty((2, n_draws, n_rows))
    for part in slices(n_draws, n_rows * max(n_rows, n_blocks)):
        drawn = blocks.take(starts[part], axis=0)
        means = np.full(n_blocks, 1 / n_blocks) @ drawn
        gaps = (means[:, :, None] - means[:, None]) ** 2
        squares = gaps / np.maximum(_between(drawn.mT @ drawn) / n_blocks - gaps, floors)
        largest[part], to_first[part] = (squares * earlier).max(axis=2), squares[:, 0]
    return np.sqrt(n_blocks * np.maximum.accumulate(largest, axis=1)), np.sqrt(n_blocks * to_first)


def standings(losses: Array, p: Array, close: Array) -> Array:
    """Not being dropped proves nothing. As good as the best is a row that is shown to be `close` to it."""
    worse = p <= ALPHA
    ahead_of_the_worse = losses < losses[worse].min(initial=np.inf)
    conditions = [worse, losses <= losses.min() + TIE, close & ahead_of_the_worse]
    return np.select(conditions, [WORSE, BEST, AS_GOOD], NOISY)
