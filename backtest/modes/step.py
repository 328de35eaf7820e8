"""What a mode is: a step from one track record to another, and the same step for today's weights."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from backtest.accounts.accounting import Accountant
from backtest.accounts.track import Track
from backtest.engine.drift import drift
from backtest.engine.events import Event
from backtest.engine.rebalancing import Rebalancing
from backtest.evaluation.figures import Figure
from backtest.evaluation.series import AimSeries
from backtest.lineup.rows import Row
from estimators.core.forms import Array, Covariance
from strategies.core.limits import Limits


class Proposal(NamedTuple):
    """The portfolio for after the last date, on its way through the steps. It is a track's next line."""

    date: Rebalancing
    row: Row
    #: One for each of `date.assets`.
    weights: Array
    #: These two are as in a line of the engine's `Decisions`.
    predicted: float
    benchmark_moments: Array
    #: What is really held now, if that is known: a weight for each asset of the market, then any others.
    holdings: Array | None
    #: The next of the `Scaling.scales` of the track after the steps. It is 1 if that has no scaling.
    variance_scale: float = 1.0
    #: Whether the assets without a weight are left out of the result.
    lists_only_positions: bool = False
    #: What the steps add to the `attrs` of the result, and to its notes.
    facts: Mapping[str, Any] = MappingProxyType({})
    notes: tuple[str, ...] = ()
    #: Where a step had to bend, as by trading more than the limit allows.
    events: tuple[Event, ...] = ()

    @property
    def exposures(self) -> Array:
        """Return the weights of `date.covered` less any benchmark's. It is their risk that is forecast."""
        date = self.date
        weights = date.on_covered(self.weights)
        if date.market.benchmark_weights is None:
            return weights
        return weights - date.market.benchmark_weights[date.number, date.covered]


class History(NamedTuple):
    """The backtest that leads up to a proposal."""

    accountant: Accountant
    track: Track

    @property
    def holdings(self) -> Array:
        """Return what the backtest holds after the last date, as a weight for each asset of the market."""
        market = self.accountant.market
        assets = self.track.assets[-1]
        used = assets >= 0
        last_bought = np.bincount(assets[used], self.track.weights[-1, used], len(market.assets))
        return drift(market, len(market.starts) - 1, last_bought)


class Step:
    """A mode that changes a row's track record, and supplies the forecasts for what is then held.

    A subclass implements `apply` and `propose`, which must agree. The other methods are optional.
    """

    #: The aim by which this mode ranks all rows, if it has one.
    common_aim: str | None = None

    @property
    def needs_history(self) -> bool:
        """Say whether today's weights need a backtest, even if no calibrated forecast is asked for."""
        return False

    def applies_to(self, row: Row) -> bool:
        """Say whether the step changes this row."""
        return True

    def apply(self, accountant: Accountant, row: Row, track: Track) -> Track:
        """Return the track after the step. Both have their weights."""
        raise NotImplementedError

    def propose(self, proposal: Proposal, history: History | None) -> Proposal:
        """Do to today's portfolio what `apply` would do on the next date. `history` is before the step."""
        raise NotImplementedError

    def limits_before(self, limits: Limits) -> Limits:
        """Return those of the limits that bind before the step."""
        return limits

    def holdings_before(
        self,
        holdings: Array,
        row: Row,
        net_exposure: float,
        history: History | None,
        trial: Callable[[], Proposal],
    ) -> Array:
        """Undo the step on what is held today, for the strategy to trade from.

        The strategy's weights sum to `net_exposure`. `trial()` gives the proposal as if nothing were held.
        """
        return holdings

    def series(self, accountant: Accountant) -> list[AimSeries]:
        """Return the aims that only this mode can measure."""
        return []

    def figures(self) -> list[Figure]:
        """Return the columns that this mode adds to the summary."""
        return []


def forecast_of(date: Rebalancing, covariance: Covariance, weights: Array) -> tuple[float, Array]:
    """Return the `predicted` and the `benchmark_moments` that the engine would record for other weights."""
    own = date.on_covered(weights)
    with_own = covariance.times(own)
    if date.market.benchmark_weights is None:
        return float(own @ with_own), np.empty(0)
    benchmark = date.market.benchmark_weights[date.number, date.covered]
    moments = np.array([own @ with_own, benchmark @ with_own, benchmark @ covariance.times(benchmark)])
    return float(active_variances(moments)), moments


def active_variances(benchmark_moments: Array) -> Array:
    """Return (w - b)'S(w - b) from w'Sw, w'Sb and b'Sb, which lie along the last axis."""
    own, cross, benchmark = np.moveaxis(benchmark_moments, -1, 0)
    return np.maximum(own - 2 * cross + benchmark, 0.0)
