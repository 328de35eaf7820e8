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
from estimators.plugins.composite import choice_names, chosen, covariance_of, layers
from estimators.plugins.function import asked_for, in_order, labels_of, offer

#: What scikit-learn's estimators set on every fit.
_NO_CHOICES = ("covariance", "precision", "location", "n_features_in", "feature_names_in")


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
        *_, (_, inner) = layers(estimator)
        #: The details of every fit: what a search chose, or else what the estimator itself may tune.
        self.searched = choice_names(estimator)
        self.choices = self.searched or tuple(dict.fromkeys(_fitted_names(inner)))
        self.asks = asked_for(inner.fit) if hasattr(inner, "fit") else {}
        ours = inner._factors_needed() if isinstance(inner, CovarianceEstimator) else 0
        self.factors_needed = max(ours, int(self.asks.get("factors") == "required"))

    def estimate(self, window: Window, earlier: Window | None = None) -> Fit:
        """On a copy, so that no fit can affect the next. A trial of that fits the copy on `earlier` first."""
        fresh = copy.deepcopy(self.estimator)
        for each in filter(None, (earlier, window)):
            labels = labels_of(each, self.asks)
            fit_offering(fresh, each.returns, {"factors": each.factors, **labels})
        matrix = in_order(covariance_of(fresh, window.returns), labels.get("assets"))
        *_, (_, inner) = layers(fresh)
        tuned = {name: _number(inner, f"{name}_") for name in self.choices if name not in self.searched}
        return Fit(Unchecked(_checked(matrix, window.n_assets)), tuned | chosen(fresh, self.searched))


def _fitted_names(estimator: Any) -> list[str]:
    """Each `name` of a `name_` that its class's code mentions. Only a fit shows which of them are numbers."""
    words = [f"{name}_" for name in estimator.choices] if isinstance(estimator, CovarianceEstimator) else []
    for kind in type(estimator).__mro__:
        for method in filter(inspect.isfunction, vars(kind).values()):
            code = getattr(inspect.unwrap(method), "__code__", method.__code__)
            words += [*code.co_names, *(text for text in code.co_consts if isinstance(text, str))]
    names = [word[:-1] for word in words if re.fullmatch(r"[^\W_]\w*_", word)]
    return [name for name in names if name not in _NO_CHOICES]


def _number(estimator: Any, attribute: str) -> float:
    """NaN unless it is one number. A property is not asked, since it may be costly."""
    value: Any = getattr(estimator, "__dict__", {}).get(attribute)
    is_number = isinstance(value, Real) or (
        getattr(value, "shape", None) == () and value.dtype.kind in "fiub"
    )
    return float(value) if is_number else math.nan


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
