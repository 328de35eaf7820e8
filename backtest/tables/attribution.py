"""Where each portfolio's return and risk came from: its assets, and what trading and borrowing took."""

import numpy as np
import pandas as pd

from backtest.accounts.track import Track
from backtest.engine.drift import hold
from backtest.market.market import Market
from backtest.tables.collection import Result
from backtest.tables.long_tables import Piece, long_table, texts_at
from estimators.core.forms import Array


def costs_table(market: Market, results: list[Result]) -> pd.DataFrame:
    """Return a line for each period in which a portfolio paid something, as a fraction of its capital."""
    pieces = []
    for result in results:
        for subset, track in enumerate(result.tracks):
            paid = np.flatnonzero((track.trading_costs != 0) | (track.fees != 0))
            columns = (market.earning_dates[paid], track.trading_costs[paid], track.fees[paid])
            pieces.append(Piece(result, subset, columns))
    return long_table(pieces, {"date": market.dates.dtype, "trading": float, "fees": float})


def contributions_table(market: Market, results: list[Result], groups: pd.DataFrame | None) -> pd.DataFrame:
    """Return a line for each asset that a portfolio ever held. `groups` has a column for each classification.

    `weight` is the asset's mean weight, and `return` what it added to the mean total return a year.
    `risk_share` is its share of the variance of the excess returns before costs, so the shares sum to 1.
    """
    pieces = []
    for result in results:
        for subset, track in enumerate(result.tracks):
            pieces.append(Piece(result, subset, _contributions(market, track)))
    table = long_table(pieces, {"asset": int, "weight": float, "return": float, "risk_share": float})
    positions = table["asset"].to_numpy()
    table["asset"] = texts_at(market.assets, positions)
    group_names = [""] * len(market.assets) if groups is None else groups.iloc[:, 0].fillna("")
    table.insert(table.columns.get_loc("asset") + 1, "group", texts_at(group_names, positions))
    return table


def _contributions(market: Market, track: Track) -> tuple[Array, Array, Array, Array]:
    """Return the positions of the assets ever held, and their weights, returns and shares of the risk."""
    holding = hold(market, track.assets, track.weights)
    is_held = holding.weights != 0
    assets = track.assets.repeat(market.lengths, axis=0)[is_held]
    held = np.unique(assets)

    def mean_by_asset(values: Array) -> Array:
        totals = np.bincount(assets, values[is_held], minlength=len(market.assets))
        return totals[held] / len(values)

    risk_free = market.risk_free[market.starts[0] :, None]
    excess_gains = holding.weights * holding.returns
    total_gains = excess_gains + holding.weights * risk_free
    deviations = holding.gross - holding.gross.mean()
    covariances = mean_by_asset(excess_gains * deviations[:, None])
    variance = np.mean(deviations**2)
    risk_shares = covariances / variance if variance > 0 else np.full(len(held), np.nan)
    return (
        held,
        mean_by_asset(holding.weights),
        mean_by_asset(total_gains) * market.periods_per_year,
        risk_shares,
    )
