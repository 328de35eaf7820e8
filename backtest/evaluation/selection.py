"""The row `selected`: on each date, the weights of the row that has been best so far."""

from collections.abc import Sequence

import numpy as np

from backtest.engine.accounting import Track, earnings
from backtest.evaluation.inference import score
from backtest.evaluation.performance import Evaluator
from backtest.lineup.rows import Row
from estimators.core.forms import Array
from strategies.aims import AIMS

SELECTED = "selected"
#: Before this many periods have passed there is no score, and the first row is held.
MIN_PERIODS = 3


def best_so_far(series: Sequence[tuple[Array, Array]], aim: str, ends: Array) -> Array:
    """For each of `ends`, the position of the best score on the terms before it. The first wins a tie."""
    common = np.isfinite(series).all(axis=(0, 1))
    sums, counts = np.where(common, series, 0.0).cumsum(axis=2), np.append(0, common.cumsum())[ends]
    means = np.insert(sums, 0, 0.0, axis=2)[..., ends] / np.maximum(counts, 1)
    losses = AIMS[aim].sign * score(AIMS[aim], means[:, 0], means[:, 1])
    return np.where(counts < MIN_PERIODS, 0, np.where(np.isfinite(losses), losses, np.inf).argmin(axis=0))


def follow_the_best(evaluator: Evaluator, tracks: list[Track], row: Row) -> tuple[Track, Array]:
    """The track, which pays for its switches, and whose weights it took on each date and would take next."""
    aim, seen = evaluator.aim(row), np.append(evaluator.bought - evaluator.market.lag, len(tracks[0].gross))
    ends = evaluator.known_after(aim).searchsorted(seen, side="right")
    picks = best_so_far([evaluator.series(aim, track) for track in tracks], aim, ends)
    taken = list(enumerate(tracks[i] for i in picks[:-1]))
    assets = np.array([track.assets[k] for k, track in taken])
    weights = np.array([track.weights[k] for k, track in taken])
    predicted = np.array([track.predicted[k] for k, track in taken])
    earned = earnings(evaluator.market, assets, weights, row.aim)
    own = {"assets": assets, "weights": weights, "predicted": predicted, "seconds": predicted * np.nan}
    return tracks[picks[-1]]._replace(**earned, **own, events=[]), picks
