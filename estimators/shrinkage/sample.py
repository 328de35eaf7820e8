"""The sample covariance matrix."""

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Dense
from estimators.core.window import Window


class Sample(CovarianceEstimator):
    """The sample covariance, with divisor T - 1. Needs fewer assets than periods.

    It has no parameters.
    """

    min_periods = 2
    stacks = True

    def is_singular(self, n_assets: int, n_periods: int) -> bool:
        return n_assets >= n_periods

    def _estimate(self, window: Window) -> Fit:
        return Fit(Dense(window.covariance), {})
