"""The rolling window: each contender's weights on a block of rebalancing dates.

A task is a pure function of the job and its key. It can run anywhere, in any order, or twice.
"""

from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple

import numpy as np

from backtest.engine.contender import Contender
from backtest.engine.guard import cause_of, is_passing
from backtest.engine.market import Market
from estimators.core.forms import Array
from estimators.core.window import Window
from strategies.core.base import Portfolio, Situation
from strategies.core.limits import Limits
from strategies.rules.minimum_variance import MinimumVariance

#: A row is given up when this many fits of one subset crash or time out: each costs a new process.
MAX_LOST = 3


class Event(NamedTuple):
    #: Which rebalancing, or in a simulation which replication.
    fit: int
    #: "repaired", "failed", or "lost" for a fit that crashed, timed out or ran out of memory.
    kind: str
    cause: str


class Task(NamedTuple):
    size: int
    subset: int
    start: int
    stop: int
    #: Positions in the job's contenders.
    contenders: tuple[int, ...]


class Block(NamedTuple):
    """One contender's fits, a row for each rebalancing."""

    #: By slot of `Market.held`: zero in a slot left over, and NaN throughout after a failed fit.
    weights: Array
    #: Seconds, the predicted variance, and the estimator's choices.
    records: Array
    events: list[Event]


def bytes_of_a_fit(n_assets: int, n_periods: int) -> float:
    """The hungriest estimators hold about ten matrices and ten windows."""
    return 80.0 * n_assets * (n_assets + n_periods)


def failure(fit: int, error: BaseException) -> Event:
    return Event(fit, "lost" if is_passing(error) else "failed", cause_of(error))


def count_lost(events: list[Event]) -> int:
    return sum(event.kind == "lost" for event in events)


@dataclass(frozen=True)
class Job:
    """All that a worker needs."""

    market: Market
    contenders: list[Contender]
    limits: Limits
    standardize: bool
    seed: int

    @property
    def fit_bytes(self) -> float:
        market = self.market
        return bytes_of_a_fit(int(market.n_eligible.max()), int((market.stops - market.firsts).max()))

    def held(self, size: int, subset: int, rebalancings: slice = slice(None)) -> Array:
        return self.market.held(self.market.order(size, subset, self.seed), size, rebalancings)

    def portfolio(self, contender: Contender, window: Window) -> tuple[Portfolio, list[float]]:
        """The portfolio, and the values of the estimator's choices."""
        situation = Situation(window, self.limits)
        if contender.is_baseline:
            return contender.method.choose(None, situation), []
        fit = contender.method.estimate(window.standardized if self.standardize else window)
        portfolio = MinimumVariance().choose(fit.covariance, situation)
        if self.standardize:  # that matrix predicts nothing about returns
            portfolio = portfolio._replace(variance=float("nan"))
        return portfolio, [fit.details[name] for name in contender.choices]

    def run(self, task: Task) -> dict[int, Block]:
        held = self.held(task.size, task.subset, slice(task.start, task.stop))
        blocks = {
            i: Block(
                np.full(held.shape, np.nan),
                np.full((len(held), 2 + len(self.contenders[i].choices)), np.nan),
                [],
            )
            for i in task.contenders
        }
        for row, count in enumerate((held >= 0).sum(axis=1).tolist()):
            window = self.market.window(task.start + row, held[row, :count])
            for i, (weights, records, events) in blocks.items():
                if events and count_lost(events) >= MAX_LOST:
                    continue
                began = perf_counter()
                try:
                    portfolio, choices = self.portfolio(self.contenders[i], window)
                except (Exception, SystemExit) as error:
                    events.append(failure(task.start + row, error))
                    continue
                records[row] = perf_counter() - began, portfolio.variance, *choices
                weights[row, :count], weights[row, count:] = portfolio.weights, 0.0
                if portfolio.repaired:
                    events.append(Event(task.start + row, "repaired", portfolio.repaired))
        return blocks
