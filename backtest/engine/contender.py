"""One row of a study: a baseline, one of our estimators, or somebody else's."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from backtest.engine import guard
from backtest.engine.parcel import Parcel
from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.forms import Array
from estimators.core.window import Window
from estimators.plugins.foreign import Unchecked, fit_matrix
from strategies.baselines import BASELINES
from strategies.constraints import Constraints
from strategies.minimum_variance import Portfolio, minimum_variance


@dataclass(frozen=True)
class Contender:
    """It has one of `baseline`, `built_in`, `foreign` (fitted in this process) and `parcel` (in another)."""

    label: str
    #: Changes whenever the results could.
    identity: str
    baseline: str | None = None
    built_in: CovarianceEstimator | None = None
    foreign: Any = None
    parcel: Parcel | None = None
    timeout: float | None = None
    factors_needed: int = 0

    @property
    def choices(self) -> tuple[str, ...]:
        return () if self.built_in is None else self.built_in.choices

    @property
    def min_periods(self) -> int:
        return 2 if self.built_in is None else self.built_in.min_periods

    @property
    def kind(self) -> str:
        """The class name of a built-in estimator."""
        return "" if self.built_in is None else type(self.built_in).__name__

    def is_singular(self, n_assets: int | Array, n_periods: int | Array) -> bool:
        """Whether its matrix has no inverse by design, in a window of any of these shapes."""
        return self.kind == "Sample" and bool(np.any(n_assets >= n_periods))

    def estimate(self, window: Window) -> Fit:
        if self.built_in is not None:
            return self.built_in._estimate(window)
        if self.parcel is not None:
            return Fit(Unchecked(guard.fit(self.parcel, window, self.timeout)), {})
        return Fit(Unchecked(fit_matrix(self.foreign, window.returns, window.factors)), {})

    def portfolio(
        self, window: Window, constraints: Constraints, standardize: bool
    ) -> tuple[Portfolio, list[float]]:
        """The portfolio, and the values of `choices`."""
        if self.baseline is not None:
            return BASELINES[self.baseline](window, constraints), []
        fit = self.estimate(window.standardized if standardize else window)
        portfolio = minimum_variance(fit.covariance, window.n_assets, constraints)
        if standardize:  # that matrix predicts nothing about returns
            portfolio = portfolio._replace(variance=float("nan"))
        return portfolio, [fit.details[name] for name in self.choices]
