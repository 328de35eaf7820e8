"""Soft thresholding of the sample covariance, by Rothman, Levina and Zhu (2009).

Entries off the diagonal move towards zero by one threshold. It is cross-validated as in Bickel and Levina
(2008): over random splits with T (1 - 1/log T) training rows, it minimises the squared Frobenius distance
from the thresholded training covariance to the plain covariance of the other rows.
"""

import math

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit, check_number
from estimators.core.compiling import compiled
from estimators.core.forms import Array, Dense
from estimators.core.resampling import row_orders
from estimators.core.thresholding import MIN_EIGENVALUE, soft_threshold
from estimators.core.window import Window

#: The grid has this many equal steps, from 0 to the largest entry off the diagonal.
GRID_STEPS = 100


class SoftThreshold(CovarianceEstimator):
    """The sample covariance with its entries off the diagonal soft-thresholded.

    Parameters
    ----------
    threshold : float or None, default None
        The threshold, in the units of the covariance. None cross-validates it, among those that leave the
        matrix well conditioned. A given one is raised only if the matrix would be indefinite.
    n_splits : int, default 10
        The number of random splits of the rows in the cross-validation.
    seed : int, default 0
        The seed of those splits.

    Attributes
    ----------
    threshold_ : float
        The threshold that was used.
    """

    source = "Rothman, Levina and Zhu (2009)"
    choices = ("threshold",)
    min_periods = 4

    def __init__(self, threshold: float | None = None, n_splits: int = 10, seed: int = 0) -> None:
        self.threshold = threshold
        self.n_splits = n_splits
        self.seed = seed

    def _check_parameters(self) -> None:
        check_number("threshold", self.threshold, 0, optional=True)
        check_number("n_splits", self.n_splits, 1, whole=True)
        check_number("seed", self.seed, 0, whole=True)

    def _estimate(self, window: Window) -> Fit:
        sample = window.covariance
        grid = np.linspace(0, np.abs(sample - np.diag(sample.diagonal())).max(), GRID_STEPS + 1)
        if self.threshold is not None:
            candidates = np.append(self.threshold, grid[grid > self.threshold])
            floor = 0.0
        elif grid[-1] == 0:
            candidates = grid
            floor = 0.0
        else:
            losses = validation_losses(window, grid[1], self.n_splits, self.seed)
            candidates = grid[np.argsort(losses, kind="stable")]
            floor = MIN_EIGENVALUE
        threshold = _first_usable(sample, candidates, floor, np.argsort(-window.variance))
        return Fit(Dense(soft_threshold(sample, threshold)), {"threshold": float(threshold)})


@compiled("reassoc", "contract")
def _first_usable(sample: Array, candidates: Array, floor: float, order: Array) -> float:
    """Return the first threshold that leaves no eigenvalue of the correlations at or below `floor`.

    Cholesky takes the assets in `order`, and thresholds each row as it gets there. The asset at which it
    fails moves to the front, so that the next candidates fail early. The end of the grid always passes.
    """
    lower = np.empty(sample.shape)
    for threshold in candidates:
        for i in range(len(order)):
            asset = order[i]
            pivot = (1 - floor) * sample[asset, asset]
            for j in range(i):
                rest = sample[asset, order[j]]
                rest -= min(max(rest, -threshold), threshold)
                for k in range(j):
                    rest -= lower[i, k] * lower[j, k]
                lower[i, j] = rest * lower[j, j]
                pivot -= lower[i, j] ** 2
            if not pivot > 0:
                for j in range(i, 0, -1):
                    order[j] = order[j - 1]
                order[0] = asset
                break
            lower[i, i] = 1 / math.sqrt(pivot)
        else:
            break
    return threshold


def validation_losses(window: Window, step: float, n_splits: int, seed: int) -> Array:
    """Return the loss at each threshold of the grid, less that of a diagonal estimate, summed over splits.

    A training entry a with validation entry b adds (|a| - k)^2 - 2 (|a| - k) sign(a) b at each threshold
    k < |a|. That is a quadratic in k, so one histogram of its coefficients serves the whole grid.
    """
    t = window.n_periods
    n_train = min(max(math.ceil(t * (1 - 1 / math.log(t))), 2), t - 2)
    sums = np.zeros((GRID_STEPS + 1, 3))
    for order in row_orders(t, n_splits, seed):
        test = window.centred[order[n_train:]]
        mean = np.add.reduce(test) / len(test)
        test -= mean
        # The copy makes this a plain product. NumPy is slower at the symmetric one for so few rows.
        _add_coefficients(window.covariance, test.T.copy() @ test, mean, n_train, len(test), step, sums)
    count, linear, constant = np.cumsum(sums[::-1], axis=0)[::-1].T
    grid = step * np.arange(GRID_STEPS + 1)
    return 2 * (count * grid**2 - 2 * linear * grid + constant)


@compiled()
def _add_coefficients(
    sample: Array, scatter: Array, mean: Array, n_train: int, n_test: int, step: float, sums: Array
) -> None:
    """Add one split's coefficients to the histogram `sums`.

    `scatter` and `mean` are those of the validation rows. The training covariance is what they leave over.
    """
    t = n_train + n_test
    per_step = 1 / step
    per_train = 1 / (n_train - 1)
    per_test = 1 / (n_test - 1)
    for i in range(len(sample)):
        between = mean[i] * n_test * t / n_train
        for j in range(i):
            a = ((t - 1) * sample[i, j] - scatter[i, j] - between * mean[j]) * per_train
            b = scatter[i, j] * per_test
            cell = int(min(abs(a) * per_step, GRID_STEPS))
            sums[cell, 0] += 1
            sums[cell, 1] += abs(a) - b * math.copysign(1.0, a)
            sums[cell, 2] += a * (a - 2 * b)
