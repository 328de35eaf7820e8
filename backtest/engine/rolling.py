"""The rolling window: each row's weights on a block of rebalancing dates.

A task is a pure function of the job and its key. It can run anywhere, in any order, or twice.
"""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from time import perf_counter
from typing import NamedTuple

import numpy as np

from backtest.engine.drift import drift
from backtest.engine.events import MAX_LOST, Event, count_lost, failure, remarks_on
from backtest.engine.probes import N_PROBES, probe_weights
from backtest.engine.rebalancing import Rebalancing, Setting, Stack
from backtest.lineup.rows import Row
from estimators.core.forms import Array
from strategies.rules.minimum_tracking import MinimumTracking
from strategies.rules.minimum_variance import MinimumVariance, without_limits

#: A stack of windows with this many returns stays in the processor's cache.
_STACK_SIZE = 250_000


class Task(NamedTuple):
    """Some rows on one subset, for the rebalancings from `start` up to `stop`."""

    size: int
    subset: int
    start: int
    stop: int
    #: Positions in the job's rows.
    rows: tuple[int, ...]
    #: For each row whose weights depend on its holdings: its position, and what the last block left it.
    before: tuple[tuple[int, Array], ...] = ()


class Block(NamedTuple):
    """What a task gives for one row: a line for each rebalancing, which is NaN after a failed fit."""

    #: By slot of `Market.held`, and zero in a slot left over.
    weights: Array
    seconds: Array
    #: The variance that the fit predicted for these weights.
    predicted: Array
    #: A column for each of the estimator's `choices`.
    choices: Array
    #: The variance that it predicted for each probe. No columns if the row forecasts nothing.
    probe_variances: Array
    #: Minus twice the mean log-likelihood of the returns that followed.
    deviance: Array
    #: The drifted weight of every asset at the end, if the row follows its holdings; else empty.
    carried: Array
    events: list[Event]


def bytes_of_a_fit(n_assets: int, n_periods: int) -> float:
    """The hungriest estimators hold about ten matrices and ten windows."""
    return 80.0 * n_assets * (n_assets + n_periods)


