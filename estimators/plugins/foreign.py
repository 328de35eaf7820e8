"""Fitting an estimator that is not ours, and looking at what it gives back."""

import copy
from typing import Any

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Array, Dense
from estimators.core.window import Window
from estimators.plugins.composite import choice_names, chosen, covariance_of, layers
from estimators.plugins.function import asked_for, in_order, labels_of, offer


class Unchecked(Dense):
    """A plugin's matrix. Cholesky reads one triangle, so it would hide an asymmetry."""

    def solve(self, right: Array) -> Array:
        if not is_symmetric(self.matrix):
            raise np.linalg.LinAlgError("the matrix is not symmetric")
        return Dense.solve(self, right)


def is_symmetric(matrix: Array) -> bool:
    return bool(np.abs(matrix - matrix.T).max() <= 1e-6 * np.abs(matrix).max())


class Foreign:
    """A window in, a fit out, for any object with `fit`."""

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator
        #: The details of every fit: what a search chose.
        self.choices = choice_names(estimator)
        *_, (_, inner) = layers(estimator)
        self.asks = asked_for(inner.fit) if hasattr(inner, "fit") else {}
        ours = inner._factors_needed() if isinstance(inner, CovarianceEstimator) else 0
        self.factors_needed = max(ours, int(self.asks.get("factors") == "required"))

    def estimate(self, window: Window) -> Fit:
        fresh = copy.deepcopy(self.estimator)  # so that no fit can affect the next
        labels = labels_of(window, self.asks)
        fit_offering(fresh, window.returns, {"factors": window.factors, **labels})
        matrix = in_order(covariance_of(fresh, window.returns), labels.get("assets"))
        details = chosen(fresh, self.choices) if self.choices else {}
        return Fit(Unchecked(_checked(matrix, window.n_assets)), details)


def fit_offering(estimator: Any, returns: Any, known: dict[str, Any]) -> None:
    """Fit anybody's estimator, with what it asks for out of `known`."""
    *outer, (prefix, inner) = layers(estimator)
    # A search that swaps the estimator itself may try one that takes no further argument.
    swapped = any(name.startswith(f"{prefix[:-2]}=") for name in choice_names(estimator)) if outer else False
    supplies = {} if swapped else offer(inner.fit, known)
    estimator.fit(returns, **{prefix + name: value for name, value in supplies.items()})


def _checked(matrix: Array, n_assets: int) -> Array:
    if matrix.dtype.kind not in "fiu":
        raise ValueError(f"the result is not an array of real numbers (its dtype is {matrix.dtype})")
    if n_assets == matrix.size == 1:  # np.cov gives a scalar for one asset
        matrix = matrix.reshape(1, 1)
    if matrix.shape != (n_assets, n_assets):
        raise ValueError(f"the result has shape {matrix.shape}, not ({n_assets}, {n_assets})")
    if not np.isfinite(matrix).all():
        raise ValueError("the result holds NaN or infinity")
    return np.array(matrix, dtype=float, order="C")


def describe_error(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:300]
