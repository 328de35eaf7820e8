"""A volatility target: the weights times the target over their forecast SD, and the rest in cash."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from backtest.engine.accounting import Track, earnings, keep_holdings
from backtest.evaluation.forecasts import calibrate
from backtest.lineup.rows import Row
from backtest.market.market import Market
from estimators.core.forms import Array
from estimators.core.window import Window
from strategies.core.base import Portfolio


class VolatilityTarget(NamedTuple):
    #: The SD a year.
    volatility: float
    calibrated: bool
    max_leverage: float

    def scales(self, variances: Array, weights: Array, periods_per_year: float) -> Array:
        """For each forecast and its row of weights. A portfolio that is all cash stays so."""
        with np.errstate(divide="ignore", invalid="ignore"):
            wanted = self.volatility / np.sqrt(variances * periods_per_year)
            scales = np.minimum(wanted, self.max_leverage / np.abs(weights).sum(axis=-1))
        return np.where(np.isfinite(scales), scales, 1.0)

    def apply(self, market: Market, track: Track, row: Row) -> Track:
        """The track of the scaled portfolio. After a failed fit it does not trade either."""
        failed = sorted({event.fit for event in track.events if event.is_failure and event.fit})
        raw = np.full(len(track.predicted), np.nan) if row.relative else track.predicted.copy()
        for k in np.setdiff1d(np.flatnonzero(np.isnan(raw)), failed):
            used = track.assets[k] >= 0
            raw[k] = sample_variance(
                market.window(k, track.assets[k, used], row.window), track.weights[k, used]
            )
        variances = unscaled = raw.repeat(market.lengths)
        if self.calibrated:
            variances = calibrate(unscaled, track.gross, market.periods_per_year, market.lag)
        scales = self.scales(
            variances[market.starts - market.starts[0]], track.weights, market.periods_per_year
        )
        assets, weights = track.assets.copy(), track.weights * scales[:, None]
        keep_holdings(market, assets, weights, failed)
        return track._replace(
            **earnings(market, assets, weights, row.aim),
            assets=assets,
            weights=weights,
            predicted=raw * (np.nan if row.relative else scales**2),
            unscaled=(unscaled, track.gross),
        )

    def scale_today(
        self, market: Market, row: Row, window: Window, portfolio: Portfolio, past: Track | None
    ) -> float:
        """What `apply` would multiply these weights by, on the date after the track `past`."""
        variance = portfolio.variance
        if row.relative or np.isnan(variance):
            variance = sample_variance(window, portfolio.weights)
        if self.calibrated and past is not None and past.unscaled is not None:
            variances, returns = np.append(past.unscaled[0], variance), np.append(past.unscaled[1], np.nan)
            variance = calibrate(variances, returns, market.periods_per_year)[-1]
        return float(self.scales(np.array(variance), portfolio.weights, market.periods_per_year))


def sample_variance(window: Window, weights: Array) -> float:
    """The raw forecast of a row whose matrix gives none: a baseline, or one that tracks a benchmark."""
    return float(np.var(window.returns @ weights, ddof=1))


def judged_spans(market: Market) -> list[slice]:
    """The calendar quarters out of sample, or the years of monthly data, if half of each is there."""
    dates, is_fine = pd.DatetimeIndex(market.earning_dates), market.periods_per_year > 24
    labels = dates.year * 4 + dates.quarter if is_fine else dates.year
    edges = [0, *np.flatnonzero(np.diff(labels)) + 1, len(dates)]
    least = max(market.periods_per_year / (4 if is_fine else 1) / 2, 2)
    spans = [slice(first, stop) for first, stop in pairwise(edges) if stop - first >= least]
    return spans or [slice(0, len(dates))]
