"""Limits after scaling: where a scaled portfolio breaks a limit, a near one within them all is held.

Near means with the least variance of the difference, by the row's own matrix. The engine keeps no matrices,
so the estimator is fitted once more on each date on which a limit binds. That also gives the forecast for
what is then held.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from backtest.accounts.accounting import Accountant
from backtest.accounts.track import Track
from backtest.engine.drift import drift
from backtest.engine.events import Event, remarks_on
from backtest.engine.rebalancing import Rebalancing
from backtest.evaluation.figures import Figure
from backtest.lineup.rows import Row
from backtest.modes.step import History, Proposal, Step, forecast_of
from backtest.modes.target import sample_variance
from estimators.core.forms import Array, Covariance
from strategies.core.limits import Limits
from strategies.core.situation import Situation
from strategies.solving.scaled import nearest_held, within_limits

#: To keep the target's risk within the limits, its scale may be changed by up to this factor either way.
_LARGEST_CHANGE = 2.0


class Limited(NamedTuple):
    """The portfolio that is held in place of one that breaks a limit, and its forecasts."""

    weights: Array
    predicted: float
    benchmark_moments: Array
    events: list[Event]


@dataclass(frozen=True)
class LimitsAfterScaling(Step):
    """Makes every limit bind on the portfolio that is held. It comes after a `VolatilityTarget`."""

    limits: Limits

    def limits_before(self, limits: Limits) -> Limits:
        """Free the strategy of the limit on turnover, since its unscaled weights are never traded."""
        return replace(limits, max_turnover=None)

    def apply(self, accountant: Accountant, row: Row, track: Track) -> Track:
        """Return the track of the limited portfolio. Each date trades from the one before."""
        market = accountant.market
        weights = track.weights.copy()
        predicted = track.predicted.copy()
        moments = track.benchmark_moments.copy()
        events = list(track.events)
        is_limited = np.zeros(len(weights), dtype=bool)
        failed = set(track.failed_fits)
        holdings = None
        for k, slots in enumerate(track.assets):
            used = slots >= 0
            if k in failed and holdings is not None:
                weights[k, used] = holdings[slots[used]]
            else:
                date = Rebalancing(accountant.job, k, slots[used])
                limited = self._limited(date, row, weights[k, used], holdings)
                if limited is not None:
                    is_limited[k] = True
                    weights[k, used] = limited.weights
                    predicted[k] = limited.predicted
                    moments[k] = limited.benchmark_moments
                    events += limited.events
            holdings = drift(market, k, np.bincount(slots[used], weights[k, used], len(market.assets)))

        scaling = track.scaling
        if scaling is not None:
            scaling = scaling._replace(scales=scaling.scales * _change(predicted, track.predicted))
        return accountant.rebook(row, track, track.assets, weights)._replace(
            predicted=predicted,
            benchmark_moments=moments,
            events=sorted(events, key=lambda event: event.number),
            scaling=scaling,
            marks={**track.marks, "limited": is_limited},
        )

    def propose(self, proposal: Proposal, history: History | None) -> Proposal:
        """Bring today's scaled portfolio within the limits."""
        limited = self._limited(proposal.date, proposal.row, proposal.weights, proposal.holdings)
        if limited is None:
            return proposal._replace(facts={**proposal.facts, "limited": False})
        variance_scale = proposal.variance_scale
        if not proposal.row.active:
            variance_scale *= float(_change(np.array(limited.predicted), np.array(proposal.predicted)))
        note = "The scaled weights broke a limit, so they were moved to near ones that keep to the limits."
        return proposal._replace(
            weights=limited.weights,
            predicted=limited.predicted,
            benchmark_moments=limited.benchmark_moments,
            variance_scale=variance_scale,
            facts={**proposal.facts, "limited": True},
            notes=(*proposal.notes, note),
            events=(*proposal.events, *limited.events),
        )

    def figures(self) -> list[Figure]:
        """Return how often the limits changed the scaled portfolio."""
        return [Figure("limited_share", lambda track: track.marks["limited"].mean())]

    def _limited(self, date: Rebalancing, row: Row, scaled: Array, holdings: Array | None) -> Limited | None:
        """Return what to hold in place of the `scaled` weights, or None if they are within the limits."""
        situation = date.situation(row, holdings)._replace(limits=self.limits)
        wanted = date.on_covered(scaled)
        if within_limits(wanted, situation):
            return None
        covariance = _matrix(date, row)
        # First the portfolio that would be held if any trade were allowed, and then the trades towards it.
        free_to_trade = situation._replace(limits=self.limits_before(self.limits))
        goal = _nearest_with_same_risk(wanted, covariance, free_to_trade)
        portfolio = nearest_held(goal, covariance, situation)
        weights = portfolio.weights[: len(scaled)]
        predicted, moments = _forecasts(date, row, covariance, weights)
        events = [event for event in remarks_on(date.number, portfolio) if event.kind != "repaired"]
        return Limited(weights, predicted, moments, events)


def _nearest_with_same_risk(wanted: Array, covariance: Covariance | None, situation: Situation) -> Array:
    """Return the weights within the limits that are nearest to a multiple of `wanted` and have its risk.

    The nearest to `wanted` itself would often miss the target, since a cap takes more risk from some assets
    than it gives to the others. If no multiple has that risk, the one that comes closest is taken.
    """
    from scipy.optimize import brentq

    if within_limits(wanted, situation):
        return wanted

    def variance(weights: Array) -> float:
        if covariance is None:
            return sample_variance(situation.window, weights)
        return float(weights @ covariance.times(weights))

    @cache
    def nearest(multiple: float) -> Array:
        return nearest_held(multiple * wanted, covariance, situation).weights

    def excess_variance(multiple: float) -> float:
        return variance(nearest(multiple)) - variance(wanted)

    farthest = _LARGEST_CHANGE if excess_variance(1.0) < 0 else 1 / _LARGEST_CHANGE
    if excess_variance(1.0) * excess_variance(farthest) < 0:
        return nearest(brentq(excess_variance, 1.0, farthest, xtol=1e-8))
    return nearest(min(1.0, farthest, key=lambda multiple: abs(excess_variance(multiple))))


def _matrix(date: Rebalancing, row: Row) -> Covariance | None:
    """Fit the row's matrix of the returns themselves, if it has one."""
    if row.estimator.has_no_matrix or row.relative:
        return None
    try:
        fit, _ = date.fit(row)
    except Exception:  # the engine has recorded the failure, and the limits must hold all the same
        return None
    return fit.covariance


def _forecasts(
    date: Rebalancing, row: Row, covariance: Covariance | None, weights: Array
) -> tuple[float, Array]:
    """Return the predicted variance of the weights and the benchmark's moments, as a target gives them."""
    if covariance is not None:
        return forecast_of(date, covariance, weights)
    if date.market.benchmark_weights is not None:
        return np.nan, np.full(3, np.nan)
    if row.relative:
        return np.nan, np.empty(0)
    return sample_variance(date.window(row.window), weights), np.empty(0)


def _change(new: Array, old: Array) -> Array:
    """Return the factor from the old variances to the new, and NaN where either is not positive."""
    return np.divide(new, old, out=np.full_like(new, np.nan), where=(new > 0) & (old > 0))
