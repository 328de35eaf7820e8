"""Strategies by name: the built-in ones, those registered in this process, and those of entry points."""

import inspect
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from estimators.plugins.catalogue import EstimatorError, Maker, Registry

if TYPE_CHECKING:
    from strategies.core.base import Strategy

BUILT_IN = {
    "min-variance": "rules.minimum_variance.MinimumVariance",
    "risk-parity": "rules.risk_parity.RiskParity",
    "max-diversification": "rules.maximum_diversification.MaximumDiversification",
    "hrp": "rules.hrp.HierarchicalRiskParity",
    "min-tracking": "rules.minimum_tracking.MinimumTracking",
    "markowitz": "rules.markowitz.Markowitz",
    "mean-variance": "rules.mean_variance.MeanVariance",
    "given": "rules.given.Given",
}
#: What `-s all` stands for. Released results rest on it, so later strategies stay out.
GROUP_ALL = tuple(name for name in BUILT_IN if name != "mean-variance")

#: The parameters of a plugin that a study fills in.
_OF_THE_ASSETS = ("returns", "assets", "dates", "caps", "signal", "costs", "borrow_fee", "benchmark_weights")
_OF_THE_PORTFOLIO = ("previous", "departed", "limits", "net_exposure", "groups", "group_members", "budgets")
_BASELINE = "is a baseline, which needs no covariance matrix. Name it among the estimators, with -e."


class StrategyError(EstimatorError):
    """A strategy's name or parameters cannot be used."""


REGISTRY = Registry(
    kind="strategy",
    package="strategies",
    built_in=BUILT_IN,
    reserved={
        "1/n": _BASELINE,
        "inverse-variance": _BASELINE,
        "cap-weighted": _BASELINE,
        "all": "is a group, not a strategy. Give it to a study.",
    },
    subject="covariance matrix",
    method="__call__",
    supplied=(*_OF_THE_ASSETS, *_OF_THE_PORTFOLIO),
    error=StrategyError,
)
find = REGISTRY.find
parameters_of = REGISTRY.parameters_of


def register(name: str, *, aim: str = "SD", limits: str | Iterable[str] = ()) -> Callable[[Maker], Maker]:
    """Return a decorator that makes a function from an N x N covariance matrix to N weights a strategy.

    The function may name further parameters, which a study fills in: returns, assets, dates, caps, signal,
    costs, borrow_fee, benchmark_weights, previous, departed, limits, net_exposure, groups, group_members and
    budgets. A class is built with the arguments in brackets, and then called in the same way.

    Parameters
    ----------
    name : str
        The name by which `-s` and `strategies=` know it.
    aim : str, default "SD"
        The measure that ranks its rows, such as "SR", "tracking_error" or "implied_ir".
    limits : str or list of str, default none
        The limits that its weights meet by construction, such as "long_only". A function with the parameter
        `limits` promises to meet them all, and the active ones too if it also has `benchmark_weights`.
    """
    from strategies.plugins.promise import Promise

    add = REGISTRY.register(name)
    try:
        promise = Promise.read(aim, limits)
    except ValueError as error:
        raise StrategyError(f"{name}: {error}") from None
    return lambda maker: promise.attach(add(maker))


def names() -> list[str]:
    """Return every name that `get` accepts, the built-in ones first."""
    return REGISTRY.names()


def get(name: str, /, **parameters: Any) -> "Strategy":
    """Return a strategy to give to a study, as in `get("markowitz", top=0.1)`.

    Parameters
    ----------
    name : str
        One of `names()`.
    **parameters
        The strategy's arguments. Those left out keep their defaults.
    """
    return build(find(name), name, parameters)


def build(maker: Callable[..., Any], name: str, parameters: dict[str, Any]) -> "Strategy":
    """Return the strategy that one of our classes, or anybody's function, class or callable object, makes."""
    from strategies.core.base import Strategy
    from strategies.plugins.foreign import ForeignStrategy

    REGISTRY.check_parameters(maker, name, parameters)
    if not inspect.isclass(maker):
        return ForeignStrategy(maker, parameters)
    try:
        made = maker(**parameters)
    except Exception as error:
        raise StrategyError(f"{name}: {error}") from error
    if isinstance(made, Strategy):
        return made
    if not callable(made):
        raise StrategyError(f"{name} is no strategy. Give a function of the covariance matrix.")
    return build(made, name, {})


def name_of(strategy: "Strategy") -> str | None:
    """Return how a built-in strategy is written, without default arguments, or None for any other."""
    return REGISTRY.name_of(type(strategy), vars(strategy))
