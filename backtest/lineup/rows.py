"""What a study compares: ways to estimate, and ways to choose weights."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from backtest.request.specs import Spec, with_label
from estimators.core.base import CovarianceEstimator
from estimators.stored import StoredModels
from strategies.rules.baselines import Baseline

#: In a recorded command, it stands for what no text can give.
PYTHON_OBJECT = "python_object"


@dataclass(frozen=True)
class Contender:
    label: str
    #: Changes whenever the results could.
    identity: str
    #: An estimator, which has `estimate` and `choices`, or a `Strategy`. A baseline is a strategy.
    method: Any
    #: How a command names it. None for an object that only Python can give.
    spec: Spec | None = None

    @property
    def is_baseline(self) -> bool:
        return isinstance(self.method, Baseline)

    @property
    def is_built_in(self) -> bool:
        return isinstance(self.method, CovarianceEstimator)

    @property
    def is_stored(self) -> bool:
        return isinstance(self.method, StoredModels)

    @property
    def definition(self) -> str:
        """What a command must say to get it again, under the same label."""
        return self.spec.definition if self.spec else with_label(PYTHON_OBJECT.upper(), self.label)

    @property
    def written(self) -> str:
        """The whole grid, if it came from one."""
        return self.spec.written if self.spec and self.spec.swept else self.label

    @property
    def choices(self) -> tuple[str, ...]:
        return () if self.is_baseline else self.method.choices

    def is_singular(self, n_assets: int, n_periods: int) -> bool:
        return self.is_built_in and self.method.is_singular(n_assets, n_periods)


class Row(NamedTuple):
    estimator: Contender
    strategy: Contender
    window: int

    @property
    def key(self) -> dict[str, Any]:
        return {"estimator": self.estimator.label, "strategy": self.strategy.label, "window": self.window}

    @property
    def identity(self) -> tuple[str, str, int]:
        return self.estimator.identity, self.strategy.identity, self.window

    @property
    def fit_key(self) -> tuple[int, str, bool]:
        """The same for rows that share their fits."""
        return self.window, self.estimator.identity, self.relative

    @property
    def method(self) -> Any:
        """What is fitted. A stored model cannot see that the window is less the benchmark, so it is told."""
        method = self.estimator.method
        return replace(method, relative=True) if self.estimator.is_stored and self.relative else method

    @property
    def chooser(self) -> Any:
        """A baseline keeps its own weights under every strategy, and is only judged by that one's aim."""
        return (self.estimator if self.estimator.is_baseline else self.strategy).method

    @property
    def contest(self) -> str:
        """The rows of one strategy are ranked together, whatever its arguments."""
        return self.strategy.label.partition("(")[0] if self.strategy.spec else self.strategy.label

    @property
    def aim(self) -> str:
        return self.strategy.method.aim

    @property
    def relative(self) -> bool:
        return self.strategy.method.relative
