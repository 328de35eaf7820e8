"""One rebalancing date of one subset: its windows, its fits, and each row's portfolio."""

from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple

import numpy as np

from backtest.lineup.rows import Row
from backtest.market.market import Market
from estimators.core.base import Fit
from estimators.core.forms import Array
from estimators.core.window import Window
from strategies.core.base import Portfolio, Situation
from strategies.core.limits import Limits


@dataclass(frozen=True)
class Setting:
    """What every date shares."""

    market: Market
    limits: Limits
    standardize: bool
    seed: int


class Decision(NamedTuple):
    portfolio: Portfolio
    #: None for a baseline.
    fit: Fit | None
    #: Of the fit and the choice together, as if the row were alone.
    seconds: float


class Rebalancing:
    """Only the last fit is kept, so rows that share one should come in turn."""

    def __init__(self, setting: Setting, number: int, assets: Array) -> None:
        self.setting, self.number, self.assets = setting, number, assets
        self._windows: dict[tuple[int, bool], Window] = {}
        self._scores: dict[object, tuple[Array, float]] = {}
        self._last: tuple[object, Fit | BaseException, float] | None = None

    def window(self, length: int, relative: bool = False) -> Window:
        if (length, relative) not in self._windows:
            market = self.setting.market
            self._windows[length, relative] = market.window(self.number, self.assets, length, relative)
        return self._windows[length, relative]

    def fit(self, row: Row) -> tuple[Fit, float]:
        if self._last is None or self._last[0] != row.fit_key:
            window, began = self.window(row.window, row.relative), perf_counter()
            try:
                found = row.method.estimate(window.standardized if self.setting.standardize else window)
            except (Exception, SystemExit) as error:  # every row on this fit fails, without another try
                found = error
            self._last = row.fit_key, found, perf_counter() - began
        _, found, seconds = self._last
        if isinstance(found, BaseException):
            raise found
        return found, seconds

    def decide(self, row: Row, before: Array | None = None) -> Decision:
        """`before` is what is held now: a weight for each asset of the market, and perhaps for others."""
        fit, seconds = (None, 0.0) if row.estimator.is_baseline else self.fit(row)
        began = perf_counter()
        portfolio = row.chooser.choose(fit and fit.covariance, self._situation(row, before))
        if self.setting.standardize:  # that matrix predicts nothing about returns
            portfolio = portfolio._replace(variance=np.nan)
        return Decision(portfolio, fit, seconds + perf_counter() - began)

    def _situation(self, row: Row, before: Array | None) -> Situation:
        market, assets = self.setting.market, self.assets
        return Situation(
            self.window(row.window),
            self.setting.limits,
            None if market.groups is None else market.groups[assets],
            None if before is None else before[assets],
            0.0 if before is None else float(np.abs(np.delete(before, assets)).sum()),
            None if market.caps is None else market.caps[self.number, assets],
            None if market.signal is None else market.signal[self.number, assets],
            market.periods_per_year,
            budgets=None if market.budgets is None else market.budgets.among(assets),
            given=None if market.book is None else market.book.weights[self.number, assets],
        )

    def score(self, row: Row, probes: Array) -> tuple[Array, float]:
        """The fit's variance for each probe, and its mean deviance on the returns that followed."""
        if row.fit_key not in self._scores:
            self._scores[row.fit_key] = self._score(row, probes)
        return self._scores[row.fit_key]

    def _score(self, row: Row, probes: Array) -> tuple[Array, float]:
        market, covariance = self.setting.market, self.fit(row)[0].covariance
        rows = market.stops[self.number] + np.arange(market.lengths[self.number])
        returns = market.earned(rows, self.assets[None])[0]
        if row.relative:
            assert market.benchmark is not None
            returns -= market.benchmark[rows, None]
        deviance = covariance.deviance(returns).mean() + len(self.assets) * np.log(2 * np.pi)
        return covariance.variances(probes[:, : len(self.assets)]), deviance