def _keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it reuses smaller ones and stops asking for fresh pages."""
    np.empty(30_000_000, np.uint8)


@dataclass(frozen=True)
class Job(Setting):
    """All that a worker needs."""

    rows: list[Row]

    @property
    def fit_bytes(self) -> float:
        return bytes_of_a_fit(int(self.market.n_eligible.max()), self.market.longest_window)

    def held(self, size: int, subset: int, rebalancings: slice = slice(None)) -> Array:
        return self.market.held(self.market.order(size, subset, self.seed), size, rebalancings)

    def follows_holdings(self, i: int) -> bool:
        return self.limits.max_turnover is not None or "previous" in self.rows[i].chooser.needs

    def forecasts(self, i: int) -> bool:
        return not (self.rows[i].estimator.is_baseline or self.standardize)

    def is_infeasible(self, size: int, i: int) -> bool:
        """Whether the row needs an inverse that its estimator lacks by design, on any date."""
        row, market = self.rows[i], self.market
        n_assets, n_periods = np.minimum(market.n_eligible, size), market.ends - market.firsts(row.window)
        worst = (n_assets - n_periods).argmax()
        return row.chooser.inverts and row.estimator.is_singular(n_assets[worst], n_periods[worst])

    def run(self, task: Task) -> dict[int, Block]:
        _keep_freed_memory()
        held = self.held(task.size, task.subset, slice(task.start, task.stop))
        in_order = sorted(task.rows, key=lambda i: self.rows[i].fit_key)
        blocks = {i: self._empty(i, held, task) for i in in_order}
        probes = probe_weights(held, self.seed)
        last: dict[int, Array] = {}
        for stack in self._stacks(task.start, held):
            each = zip(stack.number, stack.assets, strict=True)
            dates = [Rebalancing(self, number, assets, stack) for number, assets in each]
            lines = slice(stack.number.start - task.start, stack.number.stop - task.start)
            for i, block in blocks.items():
                row, decided, scored = self.rows[i], False, not block.probe_variances.size
                if stack.takes(row):  # deciding comes first, so that its seconds include the factorisation
                    decided = self._decide_stack(row, stack, block, lines)
                    scored = scored or _score(row, stack, block, lines, probes)
                for line, date in enumerate(dates, lines.start):
                    if block.events and count_lost(block.events) >= MAX_LOST:
                        break
                    if not decided:
                        self._decide(i, date, block, line, last)
                    if not scored:
                        _score(row, date, block, line, probes)
        return blocks

    def _stacks(self, start: int, held: Array) -> Iterator[Stack]:
        market = self.market
        most = 1 if market.expanding else max(_STACK_SIZE // (held.shape[1] * market.longest_window), 1)
        counts = (held >= 0).sum(axis=1).tolist()
        for (count, _), run in groupby(range(len(held)), lambda k: (counts[k], market.lengths[start + k])):
            lines = list(run)
            for part in np.array_split(lines, math.ceil(len(lines) / most)):
                yield Stack(self, range(start + part[0], start + part[-1] + 1), held[part, :count])

    def _empty(self, i: int, held: Array, task: Task) -> Block:
        def unknown(*width: int) -> Array:
            return np.full((len(held), *width), np.nan)

        nothing_held = np.zeros(len(self.market.assets) if self.follows_holdings(i) else 0)
        return Block(
            weights=unknown(held.shape[1]),
            seconds=unknown(),
            predicted=unknown(),
            choices=unknown(len(self.rows[i].estimator.choices)),
            probe_variances=unknown(N_PROBES if self.forecasts(i) else 0),
            deviance=unknown(),
            carried=np.array(dict(task.before).get(i, nothing_held)),
            events=[],
        )

    def _decide_stack(self, row: Row, stack: Stack, block: Block, lines: slice) -> bool:
        """Whether the weights of all its dates could be had at once."""
        is_one_solve = type(row.chooser) in (MinimumVariance, MinimumTracking) and not self.limits.flags
        if self.standardize or not is_one_solve:
            return False
        (fit, seconds), (n_dates, count) = stack.fit(row), stack.assets.shape
        began = perf_counter()
        try:
            weights, block.predicted[lines] = without_limits(fit.covariance, n_dates, count)
        except ValueError:  # a matrix needs repair, which is done date by date
            return False
        block.weights[lines, :count], block.weights[lines, count:] = weights, 0.0
        block.seconds[lines] = (seconds + perf_counter() - began) / n_dates
        for j, name in enumerate(row.estimator.choices):
            block.choices[lines, j] = fit.details[name]
        return True

    def _decide(self, i: int, date: Rebalancing, block: Block, line: int, last: dict[int, Array]) -> None:
        """`last` has each row's latest weights, from which a solver starts."""
        row, carried, count = self.rows[i], block.carried, len(date.assets)
        follows = bool(len(carried))
        try:
            portfolio, fit, seconds = date.decide(
                row, carried if follows and date.number else None, last.get(i)
            )
        except (Exception, SystemExit) as error:
            block.events.append(failure(date.number, error))
            if follows and not date.number:  # a first fit that fails buys equal weights, as in `account`
                carried[date.assets] = 1 / count
        else:
            block.weights[line, :count], block.weights[line, count:] = portfolio.weights, 0.0
            block.seconds[line], block.predicted[line] = seconds, portfolio.variance
            if fit:
                block.choices[line] = [fit.details[name] for name in row.estimator.choices]
            block.events.extend(remarks_on(date.number, portfolio))
            last[i] = np.bincount(date.assets, portfolio.weights, len(self.market.assets))
            if follows:
                carried[:] = last[i]
        if follows:
            carried[:] = drift(self.market, date.number, carried)


def _score(row: Row, dates: Rebalancing | Stack, block: Block, lines: int | slice, probes: Array) -> bool:
    """Whether every date got a score. A fit that fails is recorded by the decision."""
    with contextlib.suppress(Exception, SystemExit):
        block.probe_variances[lines], block.deviance[lines] = dates.score(row, probes[lines])
    return bool(np.isfinite(block.deviance[lines]).all())
