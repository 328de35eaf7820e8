"""Estimators by name: the built-in ones, those registered in this process, and those of entry points."""

import inspect
from collections.abc import Callable
from typing import Any

from estimators.builtin import BUILT_IN
from estimators.plugins.catalogue import EstimatorError, Maker, Registry

REGISTRY = Registry(
    kind="estimator",
    package="estimators",
    built_in=BUILT_IN,
    reserved=dict.fromkeys(
        ["1/n", "inverse-variance", "cap-weighted", "paper", "all"],
        "is a baseline or a group, not an estimator. Give it to a study.",
    ),
    subject="returns",
    method="fit",
    supplied=("factors", "assets", "dates"),
)
find = REGISTRY.find
parameters_of = REGISTRY.parameters_of


def register(name: str) -> Callable[[Maker], Maker]:
    """Return a decorator that makes your own estimator available under a name.

    It decorates a function that takes T x N returns and gives their N x N covariance matrix, or a class whose
    `fit` sets `covariance_`. The function or `fit` may name the further parameters `factors`, `assets` and
    `dates`, which a study fills in.

    Parameters
    ----------
    name : str
        A name without brackets or commas that no built-in estimator has. Case does not count. Registering a
        name again replaces the earlier one, so that a notebook's cell can be run twice.

    Examples
    --------
    >>> @covbench.estimator("diagonal")
    ... def diagonal(returns):
    ...     return np.diag(returns.var(axis=0, ddof=1))
    """
    return REGISTRY.register(name)


def names() -> list[str]:
    """List every name that `get` accepts, the built-in ones first."""
    return REGISTRY.names()


def get(name: str, /, **parameters: Any) -> Any:
    """Return a new estimator that is not yet fitted.

    Parameters
    ----------
    name : str
        One of `names()`.
    **parameters
        The estimator's own parameters. Those left out keep their defaults.

    Raises
    ------
    EstimatorError
        If the name or a parameter is unknown, or a value is not allowed.

    Examples
    --------
    >>> get("saf", n_factors=3).fit(returns).covariance_
    """
    return build(find(name), name, parameters)


def build(maker: Callable[..., Any], name: str, parameters: dict[str, Any]) -> Any:
    """Make an object with `fit` from a class or a function. `name` is what messages call it."""
    from estimators.core.base import CovarianceEstimator
    from estimators.plugins.function import FunctionEstimator

    REGISTRY.check_parameters(maker, name, parameters)
    if not inspect.isclass(maker):
        return FunctionEstimator(maker, parameters)
    try:
        estimator = maker(**parameters)
        if isinstance(estimator, CovarianceEstimator):
            estimator._check_parameters()
    except Exception as error:
        raise EstimatorError(f"{name}: {error}") from error
    return estimator
