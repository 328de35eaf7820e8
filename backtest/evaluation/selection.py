"""The row `selected`: on each date, the weights of the row that has been best so far."""

from collections.abc import Sequence

import numpy as np

from backtest.engine.accounting import Track, earnings
from backtest.evaluation.inference import score
from backtest.evaluation.performance import Evaluator
from estimators.core.forms import Array
from strategies.aims import AIMS

SELECTED = "selected"
#: Before this many periods have passed there is no score, and the first row is held.
MIN_PERIODS = 3


def best_so_far(series: Sequence[tuple[Array, Array]], aim: str, ends: Array) -> Array:
    """For each of `ends`, the position of the best score on the periods before it. The first wins a tie."""
    means = np.array(
        [[np.append(0, x.cumsum())[ends] / np.maximum(ends, 1) for x in pair] for pair in series]
    )
    losses = AIMS[aim].sign * score(AIMS[aim], means[:, 0], means[:, 1])
    return np.where(ends < MIN_PERIODS, 0, np.where(np.isfinite(losses), losses, np.inf).argmin(axis=0))


def follow_the_best(evaluator: Evaluator, tracks: list[Track], aim: str) -> tuple[Track, Array]:
    """The track, which pays for its switches, and whose weights it took on each date and would take next."""
    series = [evaluator.series(aim, evaluator.net(track), track.realised) for track in tracks]
    picks = best_so_far(series, aim, np.append(evaluator.bought, len(tracks[0].gross)))
    taken = list(enumerate(tracks[i] for i in picks[:-1]))
    assets = np.array([track.assets[k] for k, track in taken])
    weights = np.array([track.weights[k] for k, track in taken])
    predicted = np.array([track.predicted[k] for k, track in taken])
    earned = earnings(evaluator.market, assets, weights, aim)
    own = {"assets": assets, "weights": weights, "predicted": predicted, "seconds": predicted * np.nan}
    return tracks[0]._replace(**earned, **own, events=[]), picks
