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

    Parameters
    ----------
    estimator : estimator or str
        A fitted estimator. With `returns` it may also be unfitted, or a name such as "saf(n_factors=3)".
    returns : DataFrame or array, optional
        One window of returns as decimals, periods by assets. A copy of the estimator is fitted to it.
    name : {"correlations", "spectrum", "loadings"}, default "correlations"
        The picture. Only a factor model has loadings.
    factors : DataFrame or array, optional
        The factors' returns in the same periods, for an estimator that uses them.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure, or `ax` if it was given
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
    """Fit a copy of the estimator, or the estimator of that name, to one window."""
    from estimators import EstimatorError, get

    if isinstance(returns, str):
        raise OptionError(
            f"returns must be a table of periods by assets. For a picture, write name={returns!r}."
        )
    if isinstance(estimator, str):
        specs = parse_specs(estimator)
        if len(specs) != 1:
            raise OptionError(f"{estimator!r} names {len(specs)} estimators, and a picture is of one.")
        try:
            estimator = get(specs[0].name, **specs[0].parameters)
        except EstimatorError as error:
            raise OptionError(str(error)) from None
    copy = deepcopy(estimator)
    if factors is None:
        copy.fit(returns)
    else:
        copy.fit(returns, factors=factors)
    return copy
