"""Calling a strategy that is not ours, and looking at what it gives back."""

import copy
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from estimators.core.forms import Array, Covariance
from estimators.plugins.catalogue import Maker, nearest
from estimators.plugins.function import asked_for, labels_of
from strategies.aims import AIMS
from strategies.core.base import TOLERANCE, Portfolio, Situation, Strategy
from strategies.core.limits import Limits
from strategies.solving.region import Region

_LIMITS = ("long_only", "min_weight", "max_weight", "max_leverage", "max_turnover", "group_limits")
#: Room for the default tolerances of common solvers.
_SLACK = 100 * TOLERANCE


class Promise(NamedTuple):
    """What the decorator was told. It is kept on the function, so that it goes wherever that goes."""

    aim: str = "SD"
    limits: tuple[str, ...] = ()

    @classmethod
    def read(cls, aim: str, limits: str | Iterable[str]) -> "Promise":
        allowed = [key for key in AIMS if AIMS[key].for_plugins]
        if aim not in allowed:
            raise ValueError(f"aim must be one of {', '.join(allowed)}, not {aim!r}.")
        listed = limits.split(",") if isinstance(limits, str) else limits
        names = tuple(_keyword(str(name)) for name in listed)
        if unknown := [name for name in names if name not in _LIMITS]:
            hint = nearest(unknown[0], _LIMITS)
            raise ValueError(f"there is no limit {unknown[0]!r}.{hint} They are {', '.join(_LIMITS)}.")
        return cls(aim, names)

    def attach(self, maker: Maker) -> Maker:
        if self != Promise.of(maker):
            maker._covbench_promise = self  # type: ignore[attr-defined]
        return maker

    @staticmethod
    def of(maker: Any) -> "Promise":
        return getattr(maker, "_covbench_promise", Promise())


class ForeignStrategy(Strategy):
    def __init__(self, function: Callable[..., Any], parameters: dict[str, Any]) -> None:
        self.function, self.parameters = function, parameters
        self.asks = {name: need for name, need in asked_for(function).items() if name not in parameters}
        self.aim, declared = Promise.of(function)
        self.relative = self.aim == "tracking_error"
        self.honours = {*(_LIMITS if "limits" in self.asks else declared)}
        if "long_only" in self.honours:
            self.honours.add("max_leverage")
        needs = {
            name for name in ("caps", "signal", "groups", "budgets") if self.asks.get(name) == "required"
        }
        needs |= {"previous"} if self.asks.keys() & {"previous", "departed"} else set()
        self.reads_holdings = "previous" in needs
        self.uses = frozenset(self.asks.keys() & {"caps", "signal", "groups", "budgets"}) - needs
        self.needs = frozenset(needs | {"benchmark"} if self.relative else needs)

    def __repr__(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def refusal(self, limits: Limits) -> str:
        if not (flags := [flag for flag in limits.flags if _keyword(flag) not in self.honours]):
            return ""
        return (
            f"does not say that it honours {' or '.join(flags)}. Give its function the parameter `limits`, "
            f"or if its weights always comply, register it with limits={list(map(_keyword, flags))}."
        )

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        covariance.solve(np.ones(situation.window.n_assets))  # it is promised a positive definite matrix
        matrix = covariance.dense()
        # Copies, so that no date can affect the next, nor one strategy another.
        function, parameters = copy.deepcopy((self.function, self.parameters))
        result = function(matrix.copy(), **parameters, **self._supplies(situation))
        weights = _as_weights(result, labels_of(situation.window, ["assets"])["assets"])
        _check_limits(weights, situation)
        return Portfolio.of(weights, weights @ matrix @ weights, situation)

    def _supplies(self, situation: Situation) -> dict[str, Any]:
        window, limits, previous = situation.window, situation.limits, situation.holdings
        known = labels_of(window, self.asks) | {
            "returns": window.returns,
            "previous": np.zeros(window.n_assets) if previous is None else previous.copy(),
            "departed": situation.departed,
            "caps": copy.copy(situation.caps),
            "signal": copy.copy(situation.signal),
            "limits": limits,
            "groups": None,
            "budgets": copy.copy(situation.budgets),
        }
        names = [group.name for group in limits.groups]
        if situation.groups is not None and "groups" in self.asks:
            known["groups"] = np.array([*names, ""])[situation.groups.reshape(window.n_assets, -1)[:, 0]]
        if "group_members" in self.asks:
            members = limits.members(situation.groups, window.n_assets)
            known["group_members"] = dict(zip(names, members, strict=True))
        if lacking := [k for k, v in known.items() if v is None and self.asks.get(k) == "required"]:
            raise ValueError(f"the strategy asks for {lacking[0]}, and there are none")
        return {name: value for name, value in known.items() if name in self.asks and value is not None}


def _keyword(flag: str) -> str:
    return flag.strip().lstrip("-").replace("-", "_")


def _as_weights(result: Any, assets: list[str]) -> Array:
    """N finite numbers that sum to 1. A Series or a dict goes by its labels, unless they are positions."""
    if hasattr(result, "keys") and not hasattr(result, "columns"):
        result = _by_name(list(result.items()), assets)
    weights = np.asarray(result)
    if weights.dtype.kind not in "fiu":
        raise ValueError(f"the result is not an array of real numbers (its dtype is {weights.dtype})")
    if weights.shape != (len(assets),):
        raise ValueError(f"the result has shape {weights.shape}, not ({len(assets)},)")
    if not np.isfinite(weights).all():
        raise ValueError("the result holds NaN or infinity")
    if abs((total := weights.sum(dtype=float)) - 1) > _SLACK:
        raise ValueError(f"the weights sum to {total:.7g}, not 1")
    return np.array(weights, dtype=float)


def _by_name(items: list[tuple[Any, Any]], assets: list[str]) -> list[Any]:
    named = {str(label): value for label, value in items}
    if len(named) < len(items):
        raise ValueError("the result names an asset twice")
    if named.keys() != set(assets) and {label for label, _ in items} == set(range(len(assets))):
        assets = list(map(str, range(len(assets))))
    if odd := sorted(named.keys() - set(assets)):
        raise ValueError(f"the result names {', '.join(odd[:5])}, which cannot be held on this date")
    if odd := [asset for asset in assets if asset not in named]:
        raise ValueError(f"the result has no weight for {', '.join(odd[:5])}")
    return [named[asset] for asset in assets]


def _check_limits(weights: Array, situation: Situation) -> None:
    broken = situation.limits.broken_by(weights, situation.groups, _SLACK)
    if not broken and (excess := situation.excess_turnover(weights)) > _SLACK:
        unavoidable = situation.excess_turnover(Region(situation).make_feasible())
        if excess > unavoidable + _SLACK:
            broken = f"--max-turnover {situation.limits.max_turnover:g}"
    if broken:
        raise ValueError(f"the weights break {broken}")
