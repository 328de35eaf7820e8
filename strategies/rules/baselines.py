"""Portfolios that need no estimator. Under limits, each holds the nearest portfolio within them."""

import numpy as np

from estimators.core.forms import Array, Covariance
from strategies.core.base import (
    Portfolio,
    Situation,
    Strategy,
    against_benchmark,
    refusal_of_no_exposure,
    widened,
)
from strategies.core.limits import Limits
from strategies.solving.nearest import nearest


class Baseline(Strategy):
    """A rule that needs no matrix. A subclass implements `_shares`."""

    inverts = False

    def choose(self, covariance: Covariance | None, situation: Situation) -> Portfolio:
        holdable = situation.among_holdable()
        shares = self._shares(holdable)
        weights = nearest(shares / np.add.reduce(shares), holdable)
        portfolio = widened(Portfolio.of(weights, np.nan, holdable), situation)
        return against_benchmark(portfolio, None, situation)

    def refusal(self, limits: Limits) -> str:
        if limits.net_exposure <= 0:
            return refusal_of_no_exposure("buys every asset", limits)
        return ""

    def _shares(self, situation: Situation) -> Array:
        """Return positive numbers to which the weights are proportional."""
        raise NotImplementedError


class EqualWeights(Baseline):
    """The same weight on every asset."""

    def _shares(self, situation: Situation) -> Array:
        return np.ones(situation.window.n_assets)


class InverseVariance(Baseline):
    """Weights in proportion to one over each asset's variance."""

    def _shares(self, situation: Situation) -> Array:
        return 1 / situation.window.variance


class CapWeighted(Baseline):
    """Weights in proportion to market value."""

    needs = frozenset({"caps"})

    def _shares(self, situation: Situation) -> Array:
        if situation.caps is None:
            raise ValueError("there are no market values. Give them with --caps FILE")
        is_positive = np.isfinite(situation.caps) & (situation.caps > 0)
        lacking = np.flatnonzero(~is_positive)
        if len(lacking):
            names = situation.window.assets
            listed = ", ".join(str(i if names is None else names[i]) for i in lacking[:5])
            raise ValueError(f"--caps has no positive market value for {listed}")
        return situation.caps


BASELINES: dict[str, Strategy] = {
    "1/n": EqualWeights(),
    "inverse-variance": InverseVariance(),
    "cap-weighted": CapWeighted(),
}
