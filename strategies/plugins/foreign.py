"""Calling a strategy that is not ours."""

import copy
import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from estimators.core.forms import Array, Covariance, add_to_diagonal
from estimators.plugins.function import asked_for, labels_of
from strategies.core.base import Portfolio, Situation, Strategy, widened
from strategies.core.limits import ACTIVE_OPTIONS, OPTIONS, Limits, flag_of
from strategies.plugins.answers import SLACK, as_weights, check_weights
from strategies.plugins.promise import Promise
from strategies.plugins.trial import trial_matrix, trial_situation

__all__ = ["ForeignStrategy", "Promise"]

#: The parameters that stand for the study's input of the same name.
_INPUTS = frozenset({"caps", "signal", "groups", "budgets", "benchmark_weights", "costs"})
#: Plugins of earlier releases may use these names for arguments of their own. So they are filled in only if
#: they have no default, or None.
_LATER_NAMES = ("benchmark_weights", "costs", "borrow_fee")
#: The share of the mean variance that keeps a matrix of differences definite, though the benchmark has none.
_RIDGE = 1e-8


class ForeignStrategy(Strategy):
    """A function from a covariance matrix to weights, which asks for more by naming further parameters."""

    def __init__(self, function: Callable[..., Any], parameters: dict[str, Any]) -> None:
        """`parameters` are the arguments that the user gave in brackets."""
        self.function = function
        self.parameters = parameters
        #: The parameters that a study may fill in, each "required" or "optional".
        self.asks = _open_parameters(function, parameters)
        self.aim, self.declared = Promise.of(function)
        self.relative = self.aim == "tracking_error"
        self.reads_holdings = "previous" in self.asks or "departed" in self.asks
        #: Whether it tracks a benchmark only through a matrix of the returns less the benchmark's.
        self.takes_differences = self.relative and "benchmark_weights" not in self.asks
        self.sees_whole_benchmark = self.takes_differences

        needs = {name for name in _INPUTS if self.asks.get(name) == "required"}
        uses = self.asks.keys() & (_INPUTS | {"borrow_fee"})
        if "group_members" in self.asks:
            uses.add("groups")
        if self.relative:
            needs.add("benchmark")
            uses.add("benchmark_weights")
        self.needs = frozenset(needs)
        self.uses = frozenset(uses - needs)

    def __repr__(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def refusal(self, limits: Limits) -> str:
        if self.takes_differences and limits.net_exposure != 1:
            return (
                "tracks the benchmark through the returns less the benchmark's, which needs weights that sum "
                "to 1. Drop --net-exposure, or give its function the parameter `benchmark_weights`."
            )
        unpromised = [option for option in limits.options if option not in self._honoured()]
        if not unpromised:
            return ""
        flags = " or ".join(flag_of(option) for option in unpromised)
        wanted = "the parameter `limits`"
        if set(unpromised) & set(ACTIVE_OPTIONS):
            wanted = "the parameters `limits` and `benchmark_weights`"
        return (
            f"does not say that it honours {flags}. Give its function {wanted}, "
            f"or if its weights always comply, register it with limits={unpromised}."
        )

    def _honoured(self) -> set[str]:
        """Return the limits that it has promised. The sum of its weights is tried, and needs no promise."""
        honoured = {*self.declared, "net_exposure"}
        if "limits" in self.asks:
            honoured |= set(OPTIONS) - set(ACTIVE_OPTIONS)
            if "benchmark_weights" in self.asks:
                honoured |= set(ACTIVE_OPTIONS)
        if "long_only" in honoured:
            honoured.add("max_leverage")
        return honoured

    def refusal_on_trial(self, limits: Limits) -> str:
        if "net_exposure" in self.declared:
            return ""
        situation = trial_situation()
        situation = situation._replace(limits=replace(situation.limits, net_exposure=limits.net_exposure))
        try:
            total = self._call(trial_matrix(situation.window), situation).sum()
        except Exception:  # it may need the study's own assets, and then its real fits must tell
            return ""
        if abs(total - limits.net_exposure) <= SLACK:
            return ""
        return (
            f"cannot honour --net-exposure {limits.net_exposure:g}: on a trial its weights summed to "
            f"{round(total, 6) + 0:g}. Give its function the parameter `net_exposure`, and scale them to it."
        )

    def _choose(self, covariance: Covariance, situation: Situation) -> Portfolio:
        covariance.solve(np.ones(situation.window.n_assets))  # it is promised a positive definite matrix
        shown = covariance.dense()
        if self.takes_differences and situation.benchmark_weights is not None:
            shown = _of_differences(shown, situation.benchmark_weights)
        if situation.holdable is not None:
            shown = shown[np.ix_(situation.holdable, situation.holdable)]
        holdable = situation.among_holdable()
        weights = self._call(shown, holdable)
        check_weights(weights, holdable)
        weights = widened(Portfolio(weights), situation).weights
        return Portfolio.of(weights, weights @ covariance.dense() @ weights, situation)

    def _call(self, matrix: Array, situation: Situation) -> Array:
        """Call the function on copies, so that no date can affect the next, nor one strategy another."""
        function, parameters = copy.deepcopy((self.function, self.parameters))
        result = function(matrix.copy(), **parameters, **self._supplies(situation))
        return as_weights(result, labels_of(situation.window, ["assets"])["assets"])

    def _supplies(self, situation: Situation) -> dict[str, Any]:
        """Return the arguments that the function asks for. An optional one that is not there is left out."""
        window = situation.window
        limits = situation.limits
        holdings = situation.holdings
        known = labels_of(window, self.asks)
        known["returns"] = window.returns
        known["previous"] = np.zeros(window.n_assets) if holdings is None else holdings.copy()
        known["departed"] = situation.departed
        known["limits"] = limits
        known["borrow_fee"] = situation.borrow_fee
        for name in _INPUTS:
            known[name] = copy.copy(getattr(situation, name))
        if limits.net_exposure != 1 or _default_of(self.function, "net_exposure") is None:
            known["net_exposure"] = limits.net_exposure
        names = [group.name for group in limits.groups]
        if situation.groups is not None and "groups" in self.asks:
            first_classification = situation.groups.reshape(window.n_assets, -1)[:, 0]
            known["groups"] = np.array([*names, ""])[first_classification]
        if "group_members" in self.asks:
            members = limits.members(situation.groups, window.n_assets)
            known["group_members"] = dict(zip(names, members, strict=True))

        supplies = {}
        for name, value in known.items():
            if value is None and self.asks.get(name) == "required":
                raise ValueError(f"the strategy asks for {name}, and there are none")
            if value is not None and name in self.asks:
                supplies[name] = value
        return supplies


def _open_parameters(function: Callable[..., Any], given: dict[str, Any]) -> dict[str, str]:
    """Return the function's parameters after the first, without those that already have their value."""
    asks = {}
    for name, need in asked_for(function).items():
        is_own = name in _LATER_NAMES and _default_of(function, name) is not None
        if name not in given and not is_own:
            asks[name] = need
    return asks


def _default_of(function: Callable[..., Any], name: str) -> Any:
    """Return a parameter's default, or None if it has none or there is no such parameter."""
    parameter = inspect.signature(function).parameters.get(name)
    if parameter is None or parameter.default is parameter.empty:
        return None
    return parameter.default


def _of_differences(matrix: Array, benchmark_weights: Array) -> Array:
    """Return the covariance matrix of the assets' returns less the benchmark's."""
    with_benchmark = matrix @ benchmark_weights
    differences = matrix - np.add.outer(with_benchmark, with_benchmark) + with_benchmark @ benchmark_weights
    return add_to_diagonal(differences, _RIDGE * matrix.diagonal().mean())
