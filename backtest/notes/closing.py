"""Markets that close at different hours: one day's news reaches some prices only on the next."""

import math
from collections.abc import Iterator, Mapping
from statistics import NormalDist

import numpy as np

from backtest.market.market import Market
from estimators.core.forms import Array

#: Daily data has at least so many periods a year.
_DAILY = 200
#: An asset follows another if the signs of their returns, a day apart, have this correlation. Signs are
#: used since a few days of a crash give any two stocks a lagged correlation.
_CORRELATION = 0.2
#: That correlation must also be this many standard errors, and more where there are many pairs to search.
_STANDARD_ERRORS = 5
#: Chance alone may show such a pair in this share of the studies.
_FALSE_ALARMS = 0.001
#: Of more assets, an even sample is searched.
_MOST_ASSETS = 300
#: The risk over so many days is compared with the daily.
_DAYS = 10
#: A smaller difference between the two goes unsaid.
_NOTABLE = 0.05


def closing_hours(market: Market, portfolios: Mapping[str, Array]) -> Iterator[str]:
    """Give a warning if one asset follows another a day later, and that distorts a portfolio's daily risk.

    `portfolios` has daily returns by name, with a column for each subset.
    """
    if market.periods_per_year < _DAILY:
        return
    pair = _leader_and_follower(market)
    if pair is None:
        return
    sds = {name: _daily_and_longer(returns) for name, returns in portfolios.items() if len(returns) >= _DAILY}
    gaps = {name: abs(math.log(longer / daily)) for name, (daily, longer) in sds.items() if longer > 0}
    if max(gaps.values(), default=0) < _NOTABLE:
        return
    name = max(gaps, key=lambda name: gaps[name])
    daily, longer = np.array(sds[name]) * math.sqrt(market.periods_per_year)
    leader, follower = pair
    lagged = np.nan_to_num([market.returns[:-1, leader], market.returns[1:, follower]])
    direction = "understate" if longer > daily else "overstate"
    yield (
        f"Some markets seem to close at different hours: {market.assets[follower]} follows "
        f"{market.assets[leader]} a day later (correlation {np.corrcoef(lagged)[0, 1]:.2f}). So daily "
        f"covariances {direction} the risk over weeks: {name} has an SD of {daily:.2%} a year from daily "
        f"returns, and of {longer:.2%} from {_DAYS}-day returns ({longer / daily - 1:+.0%}). "
        "Use --frequency weekly, or prices taken at one time of day."
    )


def _leader_and_follower(market: Market) -> tuple[int, int] | None:
    """Find the clearest pair. Plain autocorrelation runs both ways between two assets, and does not count."""
    assets = np.flatnonzero(market.eligible.any(axis=0))
    assets = assets[:: math.ceil(len(assets) / _MOST_ASSETS)]
    signs = np.nan_to_num(np.sign(market.returns[:, assets] + market.risk_free[:, None]))
    moved = np.abs(signs)
    mean_signs = signs.sum(axis=0) / np.maximum(moved.sum(axis=0), 1)
    signs -= moved * mean_signs
    n_pairs_of_days = np.maximum(moved[:-1].T @ moved[1:], 1)
    next_day = signs[:-1].T @ signs[1:] / n_pairs_of_days
    same_day = signs.T @ signs
    lagged = np.abs(next_day)
    # A pair that moves together and partly reverses on the next day has had its news in time.
    reverses = (next_day < 0) & (same_day > 0)
    follows = (lagged >= _CORRELATION) & (lagged >= 2 * lagged.T) & ~reverses
    standard_errors = np.where(follows, lagged * np.sqrt(n_pairs_of_days), 0)
    beyond_chance = -NormalDist().inv_cdf(_FALSE_ALARMS / 2 / lagged.size)
    if standard_errors.max() < max(_STANDARD_ERRORS, beyond_chance):
        return None
    leader, follower = np.unravel_index(standard_errors.argmax(), standard_errors.shape)
    return assets[leader], assets[follower]


def _daily_and_longer(returns: Array) -> tuple[float, float]:
    """Return the SD of a day, and that of overlapping spans over the root of their length."""
    totals = np.cumsum(returns, axis=0)
    longer = (totals[_DAYS:] - totals[:-_DAYS]).std(axis=0).mean() / math.sqrt(_DAYS)
    return float(returns.std(axis=0).mean()), float(longer)
