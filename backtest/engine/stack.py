"""Neighbouring rebalancings of one shape, on which a closed form is computed for all dates in one pass.

A stack only saves time. Whatever it cannot do at once, its dates do one by one, with the same result.
"""

import contextlib
import math
from collections.abc import Iterator
from itertools import groupby
from time import perf_counter

import numpy as np

from backtest.engine.fitting import Conditions, Decision, Fitter, Score, TimedFit
from backtest.engine.rebalancing import Rebalancing
from backtest.lineup.rows import Row
from estimators.core.base import Fit
from estimators.core.forms import Array
from estimators.core.window import Window
from strategies.core.base import Portfolio

#: A stack of windows with this many returns stays in the processor's cache.
_MAX_RETURNS = 250_000


class Stack(Fitter):
    """A stack holds several dates, and its `assets` have a line for each of them."""

    def __init__(self, conditions: Conditions, numbers: range, assets: Array) -> None:
        super().__init__(conditions, numbers, assets, covered=assets)
        self._dates: list[Rebalancing] = []

    def __enter__(self) -> "Stack":
        return self

    def __exit__(self, *exception: object) -> None:
        """Let go of the dates. They refer back to the stack, which would keep their matrices in memory."""
        self._dates.clear()

    @property
    def numbers(self) -> range:
        """Return the numbers of the rebalancings."""
        return self.number

    @property
    def dates(self) -> list[Rebalancing]:
        """Return the single rebalancings. They take their fits from the stack where it has them."""
        if not self._dates:
            for number, assets in zip(self.numbers, self.assets, strict=True):
                self._dates.append(Rebalancing(self.conditions, number, assets, self._fit_on))
        return self._dates

    def decide_at_once(self, row: Row) -> Decision | None:
        """Choose the weights of all dates in one pass, or return None if they must be chosen one by one."""
        limits = self.conditions.limits
        n_dates, n_assets = self.assets.shape
        if self.conditions.standardize or not row.chooser.takes_stack(limits, n_assets):
            return None
        found = self._fit_at_once(row)
        if found is None:
            return None
        began = perf_counter()
        try:
            weights, variances = row.chooser.choose_stack(found.fit.covariance, n_dates, n_assets, limits)
        except ValueError:  # a matrix needs repair, which is done date by date
            return None
        seconds = found.seconds + perf_counter() - began
        return Decision(Portfolio(weights, variances), found.fit, seconds / n_dates)

    def score_each_date(self, row: Row, probes: Array) -> Score:
        """Score the row's fit on every date. A failed fit gets NaN, and its decision reports why."""
        scores = Score(np.full(probes.shape[:2], np.nan), np.full(len(probes), np.nan))
        if self._fit_at_once(row) is not None:
            with contextlib.suppress(Exception):
                scores.probe_variances[:], scores.deviance[:] = self.score(row, probes)
            if np.isfinite(scores.deviance).all():
                return scores
        for line, date in enumerate(self.dates):
            with contextlib.suppress(Exception, SystemExit):
                scores.probe_variances[line], scores.deviance[line] = date.score(row, probes[line])
        return scores

    def _cut_window(self, length: int, relative: bool) -> Window:
        return self.market.stack(self.numbers, self.assets, length, relative)

    def _fit_at_once(self, row: Row) -> TimedFit | None:
        """Fit all dates in one pass, or return None if the estimator cannot."""
        if len(self.numbers) == 1 or not (row.estimator.is_built_in and row.method.stacks):
            return None
        try:
            return self.fit(row)
        except Exception:  # one bad window must not fail its neighbours
            return None

    def _fit_on(self, row: Row, number: int) -> TimedFit | None:
        """Return one date's part of the fit of all dates, if there is such a fit."""
        found = self._fit_at_once(row)
        if found is None:
            return None
        line = self.numbers.index(number)
        details = {}
        for name, value in found.fit.details.items():
            details[name] = value[line] if np.ndim(value) else value
        return TimedFit(Fit(found.fit.covariance.at(line), details), found.seconds / len(self.numbers))


def stacks(conditions: Conditions, start: int, held: Array) -> Iterator[Stack]:
    """Cut the rebalancings from `start` on into stacks. `held` has the slots of each."""
    market = conditions.market
    if market.expanding or market.benchmark_weights is not None:  # each window can have its own shape
        max_dates = 1
    else:
        max_dates = max(_MAX_RETURNS // (held.shape[1] * market.longest_window), 1)
    counts = np.count_nonzero(held >= 0, axis=1).tolist()
    lengths = market.lengths[start : start + len(held)].tolist()
    shapes = list(zip(counts, lengths, strict=True))
    for (n_assets, _), alike in groupby(range(len(held)), key=shapes.__getitem__):
        lines = list(alike)
        for part in np.array_split(lines, math.ceil(len(lines) / max_dates)):
            numbers = range(start + part[0], start + part[-1] + 1)
            with Stack(conditions, numbers, held[part, :n_assets]) as stack:
                yield stack
