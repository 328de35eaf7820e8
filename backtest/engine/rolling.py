"""The rolling window: each row's weights on a block of rebalancing dates.

A task is a pure function of the job and its key. It can run anywhere, in any order, or twice.
"""

import contextlib
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from backtest.engine.drift import drift
from backtest.engine.events import MAX_LOST, Event, count_lost, failure, remarks_on
from backtest.engine.probes import N_PROBES, probe_weights
from backtest.engine.rebalancing import Rebalancing, Setting
from backtest.lineup.rows import Row
from estimators.core.forms import Array

#: A row takes several dates of small windows in turn, which keeps its code in the processor's caches.
_TOGETHER_DATES, _TOGETHER_BYTES = 24, 30e6


class Task(NamedTuple):
    """Some rows on one subset, for the rebalancings from `start` up to `stop`."""

    size: int
    subset: int
    start: int
    stop: int
    #: Positions in the job's rows.
    rows: tuple[int, ...]
    #: For each of them that follows its holdings, the `carried` of the block before.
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
        held = self.held(task.size, task.subset, slice(task.start, task.stop))
        in_order = sorted(task.rows, key=lambda i: self.rows[i].fit_key)
        blocks = {i: self._empty(i, held, task) for i in in_order}
        probes = probe_weights(held, self.seed)
        a_date = bytes_of_a_fit(held.shape[1], self.market.longest_window)
        together = min(max(int(_TOGETHER_BYTES / a_date), 1), _TOGETHER_DATES)
        for first in range(0, len(held), together):
            lines = enumerate(held[first : first + together], first)
            dates = {line: Rebalancing(self, task.start + line, slots[slots >= 0]) for line, slots in lines}
            for (i, block), (line, date) in product(blocks.items(), dates.items()):
                if block.events and count_lost(block.events) >= MAX_LOST:
                    continue
                self._decide(self.rows[i], date, block, line)
                if block.probe_variances.size:
                    with contextlib.suppress(Exception, SystemExit):  # the decision has recorded it
                        scores = date.score(self.rows[i], probes[line])
                        block.probe_variances[line], block.deviance[line] = scores
        return blocks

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

    def _decide(self, row: Row, date: Rebalancing, block: Block, line: int) -> None:
        carried, count = block.carried, len(date.assets)
        follows = bool(len(carried))
        try:
            portfolio, fit, seconds = date.decide(row, carried if follows and date.number else None)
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
            if follows:
                carried[:] = 0.0
                carried[date.assets] = portfolio.weights
        if follows:
            carried[:] = drift(self.market, date.number, carried)
