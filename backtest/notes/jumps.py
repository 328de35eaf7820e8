"""Warning of single moves of one asset that are large enough to decide a study, and may be errors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from backtest.market.market import Market
from backtest.tables.collection import Result
from data_loaders.messages import listed
from estimators.core.forms import Array

#: A jump is this many usual moves of its asset.
_JUMP_OF_ASSET = 12
#: It moves a portfolio by this many of the portfolio's usual moves.
_JUMP_OF_PORTFOLIO = 5
#: In units of each asset's usual move, it is this many times what the other assets did.
_JUMP_OVER_OTHERS = 6
#: No split moves a price by less than this, in logarithms.
_LEAST_SPLIT = 0.15
#: A smaller move is mostly news. It counts only if it shook the portfolio by this many usual moves.
_SHOCK_OF_PORTFOLIO = 20


class Effect(NamedTuple):
    """What one asset's move in one period did to a portfolio."""

    #: In units of the portfolio's usual move.
    multiple: float
    #: As a share of its capital.
    contribution: float
    estimator: str
    period: int
    asset: int


def jumps(market: Market, results: list[Result]) -> Iterator[str]:
    """Give a warning that names the jump which moved a portfolio most, if there is one."""
    effects = _large_effects(market, results)
    if not effects:
        return
    sizes = np.abs(np.log1p(np.maximum(market.returns, -0.999)))
    usual = pd.DataFrame(sizes).where(sizes > 0).median().to_numpy()
    found = []
    for effect in effects:
        matters = sizes[effect.period, effect.asset] >= _LEAST_SPLIT or effect.multiple >= _SHOCK_OF_PORTFOLIO
        if matters and _is_jump(sizes[effect.period] / usual, effect.asset):
            found.append(effect)
    if not found:
        return
    largest = found[0]
    text = (
        f"A jump, {_in_words(market, largest)}, moved the portfolio of {largest.estimator} by "
        f"{largest.contribution:+.1%}, which is {largest.multiple:.0f} times its usual move."
    )
    if len(found) > 1:
        text += f" Other jumps: {listed([_in_words(market, effect) for effect in found[1:]], 2)}."
    if any(sizes[effect.period, effect.asset] >= _LEAST_SPLIT for effect in found):
        yield f"{text} Check for an unadjusted split or a wrong price."
    else:
        yield f"{text} Such a move may well be real, but it weighs heavily on the results. Check that price."


def _large_effects(market: Market, results: list[Result]) -> list[Effect]:
    """Find each move that shook a portfolio, with the one that it shook most. The largest comes first."""
    by_move: dict[tuple[int, int], Effect] = {}
    for result in results:
        for track in result.tracks:
            usual_move = np.median(np.abs(track.gross))
            if usual_move == 0:
                continue
            multiples = np.abs(track.contributions) / usual_move
            for t in np.flatnonzero(multiples >= _JUMP_OF_PORTFOLIO):
                move = (market.starts[0] + t, track.movers[t])
                if move not in by_move or multiples[t] > by_move[move].multiple:
                    by_move[move] = Effect(
                        multiples[t], track.contributions[t], result.key["estimator"], *move
                    )
    return sorted(by_move.values(), reverse=True)


def _is_jump(moves: Array, asset: int) -> bool:
    """Tell whether the asset stands out from a period's `moves`, each in units of its asset's usual move."""
    others = np.delete(moves, asset)
    others = others[np.isfinite(others)]
    typical = np.median(others) if len(others) else 0.0
    return bool(moves[asset] >= max(_JUMP_OF_ASSET, _JUMP_OVER_OTHERS * typical))


def _in_words(market: Market, effect: Effect) -> str:
    move = market.returns[effect.period, effect.asset]
    written = f"{move:+.1%}" if abs(move) < _LEAST_SPLIT else f"{move:+.0%}"
    return f"{market.assets[effect.asset]} {written} on {pd.Timestamp(market.dates[effect.period]):%Y-%m-%d}"
