"""The strategy contract, as trials on seeded returns that say what to mend."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from estimators.core.forms import Array, Covariance, Dense
from estimators.core.window import Window
from estimators.plugins.contract import FEW, MANY, Finding, differs, reordered, run_each, trial_window
from strategies.core.base import Portfolio, Situation
from strategies.core.limits import GroupLimit, Limits
from strategies.core.situation import PER_ASSET
from strategies.plugins.trial import GROUPS, trial_matrix, trial_situation

Method = Callable[[Covariance, Situation], Portfolio]
Choose = Callable[[Situation], Array]

#: Each is tried on a strategy that does not refuse it.
_LIMITS = (
    Limits(long_only=True, groups=GROUPS),
    Limits(min_weight=0.06, groups=GROUPS),
    Limits(max_weight=0.1, groups=GROUPS),
    Limits(max_leverage=1.05, groups=GROUPS),
    Limits(max_turnover=0.02, groups=GROUPS),
    Limits(groups=(GroupLimit("Energy", 0.6, 0.7), *GROUPS[1:])),
    Limits(max_active=0.01, groups=GROUPS),
    Limits(groups=GROUPS, active_groups=(GroupLimit("Energy", 0.01, 0.02), *GROUPS[1:])),
)


def run_trials(
    method: Method,
    refusal: Callable[[Limits], str],
    describe: Callable[[BaseException], str],
    window: Window | None = None,
) -> Iterator[Finding]:
    """Yield a finding for each trial. A plugin's weights are checked on every call, so most trials only call.

    Parameters
    ----------
    method, refusal : callable
        The strategy's `choose` and `refusal`.
    describe : callable
        Puts an error of the strategy into words.
    window : Window, optional
        The user's own returns, in place of seeded ones.
    """
    choose = partial(_weights, method)
    situation = trial_situation(window)
    n_assets = situation.window.n_assets
    try:
        situation, base = _first_purchase(choose, situation)
    except (Exception, SystemExit) as error:
        remedy = "Return N finite weights that sum to 1; `previous` is all zeros at the first purchase."
        yield Finding.first(f"On {n_assets} assets: {describe(error)}.", remedy)
        return
    yield Finding("shape", "")
    net_exposure = situation.limits.net_exposure
    if net_exposure == 0:
        yield Finding("sum", "Its weights sum to 0, so run it with --net-exposure 0.", is_advice=True)

    holdings = np.random.default_rng(0).dirichlet(np.ones(n_assets)) + (net_exposure - 1) / n_assets
    held = situation._replace(holdings=holdings)
    trials = {
        "holdings": partial(_runs, choose, held),
        "determinism": partial(_determinism, choose, situation, base),
    }
    if window is None:
        wide = trial_situation(trial_window(MANY))._replace(limits=situation.limits)
        trials["N > T"] = partial(_runs, choose, wide)
    for limits in _LIMITS:
        limited = held._replace(limits=replace(limits, net_exposure=net_exposure))
        if n_assets == FEW and not refusal(limits) and not limited.conflict():
            trials[limits.flags[0]] = partial(_runs, choose, limited)
    yield from run_each(trials, describe)
    for finding in run_each({"asset order": partial(_order, choose, situation, base)}, describe):
        yield finding._replace(is_advice=True)


def _first_purchase(choose: Choose, situation: Situation) -> tuple[Situation, Array]:
    """Return the situation and its weights: fully invested, or as a neutral book if only that works."""
    try:
        return situation, choose(situation)
    except Exception as error:
        neutral = situation._replace(limits=replace(situation.limits, net_exposure=0.0))
        try:
            return neutral, choose(neutral)
        except Exception:
            raise error from None


def _weights(method: Method, situation: Situation) -> Array:
    return method(Dense(trial_matrix(situation.window)), situation).weights


def _runs(choose: Choose, situation: Situation) -> str:
    choose(situation)
    return ""


def _determinism(choose: Choose, situation: Situation, base: Array) -> str:
    if differs(choose(situation), base, 1e-12):
        return "Two calls on one date differ. Seed what is random, and keep no state: ask for `previous`."
    return ""


def _order(choose: Choose, situation: Situation, base: Array) -> str:
    window, order = reordered(situation.window)
    shuffled = situation._replace(window=window)
    for name in PER_ASSET:
        values = getattr(situation, name)
        if values is not None:
            shuffled = shuffled._replace(**{name: values[order]})
    if differs(choose(shuffled), base[order], 1e-3):
        return (
            "Reordering the assets changes their weights. Clustering can do that; otherwise ask for "
            "`assets`, since a position holds another asset on another date."
        )
    return ""
