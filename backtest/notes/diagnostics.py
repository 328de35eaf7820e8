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
from strategies.aims import AIMS

_WILD_LEVERAGE = 20
#: Two share classes of one firm come to about this. In fewer periods chance could get there.
_TWIN_CORRELATION, _TWIN_PERIODS = 0.995, 12

#: A jump is this many usual moves of its asset, and moves a portfolio by this many of its own.
_JUMP_OF_ASSET, _JUMP_OF_PORTFOLIO = 12, 5
#: In units of each asset's usual move, a jump is this many times what the other assets did.
_JUMP_OVER_OTHERS = 6
#: A move that is too small for any split is mostly news. It counts only if it shook the portfolio this much.
_LEAST_SPLIT, _SHOCK_OF_PORTFOLIO = 0.15, 20


def jumps(market: Market, results: list[Result]) -> Iterator[str]:
    """Moves of one asset that are large enough to decide a study, and may be errors in the data."""
    #: By period and asset: the most usual periods by which it moved a portfolio, by how much, and whose.
    effects: dict[tuple[int, int], tuple[float, float, str]] = {}
    for result in results:
        for track in result.tracks:
            multiples = np.abs(track.contributions) / (np.median(np.abs(track.gross)) or np.inf)
            for t in np.flatnonzero(multiples >= _JUMP_OF_PORTFOLIO):
                key, effect = (market.starts[0] + t, track.movers[t]), (multiples[t], track.contributions[t])
                if effect > effects.get(key, (0,)):
                    effects[key] = *effect, result.key["estimator"]
    if not effects:
        return
    sizes = np.abs(np.log1p(np.maximum(market.returns, -0.999)))
    usual = pd.DataFrame(sizes).where(sizes > 0).median().to_numpy()
    found = [
        (t, j)
        for t, j in sorted(effects, key=effects.__getitem__, reverse=True)
        if _is_jump(sizes[t] / usual, j)
        and (sizes[t, j] >= _LEAST_SPLIT or effects[t, j][0] >= _SHOCK_OF_PORTFOLIO)
    ]
    if found:
        named = [
            f"{market.assets[j]} {market.returns[t, j]:+.0%} on {_day(market.dates[t])}" for t, j in found
        ]
        multiple, move, estimator = effects[found[0]]
        others = f" Other jumps: {listed(named[1:], 2)}." if named[1:] else ""
        yield (
            f"A jump, {named[0]}, moved the portfolio of {estimator} by {move:+.1%}, which is "
            f"{multiple:.0f} times its usual move.{others} Check for an unadjusted split or a wrong price."
        )


def _is_jump(moves: Array, asset: int) -> bool:
    """`moves` are one period's, each in units of its asset's usual move."""
    others = np.delete(moves, asset)
    others = others[np.isfinite(others)]
    typical = np.median(others) if len(others) else 0.0
    return bool(moves[asset] >= max(_JUMP_OF_ASSET, _JUMP_OVER_OTHERS * typical))


def diagnose(evaluator: Evaluator, results: list[Result]) -> Iterator[str]:
    market, ranked = evaluator.market, [result for result in results if result.status == "ok"]
    yield from decisive_dates(evaluator, results)
    yield from closing_hours(market, {result.name: result.stacked("gross") for result in ranked})
    peaks = {result.name: result.peak_leverage for result in ranked}
    wildest = [k for peak, k in sorted(peaks.values())[-1:] if peak >= _WILD_LEVERAGE]
    yield from near_duplicates(market, {0, len(market.starts) - 1, *wildest})
    wild = {name: peak for name, peak in peaks.items() if peak[0] >= _WILD_LEVERAGE}
    yield from wild_leverage(
        {f"{name} on {_day(market.fit_dates[k])}": peak for name, (peak, k) in wild.items()}
    )
    if ruined := [r.name for r in ranked if r.returns.min() <= -1]:
        yield (
            f"A portfolio lost everything within one period: {listed(ruined, 3)}. Its growth stays at 0 from "
            "then on. Its other figures assume that fresh capital bought the same weights again."
        )


def decisive_dates(evaluator: Evaluator, results: list[Result]) -> Iterator[str]:
    """The asset is the one that moved most in whichever of the two rows moved more."""
    market, cases = evaluator.market, []
    for rivals in contests([result for result in results if result.picks is None]):
        aim, series = rivals[0].aim, [result.series() for result in rivals]
        is_by_period = len(series[0].first) == len(market.earning_dates)
        if not is_by_period or not (found := decisive_period(series, aim)):
            continue
        (period, new), column = found, evaluator.columns.index(aim)
        old = min(rivals, key=lambda r: AIMS[aim].sign * r.figures[:, column].mean())
        moved = max(old.tracks + rivals[new].tracks, key=lambda track: abs(track.gross[period]))
        asset = moved.movers[period]
        move = np.nan_to_num(market.returns[market.starts[0] + period, asset])
        beaten = old.name.rpartition(" at N")[0]
        if old.row.strategy.label == rivals[new].row.strategy.label:
            beaten = beaten.replace(f" under {old.row.strategy.label}", "")
        cases.append(
            f"without {_day(market.earning_dates[period])}, when {market.assets[asset]} moved {move:+.1%}, "
            f"{rivals[new].name} would lead instead of {beaten}"
        )
    if cases:
        others = f" One date also decides {len(cases) - 1} more of the rankings." if len(cases) > 1 else ""
        yield f"One date decides the winner: {cases[0]}.{others} Check that date, or call it a tie."


def wild_leverage(peaks: Mapping[str, float]) -> Iterator[str]:
    wild = sorted((name for name in peaks if peaks[name] >= _WILD_LEVERAGE), key=lambda name: -peaks[name])
    if cases := [f"{name} ({peaks[name]:,.0f} times capital)" for name in wild]:
        yield (
            f"Some portfolios have more gross leverage than anyone could hold: {listed(cases, 3)}. "
            "Limit it with --max-leverage, or lengthen --window."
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
