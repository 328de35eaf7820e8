"""What a plugin asks for by naming a parameter, and a plain function dressed as a scikit-learn estimator."""

import inspect
from collections.abc import Callable, Container
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from estimators.core.window import Window


def asked_for(call: Callable[..., Any]) -> dict[str, str]:
    """Name the parameters after the first of a function or `fit` method, each "required" or "optional"."""
    owner = getattr(call, "__self__", None)
    if isinstance(owner, FunctionEstimator):
        already_set = owner.parameters or {}
        return {name: need for name, need in asked_for(owner.function).items() if name not in already_set}
    further = list(inspect.signature(call).parameters.values())[1:]
    return {p.name: "required" if p.default is p.empty else "optional" for p in further}


def labels_of(window: Window, wanted: Container[str]) -> dict[str, Any]:
    """Return the window's "assets" and "dates", as far as they are wanted.

    The assets are a list of names, or else of positions. The dates are a DatetimeIndex, or else None.
    """
    labels: dict[str, Any] = {}
    if "assets" in wanted:
        names = range(window.n_assets) if window.assets is None else window.assets
        labels["assets"] = [str(name) for name in names]
    if "dates" in wanted:
        import pandas as pd

        labels["dates"] = None if window.dates is None else pd.DatetimeIndex(window.dates, copy=True)
    return labels


def labels_of_table(table: Any) -> dict[str, Any]:
    """Return the "assets" and "dates" of what a user gives to `fit`, in the form of `labels_of`."""
    if not hasattr(table, "columns"):
        return {"assets": list(map(str, range(np.shape(table)[-1]))), "dates": None}
    index = getattr(table, "index", None)
    return {"assets": list(map(str, table.columns)), "dates": index if hasattr(index, "year") else None}


def offer(call: Callable[..., Any], known: dict[str, Any]) -> dict[str, Any]:
    """Return the part of `known` that `call` asks for. In `known`, None stands for what is not at hand."""
    asks = asked_for(call)
    for name, value in known.items():
        if value is None and asks.get(name) == "required":
            raise ValueError(f"This estimator needs {name}. Pass them as fit(X, {name}=...).")
    return {name: value for name, value in known.items() if name in asks and value is not None}


class FunctionEstimator(BaseEstimator):
    """A function of the returns, with its own `parameters`, as a scikit-learn estimator."""

    def __init__(self, function: Callable[..., Any], parameters: dict[str, Any] | None = None) -> None:
        self.function = function
        self.parameters = parameters

    def fit(
        self, X: ArrayLike, y: None = None, factors: Any = None, assets: Any = None, dates: Any = None
    ) -> Self:
        """Set `covariance_` to the function's result. `assets` and `dates` default to the labels of X."""
        known = {"factors": None, **labels_of_table(X)}
        if factors is not None:
            known["factors"] = np.asarray(factors, dtype=float)
        if assets is not None:
            known["assets"] = assets
        if dates is not None:
            known["dates"] = dates
        supplies = offer(self.fit, known)
        result = self.function(np.asarray(X, dtype=float), **(self.parameters or {}), **supplies)
        self.covariance_ = in_order(result, supplies.get("assets"))
        return self


def in_order(matrix: Any, assets: list[str] | None) -> Any:
    """Return the matrix as an array. A DataFrame that is labelled by the assets is put into their order."""
    if assets is not None and hasattr(matrix, "reindex") and hasattr(matrix, "columns"):
        named = matrix.rename(index=str, columns=str)
        if sorted(named.index) == sorted(named.columns) == sorted(assets):
            return named.loc[list(assets), list(assets)].to_numpy()
    return np.asarray(matrix)
