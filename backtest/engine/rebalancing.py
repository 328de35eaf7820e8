"""One rebalancing date of one subset: what a strategy is told there, and what it chooses."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

from backtest.engine.fitting import Conditions, Decision, Fitter, TimedFit
from backtest.lineup.rows import Row
from estimators.core.forms import Array
from estimators.core.window import Window
from strategies.core.situation import Situation


class Rebalancing(Fitter):
    """A single date. Its `number` is an integer, and its `assets` are a vector."""

    def __init__(
        self,
        conditions: Conditions,
        number: int,
        assets: Array,
        fit_from_stack: Callable[[Row, int], TimedFit | None] | None = None,
    ) -> None:
        covered, self._holdable = conditions.market.window_assets(number, assets)
        super().__init__(conditions, number, assets, covered)
        self._fit_from_stack = fit_from_stack
        self._expected_returns: dict[tuple[str, int], Array] = {}

    def decide(self, row: Row, holdings: Array | None = None, warm_start: Array | None = None) -> Decision:
        """Fit the row's estimator, and let its strategy choose a weight for each of `assets`.

        `holdings` and `warm_start` have a weight for every asset of the market. There are no holdings at the
        first purchase.
        """
        fit = None
        covariance = None
        fit_seconds = 0.0
        if not row.estimator.has_no_matrix:
            fit, fit_seconds = self.fit(row)
            covariance = fit.covariance
        began = perf_counter()
        portfolio = row.chooser.choose(covariance, self.situation(row, holdings, warm_start))
        if self._holdable is not None:
            portfolio = portfolio._replace(weights=portfolio.weights[self._holdable])
        if self.conditions.standardize:  # that matrix predicts nothing about returns
            portfolio = portfolio._replace(variance=np.nan)
        return Decision(portfolio, fit, fit_seconds + perf_counter() - began)

    def situation(
        self, row: Row, holdings: Array | None = None, warm_start: Array | None = None
    ) -> Situation:
        """Gather all that the row's strategy may know on this date. The arrays follow `covered`."""
        fields = self.market.situation_fields(row.inputs, self.number, self.covered)
        if holdings is not None:
            fields["holdings"] = holdings[self.covered]
            fields["departed"] = float(np.abs(np.delete(holdings, self.covered)).sum())
        if warm_start is not None:
            fields["warm_start"] = warm_start[self.covered]
        return Situation(self.window(row.window), self.conditions.limits, holdable=self._holdable, **fields)

    def expected_returns(self, row: Row) -> Array:
        """Return what the signal promises a year for each of `covered`. No estimator affects it."""
        key = row.strategy.identity, row.window
        if key not in self._expected_returns:
            self._expected_returns[key] = row.strategy.method.expected_returns(self.situation(row))
        return self._expected_returns[key]

    def _cut_window(self, length: int, relative: bool) -> Window:
        return self.market.window(self.number, self.covered, length, relative)

    def _estimate(self, row: Row) -> TimedFit:
        if self._fit_from_stack is not None:
            found = self._fit_from_stack(row, self.number)
            if found is not None:
                return found
        return super()._estimate(row)
