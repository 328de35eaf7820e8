"""Models that were made elsewhere: the latest at the end of a window, cut to the window's assets."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from estimators.core.base import Fit
from estimators.core.forms import Array, Covariance, Dense, LowRank, Scaled
from estimators.core.window import Window


@dataclass(frozen=True, eq=False)
class Stored:
    """Covariance matrices or a factor model from elsewhere, each dated by the last day whose data it used.

    Give it to `compare` or `weights` as an estimator. Each rebalancing takes the latest model.

    Parameters
    ----------
    source : path, DataFrame or dict of DataFrames
        A file or a folder. A DataFrame may stand for a file, and a dict of them for a folder.
    units : str or None, default None
        "annual", "percent" or "annual-percent". "daily", "weekly", "monthly" and "quarterly" may stand for
        "annual". None means decimals for one period of the study.
    """

    source: Any
    units: str | None = None


@dataclass(frozen=True, eq=False)
class StoredModels:
    """What a study makes of a `Stored`. All dates share one array, which local workers map into memory."""

    dates: Array
    #: For each model, the label of the first period at whose end it is known.
    known_from: Array
    #: Each asset's position in the arrays.
    assets: dict[str, int]
    #: Dates x assets x assets; or with `specific`, dates x assets x the loadings of a `LowRank`.
    values: Array
    #: Dates x assets: the specific variances of a factor model.
    specific: Array | None
    #: Whether to give correlations, as an estimator of standardised returns does.
    standardize: bool
    benchmark: str | None
    #: Whether to give the matrix of the returns less the benchmark's.
    relative: bool = False
    choices: ClassVar[tuple[str, ...]] = ()
    factors_needed: ClassVar[int] = 0

    def latest(self, days: Array | np.datetime64) -> Array:
        """Return the position of the model in force on each day, or -1 before the first."""
        return self.known_from.searchsorted(days.astype("datetime64[D]"), side="right") - 1

    def variances(self) -> Array:
        """Return the variances as dates x assets, with NaN for an asset that a model lacks."""
        if self.specific is None:
            return self.values.diagonal(axis1=1, axis2=2)
        return self.specific + np.vecdot(self.values, self.values)

    def covers(self, days: Array, names: Array) -> Array:
        """Tell, as days x names, whether the model in force gives the asset a variance."""
        # A last row and column of False answer for the position -1: no model yet, or an unknown asset.
        has_variance = np.pad(self.variances() > 0, (0, 1))
        columns = [self.assets.get(name, -1) for name in names]
        return has_variance[self.latest(days)][:, columns]

    def digest_until(self, day: Any) -> str:
        """Return a digest of all that a window can get which ends on or before `day`.

        A later model leaves it as it is, even one that brings new assets or factors. So work that was
        done on the earlier dates can be kept.
        """
        k = int(self.latest(np.datetime64(day, "D")))
        models = self._running_digests[k] if k >= 0 else ""
        return hashlib.sha256(
            repr((models, self.standardize, self.benchmark, self.relative)).encode()
        ).hexdigest()

    @cached_property
    def _running_digests(self) -> list[str]:
        """Compute for each model the digest of it and of all before it, from their own assets alone."""
        names = np.array(list(self.assets), dtype=object)
        running = hashlib.sha256()
        digests = []
        for k, variances in enumerate(self.variances()):
            present = np.flatnonzero(~np.isnan(variances))
            if self.specific is None:
                numbers = self.values[k][np.ix_(present, present)]
            else:
                loadings = self.values[k][present]
                numbers = np.column_stack([self.specific[k][present], loadings[:, loadings.any(axis=0)]])
            labels = (str(self.known_from[k]), names[present].tolist(), self.specific is None, numbers.shape)
            running.update(repr(labels).encode())
            running.update(numbers.tobytes())
            digests.append(running.hexdigest())
        return digests

    def estimate(self, window: Window) -> Fit:
        """Return the model that is in force at the window's end, for the window's assets."""
        assert window.dates is not None and window.assets is not None
        k = int(self.latest(window.dates[-1]))
        assert k >= 0, "a study starts when the first model is there"
        held = np.array([self.assets[name] for name in window.assets])
        benchmark = self.assets[str(self.benchmark)] if self.relative else None
        covariance = self._cut(k, held, benchmark)
        if self.standardize:
            covariance = Scaled(covariance, covariance.dense().diagonal() ** -0.5)
        return Fit(covariance, {})

    def _cut(self, k: int, held: Array, benchmark: int | None) -> Covariance:
        """Return model k for the returns of `held`, less those of the asset at `benchmark`, if any."""
        model = np.asarray(self.values[k])
        if self.specific is None:
            matrix = model[np.ix_(held, held)]
            if benchmark is not None:
                with_benchmark = model[benchmark, held]
                matrix += model[benchmark, benchmark] - np.add.outer(with_benchmark, with_benchmark)
            return Dense(matrix)
        loadings = model[held]
        specific = np.asarray(self.specific[k])
        if benchmark is not None:
            # All the differences share the benchmark's specific risk, which makes one more factor.
            shared_risk = np.full(len(held), specific[benchmark] ** 0.5)
            loadings = np.column_stack([loadings - model[benchmark], shared_risk])
        return LowRank(specific[held], loadings)
