"""The row `selected`: on each date, the weights of the row that has been best so far."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from backtest.accounts.track import Terms, Track
from backtest.evaluation.inference import score
from backtest.evaluation.performance import Evaluator
from backtest.lineup.rows import Row
from backtest.modes.step import Proposal
from estimators.core.forms import Array
from strategies.aims import AIMS

SELECTED = "selected"
#: Before this many terms of the aim's series are known there is no score, and the first row is held.
MIN_TERMS = 3
#: The fields of a track that `selected` takes, on each date, from the row that it follows.
_FOLLOWED = ("assets", "weights", "expected_returns", "predicted", "benchmark_expected", "benchmark_moments")


class Selection(NamedTuple):
    """The track of `selected`, and whom it followed."""

    track: Track
    #: For each rebalancing, and then for the next one, a position among the tracks that it chose from.
    picks: Array

    def propose(self, proposal: Proposal) -> Proposal:
        """Take over today's portfolio of the last pick, as `follow_the_best` would on the next date."""
        if self.track.scaling is None:
            return proposal._replace(variance_scale=1.0)
        return proposal


def follow_the_best(evaluator: Evaluator, row: Row, tracks: Sequence[Track]) -> Selection:
    """Make one track, which pays for its switches, from the measured tracks of the contest of `row`."""
    series = evaluator.series[evaluator.aim(row)]
    periods_seen = np.append(evaluator.bought - evaluator.market.lag, len(tracks[0].gross))
    terms_seen = series.known_after().searchsorted(periods_seen, side="right")
    picks = best_so_far([series.terms_for_choosing(track) for track in tracks], series.aim, terms_seen)

    def spliced(of_each_track: Sequence[Array]) -> Array:
        return np.array([of_each_track[pick][k] for k, pick in enumerate(picks[:-1])])

    followed = {name: spliced([getattr(track, name) for track in tracks]) for name in _FOLLOWED}
    marks = {name: spliced([track.marks[name] for track in tracks]) for name in tracks[0].marks}
    last = tracks[picks[-1]]
    # Steps in variance that are one row's own say nothing about a portfolio that switches between rows.
    scaling = last.scaling if last.is_common else None
    no_fits = np.full(len(last.seconds), np.nan)
    track = last._replace(**followed, marks=marks, scaling=scaling, seconds=no_fits, events=[])
    track = evaluator.accountant.rebook(row, track, track.assets, track.weights)
    return Selection(evaluator.measure(row, track), picks)


def best_so_far(series: Sequence[Terms], aim: str, terms_seen: Array) -> Array:
    """Return for each of `terms_seen` the position of the row with the best score on so many first terms.

    Only the terms that all rows have are counted. The first row wins a tie.
    """
    terms: Array = np.array(series)  # rows x 2 x terms
    common = np.isfinite(terms).all(axis=(0, 1))
    running_sums = np.where(common, terms, 0.0).cumsum(axis=2)
    sums = np.insert(running_sums, 0, 0.0, axis=2)[..., terms_seen]
    counts = np.append(0, common.cumsum())[terms_seen]
    means = sums / np.maximum(counts, 1)

    losses = AIMS[aim].sign * score(AIMS[aim], means[:, 0], means[:, 1])
    best = np.where(np.isfinite(losses), losses, np.inf).argmin(axis=0)
    return np.where(counts < MIN_TERMS, 0, best)
