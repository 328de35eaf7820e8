"""The strategy contract, as trials on seeded returns that say what to mend."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from estimators.core.forms import Array, Covariance, Dense, add_to_diagonal
from estimators.core.window import Window
from estimators.plugins.contract import FEW, MANY, Finding, differs, reordered, run_each, trial_window
from strategies.core.base import Portfolio, Situation
from strategies.core.limits import GroupLimit, Limits

Method = Callable[[Covariance, Situation], Portfolio]
Choose = Callable[[Situation], Array]

_GROUPS = tuple(map(GroupLimit, ["Energy", "Health", "Utilities"]))
_LIMITS = (
    Limits(long_only=True, groups=_GROUPS),
    Limits(min_weight=0.06, groups=_GROUPS),
    Limits(max_weight=0.1, groups=_GROUPS),
    Limits(max_leverage=1.05, groups=_GROUPS),
    Limits(max_turnover=0.02, groups=_GROUPS),
    Limits(groups=(GroupLimit("Energy", 0.6, 0.7), *_GROUPS[1:])),
)


def run_trials(
    method: Method,
    refusal: Callable[[Limits], str],
    describe: Callable[[BaseException], str],
    window: Window | None = None,
) -> Iterator[Finding]:
    """A plugin's weights are checked on every call, so most trials pass unless the call fails."""
    choose, situation = partial(_weights, method), _situation(window or trial_window(FEW))
    n_assets = situation.window.n_assets
    try:
        base = choose(situation)
    except (Exception, SystemExit) as error:
        remedy = "Return N finite weights that sum to 1; `previous` is all zeros at the first purchase."
        yield Finding.first(f"On {n_assets} assets: {describe(error)}.", remedy)
        return
    yield Finding("shape", "")
    held = situation._replace(holdings=np.random.default_rng(0).dirichlet(np.ones(n_assets)))
    trials = {
        "holdings": partial(_runs, choose, held),
        "determinism": partial(_determinism, choose, situation, base),
    }
    if window is None:
        trials["N > T"] = partial(_runs, choose, _situation(trial_window(MANY)))
    for limits in _LIMITS:
        if n_assets == FEW and not refusal(limits):
            trials[limits.flags[0]] = partial(_runs, choose, held._replace(limits=limits))
    yield from run_each(trials, describe)
    for finding in run_each({"asset order": partial(_order, choose, situation, base)}, describe):
        yield finding._replace(is_advice=True)


def _situation(window: Window) -> Situation:
    rng, n_assets = np.random.default_rng(0), window.n_assets
    groups, equal = np.arange(n_assets)[:, None] % len(_GROUPS), np.full(n_assets, 1 / n_assets)
    caps, signal = np.exp(8 + rng.standard_normal(n_assets)), np.array(rng.normal(0, 0.1, n_assets))
    situation = Situation(window, Limits(groups=_GROUPS), groups, caps=caps, signal=signal)
    return situation._replace(portfolio=equal, budgets=equal)


def _weights(method: Method, situation: Situation) -> Array:
    window = situation.window
    matrix = add_to_diagonal(0.7 * window.covariance, 0.3 * window.variance)
    return method(Dense(matrix), situation).weights


def _runs(choose: Choose, situation: Situation) -> str:
    choose(situation)
    return ""


def _determinism(choose: Choose, situation: Situation, base: Array) -> str:
    if differs(choose(situation), base, 1e-12):
        return "Two calls on one date differ. Seed what is random, and keep no state: ask for `previous`."
    return ""


def _order(choose: Choose, situation: Situation, base: Array) -> str:
    window, order = reordered(situation.window)
    arrays = {name: getattr(situation, name)[order] for name in ("groups", "caps", "signal")}
    if differs(choose(situation._replace(window=window, **arrays)), base[order], 1e-3):
        return (
            "Reordering the assets changes their weights. Clustering can do that; otherwise ask for "
            "`assets`, since a position holds another asset on another date."
        )
    return ""
