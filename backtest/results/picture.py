"""Pictures of one estimate."""

from copy import deepcopy
from typing import Any

import numpy as np

from backtest.errors import OptionError
from backtest.request.specs import parse_specs
from backtest.results.base import refusing


def plot_estimate(
    estimator: Any, returns: Any = None, name: str = "correlations", *, factors: Any = None, ax: Any = None
) -> Any:
    """Draw one matrix: its "correlations", its "spectrum" beside the sample's, or its "loadings".

    `estimator` is a fitted one. With `returns`, one window of periods by assets, it may be unfitted or a
    name such as "saf(n_factors=3)", and a copy is fitted. Returns a matplotlib Figure, or `ax` if given.
    """
    import reports

    fitted = estimator if returns is None else _fitted(estimator, returns, factors)
    if not hasattr(fitted, "covariance_"):
        raise OptionError(f"{estimator!r} has no covariance_. Fit it first, or give a window of returns too.")
    numbers = range(1, len(fitted.covariance_) + 1)
    names = list(getattr(returns, "columns", getattr(fitted, "feature_names_in_", numbers)))
    sample = None if returns is None else np.atleast_2d(np.cov(returns, rowvar=False, ddof=0))
    loadings = getattr(fitted, "loadings_", None)
    with refusing():
        return reports.plot_estimate(fitted.covariance_, names, name, sample=sample, loadings=loadings, ax=ax)


def _fitted(estimator: Any, returns: Any, factors: Any) -> Any:
    from estimators import EstimatorError, get

    if isinstance(returns, str):
        raise OptionError(
            f"returns must be a table of periods by assets. For a picture, write name={returns!r}."
        )
    if isinstance(estimator, str):
        if len(specs := parse_specs(estimator)) != 1:
            raise OptionError(f"{estimator!r} names {len(specs)} estimators, and a picture is of one.")
        try:
            estimator = get(specs[0].name, **specs[0].parameters)
        except EstimatorError as error:
            raise OptionError(str(error)) from None
    copy = deepcopy(estimator)
    copy.fit(returns, **({} if factors is None else {"factors": factors}))
    return copy
