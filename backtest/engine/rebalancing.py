"""A rebalancing date of one subset, or a stack of them: the windows, the fits and each row's portfolio."""

import contextlib
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from backtest.lineup.rows import Row
from backtest.market.market import Market
from estimators.core.base import Fit
from estimators.core.forms import Array, along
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
    #: None for a row that needs no matrix, such as 1/n.
    fit: Fit | None
    #: Of the fit and the choice together, as if the row were alone.
    seconds: float


class _Dates:
    """What a date and a stack of dates share. `number` says which rebalancing, or which range of them.

    Only the last fit is kept, so rows that share one should come in turn.
    """

    def __init__(self, setting: Setting, number: Any, assets: Array) -> None:
        self.setting, self.number, self.assets = setting, number, assets
        self._windows: dict[tuple[int, bool], Window] = {}
        self._scores: dict[object, tuple[Array, Array]] = {}
        self._last: tuple[object, tuple[Fit, float] | BaseException] | None = None

    def _make_window(self, length: int, relative: bool) -> Window:
        raise NotImplementedError

    def window(self, length: int, relative: bool = False) -> Window:
        if (length, relative) not in self._windows:
            self._windows[length, relative] = self._make_window(length, relative)
        return self._windows[length, relative]

    def fit(self, row: Row) -> tuple[Fit, float]:
        """With the seconds that it took."""
        if self._last is None or self._last[0] != row.fit_key:
            try:
                self._last = row.fit_key, self._fit(row)
            except (Exception, SystemExit) as error:  # every row on this fit fails, without another try
                self._last = row.fit_key, error
        if isinstance(found := self._last[1], BaseException):
            raise found
        return found

    def _fit(self, row: Row) -> tuple[Fit, float]:
        window, began = self.window(row.window, row.relative), perf_counter()
        fit = row.method.estimate(window.standardized if self.setting.standardize else window)
        return fit, perf_counter() - began

    def score(self, row: Row, probes: Array) -> tuple[Array, Array]:
        """The fit's variance for each probe, and its mean deviance on the returns that followed."""
        if row.fit_key not in self._scores:
            self._scores[row.fit_key] = self._score(row, probes)
        return self._scores[row.fit_key]

    def _score(self, row: Row, probes: Array) -> tuple[Array, Array]:
        market, covariance, n_assets = self.setting.market, self.fit(row)[0].covariance, self.assets.shape[-1]
        periods = along(market.starts[self.number]) + np.arange(market.lengths[self.number].max())
        returns = market.earned(periods, self.assets[..., None, :])[0]
        if row.relative:
            assert market.benchmark is not None
            returns -= market.benchmark[periods, None]
        deviance = covariance.deviance(returns).mean(axis=-1) + n_assets * np.log(2 * np.pi)
        return covariance.variances(np.ascontiguousarray(probes[..., :n_assets])), deviance


class Stack(_Dates):
    """Neighbouring dates whose windows and holding periods have one shape. `number` is a range.

    A closed form is computed for all of them in one pass. If that fails, each date is taken by itself.
    """

    def _make_window(self, length: int, relative: bool) -> Window:
        return self.setting.market.stack(self.number, self.assets, length, relative)

    def takes(self, row: Row) -> bool:
        if len(self.number) == 1 or not (row.estimator.is_built_in and row.method.stacks):
            return False
        with contextlib.suppress(Exception):
            return bool(self.fit(row))
        return False

    def fit_at(self, row: Row, number: int) -> tuple[Fit, float]:
        (fit, seconds), k = self.fit(row), self.number.index(number)
        details = {name: value[k] if np.ndim(value) else value for name, value in fit.details.items()}
        return Fit(fit.covariance.at(k), details), seconds / len(self.number)


class Rebalancing(_Dates):
    def __init__(self, setting: Setting, number: int, assets: Array, stack: Stack | None = None) -> None:
        super().__init__(setting, number, assets)
        self.stack = stack

    def _make_window(self, length: int, relative: bool) -> Window:
        return self.setting.market.window(self.number, self.assets, length, relative)

    def _fit(self, row: Row) -> tuple[Fit, float]:
        if self.stack and self.stack.takes(row):
            return self.stack.fit_at(row, self.number)
        return super()._fit(row)

    def decide(self, row: Row, before: Array | None = None, last: Array | None = None) -> Decision:
        """`before` is what is held now, and `last` what was last chosen: a weight for each asset."""
        fit, seconds = (None, 0.0) if row.estimator.is_baseline else self.fit(row)
        began = perf_counter()
        portfolio = row.chooser.choose(fit and fit.covariance, self._situation(row, before, last))
        if self.setting.standardize:  # that matrix predicts nothing about returns
            portfolio = portfolio._replace(variance=np.nan)
        return Decision(portfolio, fit, seconds + perf_counter() - began)

    def _situation(self, row: Row, before: Array | None, last: Array | None) -> Situation:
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
            last=None if last is None else last[assets],
        )
