"""The design-free estimator of Abadir, Distaso and Zikes (2014).

The first m rows give eigenvectors P, and the other rows give the variances d = diag(P' S_2 P) along them.
d is averaged over m = 0.2 T, 0.4 T, 0.6 T and 0.8 T and over random orders of the rows, and attached by
rank to the eigenvectors of the whole sample.

When m <= N the first part has a null space, whose basis is arbitrary. The article has no rule for that.
Here every direction of a null space gets the mean variance in it, so the order of assets does not matter.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit, check_number
from estimators.core.forms import Array, Spectral
from estimators.core.resampling import row_orders
from estimators.core.window import Window

SPLITS = (0.2, 0.4, 0.6, 0.8)
#: Collinear assets have no variance in some direction. It keeps this share of the largest.
_MIN_SHARE = 1e-8


class DesignFree(CovarianceEstimator):
    """The sample's eigenvectors, with eigenvalues measured on held-out rows.

    `n_resamples` random orders of the rows are drawn from `seed`, and each is split at four points.
    """

    source = "Abadir, Distaso and Zikes (2014)"
    min_periods = 4

    def __init__(self, n_resamples: int = 10, seed: int = 0) -> None:
        self.n_resamples = n_resamples
        self.seed = seed

    def _check_parameters(self) -> None:
        check_number("n_resamples", self.n_resamples, 1, whole=True)
        check_number("seed", self.seed, 0, whole=True)

    def _estimate(self, window: Window) -> Fit:
        t = window.n_periods
        vectors = window.spectrum.vectors
        # Every part of the sample lies in the span of its eigenvectors: at most T - 1 coordinates, for any N.
        ordered = (window.centred @ vectors)[row_orders(t, self.n_resamples, self.seed)]
        splits = [min(max(round(share * t), 2), t - 2) for share in SPLITS]
        values = np.mean([_held_out_variances(ordered, m, window.n_assets) for m in splits], axis=0)
        values = np.maximum(values, _MIN_SHARE * values.max())
        rank = vectors.shape[1]
        rest = float(values[rank:].mean()) if rank < window.n_assets else 0.0
        return Fit(Spectral(vectors, values[:rank], rest), {"eigenvalues": values})


def _held_out_variances(ordered: Array, m: int, n_assets: int) -> Array:
    """d for the split at m, averaged over a stack of orders of the rows."""
    first, second = (part - part.mean(axis=1, keepdims=True) for part in (ordered[:, :m], ordered[:, m:]))
    wide = m <= ordered.shape[2]
    sizes, vectors = np.linalg.eigh(first @ first.mT if wide else first.mT @ first)
    sizes = sizes[:, ::-1]
    vectors = vectors[:, :, ::-1]
    # An eigenvector u of the Gram matrix stands for first' u / sqrt(size).
    along = np.square((second @ first.mT if wide else second) @ vectors).sum(axis=1)
    spanned = sizes > 1e-12 * sizes[:, :1]
    variances = np.zeros((len(ordered), n_assets))
    np.divide(along, sizes if wide else 1, out=variances[:, : sizes.shape[1]], where=spanned)
    ranks = spanned.sum(axis=1, keepdims=True)
    left_over = np.square(second).sum(axis=(1, 2))[:, None] - variances.sum(axis=1, keepdims=True)
    variances += (np.arange(n_assets) >= ranks) * left_over / np.maximum(n_assets - ranks, 1)
    return variances.mean(axis=0) / second.shape[1]
