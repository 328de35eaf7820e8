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
from backtest.engine.stacking import can_stack, fill_by_stacks
from backtest.lineup.rows import Row
from estimators.core.forms import Array

#: A row takes several dates of small windows in turn, which keeps its code in the processor's caches.
_TOGETHER_DATES, _TOGETHER_BYTES = 24, 30e6


class Task(NamedTuple):
    size: int
    subset: int
    start: int
    stop: int
    #: Positions in the job's rows.
    rows: tuple[int, ...]
    #: For each of them that follows its holdings, the `carried` of the block before.
    before: tuple[tuple[int, Array], ...] = ()
    #: Score the forecasts that were put off, and choose no weights.
    only_scores: bool = False


class Block(NamedTuple):
    """One row's fits, a line for each rebalancing."""

    #: By slot of `Market.held`: zero in a slot left over, and NaN throughout after a failed fit.
    weights: Array
    #: Seconds, the predicted variance, and the estimator's choices.
    records: Array
    #: As `Rebalancing.score` gives them. No columns if the row is not scored.
    scores: Array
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
    #: The rows whose fits are so quick that they are made again if their forecasts' scores are ever read.
    put_off: frozenset[int] = frozenset()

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
        n_assets, n_periods = np.minimum(market.n_eligible, size), market.stops - market.firsts(row.window)
        worst = (n_assets - n_periods).argmax()
        return row.chooser.inverts and row.estimator.is_singular(n_assets[worst], n_periods[worst])

    def run(self, task: Task) -> dict[int, Block]:
        held = self.held(task.size, task.subset, slice(task.start, task.stop))
        blocks = {
            i: self._empty(i, held, task) for i in sorted(task.rows, key=lambda i: self.rows[i].fit_key)
        }
        scored = any(block.scores.size for block in blocks.values())
        probes = probe_weights(held, self.seed) if scored else held
        for i, block in blocks.items():
            if can_stack(self, self.rows[i]) and not task.only_scores:
                fill_by_stacks(self, self.rows[i], task.start, held, block.weights, block.records)
        open_rows = {i: np.isnan(block.weights[:, 0]) & (not task.only_scores) for i, block in blocks.items()}
        if not (scored or any(lines.any() for lines in open_rows.values())):
            return blocks
        a_date = bytes_of_a_fit(held.shape[1], self.market.longest_window)
        together = min(max(int(_TOGETHER_BYTES / a_date), 1), _TOGETHER_DATES)
        for first in range(0, len(held), together):
            lines = enumerate(held[first : first + together], first)
            dates = {line: Rebalancing(self, task.start + line, slots[slots >= 0]) for line, slots in lines}
            for (i, block), (line, date) in product(blocks.items(), dates.items()):
                if block.events and count_lost(block.events) >= MAX_LOST:
                    continue
                if open_rows[i][line]:
                    self._decide(self.rows[i], date, block, line)
                if block.scores.size:
                    with contextlib.suppress(Exception, SystemExit):  # the decision has recorded it
                        block.scores[line] = date.score(self.rows[i], probes[line])
        return blocks

    def _empty(self, i: int, held: Array, task: Task) -> Block:
        scored = self.forecasts(i) and (task.only_scores or i not in self.put_off)
        widths = held.shape[1], 2 + len(self.rows[i].estimator.choices), scored * (N_PROBES + 1)
        weights, records, scores = (np.full((len(held), width), np.nan) for width in widths)
        nothing = np.zeros(len(self.market.assets) * self.follows_holdings(i))
        return Block(weights, records, scores, np.array(dict(task.before).get(i, nothing)), [])

    def _decide(self, row: Row, date: Rebalancing, block: Block, line: int) -> None:
        weights, records, _, carried, events = block
        count, follows = len(date.assets), bool(len(carried))
        try:
            portfolio, fit, seconds = date.decide(row, carried if follows and date.number else None)
        except (Exception, SystemExit) as error:
            events.append(failure(date.number, error))
            if follows and not date.number:  # as the accounts do
                carried[date.assets] = 1 / count
        else:
            chosen = [fit.details[name] for name in row.estimator.choices] if fit else ()
            records[line] = seconds, portfolio.variance, *chosen
            weights[line, :count], weights[line, count:] = portfolio.weights, 0.0
            events += remarks_on(date.number, portfolio)
            if follows:
                carried[:] = 0.0
                carried[date.assets] = portfolio.weights
        if follows:
            carried[:] = drift(self.market, date.number, carried)
