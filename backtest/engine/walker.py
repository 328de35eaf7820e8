"""One row's walk through consecutive rebalancings, with what it carries from each date to the next."""

import numpy as np

from backtest.engine.decisions import Decisions
from backtest.engine.drift import drift
from backtest.engine.events import MAX_LOST, count_lost, failure, remarks_on
from backtest.engine.fitting import Decision
from backtest.engine.rebalancing import Rebalancing
from backtest.engine.stack import Stack
from backtest.lineup.rows import Row
from estimators.core.forms import Array


class Walker:
    """Fills in a row's `decisions`, whose first line is the rebalancing `start`.

    Only a row whose weights depend on its holdings is given any. They are zero before the first purchase.
    """

    def __init__(self, row: Row, decisions: Decisions, start: int, holdings: Array | None) -> None:
        self.row = row
        self.decisions = decisions
        self.start = start
        self.holdings = holdings
        self.warm_start: Array | None = None
        self._is_scored = decisions.probe_variances.size > 0
        self._records_expected_returns = decisions.expected_returns.size > 0

    def walk(self, stack: Stack, probes: Array) -> None:
        """Decide every date of the stack, and then score the fits. `probes` has a line for each decision."""
        lines = slice(stack.numbers.start - self.start, stack.numbers.stop - self.start)
        # Deciding comes first, so that its seconds include the factorisation that the score reuses.
        at_once = None if self._records_expected_returns else stack.decide_at_once(self.row)
        if at_once is not None:
            self._record(lines, at_once)
        else:
            for date in stack.dates:
                if self._is_given_up():
                    return
                self._step(date)
        if self._is_scored:
            scores = stack.score_each_date(self.row, probes[lines])
            self.decisions.probe_variances[lines] = scores.probe_variances
            self.decisions.deviance[lines] = scores.deviance

    def _is_given_up(self) -> bool:
        return count_lost(self.decisions.events) >= MAX_LOST

    def _step(self, date: Rebalancing) -> None:
        """Decide one date, and move the holdings on to the next."""
        chosen = self._choose(date)
        if chosen is not None:
            self.warm_start = chosen
        if self.holdings is None:
            return
        # After a failed fit nothing is traded. If the very first fit fails, equal weights are bought.
        if chosen is not None:
            self.holdings = chosen
        elif date.number == 0:
            equal = np.full(len(date.assets), date.conditions.limits.net_exposure / len(date.assets))
            self.holdings = _by_asset(date, equal)
        self.holdings = drift(date.market, date.number, self.holdings)

    def _choose(self, date: Rebalancing) -> Array | None:
        """Record the date's decision and return its weight for every asset, or record its failure."""
        line = date.number - self.start
        holdings = self.holdings if date.number > 0 else None
        try:
            if self._records_expected_returns:
                self._record_expected_returns(line, date)
            decision = date.decide(self.row, holdings, self.warm_start)
        except (Exception, SystemExit) as error:
            self.decisions.events.append(failure(date.number, error))
            return None
        self._record(line, decision)
        self.decisions.events.extend(remarks_on(date.number, decision.portfolio))
        return _by_asset(date, decision.portfolio.weights)

    def _record(self, lines: int | slice, decision: Decision) -> None:
        """Write down the decision of one date, or of a stack of them."""
        decisions = self.decisions
        portfolio = decision.portfolio
        _fill_slots(decisions.weights[lines], portfolio.weights)
        decisions.seconds[lines] = decision.seconds
        decisions.predicted[lines] = portfolio.variance
        if portfolio.benchmark_moments is not None:
            decisions.benchmark_moments[lines] = portfolio.benchmark_moments
        if decision.fit is not None:
            for column, name in enumerate(self.row.estimator.choices):
                decisions.choices[lines, column] = decision.fit.details[name]

    def _record_expected_returns(self, line: int, date: Rebalancing) -> None:
        expected = date.expected_returns(self.row)
        _fill_slots(self.decisions.expected_returns[line], expected[: len(date.assets)])
        if date.market.benchmark_weights is None:
            self.decisions.benchmark_expected[line] = 0.0
        else:
            benchmark = date.market.benchmark_weights[date.number, date.covered]
            self.decisions.benchmark_expected[line] = expected @ benchmark


def _fill_slots(slots: Array, values: Array) -> None:
    """Put the values into the first slots, and zero into the empty ones."""
    n_used = values.shape[-1]
    slots[..., :n_used] = values
    slots[..., n_used:] = 0.0


def _by_asset(date: Rebalancing, weights: Array) -> Array:
    """Spread the weights of the date's assets over all assets of the market."""
    return np.bincount(date.assets, weights, len(date.market.assets))
