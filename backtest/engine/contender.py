"""What a study compares: ways to estimate, and ways to choose weights."""

from dataclasses import dataclass
from typing import Any, Protocol

from estimators.core.base import CovarianceEstimator, Fit
from estimators.core.window import Window
from strategies.rules.baselines import Baseline


class Estimator(Protocol):
    """A window in, a fit out: one of ours, a `Foreign` one, or one that is `Isolated` in another process."""

    @property
    def choices(self) -> tuple[str, ...]: ...

    def estimate(self, window: Window) -> Fit: ...


@dataclass(frozen=True)
class Contender:
    label: str
    #: Changes whenever the results could.
    identity: str
    #: An `Estimator`, or a `Strategy`. A baseline is a strategy that stands among the estimators.
    method: Any

    @property
    def is_baseline(self) -> bool:
        return isinstance(self.method, Baseline)

    @property
    def is_built_in(self) -> bool:
        return isinstance(self.method, CovarianceEstimator)

    @property
    def choices(self) -> tuple[str, ...]:
        return () if self.is_baseline else self.method.choices

    def is_singular(self, n_assets: int, n_periods: int) -> bool:
        return self.is_built_in and self.method.is_singular(n_assets, n_periods)
