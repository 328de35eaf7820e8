"""From the weights of each rebalancing to a track record."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from backtest.accounts.costs import borrowing_fees, traded, trading_costs
from backtest.accounts.spans import Outcomes, Spans, spans_of
from backtest.accounts.track import Track
from backtest.engine.decisions import Decisions
from backtest.engine.drift import earned_without_trading, hold
from backtest.engine.rolling import Job
from backtest.lineup.rows import Row
from backtest.market.market import Market
from estimators.core.forms import Array

#: A weight below this is a short position. A solver's zero is not always exact.
_SHORT = -1e-10
#: Two portfolios whose returns differ by less than this are the same, but for rounding or a solver's error.
SAME_RETURN = 1e-11


@dataclass(frozen=True)
class Accountant:
    """Keeps the accounts of a job's portfolios."""

    job: Job
    #: The numbers of periods over which risk forecasts are judged, in ascending order.
    horizons: tuple[int, ...]

    @property
    def market(self) -> Market:
        """Return the market of the job."""
        return self.job.market

    @cached_property
    def spans(self) -> dict[int, Spans]:
        """Return the spans of a single period and of each horizon, by their length."""
        return {horizon: spans_of(self.market.lengths, horizon) for horizon in sorted({1, *self.horizons})}

    def open(self, row: Row, held: Array, decisions: Decisions) -> Track:
        """Return the track of the weights as the engine chose them. `held` has the asset in each slot.

        After a failed fit nothing is traded. If the first fit fails there is nothing to keep, so equal
        weights are bought.
        """
        assets = np.array(held)
        weights = decisions.weights.copy()
        if np.isnan(weights[0, 0]):
            used = assets[0] >= 0
            weights[0] = np.where(used, self.job.limits.net_exposure / used.sum(), 0.0)
        self.keep_holdings(assets, weights, np.flatnonzero(np.isnan(weights[:, 0])))
        return Track(
            assets=assets,
            weights=weights,
            expected_returns=_moved(decisions.expected_returns, held, assets),
            seconds=decisions.seconds,
            predicted=decisions.predicted,
            choices=decisions.choices,
            probe_variances=decisions.probe_variances,
            deviance=decisions.deviance,
            benchmark_expected=decisions.benchmark_expected,
            benchmark_moments=decisions.benchmark_moments,
            events=decisions.events,
            **self._earnings(row, assets, weights),
        )

    def rebook(self, row: Row, track: Track, assets: Array, weights: Array) -> Track:
        """Return the track with other weights and all that follows from them, but with the old forecasts."""
        return track._replace(
            assets=assets,
            weights=weights,
            expected_returns=_moved(track.expected_returns, track.assets, assets),
            **self._earnings(row, assets, weights),
        )

    def keep_holdings(self, assets: Array, weights: Array, rebalancings: Iterable[int]) -> None:
        """Change the assets and the weights in place, so that nothing is traded at those rebalancings."""
        for k in rebalancings:
            before = slice(k - 1, k)
            assets[k] = assets[k - 1]
            weights[k] = hold(self.market, assets[before], weights[before], before).drifted[0]

    def outcomes(self, assets: Array, weights: Array, gross: Array, active: bool) -> Outcomes:
        """Return what a forecast for these weights is judged by, given the `gross` returns that they earned.

        If the forecast is of the `active` risk, the benchmark's returns are taken off.
        """
        market = self.market
        benchmark = None
        if active:
            assert market.benchmark is not None
            benchmark = market.benchmark[market.starts[0] :]

        left_to_drift = {}
        for horizon, spans in self.spans.items():
            if not spans.outlasts_holding:
                continue
            n_spans = len(spans.starts)
            returns = earned_without_trading(market, assets[:n_spans], weights[:n_spans], horizon)
            if benchmark is not None:
                returns -= benchmark[spans.starts[:, None] + np.arange(horizon)].sum(axis=1)
            left_to_drift[horizon] = returns
        if benchmark is None:
            return Outcomes(gross, left_to_drift)
        return Outcomes(_without_rounding(gross - benchmark), left_to_drift)

    def _earnings(self, row: Row, assets: Array, weights: Array) -> dict[str, Any]:
        """Return the fields of a `Track` that follow from its weights."""
        market = self.market
        holding = hold(market, assets, weights)
        gross = holding.gross
        costs = trading_costs(market, assets, weights, holding.drifted)
        fees = borrowing_fees(market, holding.weights)
        turnover = np.append(np.nan, traded(assets, weights, holding.drifted))
        is_neutral = self.job.limits.net_exposure == 0

        contributions = holding.weights * holding.returns
        largest = np.abs(contributions).argmax(axis=1)
        rebalancing_of_period = np.arange(len(assets)).repeat(market.lengths)
        return {
            "weight_figures": _weight_figures(assets >= 0, weights, turnover, is_neutral),
            "net_exposure": weights.sum(axis=1),
            "gross": gross,
            "trading_costs": costs,
            "fees": fees,
            "net": gross - costs - fees,
            "missing": holding.missing,
            "movers": assets[rebalancing_of_period, largest].astype(np.int32),
            "contributions": contributions[np.arange(len(gross)), largest],
            "outcomes": self.outcomes(assets, weights, gross, row.active),
        }


def _without_rounding(active_returns: Array) -> Array:
    """Set to zero what only rounding separates from it, so that no statistic is made of that noise."""
    return np.where(np.abs(active_returns) < SAME_RETURN, 0.0, active_returns)


def _moved(values: Array, old_assets: Array, new_assets: Array) -> Array:
    """Move values by slot to where their assets now are. An asset that had no slot gets zero."""
    if not values.size:
        return values
    moved = values.copy()
    for k in np.flatnonzero((old_assets != new_assets).any(axis=1)):
        by_asset = dict(zip(old_assets[k].tolist(), values[k].tolist(), strict=True))
        moved[k] = [by_asset.get(asset, 0.0) for asset in new_assets[k].tolist()]
    return moved


def _weight_figures(used: Array, weights: Array, turnover: Array, is_neutral: bool) -> Array:
    """Return rebalancings x WEIGHT_FIGURES, over the slots that are `used`."""
    count = used.sum(axis=1)
    total = weights.sum(axis=1)
    leverage = np.abs(weights).sum(axis=1)
    lowest = weights.min(axis=1, where=used, initial=np.inf)
    highest = weights.max(axis=1, where=used, initial=-np.inf)

    deviations = np.where(used, weights - (total / count)[:, None], 0.0)
    deviations[lowest == highest] = 0.0  # 1/N has no spread, not even from rounding
    sd = np.sqrt(np.einsum("ij,ij->i", deviations, deviations) / np.maximum(count - 1, 1))
    mean_deviation = np.abs(deviations).sum(axis=1) / count
    short_share = np.count_nonzero(weights < _SHORT, axis=1) / count

    # The weights of a neutral book sum to zero, so its positions are counted by their sizes.
    invested = leverage if is_neutral else total
    squares = np.einsum("ij,ij->i", weights, weights)
    effective_n = np.divide(invested**2, squares, out=np.zeros(len(squares)), where=squares > 0)
    return np.column_stack(
        [lowest, highest, sd, mean_deviation, turnover, leverage, short_share, effective_n]
    )
