"""Fitting an estimator that is not ours, and looking at what it gives back."""

import copy
import inspect
import math
import re
from numbers import Real
from typing import Any

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Array, Dense
from estimators.core.window import Window
from estimators.plugins.composite import choice_names, chosen, covariance_of, innermost
from estimators.plugins.function import asked_for, in_order, labels_of, offer

#: What scikit-learn's estimators set on every fit.
_NO_CHOICES = ("covariance", "precision", "location", "n_features_in", "feature_names_in")


class Unchecked(Dense):
    """A plugin's matrix. Cholesky reads one triangle, so it would hide an asymmetry."""

    def solve(self, right: Array) -> Array:
        """Solve as `Dense` does, but raise LinAlgError if the matrix is not symmetric."""
        if not is_symmetric(self.matrix):
            raise np.linalg.LinAlgError("the matrix is not symmetric")
        return Dense.solve(self, right)


def is_symmetric(matrix: Array) -> bool:
    """Tell whether the matrix equals its transpose, within a millionth of its largest entry."""
    return bool(np.abs(matrix - matrix.T).max() <= 1e-6 * np.abs(matrix).max())


class Foreign:
    """Any object with `fit`, made to take a window and give a `Fit` as the built-in estimators do."""

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator
        _, inner = innermost(estimator)
        self.searched = choice_names(estimator)
        #: The details of every fit: what a search chose, or else what the estimator itself may tune.
        self.choices = self.searched or tuple(dict.fromkeys(_fitted_names(inner)))
        self.asks = asked_for(inner.fit) if hasattr(inner, "fit") else {}
        self.factors_needed = 1 if self.asks.get("factors") == "required" else 0
        if isinstance(inner, CovarianceEstimator):
            self.factors_needed = max(self.factors_needed, inner._factors_needed())

    def estimate(self, window: Window, earlier: Window | None = None) -> Fit:
        """Fit a copy, so that no fit can affect the next. A trial fits the copy on `earlier` first."""
        fresh = copy.deepcopy(self.estimator)
        if earlier is not None:
            self._fit(fresh, earlier)
        labels = self._fit(fresh, window)
        matrix = in_order(covariance_of(fresh, window.returns), labels.get("assets"))
        if self.searched:
            details = chosen(fresh, self.searched)
        else:
            _, inner = innermost(fresh)
            details = {name: _number(inner, f"{name}_") for name in self.choices}
        return Fit(Unchecked(_checked(matrix, window.n_assets)), details)

    def _fit(self, estimator: Any, window: Window) -> dict[str, Any]:
        """Fit the estimator on the window, and return the labels that it was given."""
        labels = labels_of(window, self.asks)
        fit_offering(estimator, window.returns, {"factors": window.factors, **labels})
        return labels


def _fitted_names(estimator: Any) -> list[str]:
    """List each `name` of a `name_` that the class's code mentions. Only a fit shows which are numbers."""
    words: list[str] = []
    if isinstance(estimator, CovarianceEstimator):
        words.extend(f"{name}_" for name in estimator.choices)
    for kind in type(estimator).__mro__:
        for method in filter(inspect.isfunction, vars(kind).values()):
            code = getattr(inspect.unwrap(method), "__code__", method.__code__)
            words.extend(code.co_names)
            words.extend(text for text in code.co_consts if isinstance(text, str))
    names = [word.removesuffix("_") for word in words if re.fullmatch(r"[^\W_]\w*_", word)]
    return [name for name in names if name not in _NO_CHOICES]


def _number(estimator: Any, attribute: str) -> float:
    """Return the attribute if it is one number, and else NaN. A property may be costly, and is not asked."""
    value: Any = getattr(estimator, "__dict__", {}).get(attribute)
    is_numpy_number = getattr(value, "shape", None) == () and value.dtype.kind in "fiub"
    return float(value) if isinstance(value, Real) or is_numpy_number else math.nan


def fit_offering(estimator: Any, returns: Any, known: dict[str, Any]) -> None:
    """Fit anybody's estimator, with what it asks for out of `known`."""
    prefix, inner = innermost(estimator)
    # A search that swaps the estimator itself may try one that takes no further argument.
    step = prefix.removesuffix("__")
    is_swapped = any(name.startswith(f"{step}=") for name in choice_names(estimator))
    supplies = {} if is_swapped else offer(inner.fit, known)
    estimator.fit(returns, **{prefix + name: value for name, value in supplies.items()})


def _checked(matrix: Array, n_assets: int) -> Array:
    """Return a copy of the result as an N x N array of finite numbers, or raise ValueError."""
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
    """Return the error's type and message, cut to a few lines' length."""
    return f"{type(error).__name__}: {error}"[:300]
