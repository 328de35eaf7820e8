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
    "given": "rules.given.Given",
}
#: What `-s all` stands for. Released results rest on it, so later strategies stay out.
GROUP_ALL = (
    "min-variance",
    "risk-parity",
    "max-diversification",
    "hrp",
    "min-tracking",
    "markowitz",
    "given",
)
#: The parameters of a plugin that a study fills in.
_OF_THE_WINDOW = ("returns", "assets", "dates", "caps", "signal")
_OF_THE_PORTFOLIO = ("previous", "departed", "limits", "groups", "group_members", "budgets")


class StrategyError(EstimatorError):
    """A strategy's name or parameters cannot be used."""


REGISTRY = Registry(
    kind="strategy",
    package="strategies",
    built_in=BUILT_IN,
    reserved={
        **dict.fromkeys(
            ["1/n", "inverse-variance", "cap-weighted"],
            "is a baseline, which needs no covariance matrix. Name it among the estimators, with -e.",
        ),
        "all": "is a group, not a strategy. Give it to a study.",
    },
    subject="covariance matrix",
    method="__call__",
    supplied=(*_OF_THE_WINDOW, *_OF_THE_PORTFOLIO),
    error=StrategyError,
)
find, parameters_of = REGISTRY.find, REGISTRY.parameters_of


def register(name: str, *, aim: str = "SD", limits: str | Iterable[str] = ()) -> Callable[[Maker], Maker]:
    """Decorator: make a function from an N x N covariance matrix to N weights available under `name`.

    It may name the further parameters returns, assets, dates, previous, departed, caps, signal, limits,
    groups, group_members and budgets. A class is built with the arguments in brackets, and then called
    in the same way.
    `aim` is the measure that ranks its rows. `limits` are those that its weights meet by construction,
    such as "long_only"; a function with the parameter `limits` promises to meet them all.
    """
    from strategies.plugins.foreign import Promise

    add = REGISTRY.register(name)
    try:
        promise = Promise.read(aim, limits)
    except ValueError as error:
        raise StrategyError(f"{name}: {error}") from None
    return lambda maker: promise.attach(add(maker))


def names() -> list[str]:
    """Every name that `get` accepts, the built-in ones first."""
    return REGISTRY.names()


def get(name: str, /, **parameters: Any) -> "Strategy":
    """A strategy to give to a study: `get("markowitz", top=0.1)`."""
    return build(find(name), name, parameters)


def build(maker: Callable[..., Any], name: str, parameters: dict[str, Any]) -> "Strategy":
    """`maker` is one of our classes, or anybody's function, class or callable object."""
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
    """How a built-in strategy is written, with the arguments that are not defaults. None for any other."""
    return REGISTRY.name_of(type(strategy), vars(strategy))
