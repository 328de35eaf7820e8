"""Hierarchical risk parity (Lopez de Prado 2016), as PyPortfolioOpt has it.

The assets are ordered by clustering on sqrt((1 - rho) / 2). The ordered list is halved again and again,
and two halves share their weight in inverse proportion to the variances of their inverse-variance portfolios.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from estimators.core.base import check_option
from estimators.core.forms import Array, Covariance
from strategies.core.base import LongOnly, Portfolio, Situation, correlation_of
from strategies.solving.nearest import nearest


@dataclass(frozen=True)
class HierarchicalRiskParity(LongOnly):
    """Long only: clusters the assets, and splits the weight between halves by their variance.

    Parameters
    ----------
    linkage : {"single", "complete", "average", "ward"}, default "single"
        How the distance between two clusters follows from those between their assets.
    """

    linkage: str = "single"

    source = "Lopez de Prado (2016)"

    def __post_init__(self) -> None:
        check_option("linkage", self.linkage, "single", "complete", "average", "ward")

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        matrix, correlation, sd = correlation_of(covariance)
        weights = np.ones(len(sd))
        if len(sd) > 1:
            order = _quasi_diagonal(correlation, self.linkage)
            weights[order] = _bisect(correlation[order].take(order, axis=1), sd[order])
        weights = nearest(weights, situation, long_only=True)
        return Portfolio.of(weights, float(weights @ matrix @ weights), situation)


def _quasi_diagonal(correlation: Array, method: str) -> Array:
    """Return the leaves of the tree from left to right. SciPy's `leaves_list` spends longer on its checks."""
    pairs = squareform(correlation, checks=False)
    if not np.abs(pairs).max() <= 1 + 1e-8:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    leaves = [[asset] for asset in range(len(correlation))]
    distances = np.sqrt(np.maximum(1 - pairs, 0) / 2)
    merges = linkage(distances, method)[:, :2].astype(int)
    for left, right in merges.tolist():
        leaves.append(leaves[left] + leaves[right])
    return np.array(leaves[-1])


def _bisect(correlation: Array, sd: Array) -> list[float]:
    """Return the weights of assets that are already in order, by halving their list again and again.

    With v = 1 / sd^2, a cluster's variance is its risk v'Sv over the square of its mass, the sum of v. Both
    are built from the leaves up, and the weights are then handed from the root down.
    """
    n_assets = len(sd)
    splits, joined_in = _halving(n_assets)
    risk = np.bincount(joined_in, (correlation / sd / sd[:, None]).ravel()).tolist()
    mass = risk[:n_assets]
    for cluster, (left, right) in enumerate(splits, n_assets):
        risk[cluster] += risk[left] + risk[right]
        mass.append(mass[left] + mass[right])
    if not min(risk) > 0:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    precision = [m * m / r for m, r in zip(mass, risk, strict=True)]
    weights = [1.0] * len(risk)
    for cluster, (left, right) in reversed(list(enumerate(splits, n_assets))):
        share = weights[cluster] / (precision[left] + precision[right])
        weights[left] = share * precision[left]
        weights[right] = share * precision[right]
    return weights[:n_assets]


@functools.lru_cache(maxsize=4)
def _halving(n_assets: int) -> tuple[list[tuple[int, int]], Array]:
    """Return the two halves of each cluster, and for each two positions the least cluster that has both.

    The single assets are the clusters 0 to N - 1. Those with halves are numbered from N, the root last.
    """
    splits: list[tuple[int, int]] = []
    joined_in = np.diag(np.arange(n_assets))

    def cluster(start: int, stop: int) -> int:
        """Halve the positions from `start` up to `stop`, and return their cluster's number."""
        if stop - start == 1:
            return start
        middle = (start + stop) // 2
        splits.append((cluster(start, middle), cluster(middle, stop)))
        number = n_assets + len(splits) - 1
        joined_in[start:middle, middle:stop] = number
        joined_in[middle:stop, start:middle] = number
        return number

    cluster(0, n_assets)
    return splits, joined_in.ravel()
