"""An estimator in a package: pip install ./examples/covbench-winsorized; covbench run -e winsorized,lw"""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

import covbench


class Winsorized(BaseEstimator):
    """Ledoit-Wolf shrinkage of returns that are clipped at their own quantiles."""

    def __init__(self, tail: float = 0.05) -> None:
        self.tail = tail

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        low, high = np.quantile(X, [self.tail, 1 - self.tail], axis=0)
        self.covariance_ = covbench.LW().fit(np.clip(X, low, high)).covariance_
        return self
