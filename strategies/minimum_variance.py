"""The global minimum-variance portfolio."""

from typing import NamedTuple

import numpy as np

from estimators.core.forms import Array, Covariance, Dense
from strategies.constraints import Constraints
from strategies.quadratic import constrained_weights
from strategies.repair import repair


class Portfolio(NamedTuple):
    weights: Array
    #: w' Sigma w, or NaN where no matrix predicts it.
    variance: float = np.nan
    #: What was wrong with the matrix, if it had to be repaired.
    repaired: str = ""


def minimum_variance(covariance: Covariance, n_assets: int, constraints: Constraints) -> Portfolio:
    try:
        return _solve(covariance, n_assets, constraints)
    except np.linalg.LinAlgError as error:
        mended = Dense(repair(covariance.dense()))
        return _solve(mended, n_assets, constraints)._replace(repaired=str(error))


def _solve(covariance: Covariance, n_assets: int, constraints: Constraints) -> Portfolio:
    direction = covariance.solve(np.ones(n_assets))
    total = float(np.add.reduce(direction))
    if not 0 < total < np.inf:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    weights = direction / total
    if constraints.allow(weights):
        return Portfolio(weights, 1 / total)
    matrix = covariance.dense()
    weights = constrained_weights(matrix, constraints, weights)
    return Portfolio(weights, float(weights @ matrix @ weights))
