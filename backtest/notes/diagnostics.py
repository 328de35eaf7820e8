"""Checks on a study's verdict: what in the data or the portfolios could have made it."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from backtest.evaluation.inference import decisive_period
from backtest.evaluation.performance import Evaluator
from backtest.market.market import Market
from backtest.notes.closing import closing_hours
from backtest.tables.collection import Result, contests
from data_loaders.messages import listed
from estimators.core.forms import Array
from strategies.aims import AIMS, Aim

_WILD_LEVERAGE = 20
#: Two share classes of one firm have about this correlation.
_TWIN_CORRELATION = 0.995
#: In fewer periods chance could give it.
_TWIN_PERIODS = 12
#: Correlations are computed for so many assets at a time, so that no N x N matrix is needed.
_BAND = 1000
_MOST_PAIRS_IN_BAND = 10_000


def diagnose(evaluator: Evaluator, results: list[Result]) -> Iterator[str]:
    """Give a warning for each thing that could have decided the study in place of the estimators."""
    market = evaluator.market
    ranked = [result for result in results if result.status == "ok"]
    yield from decisive_dates(evaluator, results)
    yield from closing_hours(market, {result.name: result.stacked("gross") for result in ranked})
    yield from _duplicates_and_leverage(market, ranked)
    ruined = [result.name for result in ranked if result.returns.min() <= -1]
    if ruined:
        yield (
            f"A portfolio lost everything within one period: {listed(ruined, 3)}. Its growth stays at 0 from "
            "then on. Its other figures assume that fresh capital bought the same weights again."
        )


def _duplicates_and_leverage(market: Market, ranked: list[Result]) -> Iterator[str]:
    """Look for near-duplicates in the first and the last window, and in that of the wildest leverage."""
    peaks = {result.name: result.peak_leverage for result in ranked}
    searched = {0, len(market.starts) - 1}
    highest, its_rebalancing = max(peaks.values(), default=(0.0, 0))
    if highest >= _WILD_LEVERAGE:
        searched.add(its_rebalancing)
    yield from near_duplicates(market, searched)
    dated = {f"{name} on {_day(market.fit_dates[k])}": peak for name, (peak, k) in peaks.items()}
    yield from wild_leverage(dated)


def decisive_dates(evaluator: Evaluator, results: list[Result]) -> Iterator[str]:
    """Give a warning if leaving out one date would change a winner."""
    cases = []
    for rivals in contests([result for result in results if not result.is_selected]):
        case = _decisive_date(evaluator, rivals)
        if case is not None:
            cases.append(case)
    if cases:
        others = f" One date also decides {len(cases) - 1} more of the rankings." if len(cases) > 1 else ""
        yield f"One date decides the winner: {cases[0]}.{others} Check that date, or call it a tie."


def _decisive_date(evaluator: Evaluator, rivals: list[Result]) -> str | None:
    """Describe the date without which another row would win, unless the two are as good as tied anyway."""
    market = evaluator.market
    aim = AIMS[rivals[0].aim]
    series = [result.series() for result in rivals]
    if len(series[0].first) != len(market.earning_dates):  # the aim is judged over longer spans
        return None
    found = decisive_period(series, aim.key)
    if found is None:
        return None
    period, challenger_at = found
    column = evaluator.columns.index(aim.key)
    scores = np.array([result.figures[:, column].mean() for result in rivals])
    winner_at = int(np.nanargmin(aim.sign * scores))
    if _are_close(aim, scores[winner_at], scores[challenger_at]):
        return None
    winner = rivals[winner_at]
    challenger = rivals[challenger_at]
    # The asset to name is the one that moved most in whichever of the two rows moved more.
    moved = max(winner.tracks + challenger.tracks, key=lambda track: abs(track.gross[period]))
    asset = moved.movers[period]
    move = np.nan_to_num(market.returns[market.starts[0] + period, asset])
    return (
        f"without {_day(market.earning_dates[period])}, when {market.assets[asset]} moved {move:+.1%}, "
        f"{challenger.name} would lead instead of {_told_apart(winner, challenger)}"
    )


def _are_close(aim: Aim, best: float, other: float) -> bool:
    margin = aim.margin * abs(best) if aim.is_relative else aim.margin
    return abs(other - best) <= margin


def _told_apart(result: Result, other: Result) -> str:
    """Name a row by only what differs from another row of its contest, which has just been named in full."""
    name = result.key["estimator"]
    if result.key["strategy"] != other.key["strategy"]:
        name += f" under {result.key['strategy']}"
    if len(result.evaluator.market.windows) > 1:
        name += f" with a window of {result.key['window']}"
    return name


def wild_leverage(peaks: Mapping[str, float]) -> Iterator[str]:
    """Give a warning if any of these portfolios' highest gross leverage is beyond all reason."""
    wild = [name for name, peak in peaks.items() if peak >= _WILD_LEVERAGE]
    wild.sort(key=lambda name: -peaks[name])
    if wild:
        cases = [f"{name} ({peaks[name]:,.0f} times capital)" for name in wild]
        yield (
            f"Some portfolios have more gross leverage than anyone could hold: {listed(cases, 3)}. "
            "Limit it with --max-leverage, or lengthen --window."
        )


def near_duplicates(market: Market, rebalancings: Iterable[int]) -> Iterator[str]:
    """Give a warning if two assets moved almost as one in the window of any of these rebalancings."""
    correlations: dict[str, float] = {}
    for rebalancing in sorted(rebalancings):
        assets = np.flatnonzero(market.eligible[rebalancing])
        window = market.window(rebalancing, assets)
        if window.n_periods < _TWIN_PERIODS:
            continue
        names = market.assets[assets]
        for one, other, correlation in _twins(window.standardized.returns):
            correlations[f"{names[one]} and {names[other]}"] = correlation
    if correlations:
        pairs = sorted(correlations, key=lambda pair: -abs(correlations[pair]))
        closest = [f"{pair} ({correlations[pair]:.4f})" for pair in pairs]
        yield (
            f"Near-duplicate assets, with their correlation in a window: {listed(closest, 3)}. An estimator "
            "may hold them against each other with great leverage. Keep one of each pair."
        )


def _twins(standardized: Array) -> Iterator[tuple[int, int, float]]:
    """Give the two columns and the correlation of each pair that is almost perfectly correlated."""
    n_periods, n_assets = standardized.shape
    for first in range(0, n_assets, _BAND):
        band = standardized[:, first : first + _BAND].T @ standardized[:, first:] / (n_periods - 1)
        close = np.argwhere(np.abs(band) >= _TWIN_CORRELATION)[:_MOST_PAIRS_IN_BAND]
        for i, j in close.tolist():
            if i < j:
                yield first + i, first + j, band[i, j]


def _day(date: np.datetime64) -> str:
    return f"{pd.Timestamp(date):%Y-%m-%d}"
