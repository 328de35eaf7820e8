"""A plain function of the returns, dressed as a scikit-learn estimator."""

import inspect
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator


def factor_use(call: Callable[..., Any]) -> str:
    """How a function or `fit` method takes the factors: "required", "optional" or "none"."""
    owner = getattr(call, "__self__", None)
    if isinstance(owner, FunctionEstimator):
        call = owner.function
    parameter = inspect.signature(call).parameters.get("factors")
    if parameter is None:
        return "none"
    return "required" if parameter.default is parameter.empty else "optional"


def fit_offering_factors(estimator: Any, returns: ArrayLike, factors: ArrayLike | None) -> None:
    """Fit anybody's estimator, with the factors if there are some and it takes them."""
    if factors is not None and factor_use(estimator.fit) != "none":
        estimator.fit(returns, factors=factors)
    else:
        estimator.fit(returns)


class FunctionEstimator(BaseEstimator):
    def __init__(self, function: Callable[..., Any], parameters: dict[str, Any] | None = None) -> None:
        self.function = function
        self.parameters = parameters

    def fit(self, X: ArrayLike, y: None = None, factors: ArrayLike | None = None) -> Self:
        arguments = dict(self.parameters or {})
        use = factor_use(self.function)
        if factors is not None and use != "none":
            arguments["factors"] = np.asarray(factors, dtype=float)
        elif use == "required":
            raise ValueError("This estimator needs factors. Pass them as fit(X, factors=...).")
        self.covariance_ = np.asarray(self.function(np.asarray(X, dtype=float), **arguments))
        return self
