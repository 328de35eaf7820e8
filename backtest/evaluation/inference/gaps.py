"""The gap between each two rows, its standard error, and a studentised block bootstrap of all the gaps.

Two tests read them. One sets each row against its strongest rival (Hsu 1984; Mogstad, Romano, Shaikh and
Wilhelm 2024). The other is a stepdown (Romano and Wolf 2005), which keeps all the truly best rows at once.
"""

import math
from typing import NamedTuple

import numpy as np

from backtest.evaluation.inference.bootstrap import block_means, critical_value, p_value, slices
from estimators.core.forms import Array
from strategies.aims import TIE

#: A draw's variance of a gap counts as at least this share of the sample's. Two rows that differ on a few
#: dates only would else be endlessly far apart in the draws that miss those, and nobody could be dropped.
VARIANCE_FLOOR = 0.2
MAX_PERSISTENCE = 0.8


class Pivots(NamedTuple):
    """Drawn gaps, in their own standard errors. Each is draws x rows."""

    #: The largest between any two of this row and those that are nearer to the best.
    among_nearer: Array
    #: The size of the gap to the best.
    to_best: Array
    #: The furthest that the row is behind any other.
    to_strongest: Array


class Gaps(NamedTuple):
    """The gaps between the rows of one contest, in the sample and in the draws."""

    #: Rows x rows: how far each row is behind each column, and the standard error of that.
    behind: Array
    se: Array
    #: The best row first, and last the one that is furthest from it in standard errors.
    order: Array
    pivots: Pivots

    def furthest_behind(self, rivals: Array) -> Array:
        """Return each row's largest gap in standard errors, among the columns that `rivals` marks for it."""
        return np.max(self.behind / self.se, axis=1, where=rivals, initial=0)

    def p_stepdown(self) -> Array:
        """Return each row's p-value against the largest gap among the rows that are still in.

        The row that is furthest from the best leaves first.
        """
        to_best = (self.behind / self.se)[:, self.order[0]]
        p = p_value(self.pivots.among_nearer, to_best)
        furthest_first = self.order[::-1]
        p[furthest_first] = np.maximum.accumulate(p[furthest_first])
        return p

    def bounds(self, alpha_least: float, alpha_most: float) -> tuple[Array, Array]:
        """Return a one-sided lower and a one-sided upper bound on each row's gap to the best.

        Only the lower bound allows for the best having been picked.
        """
        best = self.order[0]
        gap = self.behind[:, best]
        se = self.se[:, best]
        least = gap - se * critical_value(self.pivots.to_strongest, alpha_least)
        most = gap + se * critical_value(self.pivots.to_best, 2 * alpha_most)
        return least, most


def draw_gaps(losses: Array, pulls: Array, span: int, seed: int, n_draws: int) -> Gaps:
    """Estimate and draw the gaps between rows.

    `losses` has each row's measure, where lower is better. `pulls` has a column for each row, and a line for
    each span of `span` periods.
    """
    n_periods = len(pulls) * span
    best = int(losses.argmin())
    # Longer than the usual T^(1/3): a gap in risk lasts as long as a spell of volatility does.
    length = math.ceil(1.5 * n_periods ** (1 / 3) / span)
    n_blocks = round(len(pulls) / length)
    blocks = block_means(pulls - pulls[:, [best]], length)

    # The constant keeps rounding error from passing for a gap.
    noise = (TIE * 100 * np.abs(pulls).max()) ** 2 + np.finfo(float).tiny
    variances = _between(blocks.T @ blocks) / len(blocks) + noise
    own_variances = block_means(pulls, length).var(axis=0)
    unshared = np.minimum(variances / (own_variances + own_variances[:, None] + noise), 1)
    inflation = _inflation(_persistence(blocks, variances, length), unshared, n_periods)
    se = np.sqrt(variances / n_blocks * inflation)

    behind = losses[:, None] - losses
    is_rival = np.arange(len(losses)) != best
    order = np.lexsort((is_rival, (behind / se)[:, best]))
    starts = np.random.default_rng(seed).integers(len(blocks), size=(n_draws, n_blocks))
    in_order = _pivots(blocks[:, order], variances[np.ix_(order, order)], starts)
    as_given = np.argsort(order)
    pivots = Pivots._make(drawn[:, as_given] for drawn in in_order)
    return Gaps(behind, se, order, pivots)


def _between(products: Array) -> Array:
    """Turn the inner products of rows into the squared lengths of the differences between each two."""
    own = np.diagonal(products, axis1=-2, axis2=-1)
    return np.maximum(own[..., None] + own[..., None, :] - 2 * products, 0)


def _persistence(blocks: Array, variances: Array, length: int) -> float:
    """Return the correlation of a gap in one block with that in the next, averaged over all pairs of rows."""
    if len(variances) == 1:
        return 0.0
    unwrapped = blocks[: len(blocks) - length + 1]
    products = unwrapped[length:].T @ unwrapped[:-length] / (len(unwrapped) - length)
    own = np.diag(products)
    correlations = (own[:, None] + own - products - products.T) / variances
    rho = correlations[np.triu_indices(len(own), 1)].mean()
    n_blocks = len(blocks) / length
    unbiased = (n_blocks * rho + 1) / (n_blocks - 3)  # Kendall (1954)
    return float(np.clip(unbiased, 0, MAX_PERSISTENCE))


def _inflation(rho: float, unshared: Array, n_periods: int) -> Array:
    """Return the factor by which the variance of each gap exceeds what its blocks show.

    The first term holds if the blocks follow an AR(1). But rows that share little noise can each have a spell
    of volatility as long as a short sample, which that sample cannot show. The second term allows for this.
    Its constants were chosen to hold the level on independent GARCH rows (benchmarks/levels.py).
    """
    return (1 + rho) / (1 - rho) + 120 / n_periods * unshared**2 * (1 + 4 * rho)


def _pivots(blocks: Array, variances: Array, starts: Array) -> Pivots:
    """Draw the pivots of rows that are in the order of `Gaps.order`.

    Studentised draws take a few wild periods of one row for a skew that will last, and then reject too soon.
    So no quantile of `to_strongest` may be below that of draws with a fixed error and a sign that alternates.
    """
    n_draws, n_blocks = starts.shape
    n_rows = blocks.shape[1]
    blocks = np.ascontiguousarray(blocks)
    is_nearer = np.tri(n_rows, dtype=bool)
    signs = (-1) ** np.arange(n_draws)[:, None, None]
    fixed_se = np.sqrt(variances / n_blocks)
    least_variances = VARIANCE_FLOOR * variances

    to_nearer, to_best, to_strongest, symmetric = np.empty((4, n_draws, n_rows))
    for part in slices(n_draws, n_rows * max(n_rows, n_blocks)):
        drawn = blocks.take(starts[part], axis=0)
        means = np.full(n_blocks, 1 / n_blocks) @ drawn
        gaps = means[:, :, None] - means[:, None]
        symmetric[part] = (signs[part] * gaps / fixed_se).max(axis=2)
        drawn_variances = _between(drawn.mT @ drawn) / n_blocks - gaps**2
        gaps /= np.sqrt(np.maximum(drawn_variances, least_variances) / n_blocks)
        sizes = np.abs(gaps)
        to_strongest[part] = gaps.max(axis=2)
        to_nearer[part] = np.where(is_nearer, sizes, 0.0).max(axis=2)
        to_best[part] = sizes[:, 0]

    to_strongest = np.maximum(np.sort(to_strongest, axis=0), np.sort(symmetric, axis=0))
    return Pivots(np.maximum.accumulate(to_nearer, axis=1), to_best, to_strongest)
