"""What a study compares: ways to estimate, and ways to choose weights."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from backtest.request.specs import Spec, with_label
from estimators.core.base import CovarianceEstimator
from estimators.stored import StoredModels
from strategies.rules.baselines import Baseline

#: In a recorded command, it stands for what no text can give.
PYTHON_OBJECT = "python_object"
#: The aim that judges weights by the expected returns, which come from the signal.
IMPLIED_IR = "implied_ir"


@dataclass(frozen=True)
class Contender:
    """An estimator or a strategy as it takes part in a study."""

    label: str
    #: Changes whenever the results could.
    identity: str
    #: An estimator, which has `estimate` and `choices`, or a `Strategy`. A baseline is a strategy.
    method: Any
    #: How a command names it. None for an object that only Python can give.
    spec: Spec | None = None

    @property
    def has_no_matrix(self) -> bool:
        """Return whether it stands in an estimator's place but chooses the weights itself, as 1/n does."""
        return isinstance(self.method, Baseline)

    @property
    def is_built_in(self) -> bool:
        return isinstance(self.method, CovarianceEstimator)

    @property
    def is_stored(self) -> bool:
        return isinstance(self.method, StoredModels)

    @property
    def definition(self) -> str:
        """Return what a command must say to get it again, under the same label."""
        if self.spec is None:
            return with_label(PYTHON_OBJECT.upper(), self.label)
        return self.spec.definition

    @property
    def written(self) -> str:
        """Return its label, or the text of the whole grid if it came from one."""
        if self.spec is not None and self.spec.swept:
            return self.spec.written
        return self.label

    @property
    def choices(self) -> tuple[str, ...]:
        """Return the names of the values that the estimator chooses in each fit."""
        return () if self.has_no_matrix else self.method.choices

    def is_singular(self, n_assets: int, n_periods: int) -> bool:
        """Return whether its matrix has no inverse by design, for a window of this shape."""
        return self.is_built_in and self.method.is_singular(n_assets, n_periods)


class Row(NamedTuple):
    """An estimator, a strategy and a length of window: one line of a study's results."""

    estimator: Contender
    strategy: Contender
    window: int
    #: The inputs that bind every row of the study: the benchmark's weights, and groups that are bounded.
    shared_inputs: frozenset[str] = frozenset()
    #: The aim of --aim, which takes the place of the strategy's own.
    chosen_aim: str | None = None

    @property
    def key(self) -> dict[str, Any]:
        """Return the columns that name the row in the results' tables."""
        return {"estimator": self.estimator.label, "strategy": self.strategy.label, "window": self.window}

    @property
    def identity(self) -> tuple[str, str, int]:
        """Return what the row computes, whatever the data. `Digests` covers stored models as data."""
        estimator = f"stored {self.estimator.label}" if self.estimator.is_stored else self.estimator.identity
        return estimator, self.strategy.identity, self.window

    @property
    def fit_key(self) -> tuple[int, str, bool]:
        """Return a key that is the same for rows that share their fits."""
        return self.window, self.estimator.identity, self.relative

    @property
    def method(self) -> Any:
        """Return what is fitted. A stored model must be told if the window is less the benchmark."""
        if self.estimator.is_stored and self.relative:
            return replace(self.estimator.method, relative=True)
        return self.estimator.method

    @property
    def chooser(self) -> Any:
        """Return what chooses the weights. A baseline keeps its own, and only takes the strategy's aim."""
        return self.estimator.method if self.estimator.has_no_matrix else self.strategy.method

    @property
    def inputs(self) -> frozenset[str]:
        """Return the names of the inputs that the row is handed. Its results depend on no others."""
        names = self.shared_inputs | self.chooser.needs | self.chooser.uses
        if IMPLIED_IR in (self.aim, self.strategy.method.aim):
            names |= {"signal"}
        if self.relative:
            names |= {"benchmark"}
        return names

    @property
    def contest(self) -> str:
        """Return the name under which a strategy's rows are ranked together, whatever its arguments."""
        if self.strategy.spec is None:
            return self.strategy.label
        return self.strategy.label.partition("(")[0]

    @property
    def aim(self) -> str:
        """Return the key in `AIMS` of the measure that ranks the row."""
        return self.chosen_aim or self.strategy.method.aim

    @property
    def relative(self) -> bool:
        """Return whether it is fitted to the returns less the benchmark's, for want of its weights."""
        return self.strategy.method.relative and "benchmark_weights" not in self.shared_inputs

    @property
    def active(self) -> bool:
        """Return whether the row's forecasts of risk are those of its return less the benchmark's."""
        return self.strategy.method.relative or "benchmark_weights" in self.shared_inputs
