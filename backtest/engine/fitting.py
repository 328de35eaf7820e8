"""Windows, fits and scores, which a single rebalancing and a stack of them get in the same way."""

from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from backtest.lineup.rows import Row
from backtest.market.market import Market
from estimators.core.base import Fit
from estimators.core.forms import Array, along
from estimators.core.window import Window
from strategies.core.base import Portfolio
from strategies.core.limits import Limits


@dataclass(frozen=True)
class Conditions:
    """What every row and every date of a study shares."""

    market: Market
    limits: Limits
    #: Whether the estimators get each asset's returns divided by their SD.
    standardize: bool
    seed: int


class TimedFit(NamedTuple):
    """An estimator's fit, and the seconds that it took."""

    fit: Fit
    seconds: float


class Decision(NamedTuple):
    """What one row chose on one date. For a stack, each array has a line for each date."""

    portfolio: Portfolio
    #: None for a row that needs no matrix, such as 1/n.
    fit: Fit | None
    #: Of one date's fit and choice together, as if no other row shared the fit.
    seconds: float


class Score(NamedTuple):
    """What a fit forecast, and how well it explains the returns that followed."""

    probe_variances: Array
    deviance: Array


class Fitter:
    """Fits estimators on one date or on a stack of dates. Rows that differ only in strategy share a fit.

    A matrix can be large, so only the latest fit is kept. Rows that share one should therefore come in turn.
    """

    def __init__(self, conditions: Conditions, number: Any, assets: Array, covered: Array) -> None:
        self.conditions = conditions
        self.market = conditions.market
        #: The number of the rebalancing, or for a stack the range of their numbers. Either indexes arrays.
        self.number = number
        #: The assets that may be held.
        self.assets = assets
        #: The assets of the window and the matrix: `assets`, and then any others that the benchmark has.
        self.covered = covered
        self._windows: dict[tuple[int, bool], Window] = {}
        self._scores: dict[object, Score] = {}
        self._latest_key: object = None
        self._latest: TimedFit | BaseException | None = None

    def window(self, length: int, relative: bool = False) -> Window:
        """Return the latest `length` returns, less the benchmark's if `relative`."""
        if (length, relative) not in self._windows:
            self._windows[length, relative] = self._cut_window(length, relative)
        return self._windows[length, relative]

    def fit(self, row: Row) -> TimedFit:
        """Fit the row's estimator. If that fails, every row on this fit gets the same error."""
        if self._latest is None or self._latest_key != row.fit_key:
            self._latest_key = row.fit_key
            try:
                self._latest = self._estimate(row)
            except (Exception, SystemExit) as error:
                self._latest = error
        if isinstance(self._latest, BaseException):
            raise self._latest
        return self._latest

    def score(self, row: Row, probes: Array) -> Score:
        """Score the row's fit. `probes` has their weights by slot."""
        if row.fit_key not in self._scores:
            covariance = self.fit(row).fit.covariance
            deviances = covariance.deviance(self._following_returns(row.relative))
            deviance = deviances.mean(axis=-1) + self.covered.shape[-1] * np.log(2 * np.pi)
            weights = self.on_covered(probes[..., : self.assets.shape[-1]])
            self._scores[row.fit_key] = Score(covariance.variances(weights), deviance)
        return self._scores[row.fit_key]

    def on_covered(self, weights: Array) -> Array:
        """Extend weights of the assets that may be held with zeros for the benchmark's other assets."""
        extended = np.zeros((*weights.shape[:-1], self.covered.shape[-1]))
        extended[..., : weights.shape[-1]] = weights
        return extended

    def _cut_window(self, length: int, relative: bool) -> Window:
        raise NotImplementedError

    def _estimate(self, row: Row) -> TimedFit:
        window = self.window(row.window, row.relative)
        began = perf_counter()
        fit = row.method.estimate(window.standardized if self.conditions.standardize else window)
        return TimedFit(fit, perf_counter() - began)

    def _following_returns(self, relative: bool) -> Array:
        """Return the returns of the holding period. They score a fit, and never reach a strategy."""
        market = self.market
        periods = along(market.starts[self.number]) + np.arange(market.lengths[self.number].max())
        returns, _ = market.earned(periods, self.covered[..., None, :])
        if relative:
            assert market.benchmark is not None
            returns -= market.benchmark[periods, None]
        return returns
