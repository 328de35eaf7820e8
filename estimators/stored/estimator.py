"""The latest stored model at the end of a window, cut to the window's assets."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from estimators.core.base import Fit
from estimators.core.forms import Array, Covariance, Dense, LowRank, Scaled
from estimators.core.window import Window


@dataclass(frozen=True, eq=False)
class StoredModels:
    """All dates share one array, which worker processes then map into memory rather than copy."""

    #: Ascending days.
    dates: Array
    #: Each asset's position in the arrays.
    assets: dict[str, int]
    #: Dates x assets x assets; or with `specific`, dates x assets x the loadings of a `LowRank`.
    values: Array
    specific: Array | None
    benchmark: str | None = None
    #: Whether to give correlations, as an estimator of standardised returns does.
    standardize: bool = False
    #: Whether to give the matrix of the returns less the benchmark's.
    relative: bool = False
    choices: ClassVar[tuple[str, ...]] = ()
    factors_needed: ClassVar[int] = 0

    def latest(self, days: Array) -> Array:
        """The position of the model in force on each day, or -1 before the first."""
        return self.dates.searchsorted(days.astype("datetime64[D]"), side="right") - 1

    def variances(self) -> Array:
        """Dates x assets, with NaN for an asset that a model lacks."""
        if self.specific is None:
            return self.values.diagonal(axis1=1, axis2=2)
        return self.specific + np.einsum("dij,dij->di", self.values, self.values)

    def estimate(self, window: Window) -> Fit:
        assert window.dates is not None and window.assets is not None
        k = int(self.latest(window.dates[-1]))
        assert k >= 0, "a study starts when the first model is there"
        held = np.array([self.assets[name] for name in window.assets])
        covariance = (
            self._dense(k, held) if self.specific is None else self._factored(k, held, self.specific[k])
        )
        if self.standardize:
            covariance = Scaled(covariance, covariance.dense().diagonal() ** -0.5)
        return Fit(covariance, {})

    def _dense(self, k: int, held: Array) -> Covariance:
        matrix = np.asarray(self.values[k][np.ix_(held, held)])
        if self.relative and self.benchmark:
            b = self.assets[self.benchmark]
            matrix = (
                matrix - np.add.outer(self.values[k, b, held], self.values[k, b, held]) + self.values[k, b, b]
            )
        return Dense(matrix)

    def _factored(self, k: int, held: Array, specific: Array) -> Covariance:
        loadings = np.asarray(self.values[k, held])
        if self.relative and self.benchmark:  # every difference shares its specific risk: one more factor
            b = self.assets[self.benchmark]
            shared = np.full(len(held), np.sqrt(specific[b]))
            loadings = np.column_stack([loadings - self.values[k, b], shared])
        return LowRank(np.asarray(specific[held]), loadings)
