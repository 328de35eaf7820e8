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
find, parameters_of = REGISTRY.find, REGISTRY.parameters_of


def register(name: str) -> Callable[[Maker], Maker]:
    """Decorator: make a function of T x N returns, or a class with `fit`, available under `name`.

    The function or `fit` may name the further parameters `factors`, `assets` and `dates`.
    Registering a name again replaces the earlier one, so that a notebook cell can be run twice.
    """
    return REGISTRY.register(name)


def names() -> list[str]:
    """Every name that `get` accepts, the built-in ones first."""
    return REGISTRY.names()


def get(name: str, /, **parameters: Any) -> Any:
    """A new, unfitted estimator: `get("saf", n_factors=3).fit(returns).covariance_`."""
    return build(find(name), name, parameters)


def build(maker: Callable[..., Any], name: str, parameters: dict[str, Any]) -> Any:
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
