"""Checks on a study's verdict: what in the data or the portfolios could have made it."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from backtest.engine.market import Market
from backtest.request.values import listed
from backtest.results.tabulation import Result

_WILD_LEVERAGE = 20
#: Two share classes of one firm come to about this. In fewer periods chance could get there.
_TWIN_CORRELATION, _TWIN_PERIODS = 0.995, 12


def doubts(market: Market, results: list[Result]) -> Iterator[str]:
    ranked = [result for result in results if result.status == "ok"]
    wild = sorted((r for r in ranked if r.peak_leverage[0] >= _WILD_LEVERAGE), key=lambda r: r.peak_leverage)
    yield from near_duplicates(market, {0, len(market.stops) - 1, *(r.peak_leverage[1] for r in wild[-1:])})
    if wild:
        cases = [
            f"{r.name} {r.peak_leverage[0]:,.0f} ({_day(market.fit_dates[r.peak_leverage[1]])})"
            for r in reversed(wild)
        ]
        yield (
            f"Wild gross leverage, at its highest: {listed(cases, 3)}. Nobody could hold that. "
            "Limit it with --max-leverage, or lengthen --window."
        )
    if ruined := [r.name for r in results if any(o.returns.min() <= -1 for o in r.outcomes)]:
        yield (
            f"A portfolio lost everything within one period: {'; '.join(ruined)}. Its growth stays at 0 "
            "from then on, and its other figures assume fresh capital."
        )


def near_duplicates(market: Market, rebalancings: Iterable[int]) -> Iterator[str]:
    pairs: dict[str, float] = {}
    for k in sorted(rebalancings):
        assets = np.flatnonzero(market.eligible[k])
        window = market.window(k, assets)
        if window.n_periods >= _TWIN_PERIODS:
            correlations = window.standardized.covariance
            for i, j in np.argwhere(np.abs(correlations) >= _TWIN_CORRELATION)[:10_000]:
                if i < j:
                    pairs[" and ".join(market.assets[assets[[i, j]]])] = correlations[i, j]
    if pairs:
        closest = [
            f"{pair} ({pairs[pair]:.4f})" for pair in sorted(pairs, key=lambda pair: -abs(pairs[pair]))
        ]
        yield (
            f"Near-duplicate assets, with their correlation in a window: {listed(closest, 3)}. An estimator "
            "may hold them against each other with great leverage. Keep one of each pair."
        )


def _day(date: np.datetime64) -> str:
    return f"{pd.Timestamp(date):%Y-%m-%d}"
