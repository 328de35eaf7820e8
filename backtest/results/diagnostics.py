"""Checks on a study's verdict: what in the data or the portfolios could have made it."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from backtest.evaluation.inference import decisive_period
from backtest.evaluation.performance import Evaluator
from backtest.market.market import Market
from backtest.results.collection import Result, contests
from data_loaders.messages import listed
from strategies.aims import AIMS

_WILD_LEVERAGE = 20
#: Two share classes of one firm come to about this. In fewer periods chance could get there.
_TWIN_CORRELATION, _TWIN_PERIODS = 0.995, 12


def diagnose(evaluator: Evaluator, results: list[Result]) -> Iterator[str]:
    market, ranked = evaluator.market, [result for result in results if result.status == "ok"]
    yield from decisive_dates(evaluator, results)
    peaks = {result.name: result.peak_leverage for result in ranked}
    wildest = [k for peak, k in sorted(peaks.values())[-1:] if peak >= _WILD_LEVERAGE]
    yield from near_duplicates(market, {0, len(market.stops) - 1, *wildest})
    wild = {name: peak for name, peak in peaks.items() if peak[0] >= _WILD_LEVERAGE}
    yield from wild_leverage(
        {f"{name} on {_day(market.fit_dates[k])}": peak for name, (peak, k) in wild.items()}
    )
    if ruined := [r.name for r in ranked if r.returns.min() <= -1]:
        yield (
            f"A portfolio lost everything within one period: {'; '.join(ruined)}. Its growth stays at 0 "
            "from then on, and its other figures assume fresh capital."
        )


def decisive_dates(evaluator: Evaluator, results: list[Result]) -> Iterator[str]:
    """The asset is the one that moved most in whichever of the two rows moved more."""
    market, cases = evaluator.market, []
    for rivals in contests([result for result in results if result.picks is None]):
        aim = rivals[0].row.aim
        if len(rivals) < 2 or not (found := decisive_period([r.series() for r in rivals], aim)):
            continue
        (period, new), column = found, evaluator.columns.index(aim)
        old = min(rivals, key=lambda r: AIMS[aim].sign * r.figures[:, column].mean())
        moved = max(old.tracks + rivals[new].tracks, key=lambda track: abs(track.gross[period]))
        asset = moved.movers[period]
        move = np.nan_to_num(market.returns[market.stops[0] + period, asset])
        beaten = old.name.rpartition(" at N")[0]
        if old.row.strategy.label == rivals[new].row.strategy.label:
            beaten = beaten.replace(f" under {old.row.strategy.label}", "")
        cases.append(
            f"without {_day(market.earning_dates[period])}, when {market.assets[asset]} moved {move:+.1%}, "
            f"{rivals[new].name} would lead instead of {beaten}"
        )
    if cases:
        more = f"; and {len(cases) - 2} more of the kind" * (len(cases) > 2)
        yield f"One date decides the winner: {'; '.join(cases[:2])}{more}. Check that date, or call it a tie."


def wild_leverage(peaks: Mapping[str, float]) -> Iterator[str]:
    wild = sorted((name for name in peaks if peaks[name] >= _WILD_LEVERAGE), key=lambda name: -peaks[name])
    if cases := [f"{name} ({peaks[name]:,.0f})" for name in wild]:
        yield (
            f"Wild gross leverage, at its highest: {listed(cases, 3)}. "
            "Nobody could hold that. Limit it with --max-leverage, or lengthen --window."
        )


def near_duplicates(market: Market, rebalancings: Iterable[int]) -> Iterator[str]:
    pairs: dict[str, float] = {}
    for k in sorted(rebalancings):
        assets = np.flatnonzero(market.eligible[k])
        window = market.window(k, assets)
        scores = window.standardized.returns if window.n_periods >= _TWIN_PERIODS else window.returns[:, :0]
        for first in range(0, scores.shape[1], 1000):  # in bands, to need no N x N matrix
            band = scores[:, first : first + 1000].T @ scores[:, first:] / (len(scores) - 1)
            for i, j in np.argwhere(np.abs(band) >= _TWIN_CORRELATION)[:10_000].tolist():
                if i < j:
                    pairs[" and ".join(market.assets[assets[[first + i, first + j]]])] = band[i, j]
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
