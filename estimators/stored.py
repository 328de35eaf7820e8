"""Models that were made elsewhere: the latest at the end of a window, cut to the window's assets."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from estimators.core.base import Fit
from estimators.core.forms import Array, Covariance, Dense, LowRank, Scaled
from estimators.core.window import Window


@dataclass(frozen=True, eq=False)
class Stored:
    """Covariance matrices or a factor model from elsewhere, each dated by the last day whose data it used.

    `source` is a file or a folder. A DataFrame may stand for a file, and a dict of them for a folder.
    `units` is "annual", "percent" or "annual-percent"; the default is decimals for one period of the study.
    "daily", "weekly", "monthly" and "quarterly" may stand for "annual".
    """

    source: Any
    units: str | None = None


@dataclass(frozen=True, eq=False)
class StoredModels:
    """What a study makes of a `Stored`. All dates share one array, which local workers map into memory."""

    dates: Array
    #: For each, the label of the first period at whose end it is known.
    known_from: Array
    #: Each asset's position in the arrays.
    assets: dict[str, int]
    #: Dates x assets x assets; or with `specific`, dates x assets x the loadings of a `LowRank`.
    values: Array
    specific: Array | None
    #: Whether to give correlations, as an estimator of standardised returns does.
    standardize: bool
    benchmark: str | None
    #: Whether to give the matrix of the returns less the benchmark's.
    relative: bool = False
    choices: ClassVar[tuple[str, ...]] = ()
    factors_needed: ClassVar[int] = 0

    def latest(self, days: Array) -> Array:
        """The position of the model in force on each day, or -1 before the first."""
        return self.known_from.searchsorted(days.astype("datetime64[D]"), side="right") - 1

    def variances(self) -> Array:
        """Dates x assets, with NaN for an asset that a model lacks."""
        if self.specific is None:
            return self.values.diagonal(axis1=1, axis2=2)
        return self.specific + np.vecdot(self.values, self.values)

    def covers(self, days: Array, names: Array) -> Array:
        """Days x names: whether the model in force gives the asset a variance."""
        has_variance = np.pad(self.variances() > 0, (0, 1))  # the padding answers for the position -1
        return has_variance[self.latest(days)][:, [self.assets.get(name, -1) for name in names]]

    def estimate(self, window: Window) -> Fit:
        assert window.dates is not None and window.assets is not None
        k, held = int(self.latest(window.dates[-1])), np.array([self.assets[name] for name in window.assets])
        assert k >= 0, "a study starts when the first model is there"
        covariance = self._cut(k, held, self.assets[str(self.benchmark)] if self.relative else None)
        if self.standardize:
            covariance = Scaled(covariance, covariance.dense().diagonal() ** -0.5)
        return Fit(covariance, {})

    def _cut(self, k: int, held: Array, less: int | None) -> Covariance:
        """Of the returns of `held`, less those of the asset at `less`."""
        model = np.asarray(self.values[k])
        if self.specific is None:
            matrix = model[np.ix_(held, held)]
            if less is not None:
                matrix += model[less, less] - np.add.outer(model[less, held], model[less, held])
            return Dense(matrix)
        loadings, specific = model[held], np.asarray(self.specific[k])
        if less is not None:  # all differences share its specific risk, which makes one more factor
            loadings = np.column_stack([loadings - model[less], np.full(len(held), specific[less] ** 0.5)])
        return LowRank(specific[held], loadings)
