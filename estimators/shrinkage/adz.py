"""The design-free estimator of Abadir, Distaso and Zikes (2014).

The first m rows give eigenvectors P, and the other rows give the variances d = diag(P' S_2 P) along them.
d is averaged over m = 0.2 T, 0.4 T, 0.6 T and 0.8 T and over random orders of the rows, and attached by
rank to the eigenvectors of the whole sample. The appendix of the SAF paper describes a simpler version, with
one split of the rows as they stand and no averaging.

When m <= N the first part has a null space, whose basis is arbitrary. The article has no rule for that.
Here every direction of a null space gets the mean variance in it, so the order of assets does not matter.
"""

from numbers import Integral, Real

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit, check_number
from estimators.core.forms import Array, Spectral, squared_norm
from estimators.core.resampling import row_orders
from estimators.core.window import Window
from estimators.shrinkage.projection import project

#: The shares of the rows that make the first part.
SPLITS = (0.2, 0.4, 0.6, 0.8)
#: Collinear assets have no variance in some direction. It keeps this share of the largest.
_MIN_SHARE = 1e-8
_DEFAULT_RESAMPLES = 10


class DesignFree(CovarianceEstimator):
    """The sample's eigenvectors, with eigenvalues measured on held-out rows.

    Parameters
    ----------
    n_resamples : int, default 10
        The number of random orders of the rows. Each is split at four points.
    seed : int, default 0
        The seed of those orders.
    split : int, float or None, default None
        In place of all that, split the rows once, in the order of time. A whole number is the length of the
        first part in periods, and a number between 0 and 1 is its share of the window.

    Attributes
    ----------
    eigenvalues_ : array, N
        The variances along the sample's eigenvectors, from the sample's largest eigenvalue to its smallest.
    """

    source = "Abadir, Distaso and Zikes (2014)"
    min_periods = 4
    # For an estimator that was pickled without this parameter.
    split: float | None = None

    def __init__(
        self, n_resamples: int = _DEFAULT_RESAMPLES, seed: int = 0, split: float | None = None
    ) -> None:
        self.n_resamples = n_resamples
        self.seed = seed
        self.split = split

    def _check_parameters(self) -> None:
        check_number("n_resamples", self.n_resamples, 1, whole=True)
        check_number("seed", self.seed, 0, whole=True)
        if self.split is None:
            return
        is_length = isinstance(self.split, Integral) and self.split >= 2
        is_share = isinstance(self.split, Real) and 0 < self.split < 1
        if not (is_length or is_share):
            raise ValueError(
                f"split must be a whole number of at least 2, a share between 0 and 1, or None, "
                f"not {self.split!r}."
            )
        if self.n_resamples != _DEFAULT_RESAMPLES or self.seed != 0:
            raise ValueError("A single split draws no random orders. Leave out n_resamples and seed.")

    def _estimate(self, window: Window) -> Fit:
        n_periods = window.n_periods
        vectors = window.spectrum.vectors
        # Every part of the sample lies in the span of its eigenvectors: at most T - 1 coordinates, for any N.
        rows = window.centred @ vectors
        if self.split is None:
            orders = rows[row_orders(n_periods, self.n_resamples, self.seed)]
            lengths = [_first_length(share, n_periods) for share in SPLITS]
        else:
            orders = rows[None]
            lengths = [_first_length(self.split, n_periods)]
        values = sum(_held_out_variances(orders, m, window.n_assets) for m in lengths) / len(lengths)
        values = np.maximum(values, _MIN_SHARE * np.max(values))
        rank = vectors.shape[1]
        rest = float(values[rank:].mean()) if rank < window.n_assets else 0.0
        return Fit(Spectral(vectors, values[:rank], rest), {"eigenvalues": values})


def _first_length(split: float, n_periods: int) -> int:
    """Return m for a share or a number of periods. Each part needs two rows to have a variance."""
    if split < 1:
        return min(max(round(split * n_periods), 2), n_periods - 2)
    if split > n_periods - 2:
        raise ValueError(f"split={split} leaves too few of {n_periods} periods. Use at most {n_periods - 2}.")
    return int(split)


def _centred(parts: Array) -> Array:
    """Subtract its own mean row from each matrix of a stack."""
    n_rows = parts.shape[1]
    return parts - np.full((1, n_rows), 1 / n_rows) @ parts


def _held_out_variances(orders: Array, m: int, n_assets: int) -> Array:
    """Return d for the split after m rows, averaged over a stack of orders of the rows."""
    first = _centred(orders[:, :m])
    second = _centred(orders[:, m:])
    if m <= orders.shape[2]:
        # The m x m Gram matrix is the smaller. Its eigenvector u stands for first' u / sqrt(size).
        products = first @ np.concatenate([first, second], axis=1).mT
        sizes, along = project(products[:, :, :m], products[:, :, m:])
        divisors = sizes
    else:
        sizes, along = project(first.mT @ first, second.mT)
        divisors = np.ones_like(sizes)
    is_spanned = np.zeros((len(orders), n_assets), bool)
    is_spanned[:, : sizes.shape[1]] = sizes > 1e-12 * sizes[:, :1]
    squares = np.zeros((len(orders), n_assets))
    np.divide(along, divisors, out=squares[:, : sizes.shape[1]], where=is_spanned[:, : sizes.shape[1]])
    # The directions that the first part does not span share what is left of the second part's variance.
    left_over = squared_norm(second) - squares.sum(axis=1)
    n_unspanned = np.maximum(n_assets - is_spanned.sum(axis=1), 1)
    squares = np.where(is_spanned, squares, (left_over / n_unspanned)[:, None])
    return squares.sum(axis=0) / (len(orders) * second.shape[1])
